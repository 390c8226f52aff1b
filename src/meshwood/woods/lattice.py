"""The distributive lattice of homologous orientations (the paper's sections 3 and 10)."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, NamedTuple, TypeVar, cast, overload

import numpy as np

from meshwood._notebook import notebook_picture
from meshwood.arrays import Array, Flags, Indices
from meshwood.errors import MeshwoodError
from meshwood.maps.map import as_map
from meshwood.maps.rotations import split
from meshwood.maps.triangulation import Triangulation
from meshwood.woods._minimise import minimise
from meshwood.woods._spread import face_heights
from meshwood.woods.dual import strong_components
from meshwood.woods.htc import minimal_wood
from meshwood.woods.orientation import Orientation, triangulation_of, unchecked
from meshwood.woods.schnyder import SchnyderWood, outer_half_edges, root_of, trusted_wood

Element = TypeVar("Element", bound=Orientation)

_LISTABLE = 1_000_000


class Flip(NamedTuple):
    """The directed boundary of a region. Reversing it goes `up` if it is counterclockwise."""

    region: int
    half_edges: tuple[int, ...]
    up: bool


@dataclass(frozen=True)
class HasseDiagram(Generic[Element]):
    """`covers` has a pair (i, j) when one flip goes up from `elements[i]` to `elements[j]`."""

    elements: list[Element]
    ranks: list[int]
    covers: list[tuple[int, int]]


class Lattice(Generic[Element]):
    """The HTC woods of a torus, the woods of a sphere, or all that is homologous to an orientation.

    The order is for the face right of `root`: D ≤ D' when the edges of D that D' reverses bound
    faces counterclockwise. The default root is that of `minimal_wood`, or of the wood that is
    given, or else half-edge 0. An orientation may be of a triangulation of any genus.
    """

    @overload
    def __init__(
        self: "Lattice[SchnyderWood]", of: Triangulation, root: int | None = None
    ) -> None: ...
    @overload
    def __init__(self, of: Element, root: int | None = None) -> None: ...
    def __init__(self, of: Triangulation | Orientation, root: int | None = None) -> None:
        start = minimal_wood(of, root) if isinstance(of, Triangulation) else of
        self.map = triangulation_of(start)
        self.root = root_of(start, root)
        self._of_woods = isinstance(start, SchnyderWood)
        # The root face is never flipped, so colours that agree there differ only where flips are.
        self._phase = start._phase(self.root) if isinstance(start, SchnyderWood) else None
        outer = outer_half_edges(self.map, self.root)
        self._outer = outer[:0]
        if isinstance(start, SchnyderWood) and self.map.genus == 0:
            if self.map.twin[start.root] not in outer:
                raise MeshwoodError("the root face of a wood of the sphere is its outer face")
            self._outer = outer
        # The faces whose height stays 0. The outer edges of a planar wood never turn.
        self._pinned = np.append(outer[:1], self.map.twin[self._outer]) // 3
        self.minimum = self._element(self._lowest(start.along))

    @cached_property
    def maximum(self) -> Element:
        return self._element(1 - self._lowest(1 - self.minimum.along))

    def heights(self, element: Orientation) -> Indices:
        """How many times each face is flipped on the way up from the minimum to `element`."""
        self.minimum._require_same_map(element)
        heights = self._heights(element)
        if heights is None:
            raise MeshwoodError("the orientation is not in this lattice")
        return heights

    def leq(self, a: Orientation, b: Orientation) -> bool:
        return bool((self.heights(a) <= self.heights(b)).all())

    def meet(self, a: Orientation, b: Orientation) -> Element:
        return self._at(np.minimum(self.heights(a), self.heights(b)))

    def join(self, a: Orientation, b: Orientation) -> Element:
        return self._at(np.maximum(self.heights(a), self.heights(b)))

    @cached_property
    def regions(self) -> Indices:
        """For each face, the face that holds it once the rigid edges are deleted, from 0."""
        arcs = self.minimum.along.copy()
        arcs[self._outer] = 1
        return strong_components(as_map(self.map), arcs)

    @property
    def rigid_edges(self) -> Indices:
        """The edges that all elements direct alike, each as the half-edge that it runs along."""
        left = self.regions.repeat(3)
        rigid = (left == left[self.map.twin]) & (self.minimum.along == 1)
        return rigid.nonzero()[0].astype(np.int32)

    def flips(self, element: Orientation) -> list[Flip]:
        """The flips from `element` to its neighbours in the Hasse diagram."""
        self.heights(element)
        twin = self.map.twin
        flips = []
        for up in True, False:
            for region in self._directed(element.along if up else 1 - element.along):
                sides = self._boundaries[region]
                flips.append(Flip(region, tuple(sides if up else twin[sides].tolist()), up))
        return flips

    def flip(self, element: Orientation, region: int) -> Element:
        """Reverse the boundary of a region, which must be directed. Colours outside it stay."""
        if region not in [flip.region for flip in self.flips(element)]:
            raise MeshwoodError(f"region {region!r} cannot be flipped in this orientation")
        phase = element._phase(self.root) if isinstance(element, SchnyderWood) else None
        return self._element(self._flipped(element.along, region), phase)

    def __contains__(self, element: object) -> bool:
        return (
            isinstance(element, Orientation)
            and self.minimum._has_same_map(element)
            and self._heights(element) is not None
        )

    def __iter__(self) -> Iterator[Element]:
        """All the elements, rank by rank. There can be exponentially many.

        `list(...)` raises MeshwoodError at once if there are plainly over a million.
        """
        return (self._element(along) for along, _, _, is_new in self._climb() if is_new)

    def __length_hint__(self) -> int:
        self._require_at_most(_LISTABLE, self._plain_size())
        return 0

    def hasse_diagram(self, limit: int = 10_000) -> HasseDiagram[Element]:
        """Raises MeshwoodError if there are more than `limit` elements."""
        diagram: HasseDiagram[Element] = HasseDiagram([], [], [])
        self._require_at_most(limit, self._plain_size())
        for along, below, number, is_new in self._climb():
            self._require_at_most(limit, number + 1)
            if is_new:
                diagram.elements.append(self._element(along))
                diagram.ranks.append(diagram.ranks[below] + 1 if number else 0)
            if number:
                diagram.covers.append((below, number))
        return diagram

    def __repr__(self) -> str:
        kind = "Schnyder woods" if self._of_woods else "orientations"
        return f"<Lattice of {kind} of {self.map!r}, root {self.root}>"

    def _repr_svg_(self) -> str | None:
        return notebook_picture(self)

    def _plain_size(self) -> int:
        """A lower bound: the regions that can be flipped one way at once give a cube."""
        along = self._at(self.heights(self.maximum) // 2).along
        return 1 << min(max(len(self._directed(along)), len(self._directed(1 - along))), 64)

    @staticmethod
    def _require_at_most(limit: int, size: int) -> None:
        if size > limit:
            raise MeshwoodError(
                f"the lattice has at least {size:,} elements, above the limit of {limit:,}; "
                "loop over it instead"
            )

    def _climb(self) -> Iterator[tuple[Flags, int, int, bool]]:
        """Each flip up: where it leads, the numbers of its ends, and if the upper one is new."""
        yield self.minimum.along, -1, 0, True
        rank, count = {self.minimum.along.tobytes(): 0}, 1
        while rank:
            above: dict[bytes, int] = {}
            for key, below in rank.items():
                along = np.frombuffer(key, np.uint8)
                for region in self._directed(along):
                    flipped = self._flipped(along, region)
                    number = above.setdefault(flipped.tobytes(), count)
                    is_new = number == count
                    count += is_new
                    yield flipped, below, number, is_new
            rank = above

    @cached_property
    def _sides(self) -> tuple[Array, Array]:
        """The half-edges that are not rigid, and the regions on their left."""
        left = self.regions.repeat(3)
        sides = (left != left[self.map.twin]).nonzero()[0]
        return sides, left[sides]

    @cached_property
    def _boundaries(self) -> list[list[int]]:
        sides, left = self._sides
        return split(np.bincount(left, minlength=1), sides[left.argsort(kind="stable")])

    def _directed(self, along: Flags) -> list[int]:
        """The regions, but for that of the root, whose boundary is counterclockwise."""
        sides, left = self._sides
        against = np.bincount(left[along[sides] == 0], minlength=len(self._boundaries))
        against[self.regions[self._pinned[0]]] = 1
        return (against == 0).nonzero()[0].tolist()

    def _flipped(self, along: Flags, region: int) -> Flags:
        sides = self._boundaries[region]
        flipped = along.copy()
        flipped[sides] ^= 1
        flipped[self.map.twin[sides]] ^= 1
        return flipped

    def _lowest(self, along: Flags) -> Flags:
        lowest = along.copy()
        minimise(self.map.twin, lowest, self._pinned)
        return lowest

    def _heights(self, element: Orientation) -> Indices | None:
        drop = self.minimum.along.astype(np.int32) - element.along
        heights = face_heights(self.map.twin, drop, self._pinned[0])
        left = heights.repeat(3)
        fits = np.array_equal(left - left[self.map.twin], drop) and not heights[self._pinned].any()
        return heights if fits else None

    def _at(self, heights: Indices) -> Element:
        left = heights.repeat(3)
        return self._element((self.minimum.along - left + left[self.map.twin]).astype(np.uint8))

    def _element(self, along: Flags, phase: int | None = None) -> Element:
        if self._of_woods:
            phase = self._phase if phase is None else phase
            return cast(Element, trusted_wood(self.map, along, self.root, phase))
        return cast(Element, unchecked(self.map, along))
