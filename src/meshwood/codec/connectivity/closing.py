"""Any list of faces as closed oriented triangulations: cut, wound, capped and triangulated."""

from dataclasses import dataclass

import numpy as np

from meshwood.arrays import MAX_INDEX, Flags, Indices
from meshwood.codec.connectivity._closing import mate_sides, triangulate, wind_and_cut
from meshwood.errors import MeshwoodError
from meshwood.maps._halfedges import all_opposed
from meshwood.maps.topology import following_sides, sides_of
from meshwood.mesh import Mesh


@dataclass(frozen=True)
class Closed:
    """Closed surfaces that cover a mesh.

    `corner_at` is the mesh's corner at the origin of each half-edge, or -CENTRE, or -HOLE in a
    triangle that caps a hole; `flip` marks the faces that were turned over. Both are None when
    the mesh was such a surface already, so that half-edges are corners.
    """

    twin: Indices
    corner_at: Indices | None = None
    flip: Flags | None = None


def close(mesh: Mesh) -> Closed:
    """Close the faces of a mesh that has some corners."""
    tail = mesh.corners
    head, link = sides_of(mesh)
    if mesh.face_size == 3 and all_opposed(tail, head, link):
        return Closed(link)

    mate = mate_sides(tail, following_sides(mesh), link)
    del head, link
    offsets = mesh.offsets
    sizes = np.diff(offsets)
    polygons = sizes[sizes != 3]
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
