"""A search of the lattice for a crossing Schnyder wood."""

from collections.abc import Iterator
from itertools import chain
from random import Random

import numpy as np

from meshwood.maps.triangulation import Triangulation, require_triangulation
from meshwood.woods.lattice import Lattice
from meshwood.woods.orientation import require_genus
from meshwood.woods.schnyder import SchnyderWood

_STARTS = 200


def crossing_wood(tri: Triangulation) -> SchnyderWood:
    """A crossing Schnyder wood of a torus. Every torus has one, and they are all HTC.

    The search wanders from the middle of the lattice, where such woods are common, and failing
    that tries every element. So it always ends, but with no useful bound on its time.
    """
    require_genus(require_triangulation(tri), 1)
    return next(wood for wood in chain(_wander(tri), Lattice(tri)) if wood.is_crossing)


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
