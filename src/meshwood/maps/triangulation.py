"""Closed, connected, oriented triangulations, on half-edges."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from meshwood._notebook import notebook_picture
from meshwood.arrays import MAX_INDEX, Array, Indices, as_integers, first_outside
from meshwood.errors import MeshwoodError
from meshwood.extras import require
from meshwood.maps._halfedges import (
    all_opposed,
    label_vertices,
    link_sides,
    wind_faces,
)
from meshwood.maps.pieces import Pieces
from meshwood.maps.surgery import contract, flip

if TYPE_CHECKING:
    from meshwood.maps.rotations import Rings, Rotations


class Triangulation:
    """A closed, connected, oriented surface of triangles. Loops and parallel edges are allowed.

    Half-edge `h = 3 * f + i` runs from corner `i` to corner `i + 1` of face `f`, which is
    counterclockwise and lies on its left. `twin[h]` runs the other way along the same edge, and
    `origin[h]` is the vertex that `h` leaves. Treat the arrays as read-only.

    Build one with a `from_` method; the constructor trusts its arguments. `name` is the name that
    it has in a lex file, if any.
    """

    name: str | None = None

    def __init__(self, origin: Indices, twin: Indices, vertex_count: int) -> None:
        self.origin = origin
        self.twin = twin
        self.vertex_count = vertex_count

    @classmethod
    def from_faces(cls, faces: ArrayLike) -> "Triangulation":
        """Glue triangles, given as an (m, 3) array of vertices from 0, along their common edges.

        Faces are turned over, about their first corner, where needed to agree with face 0.
        Vertex numbers cannot tell loops or parallel edges apart: use `from_twins` for those.

        Raises MeshwoodError, naming an edge or a vertex, if the surface is open, non-manifold,
        non-orientable or disconnected, or if an index is out of range.
        """
        table = as_integers(faces, "faces")
        if table.ndim != 2 or table.shape[1] != 3 or len(table) == 0:
            raise MeshwoodError(f"faces must have shape (m, 3) with m > 0, not {table.shape}")
        bad = first_outside(table, min(table.size, MAX_INDEX))
        if bad is not None:
            raise MeshwoodError(
                f"index out of range: face {bad // 3} names vertex {table.flat[bad]}, "
                "but vertices must be numbered from 0 without gaps"
            )
        origin = np.array(table, dtype=np.int32, order="C").reshape(-1)
        count = int(origin.max()) + 1
        tri = cls(origin, _glue(origin, count), count)
        tri._check_connected()
        tri._check_fans()
        return tri

    @classmethod
    def from_twins(cls, twin: ArrayLike) -> "Triangulation":
        """Glue triangles as the array `twin` says. Vertices are numbered in order of appearance.

        Raises MeshwoodError if `twin` does not pair up the half-edges of one connected surface.
        """
        given = as_integers(twin, "twin")
        if given.ndim != 1 or len(given) == 0 or len(given) % 6:
            raise MeshwoodError(
                f"twin must be a flat array whose length is a multiple of 6, not {given.shape}"
            )
        bad = first_outside(given, len(given))
        if bad is not None:
            raise MeshwoodError(f"index out of range: half-edge {bad} has the twin {given[bad]}")
        twins = np.array(given, dtype=np.int32)
        each = np.arange(len(twins), dtype=np.int32)
        unpaired = (twins[twins] != each) | (twins == each)
        if unpaired.any():
            h = int(unpaired.argmax())
            raise MeshwoodError(
                f"the surface is open: half-edge {h} has the twin {twins[h]}, "
                f"whose twin is {twins[twins[h]]}"
            )
        origin, count = label_vertices(twins)
        tri = cls(origin, twins, count)
        tri._check_connected()
        return tri

    @classmethod
    def from_rotations(
        cls, rotations: "Rotations", *, clockwise: bool = False, edges: bool = False
    ) -> "Triangulation":
        """Build a triangulation from the neighbours of each vertex, listed counterclockwise.

        `rotations` is a list of lists, with vertices from 0, or a mapping, whose keys are numbered
        in order. With `edges=True` the lists name edges instead, each edge twice, which can express
        any loops and parallel edges. Half-edge 0 is the first entry.

        Raises MeshwoodError if the lists disagree, or give no connected surface of triangles.
        """
        from meshwood.maps.rotations import flatten

        return cls._from_rings(flatten(rotations, edges, clockwise))

    @classmethod
    def _from_rings(cls, rings: "Rings") -> "Triangulation":
        from meshwood.maps.rotations import triangle_arrays

        tri = cls(*triangle_arrays(rings), len(rings.degree))
        tri._check_connected()
        return tri

    def rotations(self, *, clockwise: bool = False, edges: bool = False) -> list[list[int]]:
        """The neighbours, or the edges, round each vertex, as `from_rotations` takes them."""
        from meshwood.maps.rotations import split

        rings = self._rings(edges, clockwise)
        return split(rings.degree, rings.entries)

    def _rings(self, edges: bool, clockwise: bool) -> "Rings":
        from meshwood.maps.rotations import Rings, edge_numbers, half_edges_round

        twin = self.twin
        following = _heads(np.arange(len(twin), dtype=np.int32))
        step = following[twin] if clockwise else twin[following[following]]
        degree, order = half_edges_round(self.origin, step)
        entries = edge_numbers(twin) if edges else self.head
        return Rings(degree, entries[order], edges, clockwise)

    def to_networkx(self) -> Any:
        """A `networkx.Graph`, or a `MultiGraph` if there are loops or parallel edges.

        Each node has its counterclockwise neighbours as "rotation", and each edge has one of its
        half-edges as "half_edge".
        """
        networkx = require("networkx", "networkx")
        graph = networkx.Graph() if self.is_simple else networkx.MultiGraph()
        graph.add_nodes_from((v, {"rotation": ring}) for v, ring in enumerate(self.rotations()))
        tail, head = self.origin.tolist(), self.head.tolist()
        edges = np.flatnonzero(np.arange(len(self.twin)) < self.twin).tolist()
        graph.add_edges_from((tail[h], head[h], {"half_edge": h}) for h in edges)
        return graph

    @property
    def faces(self) -> Indices:
        """The (m, 3) vertices of the faces, counterclockwise."""
        return self.origin.reshape(-1, 3)

    @property
    def head(self) -> Indices:
        """The vertex that each half-edge enters."""
        return _heads(self.origin)

    @property
    def face_count(self) -> int:
        return len(self.twin) // 3

    @property
    def edge_count(self) -> int:
        return len(self.twin) // 2

    @property
    def genus(self) -> int:
        return (2 - self.vertex_count + self.edge_count - self.face_count) // 2

    @property
    def is_simple(self) -> bool:
        """Whether there is no loop and no pair of parallel edges."""
        head = self.head
        alone_with_twin = link_sides(self.origin, head, self.vertex_count) == self.twin
        return bool(alone_with_twin.all() and (self.origin != head).all())

    def mirrored(self) -> "Triangulation":
        """The mirror image: each face is turned over about its first corner."""
        origin, twin = _turn_over(self.origin, self.twin, np.ones(self.face_count, bool))
        return Triangulation(origin, twin, self.vertex_count)

    def flipped(self, half_edge: int) -> "Triangulation":
        """With this edge replaced by the other diagonal of its two faces, as the same half-edge.

        Vertices and the other faces keep their numbers. Raises MeshwoodError if the new edge would
        make a contractible loop or 2-cycle. Other loops and parallel edges are allowed.
        """
        return Triangulation(*flip(self.origin, self.twin, half_edge), self.vertex_count)

    def contracted(self, half_edge: int) -> "Triangulation":
        """With the origin of this half-edge merged into its head, and its two faces gone.

        Later vertices and faces move down. Raises MeshwoodError unless the edge is contractible.
        """
        return Triangulation(*contract(self.origin, self.twin, half_edge), self.vertex_count - 1)

    def __repr__(self) -> str:
        return (
            f"<Triangulation: genus {self.genus}, "
            f"{self.vertex_count} vertices, {self.face_count} faces>"
        )

    def _repr_svg_(self) -> str | None:
        return notebook_picture(self)

    @cached_property
    def _pieces(self) -> Pieces:
        """The copy that the checks make and the encoder works on."""
        return Pieces(self.twin)

    def _vertex_of_fan(self) -> Indices:
        """The vertex that each vertex of `_pieces` stands for."""
        pieces = self._pieces
        vertex = np.empty(pieces.vertex_count, np.int32)
        vertex[pieces.origin] = self.faces[pieces.old_face].reshape(-1)
        return vertex

    def _check_connected(self) -> None:
        old_face, starts = self._pieces.old_face, self._pieces.starts
        if len(starts) > 2:
            f = old_face[starts[1]]
            raise MeshwoodError(
                f"the surface is disconnected: it has {len(starts) - 1} pieces, and face {f} "
                f"(at vertex {self.faces[f, 0]}) cannot be reached across edges from face 0"
            )

    def _check_fans(self) -> None:
        used = np.zeros(self.vertex_count, bool)
        used[self.origin] = True
        if not used.all():
            raise MeshwoodError(
                f"the surface is disconnected: vertex {used.argmin()} is in no face"
            )
        if self._pieces.vertex_count != self.vertex_count:
            fans = np.bincount(self._vertex_of_fan())
            raise MeshwoodError(
                f"the surface is non-manifold: {fans.max()} fans of faces meet "
                f"at vertex {fans.argmax()}"
            )


def require_triangulation(given: object) -> Triangulation:
    if not isinstance(given, Triangulation):
        raise MeshwoodError(
            f"this needs a Triangulation, not {type(given).__name__}; "
            "Triangulation.from_faces builds one"
        )
    return given


def _heads(origin: Indices) -> Indices:
    head = np.empty_like(origin)
    head[:-1] = origin[1:]
    head[2::3] = origin[::3]
    return head


def _turn_over(origin: Indices, twin: Indices, chosen: Array) -> tuple[Indices, Indices]:
    corners = origin.reshape(-1, 3).copy()
    corners[chosen] = corners[chosen][:, [0, 2, 1]]
    moved = np.arange(len(twin), dtype=np.int32)
    moved.reshape(-1, 3)[chosen] = moved.reshape(-1, 3)[chosen][:, ::-1]
    return corners.reshape(-1), moved[twin[moved]]


def _glue(origin: Indices, vertex_count: int) -> Indices:
    """The twins. Turns faces of `origin` over, in place, where their windings disagree."""
    head = _heads(origin)
    twin = link_sides(origin, head, vertex_count)
    if all_opposed(origin, head, twin):
        return twin
    each = np.arange(len(twin))
    faults = [
        (origin == head, "has a degenerate face or a loop: {} joins a vertex to itself"),
        (twin[twin] != each, "is non-manifold: {} lies in more than two faces"),
        (twin == each, "is open: {} lies in one face only"),
    ]
    for where, fault in faults:
        if where.any():
            h = int(where.argmax())
            edge = f"edge ({origin[h]}, {head[h]}) of face {h // 3}"
            raise MeshwoodError(f"the surface {fault.format(edge)}")
    is_turned, conflict = wind_faces(origin, twin)
    if conflict >= 0:
        raise MeshwoodError(
            "the surface is non-orientable: no winding of the faces agrees "
            f"across edge ({origin[conflict]}, {head[conflict]})"
        )
    origin[:], twin = _turn_over(origin, twin, is_turned.astype(bool))
    return twin
