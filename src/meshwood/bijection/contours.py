"""Contours as arrays: the skeletons with γ = 0, balanced rotations, and closing up.

A skeleton is what is left of a toroidal unicellular map once the trees that hang from it are cut
off. Each of its vertices has four angles, and each angle of the whole map holds a row of trees.
"""

from collections.abc import Sequence

import numpy as np

from meshwood.arrays import Array, Indices
from meshwood.bijection._contour import first_descent
from meshwood.maps._halfedges import label_vertices
from meshwood.maps.triangulation import Triangulation

STEM = -1

# The inner vertices of a path of the skeleton: how many of the two stems of each are on the left,
# less one. The sum is the path's lean.
Path = Sequence[int]


def skeleton(paths: Sequence[Path], stem_after: int = 0) -> Indices:
    """The contour of a square, from two paths, or of a hexagon, from three.

    The hexagon's first corner has its stem before path 0, and the second after path `stem_after`.
    """
    forth, back = [], []
    edge = 0
    for path in paths:
        left, right = [edge], [edge]
        for lean in path:
            edge += 1
            left += [STEM] * (1 + lean) + [edge]
            right += [STEM] * (1 - lean) + [edge]
        edge += 1
        forth.append(left)
        back.append(right[::-1])
    if len(paths) == 2:
        return np.array(forth[0] + forth[1] + back[0] + back[1], np.int32)
    forth[stem_after].append(STEM)
    return np.array([STEM, *forth[0], *back[1], *forth[2], *back[0], *forth[1], *back[2]], np.int32)


def level_leans(first: int, stem_after: int) -> tuple[int, int]:
    """The leans of a hexagon's paths 1 and 2 that give γ = 0, if path 0 has the lean `first`.

    A square has γ = 0 when neither path leans.
    """
    return first + (stem_after == 0), first + (stem_after < 2)


def rotated(array: Array, start: int) -> Array:
    return np.concatenate([array[start:], array[:start]])


def side_steps(contour: Indices) -> Array:
    """1 for each side, and -1 for each stem."""
    return (contour >= 0).view(np.int8) * np.int8(2) - np.int8(1)


def balanced_start(contour: Indices, choice: int = 0) -> int:
    """An angle that no stem wraps over. There is one `choice` for each side more than stems."""
    return len(contour) - first_descent(-side_steps(contour)[::-1], choice)


def rooted_triangulation(twin: Indices, root: int) -> Triangulation:
    """Move the half-edge `root` to 0, in place, and number the vertices."""
    first = root - root % 3
    moved = {root: 0, first + (root + 1) % 3: 1, first + (root + 2) % 3: 2}
    if first:
        moved |= {i: first + i for i in range(3)}
    for h, mate in [(moved[h], int(twin[h])) for h in moved]:
        mate = moved.get(mate, mate)
        twin[h], twin[mate] = mate, h
    origin, count = label_vertices(twin)
    return Triangulation(origin, twin, count)
