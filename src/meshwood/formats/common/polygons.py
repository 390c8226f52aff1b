"""Polygons as triangles that cover them, and no more."""

from typing import NamedTuple

import numpy as np

from meshwood.arrays import Array
from meshwood.formats.common.faces import fans, offsets_of
from meshwood.mesh import Mesh

FLAT = 1e-9  # of a polygon's area; a triangle that is turned over by less is only rounding


class Triangles(NamedTuple):
    """The corners and the face of each; how many polygons are no fans, or cross themselves."""

    corners: Array
    face: Array
    concave: int = 0
    tangled: int = 0


def triangles_of(mesh: Mesh) -> Triangles:
    """A polygon of k corners gives k - 2: a fan round its first corner, if that stays inside it."""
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
    ears = mapbox_earcut.triangulate_float64(plane - plane[0], np.array([count], np.uint32))
    # In the order of the polygon, the corners of each triangle turn as it does.
    ears = np.sort(ears.astype(np.int32).reshape(-1, 3))
    if len(ears) in (0, count - 2):
        return ears
    # Corners on a straight side may be left out, which would crack the surface there.
    used = np.unique(ears).tolist()
    gaps = zip(used, [*used[1:], used[0] + count], strict=True)
    slivers = [(a, k, k + 1) for a, b in gaps for k in range(a + 1, b)]
    return np.vstack([ears, np.array(slivers, np.int32).reshape(-1, 3) % count])
