"""The normals of the positions, for each row of an attribute that may be normals itself."""

from dataclasses import dataclass

import numpy as np

from meshwood.arrays import Array, Indices
from meshwood.codec.connectivity.decoded import Connectivity
from meshwood.codec.values.attributes._geometry import sum_normals
from meshwood.codec.values.traversal.plan import Surface, number_fans

CREASE = 0.8125  # an edge is sharp if the cosine between its faces is below this: 36 degrees


@dataclass(frozen=True)
class PredictedNormals:
    """Calling it with a recipe gives a guide: a likely normal for each row."""

    conn: Connectivity
    surface: Surface
    points: Array
    point_of: Indices  # of each corner
    row_of: Indices  # of each corner
    rows: int
    of_faces: bool

    def __call__(self, recipe: int) -> Array:
        """Bits 0 and 1 of a recipe are the weighting, bit 2 keeps the length, bit 3 turns over."""
        weighting, unit = recipe & 3, not recipe & 4
        if self.of_faces and weighting:
            guide = self._smoothed(weighting)
        else:
            guide = self._sums(self.row_of, self.rows, weighting, unit)
            guide = guide / 3 if self.of_faces and not unit else guide
        return -guide if recipe & 8 else guide

    def alike(self) -> Indices:
        """For each row, the last earlier one with about the same normal, or else row 0."""
        cells = np.rint(self(0) * 4096).astype(np.int64)
        keys = (cells[:, 0] << 32) + (cells[:, 1] << 16) + cells[:, 2]
        order = np.argsort(keys, kind="stable")
        same = np.flatnonzero(keys[order[1:]] == keys[order[:-1]])
        earlier = np.zeros(self.rows, np.int32)
        earlier[order[same + 1]] = order[same]
        return earlier

    def _sums(self, row_of: Indices, rows: int, weighting: int, unit: bool) -> Array:
        mesh = self.points, self.point_of, self.conn.offsets
        return sum_normals(*mesh, row_of, rows, weighting, unit)

    def _smoothed(self, weighting: int) -> Array:
        """CAD programs give a facet the mean of the true surface's normals at its corners."""
        limit = self.surface.limit
        twin = np.full(limit + 3, limit, np.int32)
        twin[:-3] = self.surface.twin[:limit]
        face = np.append(self.row_of[self.surface.corner], np.int32(0))
        cosine = np.zeros(limit)
        for column in self(0).T:
            cosine += column[face[:-1]] * column[face[twin[:-3]]]
        twin[:-3][cosine < CREASE] = limit
        _, fan, _, fans = number_fans(self.conn, self.surface, twin)
        at_fans = self._sums(fan, fans, weighting, True)
        x, y, z = (np.bincount(self.row_of, column[fan], self.rows) for column in at_fans.T)
        length = np.sqrt(x * x + y * y + z * z)
        return np.stack([x, y, z], axis=1) / np.where(length > 1e-9, length, 1)[:, None]


def third_of_unit(vectors: Array) -> Array:
    """The size of the third column, if the vectors have unit length."""
    x, y = vectors[:, 0], vectors[:, 1]
    return np.sqrt(np.fmax(1 - x * x - y * y, 0))
