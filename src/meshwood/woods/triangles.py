"""Separating triangles, and the roots that they rule out (the paper's sections 5 and 11)."""

from typing import Literal

import numpy as np

from meshwood.arrays import Indices
from meshwood.errors import MeshwoodError
from meshwood.maps.flows import edge_shifts
from meshwood.maps.map import as_map
from meshwood.maps.rotations import half_edges_round, split
from meshwood.maps.triangulation import Triangulation, require_triangulation
from meshwood.woods._spread import face_heights
from meshwood.woods.htc import minimal_wood
from meshwood.woods.orientation import require_genus


def separating_triangles(tri: Triangulation, root: int = 0) -> list[tuple[int, int, int]]:
    """The contractible triangles that are not faces, as half-edges with the interior on the left.

    On a sphere, the interior is the side away from the face right of `root`. Takes linear time.
    """
    along = minimal_wood(tri, root).along.tolist()
    whole = as_map(tri)
    tail, head, twin = tri.origin.tolist(), tri.head.tolist(), tri.twin.tolist()
    shift = (edge_shifts(tri) @ np.array([1, 1 << 32][: 2 * tri.genus], np.int64)).tolist()
    # With no contractible 2-cycle, the ends and the homology class tell edges apart.
    half_edge = {key: h for h, key in enumerate(zip(tail, head, shift, strict=True))}

    leaving, next_leaving = [], [0] * len(twin)
    for ring in split(*half_edges_round(tri.origin, whole.ccw)):
        leaving.append([h for h in ring if along[h]])
        upcoming = leaving[-1][0]
        for h in reversed(ring):
            upcoming = h if along[h] else upcoming
            next_leaving[h] = upcoming
    ccw = whole.ccw.tolist()

    def only_entering_on_left(a: int, b: int, c: int) -> bool:
        return all(
            next_leaving[ccw[out]] == next_leaving[twin[into]]
            for into, out in ((a, b), (b, c), (c, a))
        )

    # Every triangle has two edges that follow each other, and there are only 9n such pairs. Inside
    # it, all the edges at its corners enter them. A pair with no edge between them is in a face.
    found = set()
    for a in np.flatnonzero(along).tolist():
        for b in leaving[head[a]]:
            c = half_edge.get((head[b], tail[a], -shift[a] - shift[b]))
            if c is None or ccw[b] == twin[a] or ccw[twin[a]] == b:
                continue
            sides = (a, b, c) if only_entering_on_left(a, b, c) else (twin[c], twin[b], twin[a])
            found.add(min(sides, (sides[1], sides[2], sides[0]), (sides[2], sides[0], sides[1])))
    return sorted(found)


def admissible_roots(
    tri: Triangulation, interior: Literal["strict", "clockwise"] = "strict"
) -> Indices:
    """The root edges of a torus whose root angle is in the `interior` of no separating triangle.

    An angle is in the "strict" interior if its vertex is inside the triangle, and in the
    "clockwise" interior if the edge that follows it is.
    """
    if interior not in ("strict", "clockwise"):
        raise MeshwoodError(f'the interior is "strict" or "clockwise", not {interior!r}')
    require_genus(require_triangulation(tri), 1)
    sides = np.array(separating_triangles(tri), np.int32).reshape(-1)
    passes = np.bincount(sides, minlength=len(tri.twin)).astype(np.int32)
    depth = face_heights(tri.twin, passes - passes[tri.twin], 0).repeat(3) - passes
    outside = depth == depth.min()
    if interior == "strict":
        outside = (np.bincount(tri.origin[outside], minlength=tri.vertex_count) > 0)[tri.origin]
    return outside.nonzero()[0].astype(np.int32)
