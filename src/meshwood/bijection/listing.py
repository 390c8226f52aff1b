"""Every triangulation of a given size, found by edge flips.

This does not use the bijections, so it can be held against them.
"""

from collections import deque
from collections.abc import Iterator
from math import log10
from typing import TypeVar

import numpy as np

from meshwood.arrays import Indices
from meshwood.bijection.formulas import checked_size, fewest_vertices, rooted_count
from meshwood.errors import MeshwoodError
from meshwood.maps._halfedges import label_vertices
from meshwood.maps._orbits import flippable, flipped
from meshwood.maps.canonical import canonical_form, code_type
from meshwood.maps.flows import twin_shifts
from meshwood.maps.triangulation import Triangulation

# By genus and simplicity, the most vertices with under ten million triangulations.
_LISTABLE = {(0, False): 15, (0, True): 15, (1, False): 9, (1, True): 12}
# One step flips every edge of a triangulation, which takes n² time and memory.
_LARGEST_STREAM = 2_000

Item = TypeVar("Item")


def triangulations(n: int, *, genus: int = 1, simple: bool = False) -> Iterator[Triangulation]:
    """Each oriented triangulation with `n` vertices once, so a chiral one comes with its mirror.

    The classes are those of `count`. They are streamed, and about 6n + 100 bytes are kept for each
    one found. `list(...)` of more than ten million raises MeshwoodError at once, with the count.
    """
    n = checked_size(n, genus)
    simple = bool(simple)
    require_streamable(n, genus, simple)
    twins = (twins_of(code, n, genus) for code, _ in weighted_codes(n, genus, simple))
    maps = (Triangulation(label_vertices(twin)[0], twin, n) for twin in twins)
    return Listing(maps, too_many(n, genus, simple))


def require_streamable(n: int, genus: int, simple: bool) -> None:
    if n > _LARGEST_STREAM:
        raise MeshwoodError(
            f"{too_many(n, genus, simple)}; streams go up to {_LARGEST_STREAM:,} vertices"
        )


def too_many(n: int, genus: int, simple: bool) -> str | None:
    """Why these triangulations cannot be held in a list, if they cannot."""
    if n <= _LISTABLE[genus, simple]:
        return None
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
    start = _stacked(n, genus, simple)
    size = len(start.twin)
    by_homotopy = genus == 1 and not simple
    no_shifts = np.zeros((size, 2), np.int32)
    seen: set[bytes] = set()
    queue: deque[bytes] = deque()
    rooted = 0
    # K7 has no flip, so its mirror image is not reached from it.
    found: Iterator[Indices] = iter([start.twin, start.mirrored().twin])
    while True:
        for twin in found:
            form = canonical_form(twin)
            if (code := form.code()) not in seen:
                seen.add(code)
                queue.append(code)
                rooted += size // len(form.roots)
                yield code, size // len(form.roots)
        if not queue:
            break
        parent = twins_of(queue.popleft(), n, genus)
        shifts = twin_shifts(parent) if by_homotopy else no_shifts
        edges = flippable(label_vertices(parent)[0], parent, shifts).nonzero()[0]
        found = (flipped(parent, h) for h in edges.tolist())
    if (genus == 0 or not simple) and rooted != rooted_count(n, genus):
        raise AssertionError("the flips did not reach every triangulation")


def _stacked(n: int, genus: int, simple: bool) -> Triangulation:
    """The smallest triangulation of its class, with new vertices put in its faces."""
    if genus == 0:
        twin = [5, 4, 3, 2, 1, 0]
    elif simple:
        faces = [[i, (i + a) % 7, (i + b) % 7] for i in range(7) for a, b in ((1, 3), (3, 2))]
        twin = Triangulation.from_faces(faces).twin.tolist()
    else:
        twin = [3, 4, 5, 0, 1, 2]
    for face in range(n - fewest_vertices(genus, simple)):
        h, new = 3 * face, len(twin)
        second, third = twin[h + 1], twin[h + 2]
        twin[second], twin[third] = new, new + 3
        twin[h + 1], twin[h + 2] = new + 2, new + 4
        twin += [second, new + 5, h + 1, third, h + 2, new + 1]
    return Triangulation.from_twins(twin)
