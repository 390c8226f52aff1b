"""Orientations of the edges of a map."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from meshwood._notebook import notebook_picture
from meshwood.arrays import Array, Flags, Indices, as_integers
from meshwood.errors import MeshwoodError
from meshwood.maps.flows import are_homologous
from meshwood.maps.map import Map, as_half_edges, as_map, half_edges_between
from meshwood.maps.triangulation import Triangulation

_ARCS_SHOWN = 24


class Orientation:
    """A direction for each edge of `map`, a Map or a Triangulation.

    `along[h]` is 1 if the edge is directed along half-edge `h`, and 0 if against it. Orientations
    are immutable, and equal when they direct the same half-edges of the same map.
    """

    map: Map | Triangulation
    along: Flags

    def __init__(self, map: Map | Triangulation, along: ArrayLike) -> None:
        twin = as_map(map).twin
        with suppress(ValueError):  # a ragged list, which as_integers reports
            if (array := np.asarray(along)).dtype == bool:
                along = array.astype(np.uint8)
        given = as_integers(along, "along")
        if given.shape != twin.shape:
            raise MeshwoodError(f"along must have a value for each of the {len(twin)} half-edges")
        if (wrong := ((given != 0) & (given != 1)) | (given == given[twin])).any():
            h = int(wrong.argmax())
            raise MeshwoodError(
                f"along must be 1 on one half-edge of each edge and 0 on the other, but "
                f"half-edges {h} and {twin[h]} have {given[h]} and {given[twin[h]]}"
            )
        self.map, self.along = map, given.astype(np.uint8)

    @staticmethod
    def from_arcs(map: Map | Triangulation, arcs: ArrayLike) -> "Orientation":
        """From a pair (tail, head) for each edge of a map with no loops or parallel edges."""
        along = np.zeros(len(as_map(map).twin), np.uint8)
        along[half_edges_between(map, arcs)] = 1
        if (wrong := along == along[map.twin]).any():
            h = wrong.argmax()
            fault = "is directed both ways" if along[h] else "has no direction"
            raise MeshwoodError(f"edge ({map.origin[h]}, {map.head[h]}) {fault}")
        return Orientation(map, along)

    @property
    def half_edges(self) -> Indices:
        """The half-edges that the edges are directed along, in rising order."""
        return self.along.nonzero()[0].astype(np.int32)

    @property
    def arcs(self) -> list[tuple[int, int]]:
        """The tail and the head of each of `half_edges`."""
        h = self.half_edges
        return list(zip(self.map.origin[h].tolist(), self.map.head[h].tolist(), strict=True))

    @property
    def outdegree(self) -> Array:
        return np.bincount(self.map.origin[self.half_edges], minlength=self.map.vertex_count)

    @property
    def flow(self) -> Array:
        """The characteristic flow: 1 along each edge, and -1 against it."""
        return 2 * self.along.astype(np.int64) - 1

    def reversed(self, half_edges: ArrayLike) -> "Orientation":
        """The orientation with these edges, each given by either half-edge, turned round."""
        h = as_half_edges(self.map, half_edges, "the edges to reverse")
        turned = np.zeros_like(self.along)
        turned[h] = turned[self.map.twin[h]] = 1
        return unchecked(self.map, self.along ^ turned)

    def dual(self) -> "Orientation":
        """The dual orientation: each edge is crossed from its left face to its right face."""
        return unchecked(as_map(self.map).dual(), self.along)

    def is_homologous(self, other: "Orientation") -> bool:
        """Whether the edges on which the two differ form a 0-homologous oriented subgraph."""
        self._require_same_map(other)
        return are_homologous(self.map, self.flow, other.flow)

    def _has_same_map(self, other: "Orientation") -> bool:
        if self.map is other.map:
            return True
        mine, theirs = as_map(self.map), as_map(other.map)
        return np.array_equal(mine.twin, theirs.twin) and np.array_equal(mine.next, theirs.next)

    def _require_same_map(self, other: "Orientation") -> None:
        if not self._has_same_map(require_orientation(other)):
            raise MeshwoodError("the two orientations are of different maps")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Orientation):
            return NotImplemented
        return self.along.tobytes() == other.along.tobytes() and self._has_same_map(other)

    def __hash__(self) -> int:
        return hash(self.along.tobytes())

    def __repr__(self) -> str:
        return f"<Orientation: {listed([f'{u}→{v}' for u, v in self.arcs[: _ARCS_SHOWN + 1]])}>"

    def _repr_svg_(self) -> str | None:
        return notebook_picture(self)


@dataclass(frozen=True)
class Violation:
    """Why a check failed, and the vertex or the half-edges at which it did."""

    reason: str
    vertex: int | None = None
    half_edges: tuple[int, ...] = ()

    def __str__(self) -> str:
        return self.reason


def listed(words: list[str], most: int = _ARCS_SHOWN) -> str:
    return " ".join(words[:most] + ["…"] * (len(words) > most))


def unchecked(surface: Map | Triangulation, along: Flags) -> Orientation:
    made = object.__new__(Orientation)
    made.map, made.along = surface, along
    return made


def require_orientation(given: object) -> Orientation:
    if not isinstance(given, Orientation):
        raise MeshwoodError(f"this needs an Orientation, not {type(given).__name__}")
    return given


def triangulation_of(orientation: Orientation, *genera: int) -> Triangulation:
    """The map of `orientation`, which must be a Triangulation of one of the `genera`, if any."""
    tri = require_orientation(orientation).map
    if not isinstance(tri, Triangulation):
        raise MeshwoodError("this needs an orientation of a Triangulation, not of a Map")
    if genera:
        require_genus(tri, *genera)
    return tri


def require_genus(surface: Map | Triangulation, *genera: int) -> None:
    if surface.genus not in genera:
        names = " and ".join(("the sphere", "the torus")[genus] for genus in genera)
        raise MeshwoodError(f"genus {surface.genus} is not supported: this is for {names}")
