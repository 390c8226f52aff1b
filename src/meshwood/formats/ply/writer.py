"""Writing Stanford's PLY."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from math import prod
from typing import Any, NamedTuple

import numpy as np

from meshwood.arrays import Array
from meshwood.codec.container.metadata import plain_json
from meshwood.formats.common.colours import byte_colours
from meshwood.formats.common.export import Export
from meshwood.formats.common.faces import offsets_of
from meshwood.formats.common.row_builder import (
    Blocks,
    Cells,
    blocks,
    face_blocks,
    join,
    lines,
    numbers,
    raw,
)
from meshwood.formats.ply.header import (
    CORNER_PREFIX,
    FLAVOURS,
    LENGTH_SUFFIX,
    METADATA_MARK,
    SPELLINGS,
    TYPE_NAMES,
)
from meshwood.mesh import Polygons

_COMMENT_WIDTH = 200  # some readers have a short buffer for a line


class _Field(NamedTuple):
    """A scalar property for each column of `values`, or one list property if `longest` is set."""

    names: tuple[str, ...]
    values: Array
    longest: int | None = None
    on_corners: bool = False
    lengths: Array | None = None  # of lists that are padded to one width

    def length_type(self) -> np.dtype[Any]:
        return np.dtype(np.uint8 if (self.longest or 0) < 256 else np.int32)

    def declarations(self) -> list[str]:
        kind = TYPE_NAMES[self.values.dtype.name][0]
        if self.longest is not None:
            kind = f"list {TYPE_NAMES[self.length_type().name][0]} {kind}"
        return [f"property {kind} {name}" for name in self.names]

    def columns(self, order: str, rows: slice, corners: slice, offsets: Array) -> list[Cells]:
        def spell(values: Array) -> Cells:
            return raw(values, order) if order else numbers(values)

        if self.longest is None:
            return [spell(self.values[rows])]
        if self.on_corners:
            lengths = np.diff(offsets) * prod(self.values.shape[1:])
            items = spell(self.values[corners]).merged(offsets)
        elif self.lengths is not None:
            lengths = self.lengths[rows]
            filled = np.arange(self.longest) < lengths[:, None]
            items = spell(self.values[rows][filled]).merged(offsets_of(lengths))
        else:
            lengths, items = np.full(rows.stop - rows.start, self.longest), spell(self.values[rows])
        return [spell(lengths.astype(self.length_type())), items]


def encode(export: Export) -> Blocks:
    mesh = export.mesh
    flavour, order = FLAVOURS[export.format]
    largest = int(np.diff(mesh.offsets).max(initial=0))
    _suit_readers(export)
    on_vertices = []
    if mesh.vertices is not None:
        on_vertices.append(_Field(("x", "y", "z"), _typed(export, mesh.vertices, "positions")))
    _add_attributes(export, "vertex", on_vertices, largest)
    on_faces = [_Field(("vertex_indices",), mesh.corners, largest, on_corners=True)]
    _add_attributes(export, "corner", on_faces, largest)
    _add_attributes(export, "face", on_faces, largest)
    elements = [("vertex", mesh.vertex_count, on_vertices), ("face", mesh.face_count, on_faces)]
    if mesh.vertex_count and not mesh.face_count:
        elements.pop()  # programs for point clouds may expect nothing but vertices
    elements += _other_elements(export)
    header = [b"ply", b"format %b 1.0" % flavour.encode(), *_remarks(export)]
    for name, count, fields in elements:
        declared = [f"element {name} {count}", *(d for f in fields for d in f.declarations())]
        header += [line.encode() for line in declared]
    yield b"\n".join([*header, b"end_header\n"])
    for _, count, fields in elements:
        ranges = ((rows, rows, np.empty(0)) for rows in blocks(count if fields else 0))
        for block in face_blocks(mesh) if fields is on_faces else ranges:
            first, *rest = (cells for field in fields for cells in field.columns(order, *block))
            yield join(first, *rest).data.data if order else lines(first.without_gap(), *rest)


def _suit_readers(export: Export) -> None:
    """Give colours and texture coordinates the usual types, since MeshLab ignores others."""
    for domain, held in export.attributes.items() if export.converts else ():
        for name, dtype, widths in ("color", np.uint8, (3, 4)), ("uv", np.float32, (2,)):
            values = held.get(name)
            if values is None or values.dtype == dtype or values.dtype.kind not in "iuf":
                continue
            if values.ndim != 2 or values.shape[1] not in widths:
                continue
            if name == "uv":
                held[name] = export.cast(values, dtype, "texture coordinates")
            elif domain != "corner":
                held[name] = byte_colours(values, export.losses)


def _typed(export: Export, values: Array, what: str) -> Array:
    """Convert `values` to a type that PLY has. Rare types are kept only if a PLY had them."""
    dtype, text = values.dtype, export.format == "ply-ascii"
    rare_allowed = (export.mesh.format or "").startswith("ply")
    if dtype.kind == "f":
        size = 2 if dtype.itemsize == 2 and rare_allowed and not text else max(dtype.itemsize, 4)
        typed = export.cast(values, f"f{min(size, 8)}", what, text=text)
    elif dtype.kind == "b":
        typed = values.astype(np.uint8)
    else:
        typed = values
        if dtype.itemsize == 8 and not rare_allowed:
            narrow = values.astype(f"{dtype.kind}4")
            typed = narrow if np.array_equal(narrow, values) else values
    if typed.dtype.name != dtype.name:
        export.warn(f"{what} written as {typed.dtype.name}, since PLY has no {dtype.name}")
    return typed


def _free_name(name: str, used: set[str]) -> str:
    word = re.sub(r"(?a)[\s\0\xa0\ufeff\ud800-\udfff]|\A[#{]|\A\Z", "_", name)
    while word in used:
        word += "_"
    used.add(word)
    return word


def _spelling(export: Export, name: str, values: Array, used: set[str]) -> tuple[str, ...]:
    """The conventional names for the columns of an attribute, if they are free."""
    chosen = str(export.mesh.metadata.get("ply_names", "")).split()
    for spelling in sorted(SPELLINGS[name], key=lambda names: names[0] not in chosen):
        names = spelling[: values.shape[1]]
        if len(spelling[:3]) <= values.shape[1] <= len(spelling) and used.isdisjoint(names):
            return names
    return ()


def _corner_name(export: Export, name: str) -> str:
    """Name a corner attribute. Among faces of mixed sizes, its lengths make a prefix needless."""
    if name == "uv":
        return "texcoord"
    taken = name in export.attributes["face"] or name.lower() in ("texcoord", "vertex_indices")
    plain = isinstance(export.mesh.faces, Polygons) and not name.startswith(CORNER_PREFIX)
    return name if plain and not taken else CORNER_PREFIX + name


def _take_lengths(held: dict[str, Array], name: str) -> Array | None:
    """Remove and return `NAME_length`, if the attribute `name` is a table of padded lists."""
    table, lengths = held[name], held.get(name + LENGTH_SUFFIX)
    if lengths is None or lengths.dtype != np.int32 or (table.ndim, lengths.ndim) != (2, 1):
        return None
    if not (len(lengths) and 0 <= lengths.min() < lengths.max() == table.shape[1]):
        return None
    padding = table[np.arange(table.shape[1]) >= lengths[:, None]]
    return None if padding.view(np.uint8).any() else held.pop(name + LENGTH_SUFFIX)


def _add_attributes(export: Export, domain: str, fields: list[_Field], largest: int) -> None:
    held = export.attributes[domain]
    used = {name for field in fields for name in field.names}
    for name, values in list(held.items()):
        what, width = f"{domain} attribute {name!r}", prod(values.shape[1:])
        if name not in held or values.dtype.kind == "c" or width == 0:
            continue
        values = _typed(export, values, what)
        if values.ndim > 2 or (domain == "corner" and values.shape[1:] == (1,)):
            export.warn(f"{what} of shape {values.shape} written with flat rows")
        lengths = _take_lengths(held, name) if domain != "corner" else None
        conventional = domain != "corner" and name in SPELLINGS and values.ndim == 2
        conventional = conventional and lengths is None
        if conventional and (names := _spelling(export, name, values, used | set(held))):
            used.update(names)
            fields.append(_Field(names, values))
        else:
            wanted = _corner_name(export, name) if domain == "corner" else name
            if (word := _free_name(wanted, used)) != wanted:
                export.warn(f"{what} written as {word!r}")
            longest = width * largest if domain == "corner" else width if values.ndim > 1 else None
            fields.append(_Field((word,), values, longest, domain == "corner", lengths))
        del held[name]


def _other_elements(export: Export) -> list[tuple[str, int, list[_Field]]]:
    """Turn the small tables that the reader kept in the metadata back into elements."""
    elements, used = [], {"vertex", "face"}
    try:
        for name, columns in export.metadata["elements"].items():
            keys: set[str] = set()
            fields = []
            for key, dtype, values in columns:
                column = np.array(values, dtype if dtype in TYPE_NAMES else "")
                if column.tolist() != values or column.shape != (len(columns[0][2]),):
                    return []
                fields.append(_Field((_free_name(key, keys),), _typed(export, column, repr(key))))
            elements.append((_free_name(name, used), len(fields[0].values), fields))
    except (LookupError, AttributeError, TypeError, ValueError, OverflowError):
        return []
    if elements:
        del export.metadata["elements"]
    return elements


def _remarks(export: Export) -> Iterator[bytes]:
    for keyword, key in ((b"comment", "comments"), (b"obj_info", "obj_info")):
        yield from (b"%b %b" % (keyword, export.encoded(line)) for line in export.lines(key))
    rest = {}
    for key, value in list(export.metadata.items()):
        with suppress(TypeError, ValueError, RecursionError):
            json.dumps({key: (plain := plain_json(value))})
            rest[key] = plain
            del export.metadata[key]
    if rest and "encoding" in export.mesh.metadata:
        rest["encoding"] = export.mesh.metadata["encoding"]
    if rest:
        # Without spaces, the text can be cut anywhere; without "_", no reader sees "end_header".
        text = json.dumps(rest, separators=(",", ":"))
        text = text.replace(" ", "\\u0020").replace("end_header", "end\\u005fheader")
        for start in range(0, len(text), _COMMENT_WIDTH):
            yield b"comment " + METADATA_MARK + text[start : start + _COMMENT_WIDTH].encode()
