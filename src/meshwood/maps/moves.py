"""Flips and contractions, which keep a triangulation free of contractible loops and 2-cycles."""

from collections.abc import Iterator
from operator import index
from typing import Any, NamedTuple

import numpy as np

from meshwood.arrays import Array, Indices
from meshwood.errors import MeshwoodError
from meshwood.maps._flips import flip_in_turn
from meshwood.maps._homotopy import edge_labels
from meshwood.maps.homology import require_essentially_simple, short_contractible_cycle
from meshwood.maps.map import as_half_edge
from meshwood.maps.triangulation import Triangulation, require_triangulation

BATCH = 1 << 16


class Contraction(NamedTuple):
    """The origin of `half_edge` of the triangulation before is merged into its head."""

    half_edge: int
    result: Triangulation


def labels_for(twin: Indices, simple: bool) -> Array:
    """Under trivial labels every loop and 2-cycle looks contractible, so none is made."""
    return np.tile(np.array([1, 0], np.uint64), (len(twin), 1)) if simple else edge_labels(twin)


def flipped(tri: Triangulation, half_edge: int) -> Triangulation:
    h = as_half_edge(tri, half_edge, "the edge")
    origin, twin = tri.origin.copy(), tri.twin.copy()
    if not flip_in_turn(origin, twin, edge_labels(twin), np.array([h], np.int32)):
        is_folded = h // 3 == twin[h] // 3
        fault = (
            "has one face on both sides"
            if is_folded
            else "would give a contractible 2-cycle or loop"
        )
        raise MeshwoodError(f"{_named(tri, h)} cannot be flipped: it {fault}")
    return Triangulation(origin, twin, tri.vertex_count)


def flip_walk(
    tri: Triangulation, steps: int, *, simple: bool = False, seed: Any = None
) -> Triangulation:
    """Where a random walk from `tri` ends, in any genus. **The result is not uniform.**

    Each step picks an edge, and flips it unless that makes a contractible loop or 2-cycle; or with
    `simple=True`, any loop or parallel edge. Nothing is known here of how soon the walk forgets its
    start, nor in general that it can reach everything. `seed` is as in NumPy.
    """
    require_essentially_simple(require_triangulation(tri))
    if simple and not tri.is_simple:
        raise MeshwoodError("a simple walk cannot start from loops or parallel edges")
    try:
        left, generator = index(steps), np.random.default_rng(seed)
    except (TypeError, ValueError) as error:
        raise MeshwoodError(f"the steps or the seed will not do: {error}") from None
    if left < 0:
        raise MeshwoodError(f"the number of steps must be from 0, not {steps}")
    origin, twin = tri.origin.copy(), tri.twin.copy()
    labels = labels_for(twin, bool(simple))
    for done in range(0, left, BATCH):
        edges = generator.integers(len(twin), size=min(left - done, BATCH), dtype=np.int32)
        flip_in_turn(origin, twin, labels, edges)
    return Triangulation(origin, twin, tri.vertex_count)


def contracted(tri: Triangulation, half_edge: int) -> Triangulation:
    h = as_half_edge(tri, half_edge, "the edge")
    require_essentially_simple(tri)
    if isinstance(found := _contraction(tri, h), str):
        raise MeshwoodError(f"{_named(tri, h)} is not contractible: {found}")
    return found


def contraction_steps(tri: Triangulation) -> Iterator[Contraction]:
    """Contract edges one at a time, while any is contractible (the paper's section 8).

    A sphere ends as a triangle, and any other surface with one vertex. Each step builds a whole
    triangulation, and so takes linear time or more.
    """
    require_essentially_simple(require_triangulation(tri))
    return _steps(tri)


def _steps(tri: Triangulation) -> Iterator[Contraction]:
    while True:
        # The edges of a vertex of low degree are the likeliest.
        degree = np.bincount(tri.origin)
        for h in np.lexsort([degree[tri.head], degree[tri.origin]]).tolist():
            if not isinstance(found := _contraction(tri, h), str):
                yield Contraction(h, tri := found)
                break
        else:
            return


def _contraction(tri: Triangulation, h: int) -> Triangulation | str:
    """The result, or why there is none."""
    twin, back = tri.twin.copy(), int(tri.twin[h])
    gone, kept = tri.origin[h], tri.origin[back]
    if gone == kept:
        return "it is a loop"
    if tri.face_count == 2:
        return "a triangle is the smallest sphere"
    left = np.ones(len(twin), bool)
    for side in h, back:
        first = side - side % 3
        one, other = twin[first + (side + 1) % 3], twin[first + (side + 2) % 3]
        twin[one], twin[other] = other, one
        left[first : first + 3] = False
    origin = np.where(tri.origin == gone, kept, tri.origin)[left]
    number = np.cumsum(left, dtype=np.int32) - np.int32(1)
    result = Triangulation(origin - (origin > gone), number[twin[left]], tri.vertex_count - 1)
    if short_contractible_cycle(result):
        return "it is on a separating triangle, or joins homotopic loops round other vertices"
    return result


def _named(tri: Triangulation, h: int) -> str:
    return f"edge ({tri.origin[h]}, {tri.origin[tri.twin[h]]}), half-edge {h},"
