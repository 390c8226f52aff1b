"""What kind of surface a list of faces is, if it is one."""

from dataclasses import dataclass

import numpy as np

from meshwood.arrays import Array, Indices
from meshwood.maps._components import components
from meshwood.maps._halfedges import link_sides
from meshwood.mesh import Mesh


@dataclass(frozen=True)
class Topology:
    """The last four are None unless the mesh is manifold, and the genus unless it is orientable."""

    vertices: int
    faces: int
    edges: int
    triangles: int
    unused_vertices: int
    components: int
    boundary_edges: int
    manifold: bool
    boundary_loops: int | None = None
    orientable: bool | None = None
    consistently_wound: bool | None = None
    genus: int | None = None


def sides_of(mesh: Mesh) -> tuple[Indices, Indices]:
    """The vertex at which each side ends, and the next side on its edge; see `link_sides`.

    A side runs from one corner of a face to the next, and has that corner's number.
    """
    head = _next_in_face(mesh, mesh.corners)
    return head, link_sides(mesh.corners, head, mesh.vertex_count)


def following_sides(mesh: Mesh) -> Indices:
    return _next_in_face(mesh, np.arange(len(mesh.corners), dtype=np.int32))


def _next_in_face(mesh: Mesh, values: Indices) -> Indices:
    result = np.empty_like(values)
    result[:-1] = values[1:]
    if size := mesh.face_size:
        result[size - 1 :: size] = values[::size]
    else:
        ends = mesh.offsets[np.append(True, np.diff(mesh.offsets) > 0)]
        result[ends[1:] - 1] = values[ends[:-1]]
    return result


def topology(mesh: Mesh) -> Topology:
    tail, (head, link), following = mesh.corners, sides_of(mesh), following_sides(mesh)
    sizes = np.diff(mesh.offsets)
    each = np.arange(len(tail), dtype=np.int32)
    used = int(np.count_nonzero(np.bincount(tail)))
    unused = mesh.vertex_count - used
    pieces = _count(mesh.vertex_count, tail, head) - unused
    edges, rim = int(np.count_nonzero(link <= each)), link == each
    counts = mesh.vertex_count, mesh.face_count, edges, int((sizes == 3).sum()), unused, pieces

    first = each[link > each]
    second = link[first]
    agree = tail[first] == tail[second]
    at_tail = np.where(agree, second, following[second])
    at_head = np.where(agree, following[second], second)
    fans = _count(len(tail), np.append(first, following[first]), np.append(at_tail, at_head))
    if (link[link] != each).any() or (tail == head).any() or (sizes < 3).any() or fans != used:
        return Topology(*counts, int(rim.sum()), manifold=False)

    on_rim = int(np.count_nonzero(np.bincount(np.append(tail[rim], head[rim]))))
    loops = _count(mesh.vertex_count, tail[rim], head[rim]) - (mesh.vertex_count - on_rim)
    # Each face has two windings. An orientable piece's windings fall into two classes.
    winding = np.repeat(np.arange(0, 2 * len(sizes), 2, dtype=np.int32), sizes)
    here, there = winding[first], winding[second] + agree
    classes = _count(2 * len(sizes), np.append(here, here ^ 1), np.append(there, there ^ 1))
    orientable = classes == 2 * pieces
    genus = pieces - (used - edges + len(sizes) + loops) // 2 if orientable else None
    return Topology(*counts, int(rim.sum()), True, loops, orientable, not agree.any(), genus)


def _count(items: int, tail: Array, head: Array) -> int:
    return int(np.count_nonzero(components(items, tail, head) == np.arange(items)))
