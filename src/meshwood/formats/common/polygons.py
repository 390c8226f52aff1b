"""Polygons as triangles that cover them, and no more."""

from typing import NamedTuple

import numpy as np

from meshwood.arrays import Array
from meshwood.formats.common.faces import fans, offsets_of
from meshwood.formats.common.sweep import sweep
from meshwood.mesh import Mesh

FLAT = 1e-9  # of a polygon's area; a triangle that is turned over by less is only rounding
MOST_FOR_EARCUT = 500  # corners; its time is quadratic or worse, so larger polygons are swept
NUDGE = 1e-12  # of a polygon's width; enough to part two sides that touch


class Triangles(NamedTuple):
    """Each triangle's corners and face, and counts of the concave and self-crossing polygons."""

    corners: Array
    face: Array
    concave: int = 0
    tangled: int = 0


def triangles_of(mesh: Mesh) -> Triangles:
    """Split each polygon of k corners into k - 2 triangles: a fan, if that stays inside it."""
    corners, face = fans(mesh)
    if mesh.vertices is None or len(face) == 0:
        return Triangles(corners, face)
    counts = np.maximum(np.diff(mesh.offsets) - 2, 0)
    starts = offsets_of(counts)
    areas = _areas(mesh, corners)
    normals = np.column_stack([np.bincount(face, axis, len(counts)) for axis in areas.T])
    concave = np.unique(face[_turned_over(areas, normals[face])])
    if len(concave) == 0:
        return Triangles(corners, face)
    # A quad has one other diagonal.
    found, offsets, quads = corners.copy(), mesh.offsets, starts[concave[counts[concave] == 2]]
    first = corners[quads, :1]
    found[quads], found[quads + 1] = first + np.array([0, 1, 3]), first + np.array([1, 2, 3])
    for f in concave[counts[concave] > 2].tolist():
        ears = _ears(mesh.vertices[mesh.corners[offsets[f] : offsets[f + 1]]], normals[f])
        if len(ears) == counts[f]:
            found[starts[f] : starts[f + 1]] = offsets[f] + ears
    # Where no triangles can cover a polygon once, its fan is as good as any.
    changed = np.flatnonzero(np.isin(face, concave))
    astray = _turned_over(_areas(mesh, found[changed]), normals[face[changed]])
    tangled = np.unique(face[changed[astray]])
    found = np.where(np.isin(face, tangled)[:, None], corners, found)
    return Triangles(found, face, len(concave) - len(tangled), len(tangled))


@np.errstate(all="ignore")
def _areas(mesh: Mesh, corners: Array) -> Array:
    assert mesh.vertices is not None
    a, b, c = (mesh.vertices.take(mesh.corners[k], axis=0).astype(float) for k in corners.T)
    return np.cross(b - a, c - a)


@np.errstate(all="ignore")
def _turned_over(areas: Array, normals: Array) -> Array:
    return (areas * normals).sum(axis=1) < -FLAT * (normals * normals).sum(axis=1)


def _ears(points: Array, normal: Array) -> Array:
    import mapbox_earcut

    count, up = len(points), int(np.abs(normal).argmax())
    plane = np.ascontiguousarray(points[:, [up - 2, up - 1]], np.float64)
    plane -= plane[0]
    if count <= MOST_FOR_EARCUT:
        ears = mapbox_earcut.triangulate_float64(plane, np.array([count], np.uint32))
    else:
        ears = _swept(plane * [np.sign(normal[up]), 1])
    # In the order of the polygon, the corners of each triangle turn as it does.
    ears = np.sort(ears.astype(np.int32).reshape(-1, 3))
    if len(ears) in (0, count - 2):
        return ears
    # Corners on a straight side may be left out, which would crack the surface there.
    used = np.unique(ears).tolist()
    gaps = zip(used, [*used[1:], used[0] + count], strict=True)
    slivers = [(a, k, k + 1) for a, b in gaps for k in range(a + 1, b)]
    return np.vstack([ears, np.array(slivers, np.int32).reshape(-1, 3) % count])


@np.errstate(all="ignore")
def _swept(plane: Array) -> Array:
    """Triangulate a counterclockwise polygon, less its repeated corners. Return none on failure."""
    kept = np.flatnonzero((plane != np.roll(plane, 1, axis=0)).any(axis=1))
    points = plane[kept]
    sides = np.roll(points, -1, axis=0) - points
    left = sides[:, ::-1] * [-1, 1] / np.sqrt((sides * sides).sum(axis=1, keepdims=True))
    inward = (left + np.roll(left, 1, axis=0)) * NUDGE * np.abs(points).max(initial=0)
    # Shrinking parts the two sides of a bridge to a hole, and growing those of a spike or a waist.
    for moved in points, points + inward, points - inward:
        if len(ears := np.sort(sweep(moved))) == len(points) - 2 > 0:
            a, b = (points[ears[:, k]] - points[ears[:, 0]] for k in (1, 2))
            areas = a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]
            if areas.min() >= -FLAT * areas.sum():
                return kept[ears]
    return kept[:0]
