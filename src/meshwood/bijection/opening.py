"""Algorithm PS on any orientation of any map (the paper's section 4)."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from meshwood._notebook import notebook_picture
from meshwood.arrays import Flags, Indices
from meshwood.bijection import _tour
from meshwood.bijection.contours import STEM
from meshwood.bijection.unicellular import UnicellularMap
from meshwood.errors import MeshwoodError
from meshwood.maps.map import Map
from meshwood.woods.orientation import Orientation, require_orientation
from meshwood.woods.schnyder import root_of

Failure = Literal["vertices missed", "angles missed", "not unicellular"]


@dataclass(frozen=True, eq=False)
class Execution:
    """A run of Algorithm PS. An angle is named by the half-edge that follows it counterclockwise.

    `tour` is the cycle of angles from the root angle, and `cases` the paper's case at each, 1 to 4.
    """

    orientation: Orientation
    tour: Indices
    cases: Flags

    @property
    def root(self) -> int:
        return int(self.tour[0])

    @property
    def P(self) -> Indices:
        """The edges of the output, as the half-edges that they are directed along."""
        return self.orientation.map.twin[self.tour[self.cases == 1]]

    @property
    def Q(self) -> Indices:
        """The stems of the output. As half-edges of the dual map, these are the paper's Q."""
        return self.tour[self.cases == 2]

    @property
    def missed_angles(self) -> Indices:
        visits = np.bincount(self.tour, minlength=len(self.orientation.along))
        return (visits == 0).nonzero()[0].astype(np.int32)

    @property
    def missed_vertices(self) -> Indices:
        surface = self.orientation.map
        visits = np.bincount(surface.origin[self.tour], minlength=surface.vertex_count)
        return (visits == 0).nonzero()[0].astype(np.int32)

    @cached_property
    def failure(self) -> Failure | None:
        """The first of the paper's three ways to fail that applies, or None."""
        surface = self.orientation.map
        if len(self.tour) < len(surface.twin):
            return "vertices missed" if len(self.missed_vertices) else "angles missed"
        # The output has one face, which is a disk if Euler's formula holds.
        return None if len(self.Q) == surface.face_count - 1 else "not unicellular"

    @property
    def unicellular_map(self) -> UnicellularMap:
        """The rooted output. Raises MeshwoodError if there is a `failure`."""
        if self.failure:
            raise MeshwoodError(f"Algorithm PS failed from root {self.root}: {self.failure}")
        edge = np.minimum(self.tour, self.orientation.map.twin[self.tour])
        contour = np.where(self.cases == 2, STEM, edge)[self.cases != 3]
        return UnicellularMap(contour[::-1].tolist())

    def __repr__(self) -> str:
        return (
            f"<Execution from root {self.root}: {len(self.tour)} of {len(self.orientation.along)} "
            f"angles, {len(self.P)} edges, {len(self.Q)} stems, {self.failure or 'unicellular'}>"
        )

    def _repr_svg_(self) -> str | None:
        return notebook_picture(self)


def algorithm_ps(orientation: Orientation, root: int | None = None) -> Execution:
    """Follow entering edges and cut leaving ones, from the angle just before the half-edge `root`.

    The default root is that of a Schnyder wood, or else half-edge 0. Takes linear time.
    """
    surface = require_orientation(orientation).map
    root = root_of(orientation, root)
    if isinstance(surface, Map):
        return Execution(orientation, *_tour_of_map(surface, orientation.along, root))
    roots = np.array([root], np.int32)
    return Execution(orientation, *_tour.tours(surface.twin, orientation.along, roots))


def _tour_of_map(surface: Map, along: Flags, root: int) -> tuple[Indices, Flags]:
    twin, ccw, leaving = surface.twin.tolist(), surface.ccw.tolist(), along.tolist()
    marked = [False] * len(twin)
    tour: list[int] = []
    cases = []
    h = root
    while h != root or not tour:
        tour.append(h)
        cases.append(1 + leaving[h] + 2 * marked[h])
        marked[h] = marked[twin[h]] = True
        h = ccw[twin[h] if cases[-1] in (1, 4) else h]
    return np.array(tour, np.int32), np.array(cases, np.uint8)
