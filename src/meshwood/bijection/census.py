"""Every unicellular map of a given size, from skeletons and trees: no triangulation is made."""

from collections.abc import Iterator
from itertools import combinations, product
from math import log10

import numpy as np

from meshwood.arrays import Array, Indices
from meshwood.bijection._contour import plant
from meshwood.bijection.contours import STEM, skeleton
from meshwood.bijection.formulas import checked_size, rooted_count
from meshwood.bijection.listing import Listing, require_streamable
from meshwood.bijection.unicellular import UnicellularMap


def unicellular_maps(
    n: int, *, rooted: bool = False, gamma0: bool = True
) -> Iterator[UnicellularMap]:
    """Stream the paper's U_γ0(n), or with `rooted=True` its balanced maps U_r,b,γ0(n), each once.

    With `gamma0=False`, γ is free: these are U(n) and U_r,b(n). `list(...)` raises MeshwoodError
    at once past 8 vertices.
    """
    n = checked_size(n, 1)
    require_streamable(n, 1, False)
    maps = _rooted(n, gamma0) if rooted else _unrooted(n, gamma0)
    if n <= 8:
        return Listing(maps, None)
    # Half of the rooted tori or more have their root edge outside, and four share one map.
    digits = int(log10(rooted_count(n, 1) // 8))
    return Listing(
        maps, f"there are over 10^{digits} such maps with {n} vertices, too many to list"
    )


def _unrooted(n: int, gamma0: bool) -> Iterator[UnicellularMap]:
    for size in range(1, n + 1):
        seen_skeletons = set()
        for bones in _skeletons(size):
            bare = UnicellularMap(bones.tolist(), rooted=False)
            if bare in seen_skeletons or (gamma0 and not bare.has_gamma0):
                continue
            seen_skeletons.add(bare)
            seen = set()
            for word in _forests(4 * size, n - size):
                dressed = UnicellularMap(plant(bones, word, size + 1).tolist(), rooted=False)
                if dressed not in seen:
                    seen.add(dressed)
                    yield dressed


def _rooted(n: int, gamma0: bool) -> Iterator[UnicellularMap]:
    """A balanced map stays so without the last stem of its root vertex. Put that stem back."""
    for unrooted in _unrooted(n, gamma0=False):
        for rooting in dict.fromkeys(unrooted.with_root_stem()):
            contour = rooting.contour[:-1]
            for place in reversed((rooting.origin == 0).nonzero()[0].tolist()):
                if place < len(contour) and contour[place] == STEM:
                    break
                candidate = UnicellularMap((*contour[:place], STEM, *contour[place:]))
                if candidate.is_balanced and (not gamma0 or candidate.has_gamma0):
                    yield candidate


def _skeletons(size: int) -> Iterator[Indices]:
    for leans in product((-1, 0, 1), repeat=size - 1):
        for cut in range(size):
            yield skeleton([leans[:cut], leans[cut:]])
    for leans in product((-1, 0, 1), repeat=size - 2) if size > 1 else ():
        for (a, b), stem_after in product(combinations(range(size), 2), range(3)):
            yield skeleton([leans[:a], leans[a : b - 1], leans[b - 1 :]], stem_after)


def _forests(rows: int, vertices: int) -> Iterator[Array]:
    """The words that `plant` reads. Vertex i must come before the word has run out of rows."""
    places = list(range(vertices))
    while True:
        word = np.full(rows + 4 * vertices, -1, np.int8)
        word[places] = 3
        yield word
        i = next((i for i in reversed(range(vertices)) if places[i] < rows + 4 * i - 1), None)
        if i is None:
            return
        places[i:] = range(places[i] + 1, places[i] + 1 + vertices - i)
