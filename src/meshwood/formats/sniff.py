"""Telling a format from the first bytes of a file."""

import re

from meshwood.formats.common.source import Source
from meshwood.formats.names import FORMATS, family_by_ending
from meshwood.formats.text.encodings import without_mark
from meshwood.limits import Limits

_HEAD = 1 << 16
_COMMENTS = rb"(?>(?:\s|#[^\r\n]*+)*)"
_MAGIC = {"glb": rb"glTF[\x01\x02]\0\0\0", "3mf": rb"PK\x03\x04"}
_BINARY_OR_TEXT = {
    "ply": _COMMENTS + rb"ply\s+(?:format|comment|obj_info|element|#)",
    "off": _COMMENTS + rb"(?:st|c|n|4)*off" + _COMMENTS + rb"(?:binary\s|\d+\s+\d)",
}
_TEXT = {
    "stl": _COMMENTS + rb"(?:solid.*?)?(?:facet\s+(?:normal|outer)|endsolid)",
    "gltf": rb'\s*\{\s*"',
    "lex": _COMMENTS + rb"(?:[^=\r\n]*+=)?\s*+\[\s*+(?:\[\s*+[\d\]]|\])",
    "obj": rb"(?:.*?[\r\n])??[ \t]*+v[ \t]++[-+.,]*+(?:\d|nan|inf)",
}
# These are tried last, and cannot overrule an ending.
_FAINT = {"off": _COMMENTS + rb"\d+\s+\d+\s", "obj": _COMMENTS + rb"(?:\Z|(?:mtllib|[og])\s)"}
_FOREIGN = {
    rb"\x1f\x8b\x08|\xfd7zXZ\0|\x28\xb5\x2f\xfd|BZh\d1AY": "is compressed; unpack it first",
    rb"version https://git-lfs": "is a Git LFS pointer; fetch its content with `git lfs pull`",
    rb"(?i)\s*<(?:!doctype html|html)": "is a web page, not a mesh",
}


def _facet_count(data: bytes) -> int:
    return int.from_bytes(data[80:84], "little")


def fits_binary_stl(data: bytes) -> bool:
    return len(data) == 84 + 50 * _facet_count(data)


def _could_be_binary_stl(data: bytes) -> bool:
    """Tell whether the length fits whole facets, or the declared count and a little padding."""
    count, room = _facet_count(data), len(data) - 84
    return room >= 0 and (room % 50 == 0 or 0 < count == room // 50)


def refuse_by_header(head: bytes, size: int | None, name: str, limits: Limits) -> None:
    """Raise LimitError if the start of a file of `size` bytes tells that it is too large."""
    count = _facet_count(head)
    # Only a length that agrees makes the count certain, since exporters get it wrong.
    if size == 84 + 50 * count:
        limits.check("faces", count, f"{name}, offset 80")
        limits.check("corners", 3 * count, f"{name}, offset 80")
    elif head.startswith(b"ply"):
        declared = rb"(?m)^element (vertex|face) (\d{1,18})\s"
        for element, size in re.findall(declared, head.partition(b"end_header")[0]):
            limits.check("faces" if element == b"face" else "vertices", int(size), name)


def text_head(data: bytes) -> tuple[bytes, bool]:
    """Return the start of a file as `Source.as_text` would leave it, and whether it is text."""
    head = without_mark(data[:_HEAD], "replace").replace("\xa0".encode(), b" ")
    # The zero bytes of a binary STL's count come early; a text is padded only after its last line.
    body, _, padding = head.partition(b"\0")
    ended = body.endswith((b"\n", b"\r")) or b"endsolid" in body[-90:]
    return head, not padding or (ended and not padding.strip(b"\0"))


def _first_match(patterns: dict[str, bytes], head: bytes) -> str | None:
    flags = re.IGNORECASE | re.DOTALL
    return next((name for name, start in patterns.items() if re.match(start, head, flags)), None)


def choose_family(source: Source) -> str:
    """Return the family of formats that the content shows plainly, or else that of the ending."""
    data, named = source.data, family_by_ending(source.name)
    head, is_text = text_head(data)
    found = "stl" if fits_binary_stl(data) and len(data) > 84 else _first_match(_MAGIC, data)
    found = found or _first_match(_BINARY_OR_TEXT, head)
    if found is None:
        for start, cause in _FOREIGN.items():
            if re.match(start, data):
                raise source.error(f"the file {cause}")
    if found is None and is_text:
        found = _first_match(_TEXT, head)
    if found and named and found != named:
        source.note(f"read as {found.upper()}, which it is despite its ending")
    found = found or named
    if found is None and is_text:
        found = _first_match(_FAINT, head)
    elif found is None and _could_be_binary_stl(data):
        found = "stl"
    if found is None:
        raise source.error(
            f"neither the ending nor the content tells the format; it is none of "
            f"{', '.join(name for name in FORMATS if '-' not in name)}, or must be named"
        )
    return found
