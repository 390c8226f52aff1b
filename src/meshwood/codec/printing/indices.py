"""The section that says which row of a table each corner names."""

import numpy as np

from meshwood.arrays import MAX_INDEX, Indices
from meshwood.codec.container.fields import arrays_of
from meshwood.codec.container.sections import Kind, Section, unknown_method
from meshwood.codec.entropy._stream import Stream
from meshwood.codec.printing._indices import code_index_list
from meshwood.errors import MeshwoodError
from meshwood.mesh import Mesh

WHAT = "a section of indices"
METHOD_NAMES = {0: "by value"}


def most_rows(mesh: Mesh) -> int:
    """A table may have rows that no corner names, but it must not outgrow the mesh."""
    return min(4 * len(mesh.corners) + 1024, MAX_INDEX)


def encode_indices(mesh: Mesh, number: int, index: Indices) -> Section:
    """For the corner attribute that is array `number`. An index counts from 1, and 0 is none."""
    stream = Stream()
    _code(stream, mesh, number, index)
    return Section(Kind.INDICES, 0, stream.finish())


def decode_indices(section: Section, mesh: Mesh) -> tuple[int, tuple[Indices, Indices]]:
    """The array's number; the indices from 0 that there are; and a corner for each named row."""
    if section.method not in METHOD_NAMES:
        raise unknown_method(section)
    stream, index = Stream(section.data), np.zeros(len(mesh.corners), np.int32)
    number, first_corner = _code(stream, mesh, 0, index)
    stream.check_end(WHAT)
    rows = first_corner[1:]
    return number, ((index if first_corner[0] < 0 else index[index > 0]) - 1, rows[rows >= 0])


def _code(stream: Stream, mesh: Mesh, number: int, index: Indices) -> tuple[int, Indices]:
    number, highest = stream.count(number), stream.count(int(index.max(initial=0)))
    arrays = list(arrays_of(mesh))
    if number >= len(arrays) or highest > most_rows(mesh):
        raise MeshwoodError(f"{WHAT} is corrupt: it names no array, or too many rows")
    field, values = arrays[number]
    if (
        field.kind != Kind.CORNER
        or values.dtype != np.float64
        or values.ndim != 2
        or not values.size
    ):
        raise MeshwoodError(f"{WHAT} is corrupt: {field} is no table of float64")
    first_corner = np.full(highest + 1, -1, np.int32)
    bits = np.ascontiguousarray(values).view(np.uint64)
    code_index_list(stream, mesh.corners, mesh.vertex_count, bits, index, first_corner)
    return number, first_corner
