"""A binary file, from the arrays of some meshes and the literal bytes between them.

A placement copies a run of rows to an offset, at a stride. That is all that an accessor of glTF
is, so the JSON, the images and whatever else the file has are kept without being understood.
"""

import base64
from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from meshwood.arrays import Array, by_first_use, inverse
from meshwood.codec.container.fields import arrays_of
from meshwood.codec.container.sections import Cursor
from meshwood.codec.printing._printer import read_numbers
from meshwood.codec.printing.columns import corrupt_layout
from meshwood.codec.values.numbers.float_forms import unit_vectors
from meshwood.limits import Limits
from meshwood.mesh import Mesh

GROWTH = 64  # the most bytes of memory that a byte of the tables takes
BLOCK = 3 << 18  # whole groups of base64
CORNERS, LAST_CORNERS, FIRST_ARRAY = range(3)  # the tables of a mesh, in order


class Action(IntEnum):
    COPY = 0
    SCALE = 1  # integers times a step, as float32
    UNIT = 2  # vectors divided by their length
    INDEX_8, INDEX_16, INDEX_32 = 3, 4, 5  # corners less the amount


INDEX_TYPES = {Action.INDEX_8: "<u1", Action.INDEX_16: "<u2", Action.INDEX_32: "<u4"}


class Placement(NamedTuple):
    """`gap` is the number of bytes between one row and the next."""

    table: int
    first: int
    rows: int
    offset: int
    gap: int
    action: int
    amount: int

    def next_offset(self, row_bytes: int) -> int:
        """Where the next one most likely starts: after this one, or else in its gap."""
        return self.offset + row_bytes * (1 if self.gap else self.rows)


def _is_number(dtype: str) -> bool:
    return dtype[0] != ">" and dtype[1] in "iuf"


def tables_of(mesh: Mesh, keeps_order: bool) -> list[Array]:
    """Without an order, faces are sorted by their first attribute, and vertices by first use."""
    if mesh.face_count and mesh.face_size != 3:
        raise corrupt_layout("a face is no triangle")
    faces = mesh.corners.reshape(-1, 3)
    arrays = [array for field, array in arrays_of(mesh) if field.domain in ("positions", "vertex")]
    if any(a.ndim != 2 or not _is_number(a.dtype.str) or not a.shape[1] for a in arrays):
        raise corrupt_layout("an array is no table of numbers")
    if not keeps_order and len(faces):
        for labels in list(mesh.face_attributes.values())[:1]:
            if labels.dtype != "<i4" or labels.ndim != 1:
                raise corrupt_layout("the labels of the faces are not int32")
            faces = faces.take(np.argsort(labels, kind="stable"), axis=0)
        order = by_first_use(faces.ravel(), mesh.vertex_count)
        faces, arrays = inverse(order).take(faces), [a.take(order, axis=0) for a in arrays]
    return [faces.reshape(-1, 1), faces[:, 2:], *arrays]


def step_of(amount: int) -> float:
    """The amount of a scaling is the upper half of a float32."""
    return float(np.uint32(amount << 16).view(np.float32))


def placed_blocks(layout: bytes, tables: list[Array], most: int, limits: Limits) -> Iterator[bytes]:
    """The file, which may have `most` bytes before any base64. Under DefaultFloats."""
    cursor = Cursor(layout, "the layout")
    size, placed, encoded = cursor.number(), cursor.number(), cursor.number()
    stored, literals = cursor.take(cursor.number()), cursor.rest()
    limits.check("bytes", max(size, GROWTH * len(stored)), "the layout")
    numbers, split = read_numbers(stored), placed * len(Placement._fields)
    if size > most or len(numbers) != split + 2 * encoded:
        raise corrupt_layout("its header does not fit its tables")
    rows = numbers[:split].reshape(len(Placement._fields), -1).T.tolist()
    with np.errstate(all="ignore"):
        plain = _filled(size, rows, tables, literals)
    ranges = numbers[split:].reshape(2, -1)
    if ranges.sum(dtype=float) > size:
        raise corrupt_layout("its base64 ends past its end")
    return _with_base64(memoryview(plain), ranges.T.tolist())


def _filled(size: int, rows: list[list[int]], tables: list[Array], literals: bytes) -> bytearray:
    plain, free = bytearray(size), np.ones(size, bool)
    ends, expected, room = [0] * len(tables), 0, size - len(literals)
    for table, first, count, offset, gap, action, amount in rows:
        if table >= len(tables):
            raise corrupt_layout("a placement names no table")
        first, offset = ends[table] + _signed(first), expected + _signed(offset)
        if not 0 <= first < first + count <= len(tables[table]):
            raise corrupt_layout("a placement names no rows")
        values = _acted(tables[table][first : first + count], action, amount)
        width, room = values.shape[1] * values.itemsize, room - values.nbytes
        if room < 0 or offset < 0 or offset + values.nbytes + gap * (count - 1) > size:
            raise corrupt_layout("a placement lies outside the file")
        stride = width + gap
        np.ndarray(values.shape, values.dtype, plain, offset, (stride, values.itemsize))[:] = values
        np.ndarray((count, width), bool, free, offset, (stride, 1))[:] = False
        ends[table] = first + count
        expected = Placement(table, first, count, offset, gap, action, amount).next_offset(width)
    if np.count_nonzero(free) != len(literals):
        raise corrupt_layout("its literals do not fill the rest of the file")
    np.frombuffer(plain, np.uint8)[free] = np.frombuffer(literals, np.uint8)
    return plain


def _signed(folded: int) -> int:
    return ~(folded >> 1) if folded & 1 else folded >> 1


def _acted(rows: Array, action: int, amount: int) -> Array:
    if action == Action.COPY:
        return rows
    if action == Action.SCALE and rows.dtype == "<i4" and amount < 0x7F80:
        return (rows * step_of(amount)).astype("<f4")
    if action == Action.UNIT and rows.dtype == "<f4" and rows.shape[1] == 3:
        if not np.isfinite(rows).all():
            raise corrupt_layout("a vector is not finite")
        return unit_vectors(rows)
    if action in INDEX_TYPES and rows.dtype == "<i4" and amount < 2**31:
        return (rows - amount).astype(INDEX_TYPES[Action(action)])
    raise corrupt_layout("a placement has an action that does not fit its table")


def _with_base64(plain: memoryview, ranges: list[list[int]]) -> Iterator[bytes]:
    start = 0
    for before, length in [*ranges, [len(plain), 0]]:
        for count, spelt in (before, bytes), (length, base64.b64encode):
            part, start = plain[start : start + count], start + count
            yield from (spelt(part[at : at + BLOCK]) for at in range(0, len(part), BLOCK))
