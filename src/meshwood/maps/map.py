"""Maps with faces of any size, on half-edges."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from meshwood.arrays import Indices, as_integers, first_outside
from meshwood.errors import MeshwoodError
from meshwood.maps._components import components
from meshwood.maps._halfedges import all_opposed, link_sides
from meshwood.maps._orbits import orbits
from meshwood.maps.rotations import Rotations, flatten, half_edges, split
from meshwood.maps.surgery import half_edge_among
from meshwood.maps.triangulation import Triangulation


class Map:
    """A connected graph on a closed oriented surface, whose faces are disks of any size.

    Half-edge `h` leaves `origin[h]` with `face[h]` on its left. `next[h]` follows it
    counterclockwise round that face, `twin[h]` runs the other way, and `ccw[h]` follows it
    counterclockwise round its origin. Treat the arrays as read-only.

    Build one with a `from_` method; the constructor trusts its arguments.
    """

    def __init__(self, origin: Indices, twin: Indices, next: Indices, face: Indices) -> None:
        self.origin = origin
        self.twin = twin
        self.next = next
        self.face = face
        self.vertex_count = int(origin.max()) + 1
        self.face_count = int(face.max()) + 1

    @classmethod
    def from_half_edges(cls, twin: ArrayLike, next: ArrayLike) -> "Map":
        """Vertices and faces are numbered in order of appearance."""
        twins, following = as_integers(twin, "twin"), as_integers(next, "next")
        if twins.ndim != 1 or twins.shape != following.shape or len(twins) == 0:
            raise MeshwoodError("twin and next must be flat arrays of one length, above 0")
        for name, given in ("twin", twins), ("next", following):
            if (h := first_outside(given, len(given))) is not None:
                raise MeshwoodError(f"index out of range: {name}[{h}] is {given[h]}")
        twins, following = twins.astype(np.int32), following.astype(np.int32)
        each = np.arange(len(twins))
        if (unpaired := (twins[twins] != each) | (twins == each)).any():
            raise MeshwoodError(f"twin does not pair half-edge {unpaired.argmax()} with another")
        if not (uses := np.bincount(following, minlength=len(twins))).all():
            raise MeshwoodError(f"half-edge {uses.argmin()} is the next of no half-edge")
        return cls._checked(orbits(following[twins])[0], twins, following)

    @classmethod
    def from_faces(cls, faces: Iterable[Iterable[int]]) -> "Map":
        """Glue counterclockwise polygons, with no loops or parallel edges, along their edges."""
        polygons = flatten(faces, edges=False, clockwise=False)
        sizes, corners = polygons.degree, polygons.entries
        if len(sizes) == 0 or not sizes.all():
            raise MeshwoodError("a map needs faces, and each face needs corners")
        if (bad := first_outside(corners, len(corners))) is not None:
            raise MeshwoodError(f"index out of range: a face names vertex {corners[bad]}")
        origin = corners.astype(np.int32)
        following = np.arange(1, len(origin) + 1, dtype=np.int32)
        following[sizes.cumsum() - 1] -= sizes.astype(np.int32)
        head = origin[following]
        twin = link_sides(origin, head, len(origin))
        if not all_opposed(origin, head, twin):
            each = np.arange(len(twin))
            h = ((twin[twin] != each) | (origin[twin] != head) | (origin == head)).argmax()
            raise MeshwoodError(
                f"edge ({origin[h]}, {head[h]}) must join two vertices, and be passed once each way"
            )
        _, order, starts = orbits(following[twin])
        fans = np.bincount(origin[order[starts[:-1]]])
        if (fans != 1).any():
            v = (fans != 1).argmax()
            raise MeshwoodError(f"{fans[v]} fans of faces meet at vertex {v}, where one must")
        return cls._checked(origin, twin, following)

    @classmethod
    def from_rotations(
        cls, rotations: Rotations, *, clockwise: bool = False, edges: bool = False
    ) -> "Map":
        """As `Triangulation.from_rotations`. The entries, in order, are the half-edges."""
        return cls._checked(*half_edges(flatten(rotations, edges, clockwise), triangles=False))

    @classmethod
    def from_triangulation(cls, tri: Triangulation) -> "Map":
        """The same vertices, half-edges and faces."""
        each = np.arange(len(tri.twin), dtype=np.int32)
        following = each + 1
        following[2::3] -= 3
        return cls(tri.origin, tri.twin, following, each // 3)

    @classmethod
    def _checked(cls, origin: Indices, twin: Indices, following: Indices) -> "Map":
        made = cls(origin, twin, following, orbits(following)[0])
        piece = components(made.vertex_count, origin, made.head)
        if piece.any():
            raise MeshwoodError(
                f"the map is disconnected: no path joins vertices 0 and {(piece > 0).argmax()}"
            )
        return made

    @property
    def head(self) -> Indices:
        """The vertex that each half-edge enters."""
        return self.origin[self.twin]

    @cached_property
    def ccw(self) -> Indices:
        turned = np.empty_like(self.twin)
        turned[self.next] = self.twin
        return turned

    @property
    def edge_count(self) -> int:
        return len(self.twin) // 2

    @property
    def genus(self) -> int:
        return (2 - self.vertex_count + self.edge_count - self.face_count) // 2

    @property
    def faces(self) -> list[list[int]]:
        """The vertices of each face, counterclockwise."""
        _, order, starts = orbits(self.next)
        polygons = split(np.diff(starts), self.origin[order])
        return [polygons[i] for i in self.face[order[starts[:-1]]].argsort()]

    def dual(self) -> "Map":
        """The dual map. Its half-edge `h` crosses `h` from the left face to the right face."""
        following = np.empty_like(self.twin)
        following[self.twin[self.next]] = np.arange(len(self.twin), dtype=np.int32)
        return Map(self.face, self.twin, following, self.head)

    def __repr__(self) -> str:
        return (
            f"<Map: genus {self.genus}, {self.vertex_count} vertices, "
            f"{self.edge_count} edges, {self.face_count} faces>"
        )


def as_map(surface: Map | Triangulation) -> Map:
    if isinstance(surface, Map):
        return surface
    if isinstance(surface, Triangulation):
        return Map.from_triangulation(surface)
    raise MeshwoodError(f"this needs a Map or a Triangulation, not {type(surface).__name__}")


def as_half_edge(surface: Map | Triangulation, given: Any, what: str = "the root") -> int:
    return half_edge_among(surface.twin, given, what)


def as_half_edges(surface: Map | Triangulation, given: ArrayLike, what: str) -> Indices:
    array = as_integers(given, what)
    if array.ndim != 1:
        raise MeshwoodError(f"{what} must be a flat list of half-edges")
    if (bad := first_outside(array, len(surface.twin))) is not None:
        as_half_edge(surface, int(array[bad]), f"entry {bad} of {what}")
    return array.astype(np.int32)


def without_edge(surface: Map | Triangulation, half_edge: int) -> Map:
    """Delete an edge between two faces, which become one. Vertices keep their numbers."""
    whole = as_map(surface)
    h = as_half_edge(whole, half_edge, "the edge")
    back = int(whole.twin[h])
    if whole.face[h] == whole.face[back] or whole.edge_count == 1:
        raise MeshwoodError(f"deleting half-edge {h} and its twin would not leave a map")
    kept = np.ones(len(whole.twin), bool)
    kept[[h, back]] = False
    following = whole.next.copy()
    while not (arrived := kept[following] | ~kept).all():
        following[~arrived] = whole.next[whole.twin[following[~arrived]]]
    new = kept.cumsum(dtype=np.int32) - 1
    return Map._checked(whole.origin[kept], new[whole.twin[kept]], new[following[kept]])


def half_edges_between(surface: Map | Triangulation, pairs: ArrayLike) -> Indices:
    """The half-edge from `u` to `v` for each pair `(u, v)`. There must be exactly one."""
    whole = as_map(surface)
    ends = as_integers(pairs, "the pairs of vertices").astype(np.int64)
    if ends.size == 0:
        return whole.twin[:0]
    if ends.ndim != 2 or ends.shape[1] != 2:
        raise MeshwoodError(f"the pairs of vertices must have shape (k, 2), not {ends.shape}")
    if (bad := first_outside(ends, whole.vertex_count)) is not None:
        raise MeshwoodError(f"index out of range: there is no vertex {ends.flat[bad]}")
    keys = whole.origin.astype(np.int64) << 32 | whole.head
    order = keys.argsort().astype(np.int32)
    wanted = ends[:, 0] << 32 | ends[:, 1]
    first = keys.searchsorted(wanted, sorter=order)
    found = keys.searchsorted(wanted, "right", order) - first
    if (found != 1).any():
        bad = int((found != 1).argmax())
        raise MeshwoodError(f"{found[bad]} half-edges run from {ends[bad, 0]} to {ends[bad, 1]}")
    return order[first]
