"""Which triangles a grid must not spoil: those that make a small or thin part.

A triangle is spoilt if it collapses or turns far from its direction. Nearly every real mesh has
slivers that any grid spoils, but nobody sees those, since they lie between far wider triangles.
"""

import numpy as np

from meshwood.arrays import Array
from meshwood.codec.values.attributes._repeats import label_rows

SLIVER = 8  # a sliver has at each of its corners a triangle that is this many times as wide
IN_LINE = 0.25  # and one of those is within this cosine of it, unlike the rim of a thin plate
SAFE_STEPS = 3  # a triangle that is this many steps wide cannot be spoilt
LEAST_COSINE = 0.5  # of the angle by which a detail may turn
FLOAT32_NOISE = 2.0**-21  # of a coordinate; anything narrower is no shape, but a rounding error
MOST_HALVINGS = 12  # of a step; past that, exact values cost no more
# A grid that a detail has refined is halved up to this many times more, while it spoils a sliver
# or turns most details by more than an angle of this cosine, which shades them differently.
SPARE_HALVINGS, SAME_SHADE = 3, 0.999
BLOCK = 1 << 16  # triangles at a time


def welded_labels(points: Array, owners: Array) -> Array:
    """Give one label to the points of one owner that have the same position."""
    bits = np.ascontiguousarray(points + 0.0).view(np.int32)
    return label_rows(np.hstack([bits, owners.astype(np.int32)[:, None]]).view(np.uint8))


def normals_of(corners: Array) -> Array:
    """Return the normal of each triangle of an (n, 3, 3) array, with twice its area as length."""
    a, b = (np.subtract(corners[:, k], corners[:, 0], dtype=np.float64) for k in (1, 2))
    return a[:, [1, 2, 0]] * b[:, [2, 0, 1]] - a[:, [2, 0, 1]] * b[:, [1, 2, 0]]


def dots(a: Array, b: Array) -> Array:
    result: Array = a[:, 0] * b[:, 0] + a[:, 1] * b[:, 1] + a[:, 2] * b[:, 2]
    return result


def unit(vectors: Array) -> Array:
    result: Array = vectors / np.sqrt(dots(vectors, vectors)).clip(1e-300)[:, None]
    return result


class Details:
    """The thin `triangles` of some points, which the planned steps of those might spoil.

    `labels` are from `welded_labels`, and `grids` has the number of each point's grid.
    """

    def __init__(
        self, points: Array, triangles: Array, labels: Array, steps: Array, grids: Array
    ) -> None:
        widths = _widths(points, triangles)
        thin = np.flatnonzero(widths < SAFE_STEPS * steps.take(triangles[:, 0]))
        thin = thin[widths[thin] > FLOAT32_NOISE * np.abs(points[triangles[thin]]).max(axis=(1, 2))]
        self.triangles = triangles[thin]
        self._normals, self._grids = (
            unit(normals_of(points[self.triangles])),
            grids[self.triangles[:, 0]],
        )
        self._spare_halvings = np.zeros(grids.max(initial=0) + 1, int)
        self._is_sliver = np.zeros(len(thin), bool)
        if len(thin):
            widest, ends = np.zeros(len(points)), labels.take(triangles)
            for corner in ends.T:
                np.fmax.at(widest, corner, widths)
            hosts = np.zeros(len(points), np.intp)  # the widest triangle at each place
            triangle, corner = np.nonzero(widest.take(ends) == widths[:, None])
            hosts[ends[triangle, corner]] = triangle
            beside = (unit(normals_of(points[triangles[hosts[end]]])) for end in ends[thin].T)
            is_in_line = (
                np.abs([dots(self._normals, other) for other in beside]).max(axis=0) > IN_LINE
            )
            self._is_sliver = is_in_line & (SLIVER * widths[thin] < widest[ends[thin]].min(axis=1))

    def grids_to_refine(self, rounded: Array) -> Array:
        """Judge the triangles by their (n, 3, 3) rounded corners, once after each halving."""
        cosines = dots(self._normals, unit(normals_of(rounded)))
        is_spoilt = cosines <= LEAST_COSINE
        self._spare_halvings -= 1
        self._spare_halvings[self._grids[is_spoilt & ~self._is_sliver]] = 1 + SPARE_HALVINGS
        votes = np.where(cosines < SAME_SHADE, 1, -1) * ~self._is_sliver
        is_reshaded = np.bincount(self._grids, votes).take(self._grids) > 0
        grids: Array = self._grids[is_spoilt | is_reshaded]
        return grids[self._spare_halvings[grids] > 0]


def _widths(points: Array, triangles: Array) -> Array:
    """Return the least height of each triangle."""
    widths = np.empty(len(triangles))
    for start in range(0, len(triangles), BLOCK):
        corners = points.take(triangles[start : start + BLOCK], axis=0).astype(np.float64)
        sides, normals = [corners[:, k] - corners[:, k - 1] for k in range(3)], normals_of(corners)
        longest = np.maximum.reduce([dots(side, side) for side in sides])
        widths[start : start + BLOCK] = np.sqrt(dots(normals, normals) / longest.clip(1e-300))
    return widths
