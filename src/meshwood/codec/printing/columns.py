"""The views of a mesh that slots take their values from, each in a fixed order."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from meshwood.arrays import Array, Indices
from meshwood.codec.container.fields import Field, arrays_of
from meshwood.codec.container.sections import Kind
from meshwood.errors import MeshwoodError
from meshwood.mesh import Mesh

SIGNS = "zero_signs"  # the corner attribute that tells -0.0 from the 0.0 that it was welded to


class View(IntEnum):
    CORNERS = 0  # the vertex at each corner
    ROWS = 1  # an array
    AT_CORNERS = 2  # an array of vertices, at each corner
    TABLE = 3  # the rows of an array of corners that its indices name, in their order
    INDICES = 4  # those indices, from 0, at the corners that have one


class Values(NamedTuple):
    """The rows of `table`, or those that `rows` names. `signs` has bits for values to negate."""

    table: Array
    rows: Indices | None = None
    signs: Array | None = None


def corrupt_layout(cause: str) -> MeshwoodError:
    return MeshwoodError(f"the layout is corrupt: {cause}")


class Columns:
    """`indices` has, for some arrays by their number, what `code_indices` returns."""

    def __init__(self, mesh: Mesh, indices: dict[int, tuple[Indices, Indices]]) -> None:
        self.mesh, self.indices = mesh, indices
        self.arrays: list[tuple[Field, Array]] = list(arrays_of(mesh))

    def values(self, view: int, number: int) -> Values:
        if view == View.CORNERS:
            return Values(self.mesh.corners[:, None])
        if view > View.INDICES or number >= len(self.arrays):
            raise corrupt_layout("a column names no array")
        field, array = self.arrays[number]
        if array.dtype.kind not in "iuf" or not array.dtype.isnative or array.ndim > 2:
            raise corrupt_layout(f"{field} cannot be printed")
        table = np.ascontiguousarray(array if array.ndim == 2 else array[:, None])
        if table.shape[1] == 0:
            raise corrupt_layout(f"{field} has empty rows")
        if view == View.ROWS:
            return Values(table)
        if view == View.AT_CORNERS:
            signs = self.mesh.corner_attributes.get(SIGNS)
            fits = signs is None or (signs.dtype == np.uint8 and signs.ndim == 1)
            if field.kind not in (Kind.POSITIONS, Kind.VERTEX) or not fits:
                raise corrupt_layout(f"{field} has no values at the corners")
            return Values(table, self.mesh.corners, signs)
        if number not in self.indices:
            raise corrupt_layout(f"{field} has no indices")
        named, rows = self.indices[number]
        return Values(table, rows) if view == View.TABLE else Values(named[:, None])
