"""The positions of a scene where its nodes put them: which meet, and which lie on others."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from meshwood.arrays import Array
from meshwood.codec.values.attributes._repeats import label_rows
from meshwood.formats.gltf.nodes import IDENTITY
from meshwood.formats.scenes.matrices import product
from meshwood.visible.decals import widest_steps_for_decals
from meshwood.visible.details import FLOAT32_NOISE, welded_labels

# Copies of meshes are placed until the world has this many times the scene's own points and
# triangles, or the least size. The rest are not looked at.
MOST_COPIES, LEAST_SIZE = 4, 1 << 18
CELL = 16  # times the noise; nearly all points that are equal but for noise then share a cell


class World:
    """Copies of the arrays of positions, which lie one below the other in `points`.

    `arrays` lists those of each mesh, `starts` their first rows, and `triangles` their indices.
    For each point of the world, `row` is its row in `points`, and `copy` its placement.
    """

    def __init__(
        self,
        points: Array,
        starts: Array,
        triangles: Sequence[Array],
        arrays: Mapping[int, Sequence[int]],
        placements: Sequence[tuple[int, Array]],
    ) -> None:
        ends, self._triangles = np.append(starts[1:], len(points)), triangles
        sizes = (ends - starts + [len(indices) for indices in triangles]).tolist()
        room, unplaced = max(MOST_COPIES * sum(sizes), LEAST_SIZE), dict.fromkeys(arrays)
        matrices, self._pieces = list[Array](), list[tuple[int, int]]()
        for mesh, matrix in [*placements, *((mesh, None) for mesh in arrays)]:
            size = sum(sizes[array] for array in arrays.get(mesh, ()))
            if mesh in unplaced or (matrix is not None and 0 < size <= room):
                unplaced.pop(mesh, None)
                room -= size
                self._pieces += [(array, len(matrices)) for array in arrays[mesh]]
                matrices.append(IDENTITY if matrix is None else matrix)
        array, copy = np.array(self._pieces).T
        counts = (ends - starts)[array]
        self._firsts = np.cumsum(counts) - counts
        self.row = np.arange(counts.sum()) + (starts[array] - self._firsts).repeat(counts)
        self.copy, self.matrices = copy.repeat(counts), np.array(matrices)[:, :3] + 0.0
        self.stretch = np.abs(self.matrices[:, :, :3]).sum(axis=2).max(axis=1)
        self._local = points

    @cached_property
    def points(self) -> Array:
        placed = self._local.take(self.row, axis=0).astype(np.float64)
        bounds = np.searchsorted(self.copy, np.arange(len(self.matrices) + 1)).tolist()
        for copy in np.flatnonzero((self.matrices != IDENTITY[:3]).any(axis=(1, 2))):
            part, matrix = placed[bounds[copy] : bounds[copy + 1]], self.matrices[copy]
            part[:] = product(part, matrix[:, :3].T) + matrix[:, 3]
        return placed

    def meetings(self) -> Array:
        """Find the pairs of points of different copies that are at one place, as two rows."""
        if len(self.matrices) == 1:
            return np.empty((2, 0), np.intp)
        # The offset keeps round numbers away from the borders of the cells.
        cell = CELL * float(np.median(self.noise[np.isfinite(self.noise)]))
        cells = np.floor(self.points / max(cell, 1e-300) + 0.381966) + 0.0
        other = label_rows(cells.view(np.uint8))
        pairs = np.stack([np.arange(len(other)), other])[:, self.copy != self.copy.take(other)]
        gaps = np.abs(self.points[pairs[0]] - self.points[pairs[1]]).max(axis=1, initial=0)
        is_zero = ~self._local[self.row[pairs]].any(axis=(0, 2))  # which is on every grid
        found: Array = pairs[:, (gaps <= self.noise[self.copy[pairs]].max(axis=0)) & ~is_zero]
        return found

    @cached_property
    def noise(self) -> Array:
        """For each copy, how far float32 may have moved its points in the world."""
        sizes = np.abs(self._local).take(self.row, axis=0)
        largest = np.fmax.reduceat(sizes, np.searchsorted(self.copy, np.arange(len(self.matrices))))
        noise: Array = FLOAT32_NOISE * np.nan_to_num(largest.max(axis=1) * self.stretch, posinf=0)
        return noise

    def are_open(self, pairs: Array) -> Array:
        """Say which of the `meetings` are on the borders of two surfaces, where a crack is a hole.

        Round any other point, the edges that leave it go to the same points as those that enter.
        """
        if pairs.size == 0:
            return np.zeros(0, bool)
        ends, count = self._labels.take(self.triangles), len(self.points)
        marks = (ends * np.int64(0x9E3779B1) >> 8) % 2**20
        balance = np.bincount(
            ends.ravel(), (marks[:, [1, 2, 0]] - marks[:, [2, 0, 1]]).ravel(), count
        )
        is_open: Array = (balance[self._labels[pairs]] != 0).all(axis=0)
        return is_open

    @cached_property
    def triangles(self) -> Array:
        pieces = zip(self._pieces, self._firsts, strict=True)
        return np.concatenate([self._triangles[array] + first for (array, _), first in pieces])

    @cached_property
    def _labels(self) -> Array:
        return welded_labels(self.points, self.copy)

    def are_apart(self, pairs: Array, errors: Array) -> Array:
        """Say which of the `meetings` would crack, if their rows had these errors of rounding."""
        moved = (self.matrices[self.copy[pairs], :, :3] * errors[:, :, None]).sum(axis=3)
        cracks: Array = np.abs(moved[0] - moved[1]).max(axis=1)
        return cracks > self.noise[self.copy[pairs]].max(axis=0)

    def widest_steps_for_decals(self, steps: Array) -> Array:
        """Return for each row the widest step that keeps decals apart, given the planned ones."""
        stretch = self.stretch.take(self.copy)
        planned = steps.take(self.row) * stretch
        in_world = widest_steps_for_decals(self.points, self.triangles, self._labels, planned)
        widest, limited = np.full(len(steps), np.inf), np.isfinite(in_world)
        np.minimum.at(widest, self.row[limited], in_world[limited] / stretch[limited])
        return widest
