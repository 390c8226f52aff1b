"""Unicellular maps with stems (the paper's sections 6, 9 and 11)."""

from collections.abc import Iterable
from functools import cached_property
from itertools import accumulate
from typing import Literal

import numpy as np

from meshwood.arrays import Indices
from meshwood.bijection.contours import STEM, balanced_start
from meshwood.errors import MeshwoodError
from meshwood.maps._orbits import orbits

_SHOWN = 200


class UnicellularMap:
    """A map with one face, and with stems: half-edges that have no twin.

    It is given by its contour, the walk counterclockwise round the face: a name for each side of
    an edge, so each name twice, and "*" or -1 for a stem. A string is split at blanks, as in
    `UnicellularMap("a b a b *")`. If it is `rooted`, the root angle is where the contour starts.

    `contour` has the edges renamed 0, 1, ... in order. Maps are equal when they are isomorphic.
    """

    def __init__(self, contour: str | Iterable[object], *, rooted: bool = True) -> None:
        number: dict[object, int] = {}
        try:
            names = contour.split() if isinstance(contour, str) else list(contour)
            self.contour = tuple(
                STEM if name in ("*", STEM) else number.setdefault(name, len(number))
                for name in names
            )
        except (TypeError, ValueError) as error:
            raise MeshwoodError(
                f"a contour is a list of names of edges and stems: {error}"
            ) from None
        self.rooted = bool(rooted)
        places: list[list[int]] = [[] for _ in number]
        for place, edge in enumerate(self.contour):
            if edge != STEM:
                places[edge].append(place)
        # The other side of each edge. A stem is its own mate.
        self._mate = list(range(len(self.contour)))
        for name, sides in zip(number, places, strict=True):
            if len(sides) != 2:
                raise MeshwoodError(f"an edge has two sides, but {name!r} has {len(sides)}")
            self._mate[sides[0]], self._mate[sides[1]] = sides[1], sides[0]
        self.edge_count = len(number)
        self.stem_count = len(self.contour) - 2 * self.edge_count

    @cached_property
    def origin(self) -> Indices:
        """The vertex of the angle before each entry of the contour, numbered in order from 0."""
        mate = np.array(self._mate, np.int32)
        return orbits(np.roll(mate, 1))[0]

    @property
    def vertex_count(self) -> int:
        return int(self.origin.max(initial=0)) + 1

    @property
    def genus(self) -> int:
        return (1 - self.vertex_count + self.edge_count) // 2

    @property
    def stems(self) -> list[int]:
        """The number of stems at each vertex."""
        at_stems = self.origin[np.array(self.contour, np.int32) == STEM]
        return np.bincount(at_stems, minlength=self.vertex_count).tolist()

    @property
    def corners(self) -> list[int]:
        """The vertices where three or more edges meet once the tree-like parts are cut off."""
        return (np.bincount(self.origin[self._core]) > 2).nonzero()[0].tolist()

    @property
    def shape(self) -> Literal["hexagon", "square"]:
        """Whether the cycles of a toroidal map share a path, or only a vertex."""
        self._require_torus()
        return "hexagon" if len(self.corners) == 2 else "square"

    @property
    def is_balanced(self) -> bool:
        """Whether the closure never wraps over the root angle."""
        if not self.rooted:
            raise MeshwoodError("only a rooted unicellular map is balanced or not")
        return all(h > 0 for h in accumulate(-1 if e == STEM else 1 for e in self.contour))

    @property
    def gamma(self) -> tuple[int, ...]:
        """γ on the two cycles of a square, or the three of a hexagon.

        With a root, each edge is directed along its second side in the contour and counts too.
        Without one, only the stems count.
        """
        self._require_torus()
        mate, origin, in_core = self._mate, self.origin.tolist(), set(self._core)
        corners = set(self.corners)
        starts = [i for i, side in enumerate(self._core) if origin[side] in corners]
        around = self._core * 2
        paths = [
            around[a:b]
            for a, b in zip(starts, [*starts[1:], starts[0] + len(in_core)], strict=True)
        ]
        # The contour passes the paths as a b a' b', or as a b c a' b' c'.
        cycles = paths[:2] if len(paths) == 4 else [paths[i] + paths[i + 1] for i in range(3)]
        values = []
        for cycle in cycles:
            value = 0
            for before, side in zip(cycle[-1:] + cycle, cycle, strict=False):
                sign, h = -1, mate[side - 1]
                while h != side:
                    if h == mate[before]:
                        sign = 1
                    elif mate[h] == h or (self.rooted and mate[h] < h):
                        value += sign
                    h = mate[h - 1]
            values.append(value)
        return tuple(values)

    @property
    def has_gamma0(self) -> bool:
        return not any(self.gamma)

    def unrooted(self) -> "UnicellularMap":
        """The same map and stems, with no root angle."""
        return UnicellularMap(self.contour, rooted=False)

    def without_root_stem(self) -> "UnicellularMap":
        """The unrooted map that is left without the stem just after the root angle."""
        if not self.rooted or self.contour[-1:] != (STEM,):
            raise MeshwoodError("the map has no root stem: a stem must follow a root angle")
        return UnicellularMap(self.contour[:-1], rooted=False)

    def with_root_stem(self) -> list["UnicellularMap"]:
        """The four balanced ways to root an unrooted map at a new stem; some may be equal."""
        if self.rooted or 2 * self.edge_count - self.stem_count != 4:
            raise MeshwoodError("this needs an unrooted map with four more sides than stems")
        contour = np.array(self.contour, np.int32)
        starts = sorted(balanced_start(contour, choice) % len(contour) for choice in range(4))
        return [UnicellularMap((*self.contour[i:], *self.contour[:i], STEM)) for i in starts]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, UnicellularMap):
            return NotImplemented
        return self.rooted == other.rooted and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __str__(self) -> str:
        return " ".join("*" if edge == STEM else str(edge) for edge in self.contour)

    def __repr__(self) -> str:
        if len(self.contour) > _SHOWN:
            return f"<UnicellularMap: {self.vertex_count} vertices, {self.stem_count} stems>"
        return f"UnicellularMap('{self}'{'' if self.rooted else ', rooted=False'})"

    @cached_property
    def _core(self) -> list[int]:
        """The places of the sides that are left when the tree-like parts are cut off."""
        mate = self._mate
        core: list[int] = []
        for place in range(len(mate)):
            if core and core[-1] == mate[place]:
                core.pop()
            elif mate[place] != place:
                core.append(place)
        skip = 0
        while 2 * skip < len(core) and mate[core[skip]] == core[-1 - skip]:
            skip += 1
        return core[skip : len(core) - skip]

    @cached_property
    def _key(self) -> tuple[int, ...]:
        """How far on each entry's mate is; without a root, the least rotation of that."""
        size = len(self._mate)
        reach = [(mate - place) % size for place, mate in enumerate(self._mate)]
        start = 0 if self.rooted else _least_rotation(reach)
        return (*reach[start:], *reach[:start])

    def _require_torus(self) -> None:
        if self.genus != 1:
            raise MeshwoodError(f"genus {self.genus} is not supported: this is for the torus")


def _least_rotation(word: list[int]) -> int:
    """Two candidates race; the loser, and all that it passed, are out."""
    size = len(word)
    best, rival, agreed = 0, 1, 0
    while rival < size and agreed < size:
        a, b = word[(best + agreed) % size], word[(rival + agreed) % size]
        if a == b:
            agreed += 1
        elif a < b:
            rival, agreed = rival + agreed + 1, 0
        else:
            best = max(best + agreed + 1, rival)
            rival, agreed = best + 1, 0
    return best


def require_unicellular(given: object) -> UnicellularMap:
    if not isinstance(given, UnicellularMap):
        raise MeshwoodError(f"this needs a UnicellularMap, not {type(given).__name__}")
    return given
