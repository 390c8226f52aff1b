"""Schnyder woods of the torus and the sphere: colours, the check, and monochromatic cycles."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from meshwood.arrays import Array, Flags, Indices, as_integers
from meshwood.errors import MeshwoodError
from meshwood.maps.homology import require_essentially_simple
from meshwood.maps.map import as_half_edge, as_map
from meshwood.maps.triangulation import Triangulation
from meshwood.woods._spread import spread_colours
from meshwood.woods.orientation import (
    Orientation,
    Violation,
    listed,
    require_genus,
    triangulation_of,
)


class SchnyderWood(Orientation):
    """An orientation that can be coloured so that each vertex has the Schnyder property.

    `colours[h]` is 0, 1 or 2. On the torus, the edge of half-edge 0 has colour 0; but the woods of
    a Lattice agree at its root face with the one that it was made from. On the sphere the outer
    face is right of `root`, its edges have colour -1 and are directed as `root` is, and the inner
    edges that enter the origin of `root` have colour 0.

    Raises MeshwoodError with the reason of `schnyder_violation` if `orientation` is no wood.
    """

    map: Triangulation
    root: int
    _wanted_phase: int | None = None

    def __init__(self, orientation: Orientation, root: int | None = None) -> None:
        if violation := schnyder_violation(orientation, root=root):
            raise MeshwoodError(f"this is no Schnyder wood: {violation}")
        self.map, self.root = triangulation_of(orientation), root_of(orientation, root)
        require_essentially_simple(self.map)
        self.along = orientation.along.copy()
        if self.map.genus == 0:
            outer = outer_half_edges(self.map, self.root)
            self.along[outer], self.along[self.map.twin[outer]] = 0, 1

    @cached_property
    def colours(self) -> Array:
        colours = _greedy_colours(self.map, self.along, self.root)
        if self._wanted_phase is None or self.map.genus == 0:
            return colours
        return (colours + np.int8(self._wanted_phase - self._phase(self.root, colours))) % 3

    def _phase(self, root: int, colours: Array | None = None) -> int:
        """The colour of the last outgoing edge before an angle of the root face."""
        h = self.map.twin[root]
        return (int((self.colours if colours is None else colours)[h]) + 1 - int(self.along[h])) % 3

    @property
    def parents(self) -> Indices:
        """`parents[i, v]` is where the edge that leaves `v` in colour i ends; -1 for outer `v`."""
        leaving = self._leaving()
        return np.where(leaving >= 0, self.map.head[leaving], np.int32(-1))

    def monochromatic_cycles(self, colour: int) -> list[Indices]:
        """The directed cycles of one colour, as half-edges. A sphere has none."""
        if colour not in (0, 1, 2):
            raise MeshwoodError(f"the colours are 0, 1 and 2, not {colour!r}")
        leaving = self._leaving()[int(colour)].tolist()
        head = self.map.head.tolist()
        cycles = []
        walk_of = [-1] * len(leaving)
        for start in range(len(leaving)):
            v, walk = start, []
            while walk_of[v] < 0 <= leaving[v]:
                walk_of[v] = start
                walk.append(leaving[v])
                v = head[leaving[v]]
            if walk and walk_of[v] == start:
                cycles.append(np.array(walk[walk.index(leaving[v]) :], np.int32))
        return cycles

    @property
    def is_crossing(self) -> bool:
        """Whether, for every two colours, a cycle of one meets a cycle of the other."""
        return all(self._crossings())

    @property
    def is_half_crossing(self) -> bool:
        """Whether some two cycles of different colours meet. A crossing wood is half-crossing."""
        return any(self._crossings())

    def _crossings(self) -> list[bool]:
        require_genus(self.map, 1)
        on = [
            set(self.map.origin[np.concatenate(self.monochromatic_cycles(i))].tolist())
            for i in range(3)
        ]
        return [not on[i - 1].isdisjoint(on[i - 2]) for i in range(3)]

    def _leaving(self) -> Indices:
        h = ((self.along == 1) & (self.colours >= 0)).nonzero()[0]
        leaving = np.full((3, self.map.vertex_count), -1, np.int32)
        leaving[self.colours[h], self.map.origin[h]] = h
        return leaving

    def __repr__(self) -> str:
        rows = [
            listed([f"{v}→{w}" for v, w in enumerate(row[:12].tolist()) if w >= 0], 8)
            for row in self.parents
        ]
        return f"<SchnyderWood: {'; '.join(f'{i}: {row}' for i, row in enumerate(rows))}>"


def schnyder_violation(
    orientation: Orientation, colours: ArrayLike | None = None, *, root: int | None = None
) -> Violation | None:
    """A vertex that lacks the Schnyder property, or None if this is a Schnyder wood.

    `colours` has 0, 1 or 2 for each half-edge. Without it, the colours are spread greedily, which
    fails only if no colouring works. On a sphere, the face right of `root` is the outer one, and
    the directions and colours of its edges do not matter.
    """
    tri = triangulation_of(orientation, 0, 1)
    root = root_of(orientation, root)
    along = orientation.along
    inner = np.ones(tri.vertex_count, bool)
    if tri.genus == 0:
        require_essentially_simple(tri)
        inner[tri.origin[outer_half_edges(tri, root)]] = False
    outdegree = orientation.outdegree
    if (wrong := inner & (outdegree != 3)).any():
        v = int(wrong.argmax())
        leaving = ((tri.origin == v) & (along == 1)).nonzero()[0]
        return Violation(f"vertex {v} has outdegree {outdegree[v]}", v, tuple(leaving.tolist()))
    checked = inner[tri.origin]
    if colours is None:
        colour = _greedy_colours(tri, along, root)
    else:
        colour = _checked_colours(tri, colours, checked | checked[tri.twin])
    # The colour of the last outgoing edge goes up by one at each outgoing edge, and only there.
    sector = colour + 1 - along.view(np.int8)
    ccw = as_map(tri).ccw
    if not (wrong := checked & ((sector[ccw] - sector - along[ccw]) % 3 != 0)).any():
        return None
    h = int(wrong.argmax())
    v = int(tri.origin[h])
    one, other = (
        f"{'leaving for' if along[e] else 'entering from'} {tri.origin[tri.twin[e]]} "
        f"in colour {colour[e]}"
        for e in (h, ccw[h])
    )
    forced = "the colours that the other vertices force break the rule: " * (colours is None)
    return Violation(
        f"{forced}round vertex {v}, the edge {one} is followed by the edge {other}",
        v,
        (h, int(ccw[h])),
    )


def trusted_wood(
    tri: Triangulation, along: Flags, root: int, phase: int | None = None
) -> SchnyderWood:
    wood = object.__new__(SchnyderWood)
    wood.map, wood.along, wood.root, wood._wanted_phase = tri, along, root, phase
    return wood


def root_of(orientation: Orientation, root: int | None) -> int:
    """`root`, or else the root of a wood, or else half-edge 0."""
    if root is None:
        return orientation.root if isinstance(orientation, SchnyderWood) else 0
    return as_half_edge(orientation.map, root)


def outer_half_edges(tri: Triangulation, root: int) -> Indices:
    """The sides of the root face."""
    return np.arange(3, dtype=np.int32) + tri.twin[root] // 3 * 3


def _greedy_colours(tri: Triangulation, along: Flags, root: int) -> Array:
    reached = np.zeros(tri.vertex_count, np.uint8)
    start = 0
    if tri.genus == 0:
        if tri.vertex_count == 3:
            return np.full(6, -1, np.int8)
        reached[tri.origin[outer_half_edges(tri, root)]] = 1
        start = root - root % 3 + (root + 2) % 3
    return spread_colours(tri.origin, tri.twin, along, reached, start)


def _checked_colours(tri: Triangulation, colours: ArrayLike, matters: Array) -> Array:
    colour = as_integers(colours, "colours")
    if colour.shape != tri.twin.shape:
        raise MeshwoodError(f"colours must have a value for each of the {len(tri.twin)} half-edges")
    if (wrong := matters & ((colour < 0) | (colour > 2) | (colour != colour[tri.twin]))).any():
        h = int(wrong.argmax())
        raise MeshwoodError(
            f"an edge has one colour, 0, 1 or 2, but half-edges {h} and {tri.twin[h]} "
            f"have {colour[h]} and {colour[tri.twin[h]]}"
        )
    return colour.astype(np.int8)
