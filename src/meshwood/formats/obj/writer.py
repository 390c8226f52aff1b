"""Writing Wavefront OBJ."""

from typing import NamedTuple

import numpy as np

from meshwood.arrays import Array, first_outside
from meshwood.formats.common.colours import ALPHA_OMITTED, full_scale, is_opaque, unit_colours
from meshwood.formats.common.export import Export
from meshwood.formats.common.faces import distinct_rows, used_vertices
from meshwood.formats.common.ragged import present
from meshwood.formats.common.row_builder import (
    Blocks,
    Cells,
    Colours,
    blocks,
    face_blocks,
    join,
    lines,
    numbers,
    repeated,
    words,
)
from meshwood.formats.obj.reader import LABEL_KEYWORDS, LONE_HASH

_UNSAFE = LONE_HASH + rb"|(?<!\S)\\\Z"


class _Table(NamedTuple):
    """The lines of vt or vn, and the line of each corner, or -1."""

    values: Array
    slots: Array


class _Switch(NamedTuple):
    """The lines of a statement such as usemtl, and which of them precedes each face, or -1."""

    spellings: Cells
    before: Array


def encode(export: Export) -> Blocks:
    mesh = export.mesh
    positions = export.decimals(export.positions(), "positions")
    yield export.comments() or (b"" if len(positions) else b"# An empty mesh\n")
    for library in export.lines("mtllib"):
        yield b"mtllib %b\n" % export.encoded(library, _UNSAFE)
    colours, last_line = _colours(export)
    yield from _vertices(export, positions, colours)
    uv, normal = _table(export, "uv", (2, 3)), _table(export, "normal", (3,))
    for keyword, table in ((b"vt", uv), (b"vn", normal)):
        if table is not None:
            yield from (lines(keyword, numbers(table.values[r])) for r in blocks(len(table.values)))
    switches = []
    for keyword, kind in LABEL_KEYWORDS.items():
        names, column = export.runs(kind)
        if names:
            spellings = [b"%b %b\n" % (keyword, export.encoded(name, _UNSAFE)) for name in names]
            # Where the faces would not name the whole table in its order, it is listed first.
            listing = not _names_in_order(column, len(names))
            yield b"".join(spellings) if listing else b""
            initial = len(names) if listing else 0
            switches.append(_switch([keyword + b"\n", *spellings], column + 1, initial))
    switches += _smoothing(export)
    for faces, corners, offsets in face_blocks(mesh):
        text = _corners(mesh.corners[corners], uv, normal, corners).merged(offsets)
        yield lines(*(s.spellings.pick(s.before[faces]) for s in switches), b"f", text)
    yield last_line


def _colours(export: Export) -> tuple[Colours | None, bytes]:
    """Return the vertex colours and the file's last line. assimp refuses an alpha, so it may go."""
    if (given := export.take("vertex", "color", (3, 4))) is None:
        return None, b""
    # Floats stay on the scale that they have, unless it is another format's.
    colours = given if given.dtype.kind == "f" and not export.converts else unit_colours(given)
    colours, last_line = export.decimals(colours, "colours"), b""
    if colours.shape[1] == 4 and not export.restores:
        if (colours[:, 3] == full_scale(colours)).all():
            colours, last_line = colours[:, :3], ALPHA_OMITTED
        elif not export.converts:
            export.warn("the colours have an alpha, which some readers of OBJ refuse")
        else:
            if not is_opaque(colours):
                export.warn("not carried: the alpha of the colours")
            colours = colours[:, :3]
    return Colours(colours), last_line


def _vertices(export: Export, positions: Array, colours: Colours | None) -> Blocks:
    if (weights := export.take("vertex", "weight")) is not None:
        if colours is not None and (colours.shown & (weights != 1)).any():
            export.attributes["vertex"]["weight"], weights = weights, None  # a line holds only one
        else:
            weights = export.decimals(weights, "weights")
    for rows in blocks(len(positions)):
        parts = [numbers(positions[rows]), *(colours.text(rows) if colours else ())]
        if weights is not None:
            shown = np.ones(len(weights[rows]), bool) if colours is None else ~colours.shown[rows]
            parts.append(numbers(weights[rows]).where(shown))
        yield lines(b"v", *parts)


def _table(export: Export, name: str, widths: tuple[int, ...]) -> _Table | None:
    mesh = export.mesh
    for domain in ("corner", "vertex", "face"):
        if (values := export.take(domain, name, widths)) is not None:
            break
    else:
        return None
    values = export.decimals(values, f"{domain} attribute {name!r}")
    unindexed = mesh.metadata.get("unindexed")
    if domain == "vertex" and isinstance(unindexed, list) and name in unindexed:
        return _Table(values, np.broadcast_to(np.int32(-1), len(mesh.corners)))
    if domain == "vertex" and (
        present(values).all() or not used_vertices(mesh.corners, mesh.vertex_count).all()
    ):
        return _Table(values, mesh.corners)
    values, slots = distinct_rows(values)
    sizes = np.diff(mesh.offsets)
    if domain != "corner":
        slots = slots[mesh.corners] if domain == "vertex" else np.repeat(slots, sizes)
    if (shown := present(values)).all():
        return _Table(values, slots)
    # A face has the slot on all its corners or on none.
    face = np.repeat(np.arange(len(sizes)), sizes)
    filled = used_vertices(face[shown[slots]], len(sizes))[face]
    kept = used_vertices(slots[filled], len(values))
    return _Table(values[kept], np.where(filled, np.cumsum(kept)[slots] - 1, -1))


def _corners(vertices: Array, uv: _Table | None, normal: _Table | None, block: slice) -> Cells:
    parts = [numbers(vertices + 1)]
    if uv is None and normal is None:
        return parts[0]
    has_uv = np.zeros(len(vertices), bool)
    if uv is not None:
        has_uv = uv.slots[block] >= 0
        parts.append(numbers(uv.slots[block] + 1, b"/").where(has_uv))
    if normal is not None:
        has_normal = normal.slots[block] >= 0
        parts.append(repeated(b"/", len(vertices)).where(has_normal & ~has_uv))
        parts.append(numbers(normal.slots[block] + 1, b"/").where(has_normal))
    return join(*parts)


def _names_in_order(column: Array, count: int) -> bool:
    highest = np.maximum.accumulate(column)
    return len(column) > 0 and highest[-1] == count - 1 and np.diff(highest, prepend=-1).max() <= 1


def _switch(spellings: list[bytes], column: Array, initial: int) -> _Switch:
    before = np.where(np.diff(column, prepend=np.int32(initial)) != 0, column, -1)
    return _Switch(words([*spellings, b""]), before)


def _smoothing(export: Export) -> list[_Switch]:
    column = export.take("face", "smoothing", kinds="iu")
    if column is None:
        return []
    if first_outside(column.astype(np.int64), 2**32) is not None:
        export.attributes["face"]["smoothing"] = column
        return []
    groups = np.union1d(column.astype(np.int64), [0])
    spellings = [b"s %d\n" % group if group else b"s off\n" for group in groups]
    return [_switch(spellings, np.searchsorted(groups, column), 0)]
