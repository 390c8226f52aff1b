"""Takes an OBJ file apart: v, vt, vn and f lines go into the mesh, and others stay as text."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from meshwood.arrays import Array, Indices
from meshwood.codec.container.fields import Field
from meshwood.codec.container.sections import Kind
from meshwood.codec.printing.columns import View
from meshwood.codec.printing.indices import most_rows
from meshwood.exact.draft import Column, Dissection, Unsuitable
from meshwood.exact.lines import GAP, NUMBERS, Group, Lines, Pick
from meshwood.exact.text_layout import text_layout
from meshwood.formats.common.faces import faces_of
from meshwood.formats.common.source import Source
from meshwood.mesh import Mesh

CORNER = rb"\0(?:/\0?(?:/\0?)?)?"
TABLES = ("uv", b"vt"), ("normal", b"vn")
ABSENT = 2**31  # a place past the end of any line


def dissect(source: Source, _: Mesh) -> Iterator[Dissection]:
    lines = Lines(source.data)
    points, positions = lines.matching(b"v" + NUMBERS), Column(View.ROWS)
    vertices = lines.table(positions, points, 0, 3)
    faces = [(g, _places(g.shape)) for g in lines.matching(rb"f(?:" + GAP + CORNER + rb")++")]
    picks = [(group, places[0]) for group, places in faces]
    given, sizes = lines.take_indices(Column(View.CORNERS, offset=1, relative_to=positions), picks)
    corners = _absolute(lines, given, points, picks)
    mesh = Mesh(
        vertices, faces_of(corners - 1, sizes), vertex_attributes=lines.extras(points, 3, ["color"])
    )
    indices = {}
    for slot, (name, keyword) in enumerate(TABLES, 1):
        picks = [(group, places[slot]) for group, places in faces]
        index = _add_table(lines, mesh, name, lines.matching(keyword + NUMBERS), picks)
        if index is not None:
            indices[Field(Kind.CORNER, name)] = index
    yield Dissection(mesh, text_layout(lines, mesh), indices)


def _places(shape: bytes) -> list[list[int]]:
    """Return the places in a face's line of the v, the vt and the vn of each corner."""
    places: list[list[int]] = [[], [], []]
    count = 0
    for corner in re.findall(CORNER, shape):
        for found, part in zip(places, [*corner.split(b"/"), b"", b""], strict=False):
            found.append(count if part else ABSENT)
            count += bool(part)
    return places


def _absolute(lines: Lines, given: Array, rows: list[Group], picks: Sequence[Pick]) -> Array:
    """Resolve negative indices, which count back in the lines of `rows`, to indices from 1."""
    if given.min(initial=0) >= 0:
        return given
    firsts = lines.in_order([(group, [0]) for group in rows])[0]
    before = np.searchsorted(firsts, lines.in_order(picks)[0])
    return np.where(given < 0, given + before + 1, given)


def _add_table(
    lines: Lines, mesh: Mesh, name: str, rows: list[Group], picks: Sequence[Pick]
) -> Indices | None:
    """Add the vt or vn values to the mesh. Return their indices, if they need their own."""
    present = [(group, [p for p in places if p != ABSENT]) for group, places in picks]
    present = [pick for pick in present if pick[1]]
    if not rows and not present:
        return None
    tokens = lines.in_order(picks)[0]
    given = lines.integers_of(tokens)
    index = _absolute(lines, given, rows, picks)
    count, width = sum(len(g.lines) for g in rows), max((g.count for g in rows), default=1)
    parallel = bool(present) and np.array_equal(index - 1, mesh.corners)
    table = Column(View.ROWS, Field(Kind.VERTEX, name))
    if count == mesh.vertex_count > 0 and (parallel or not present):
        mesh.vertex_attributes[name] = lines.table(table, rows, 0, width)
        lines.take_indices(Column(View.CORNERS, offset=1, relative_to=table), present)
        return None
    if not present:
        return None
    if index.min() < 0 or index.max() > most_rows(mesh):
        raise Unsuitable(f"an index of a {name} is out of range")
    # Some exporters write vt and vn indices even when the file has no such lines.
    named = np.zeros(max(count, index.max()) + 1, bool)
    named[index] = True
    values = np.zeros((len(named), width))
    whole = [(group, range(width)) for group in rows]
    values[1 : count + 1] = lines.values_of(lines.in_order(whole)[0]).reshape(-1, width)
    mesh.corner_attributes[name] = values.take(index, axis=0)

    table.view, table.field = View.TABLE, Field(Kind.CORNER, name)
    every = np.sort(np.concatenate([np.empty(0, int), *(group.lines for group in rows)]))
    printed = [g.of(g.lines[named[np.searchsorted(every, g.lines) + 1]]) for g in rows]
    lines.assign(table, [(group, range(width)) for group in printed if len(group.lines)])
    if not named[1 : count + 1].all():
        # Unused rows stay as text, so the printer would miscount a negative index: patch those.
        lines.plain[tokens[given < 0]] = False
    if (index[tokens >= 0] == 0).any():
        raise Unsuitable(f"an index of a {name} is 0")
    lines.take_indices(Column(View.INDICES, table.field, 1, table), present)
    return index.astype(np.int32)
