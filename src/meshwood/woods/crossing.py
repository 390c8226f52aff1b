"""Half-crossing Schnyder woods by middle cycles, and a search of the lattice for crossing ones."""

from collections.abc import Iterator
from itertools import chain
from random import Random

import numpy as np

from meshwood.maps.triangulation import Triangulation, require_triangulation
from meshwood.woods._balance import cross_middle_cycles
from meshwood.woods.construction import admissible_root, htc_orientation
from meshwood.woods.htc import three_oriented
from meshwood.woods.lattice import Lattice
from meshwood.woods.orientation import Orientation, require_genus
from meshwood.woods.schnyder import SchnyderWood, trusted_wood

_STARTS = 200


def half_crossing_wood(tri: Triangulation | Orientation) -> SchnyderWood:
    """A wood of a torus in which cycles of two colours cross, in linear time (section 8).

    It reverses middle cycles of some 3-orientation, or of the one that is given.
    """
    if isinstance(tri, Orientation):
        torus, along = three_oriented(tri), tri.along.copy()
    else:
        require_genus(torus := require_triangulation(tri), 1)
        along = htc_orientation(torus)
    cross_middle_cycles(torus.origin, torus.twin, along)
    return trusted_wood(torus, along, admissible_root(torus, along))


def crossing_wood(tri: Triangulation) -> SchnyderWood:
    """A crossing Schnyder wood of a torus. Every torus has one, and they are all HTC.

    The search wanders from the middle of the lattice, where such woods are common, and failing
    that tries every element. So it always ends, but with no useful bound on its time.
    """
    require_genus(require_triangulation(tri), 1)
    found = next(wood for wood in chain(_wander(tri), Lattice(tri)) if wood.is_crossing)
    return trusted_wood(tri, found.along, found.root)


def _wander(tri: Triangulation) -> Iterator[SchnyderWood]:
    dice = Random(0)
    for _ in range(_STARTS):
        # The elements are the same for every root, but the middle is not.
        lattice = Lattice(tri, dice.randrange(len(tri.twin)))
        heights = lattice.heights(lattice.maximum) // 2
        for up in [True, False] * 4:
            wood = lattice._at(heights)
            yield wood
            regions = lattice._directed(wood.along if up else 1 - wood.along)
            chosen = [region for region in regions if dice.random() < 0.5]
            heights += np.isin(lattice.regions, chosen) * (1 if up else -1)
