"""Every triangulation of a given size, found by edge flips.

This does not use the bijections, so it can be held against them.
"""

from collections import deque
from collections.abc import Iterator
from math import log10
from typing import TypeVar

import numpy as np

from meshwood.arrays import Indices
from meshwood.bijection.formulas import fewest_vertices, rooted_count, whole_number
from meshwood.bijection.starts import starting_points
from meshwood.errors import MeshwoodError
from meshwood.maps._flips import flip_in_turn
from meshwood.maps._halfedges import label_vertices
from meshwood.maps.canonical import canonical_form, code_type
from meshwood.maps.moves import labels_for
from meshwood.maps.triangulation import Triangulation

# By genus and simplicity, the most vertices with under ten million triangulations.
_LISTABLE = {(0, False): 15, (0, True): 15, (1, False): 9, (1, True): 12}
_LISTABLE |= {(2, False): 5, (2, True): 11, (3, False): 3, (3, True): 11, (4, False): 1}
_LISTABLE |= {(4, True): 11, (5, True): 12, (6, True): 12}
# One step flips every edge of a triangulation, which takes n² time and memory.
_LARGEST_STREAM, _HIGHEST_GENUS = 2_000, 100

# Flips do not connect the smallest simple ones of genus 3 and up. Random starts are taken until so
# many in a row bring nothing new.
_PATIENCE = 5_000

Item = TypeVar("Item")


def triangulations(n: int, *, genus: int = 1, simple: bool = False) -> Iterator[Triangulation]:
    """Each oriented triangulation with `n` vertices once, so a chiral one comes with its mirror.

    They have no contractible loop or 2-cycle, or with `simple=True` none at all. They are streamed,
    and about 6n + 100 bytes are kept for each one found. `list(...)` of more than ten million
    raises MeshwoodError at once. A finished list checks itself against a formula, unless it is of
    simple ones of genus 1 and up: that those are all rests on flips, and from genus 2 on random
    starts; see docs/paper.md.
    """
    n, genus = whole_number(n, "the number of vertices"), whole_number(genus, "the genus")
    simple = bool(simple)
    require_streamable(n, genus, simple)
    twins = (twins_of(code, n, genus) for code, _ in weighted_codes(n, genus, simple))
    maps = (Triangulation(label_vertices(twin)[0], twin, n) for twin in twins)
    return Listing(maps, too_many(n, genus, simple))


def require_streamable(n: int, genus: int, simple: bool) -> None:
    if genus > _HIGHEST_GENUS:
        raise MeshwoodError(f"streams go up to genus {_HIGHEST_GENUS}, not {genus:,}")
    if n > _LARGEST_STREAM:
        raise MeshwoodError(
            f"{too_many(n, genus, simple)}; streams go up to {_LARGEST_STREAM:,} vertices"
        )


def too_many(n: int, genus: int, simple: bool) -> str | None:
    """Why these triangulations cannot be held in a list, if they cannot."""
    if n <= _LISTABLE.get((genus, simple), fewest_vertices(genus, simple) - 1):
        return None
    if genus > 1:
        return f"there are too many triangulations of genus {genus} with {n:,} vertices to list"
    if n <= 60:
        rooted = rooted_count(n, genus)
        amount = f"{rooted:,} rooted, about {rooted / (6 * n + 12 * genus - 12):.1e} unrooted"
    elif n <= 10_000:
        amount = f"about 10^{log10(rooted_count(n, genus)):.0f} rooted"
    else:
        amount = f"the rooted count has about {n * 977 // 1000:,} digits"
    kind = "spheres" if genus == 0 else "tori"
    within = "; the simple ones are a part of these" if genus and simple else ""
    return f"there are too many {kind} with {n:,} vertices to list ({amount}{within})"


class Listing(Iterator[Item]):
    """An iterator that refuses to be made a list, if there is a `reason`."""

    def __init__(self, items: Iterator[Item], reason: str | None) -> None:
        self._items, self._reason = items, reason

    def __next__(self) -> Item:
        return next(self._items)

    def __length_hint__(self) -> int:
        """`list`, `tuple` and `sorted` ask this first; loops and `itertools.islice` do not."""
        if self._reason:
            raise MeshwoodError(
                f"{self._reason}; loop over them, or take some with itertools.islice"
            )
        return 0


def twins_of(code: bytes, n: int, genus: int) -> Indices:
    return np.frombuffer(code, code_type(6 * n + 12 * genus - 12)).astype(np.int32)


def weighted_codes(n: int, genus: int, simple: bool) -> Iterator[tuple[bytes, int]]:
    """The canonical code of each triangulation, and its number of distinct rootings."""
    if n < fewest_vertices(genus, simple):
        return
    size = 6 * n + 12 * genus - 12
    seen: set[bytes] = set()
    queue: deque[bytes] = deque()
    rooted = fruitless = 0

    def candidates(start: Triangulation) -> Iterator[Indices]:
        # K7 has no flip, so its mirror image is not reached from it.
        yield from (start.twin, start.mirrored().twin)
        while queue:
            yield from _flips(twins_of(queue.popleft(), n, genus), simple or not genus)

    for start in starting_points(n, genus, simple):
        for twin in candidates(start):
            form = canonical_form(twin)
            if (code := form.code()) not in seen:
                seen.add(code)
                queue.append(code)
                rooted, fruitless = rooted + size // len(form.roots), 0
                yield code, size // len(form.roots)
        if (fruitless := fruitless + 1) == _PATIENCE:
            break
    if (genus == 0 or not simple) and rooted != rooted_count(n, genus):
        raise AssertionError("the flips did not reach every triangulation")


def _flips(parent: Indices, simple: bool) -> Iterator[Indices]:
    arrays = label_vertices(parent)[0], parent, labels_for(parent, simple)
    origin, twin, labels = [array.copy() for array in arrays]
    for h in np.flatnonzero(np.arange(len(parent)) < parent).astype(np.int32)[:, None]:
        if flip_in_turn(origin, twin, labels, h):
            yield twin
            origin, twin, labels = [array.copy() for array in arrays]
