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


def details_of(points: Array, triangles: Array, labels: Array, steps: Array) -> Array:
    """Return the triangles that are no slivers, and that their points' steps might spoil."""
    widths = np.empty(len(triangles))
    for start in range(0, len(triangles), BLOCK):
        corners = points.take(triangles[start : start + BLOCK], axis=0).astype(np.float64)
        sides, normals = [corners[:, k] - corners[:, k - 1] for k in range(3)], normals_of(corners)
        longest = np.maximum.reduce([dots(side, side) for side in sides])
        widths[start : start + BLOCK] = np.sqrt(dots(normals, normals) / longest.clip(1e-300))
    thin = np.flatnonzero(widths < SAFE_STEPS * steps.take(triangles[:, 0]))
    thin = thin[widths[thin] > FLOAT32_NOISE * np.abs(points[triangles[thin]]).max(axis=(1, 2))]
    if len(thin) == 0:
        return triangles[:0]
    widest, ends = np.zeros(len(points)), labels.take(triangles)
    for corner in ends.T:
        np.fmax.at(widest, corner, widths)
    # Each place where a thin triangle ends is given the normal of the widest triangle there.
    hosts = np.zeros(len(points), np.intp)
    triangle, corner = np.nonzero(widest.take(ends) == widths[:, None])
    hosts[ends[triangle, corner]] = triangle
    own, ends = unit(normals_of(points[triangles[thin]])), ends[thin]
    cosines = [dots(own, unit(normals_of(points[triangles[hosts[end]]]))) for end in ends.T]
    is_sliver = SLIVER * widths[thin] < widest[ends].min(axis=1)
    is_sliver &= np.abs(cosines).max(axis=0) > IN_LINE
    found: Array = triangles[thin[~is_sliver]]
    return found


def unit(vectors: Array) -> Array:
    result: Array = vectors / np.sqrt(dots(vectors, vectors)).clip(1e-300)[:, None]
    return result


def are_spoilt(before: Array, after: Array) -> Array:
    """Judge triangles by the (n, 3, 3) positions of their corners, before and after rounding."""
    old, new = normals_of(before), normals_of(after)
    result: Array = dots(old, new) <= LEAST_COSINE * np.sqrt(dots(old, old) * dots(new, new))
    return result
