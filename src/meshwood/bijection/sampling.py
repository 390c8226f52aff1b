"""Exactly uniform rooted triangulations, in expected linear time and with integers alone.

Let A = x(1 + A)⁴ count the vertices of a skeleton, each with the trees in its four angles. There
are (L/n) C(4n, n - L) ways to dress L such vertices to a total of n, whatever the skeleton.

The unrooted bijection turns a dressed skeleton with γ = 0 into a torus whose root edge is in no
separating triangle. Keep it only if its root face is in none either. Any rooted torus is one of
those, with that face replaced by a planar triangulation that has a marked angle. These fillings
are counted by 3(1 + A)³, so up to three spare dressed vertices have the law of the filling's size.
docs/paper.md has the argument in full.
"""

from functools import cache
from itertools import accumulate
from math import isqrt
from random import Random
from typing import Any

import numpy as np

from meshwood.arrays import Array, Indices
from meshwood.bijection._contour import close, first_descent, plant
from meshwood.bijection.contours import (
    STEM,
    balanced_start,
    level_leans,
    rooted_triangulation,
    rotated,
    side_steps,
    skeleton,
)
from meshwood.bijection.formulas import checked_size, fewest_vertices
from meshwood.bijection.listing import twins_of, weighted_codes
from meshwood.errors import MeshwoodError
from meshwood.limits import DEFAULT_LIMITS
from meshwood.maps.triangulation import Triangulation

# Up to here, so few tori are simple that it is quicker to choose from the list of them.
_LISTED = 9


def random_triangulation(
    n: int, *, genus: int = 1, simple: bool = False, seed: Any = None
) -> Triangulation:
    """A triangulation with `n` vertices, rooted at half-edge 0, in expected linear time.

    Each of the `count(n, genus=genus, simple=simple)` rooted triangulations is equally likely, so
    an unrooted one comes with a probability inversely proportional to its number of
    automorphisms. `seed` is anything that `numpy.random.default_rng` takes; pass one Generator to
    draw many.
    """
    n = checked_size(n, genus)
    fewest = fewest_vertices(genus, simple)
    if not fewest <= n <= DEFAULT_LIMITS.vertices:
        kind = "sphere" if genus == 0 else "simple torus" if simple else "torus"
        raise MeshwoodError(
            f"a random {kind} can have {fewest} to {DEFAULT_LIMITS.vertices:,} vertices, not {n:,}"
        )
    try:
        generator = np.random.default_rng(seed)
    except (TypeError, ValueError) as error:
        raise MeshwoodError(f"cannot use the seed {seed!r}: {error}") from None
    # Python's generator makes single exact draws ten times faster than NumPy's.
    dice = Random(int.from_bytes(generator.bytes(32), "little"))
    if genus == 0:
        twin = _sphere(n - 3, dice)
        return rooted_triangulation(twin, int(twin[-1]))
    if simple and n <= _LISTED:
        twins, rootings = _simple_tori(n)
        twin = twins[rootings.searchsorted(dice.randrange(int(rootings[-1])), side="right")]
        return rooted_triangulation(twin.copy(), dice.randrange(6 * n))
    while True:
        tri = _torus(n, dice)
        if tri is not None and (not simple or tri.is_simple):
            return tri


@cache
def _simple_tori(n: int) -> tuple[list[Indices], Array]:
    codes, rootings = zip(*weighted_codes(n, 1, True), strict=True)
    return [twins_of(code, n, 1) for code in codes], np.cumsum(rootings)


def _torus(n: int, dice: Random) -> Triangulation | None:
    """A uniform rooted torus, or with probability about 5/32 none."""
    scale = 2 + 2 * isqrt(n) // 3
    while True:
        bones = _skeleton(scale, dice)
        spare = sum(dice.randrange(4 * scale - 1) < scale - 1 for _ in range(3))
        if bones is not None and _accept_size(len(bones) // 4 + spare, n, scale, dice):
            break
    rows = len(bones) + 4 * spare
    contour = plant(bones, _forest(rows, n - rows // 4, dice), len(bones) // 4 + 1)
    start = balanced_start(contour, dice.randrange(4))
    twin, along = close(np.concatenate([contour[start:], contour[:start], [STEM]], dtype=np.int32))
    # In the minimal wood, the root face is directed exactly when no separating triangle holds it.
    if along[-2]:
        return None
    inner = n - len(contour) // 4
    first = len(twin) - 3
    if inner:
        twin = _fill_last_face(twin, _sphere(inner, dice))
    return rooted_triangulation(twin, dice.randrange(first, 6 * n))


def _skeleton(scale: int, dice: Random) -> Indices | None:
    """None, or a skeleton with γ = 0 and L vertices, weighted (q/3)^L / |Aut|; q = 1 - 1/scale.

    A walk that stops with probability 1/scale at each step, cut back to its last visit to a given
    lean, has that law among the paths with this lean. Squares and hexagons both cut two walks, so
    the constant factor that this brings cancels.
    """
    paths, stem_after, leans = [], 0, (0, 0)
    if dice.randrange(2 * scale - 1):
        paths.append(_walk(scale, dice))
        stem_after = dice.randrange(3)
        leans = level_leans(sum(paths[0]), stem_after)
    for lean in leans:
        walk = _walk(scale, dice)
        passed = list(accumulate(walk, initial=0))
        if lean not in passed:
            return None
        paths.append(walk[: len(walk) - passed[::-1].index(lean)])
    return skeleton(paths, stem_after)


def _walk(scale: int, dice: Random) -> list[int]:
    steps = []
    while (roll := dice.randrange(3 * scale)) >= 3:
        steps.append(roll % 3 - 1)
    return steps


def _accept_size(size: int, n: int, scale: int, dice: Random) -> bool:
    """True with probability w(size) / max w, where w(L) = L C(4n, n - L) / (q/3)^L."""

    def ratio(low: int) -> tuple[int, int]:
        """w(low + 1) / w(low), which falls as `low` rises."""
        return 3 * (low + 1) * (n - low) * scale, low * (3 * n + low + 1) * (scale - 1)

    if size > n:
        return False
    for low in range(size - 1, 0, -1):
        above, below = ratio(low)
        if above >= below:
            break
        if dice.randrange(below) >= above:
            return False
    for low in range(size, n):
        above, below = ratio(low)
        if above <= below:
            break
        if dice.randrange(above) >= below:
            return False
    return True


def _forest(rows: int, vertices: int, dice: Random) -> Array:
    """The word, as `plant` reads it, of uniform rows of trees with so many vertices in all."""
    length = 4 * vertices + rows
    quarter = dice.getrandbits(length) & dice.getrandbits(length)
    packed = np.frombuffer(quarter.to_bytes((length + 7) // 8, "little"), np.uint8)
    bits = np.unpackbits(packed, count=length, bitorder="little")
    # Mending the count at uniform places keeps all places alike, so every word is equally likely.
    excess = quarter.bit_count() - vertices
    while excess:
        place = dice.randrange(length)
        if bits[place] == (excess > 0):
            bits[place] = excess < 0
            excess += 1 if excess < 0 else -1
    word = bits.view(np.int8) * np.int8(4) - np.int8(1)
    return rotated(word, first_descent(word, dice.randrange(rows)))


def _sphere(inner: int, dice: Random) -> Indices:
    """The twins of a uniform sphere, with the root face last, after Poulalhon and Schaeffer.

    Of the stems of a tree with two at each vertex, exactly two can be the root stem. Its other
    stem at that vertex makes way for two edges of the root face.
    """
    tree = plant(np.array([STEM, STEM], np.int32), _forest(2, inner, dice), 2)
    tree = rotated(tree, first_descent(side_steps(tree), dice.randrange(2)))
    return close(np.concatenate([[0, 1, 1, 0], tree[:-1]], dtype=np.int32))[0]


def _fill_last_face(twin: Indices, sphere: Indices) -> Indices:
    """Glue two surfaces along their last faces. The faces of the sphere come last."""
    offset = len(twin) - 3
    outside, inside = twin[-3:], sphere[:-4:-1] + offset
    glued = np.concatenate([twin[:-3], sphere[:-3] + offset])
    glued[outside], glued[inside] = inside, outside
    return glued
