"""Any list of faces as closed oriented triangulations: cut, wound, capped and triangulated."""

from dataclasses import dataclass

import numpy as np

from meshwood.arrays import MAX_INDEX, Flags, Indices
from meshwood.codec._closing import mate_sides, triangulate, wind_and_cut
from meshwood.errors import MeshwoodError
from meshwood.maps._halfedges import all_opposed, link_sides
from meshwood.mesh import Mesh


@dataclass(frozen=True)
class Closed:
    """Closed surfaces that cover a mesh.

    `corner_at` is the mesh's corner at the origin of each half-edge, or CENTRE, or HOLE in a
    triangle that caps a hole; `flip` marks the faces that were turned over. Both are None when
    the mesh was such a surface already, so that half-edges are corners.
    """

    twin: Indices
    corner_at: Indices | None = None
    flip: Flags | None = None


def close(mesh: Mesh) -> Closed:
    """Close the faces of a mesh that has some corners."""
    tail, offsets = mesh.corners, mesh.offsets
    sizes = np.diff(offsets)
    filled = slice(None) if sizes.all() else sizes > 0
    first, last = offsets[:-1][filled], offsets[1:][filled] - 1
    head = np.roll(tail, -1)
    head[last] = tail[first]
    link = link_sides(tail, head, mesh.vertex_count)
    polygons = sizes[sizes != 3]
    if len(polygons) == 0 and all_opposed(tail, head, link):
        return Closed(link)

    following = np.arange(1, len(tail) + 1, dtype=np.int32)
    following[last] = first
    mate = mate_sides(tail, following, link)
    del head, link, following
    if ((tail.take(mate) == tail) & (mate >= 0)).any():
        face_at = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
        flip = wind_and_cut(tail, offsets, face_at, mate)
    else:
        flip = np.zeros(len(sizes), np.uint8)
    triangles = len(sizes) - len(polygons) + int(polygons.sum()) + int(np.count_nonzero(mate < 0))
    if 3 * triangles > MAX_INDEX:
        raise MeshwoodError(
            f"the mesh is too large: closing it takes {triangles:,} triangles, "
            f"and {MAX_INDEX // 3:,} are supported"
        )
    return Closed(*triangulate(offsets, mate, flip, triangles), flip)
