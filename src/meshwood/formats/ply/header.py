"""The header of a PLY file, and the conventional names in it."""

import re
from dataclasses import dataclass, field

import numpy as np

from meshwood.formats.common.source import Source
from meshwood.formats.ply.records import Element, Property
from meshwood.formats.text.encodings import encoding_of, quoted

# The first name of each type is the one that is written.
TYPE_NAMES = {
    "int8": ("char", "int8", "sbyte"),
    "uint8": ("uchar", "uint8", "byte", "unsigned_char"),
    "int16": ("short", "int16"),
    "uint16": ("ushort", "uint16", "unsigned_short"),
    "int32": ("int", "int32"),
    "uint32": ("uint", "uint32", "unsigned_int"),
    "int64": ("int64", "longlong"),
    "uint64": ("uint64", "ulonglong"),
    "float16": ("float16", "half"),
    "float32": ("float", "float32", "single"),
    "float64": ("double", "float64"),
}
# The properties that make up an attribute, the usual ones first. Alpha is optional.
SPELLINGS = {
    "normal": (("nx", "ny", "nz"), ("normal_x", "normal_y", "normal_z")),
    "color": (
        ("red", "green", "blue", "alpha"),
        ("r", "g", "b", "a"),
        ("diffuse_red", "diffuse_green", "diffuse_blue", "diffuse_alpha"),
    ),
    "uv": (("s", "t"), ("u", "v"), ("texture_u", "texture_v"), ("texture_s", "texture_t")),
}
# The format of a Mesh, its name in the header, and the byte order.
FLAVOURS = {
    "ply": ("binary_little_endian", "<"),
    "ply-big-endian": ("binary_big_endian", ">"),
    "ply-ascii": ("ascii", ""),
}
CORNER_PREFIX = "corner_"
LENGTH_SUFFIX = "_length"
METADATA_MARK = b"meshwood "

_TYPES = {name: np.dtype(dtype) for dtype, names in TYPE_NAMES.items() for name in names}
_LINE = re.compile(rb"([^\r\n]*)(\r{0,2}\n|\r|\Z)")
# Data, or what may be a misspelt declaration.
_NO_REMARK = re.compile(
    rb"(?i)[^a-z]|prop|elem|end|format|\S+ (?:list |\S+ \d+$|(?:%b) )" % "|".join(_TYPES).encode()
)
_BLANKS = re.compile(rb"(?:\s|\xc2\xa0|\xef\xbb\xbf)+")


@dataclass
class Header:
    format: str = ""
    elements: list[Element] = field(default_factory=list)
    texts: dict[str, list[bytes]] = field(default_factory=lambda: {"comments": [], "obj_info": []})
    size: int = 0
    line_end: bytes = b""


def read_header(source: Source) -> Header:
    header, began = Header(), False
    names: set[str] = set()
    element_names: set[bytes] = set()
    for line in _LINE.finditer(source.data):
        words = [w for w in _BLANKS.split(line[1]) if w]
        words = words[: next((i for i, w in enumerate(words) if w[:1] in b"#{"), len(words))]
        keyword, at = words[0].lower() if words else b"", line.start()
        if not keyword:
            continue
        if keyword.startswith((b"comment", b"obj_info")):
            key = "comments" if keyword.startswith(b"comment") else "obj_info"
            if text := line[1].partition(words[0][: 7 + (key == "obj_info")])[2].strip():
                header.texts[key].append(text)
        elif not began:
            if keyword != b"ply":
                raise source.unexpected(at, "'ply'")
            began = True
        elif b"\0" in b"".join(words) and keyword != b"end_header":
            raise source.error("a zero byte stands in the header: is 'end_header' missing?", at)
        elif keyword == b"format" and not header.format:
            header.format = _format(source, words, at)
        elif keyword == b"element":
            header.elements.append(_element(source, words, at))
            if words[1].lower() in element_names:
                raise source.error(f"the element {quoted(words[1])} is declared twice", at)
            element_names.add(words[1].lower())
            names = set()
        elif keyword == b"property" and header.elements:
            found = _property(source, words, at)
            if found.name in names:
                raise source.error(f"the property {quoted(words[-1])} is declared twice", at)
            names.add(found.name)
            header.elements[-1].properties.append(found)
        elif keyword == b"end_header":
            if not header.format or len(words) > 1:
                raise source.unexpected(at, "a 'format' line, and 'end_header' alone on its line")
            # Binary data may start with a line-end byte, so a header that ends its lines in a
            # lone CR does so here too.
            lone = header.line_end == b"\r" and line[2].startswith(b"\r")
            header.size = line.end(1) + 1 if lone else line.end()
            return header
        elif line[2] and not _NO_REMARK.match(b" ".join(words)):
            header.texts["comments"].append(line[1].strip())  # a remark that lacks its keyword
        elif line[2]:
            raise source.unexpected(at, "'element', 'property' or 'end_header'")
        header.line_end = line[2]
    raise source.unexpected(len(source.data), "'end_header'")


def _word(word: bytes) -> str:
    return word.decode(encoding_of([word]))


def _format(source: Source, words: list[bytes], at: int) -> str:
    given = _word(b"".join(words[1:2])).lower()
    for format, (name, _) in FLAVOURS.items():
        if given == name:
            return format
    known = ", ".join(name for name, _ in FLAVOURS.values())
    raise source.error(f"the format {given[:40]!r} is none of {known}", at)


def _element(source: Source, words: list[bytes], at: int) -> Element:
    count = re.fullmatch(rb"\+?(\d{1,18})(?:\.0*)?", words[-1])
    if len(words) != 3 or count is None:
        raise source.error(f"expected 'element NAME COUNT', not {quoted(b' '.join(words))}", at)
    return Element(_word(words[1]), int(count[1]))


def _property(source: Source, words: list[bytes], at: int) -> Property:
    words = re.sub(rb"(?i)\bunsigned (?=char|short|int)", b"u", b" ".join(words)).split(b" ")
    is_list = len(words) > 1 and words[1].lower() == b"list"
    type_names, name = (words[2:4], words[4:]) if is_list else (words[1:2], words[2:])
    if not name:
        raise source.error("expected 'property TYPE NAME' or 'property list TYPE TYPE NAME'", at)
    types = []
    for word in type_names:
        if (key := _word(word).lower().removesuffix("_t")) not in _TYPES:
            raise source.error(f"{quoted(word)} is no PLY type of a known size", at)
        types.append(_TYPES[key])
    if is_list and types[0].kind == "f":
        raise source.error("the length of a list must have an integer type", at)
    return Property(_word(b"_".join(name)), types[-1], types[0].itemsize if is_list else 0)
