"""The formats of maps: their names, their endings, and how their files start."""

import re
from pathlib import PurePath

from meshwood.errors import MeshwoodError
from meshwood.formats.names import MESH_ENDINGS
from meshwood.formats.text.encodings import without_mark

MAP_FORMATS = ("planar_code", "edge_code", "ascii", "lex", "twins")

# The first ending of a format is its usual one.
MAP_ENDINGS = {
    ".pc": "planar_code",
    ".ec": "edge_code",
    ".ascii": "ascii",
    ".lex": "lex",
    ".twins": "twins",
    ".plc": "planar_code",
    ".planar_code": "planar_code",
    ".edge_code": "edge_code",
}

HEAD = 1 << 16
_COMMENTS = rb"(?>(?:\s|#[^\r\n]*+)*)"
_STARTS = {
    "ascii": _COMMENTS + rb"\d++[ \t]++[a-z]++[ \t]*+,[ \t]*+[a-z]",
    "lex": _COMMENTS + rb"(?:[^=\r\n\0]*+=)?\s*+\[\s*+\[\s*+\d",
}


def sniff(head: bytes, name: str) -> str | None:
    """The format of a file of maps, from its first bytes or else its name; None for other files."""
    return by_content(head, name) or by_ending(name)


def by_ending(name: str) -> str | None:
    return MAP_ENDINGS.get(PurePath(name).suffix.lower())


def by_content(head: bytes, name: str) -> str | None:
    if header := re.match(rb">>(planar_code|edge_code)(?: [lb]e)?<<", head):
        return header[1].decode()
    if PurePath(name).suffix.lower() in MESH_ENDINGS:
        return None
    text = without_mark(bytes(head[:HEAD]), "replace")
    for format, start in _STARTS.items():
        if re.match(start, text):
            return format
    return "twins" if _starts_with_twins(text) else None


def checked_format(format: str) -> str:
    if format not in MAP_FORMATS:
        raise MeshwoodError(
            f"unknown format {format!r}; the formats of maps are {', '.join(MAP_FORMATS)}"
        )
    return format


def _starts_with_twins(text: bytes) -> bool:
    line = re.match(_COMMENTS + rb"\[?((?:\d{1,10}+[ \t,]*+){6,}+)(\Z|[\]#\r\n])", text)
    if line is None:
        return False
    twin = [int(word) for word in re.findall(rb"\d{1,10}", line[1])]
    if not line[2]:  # the line, and its last number, may go on
        twin.pop()
    elif max(twin) >= len(twin):
        return False
    return all(mate != h and twin[mate] == h for h, mate in enumerate(twin) if mate < len(twin))
