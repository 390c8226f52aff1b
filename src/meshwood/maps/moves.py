"""Runs of flips and of contractions, which make no contractible loop or 2-cycle."""

from collections.abc import Iterator
from operator import index
from typing import Any, NamedTuple

import numpy as np

from meshwood.arrays import Array, Indices
from meshwood.errors import MeshwoodError
from meshwood.maps._flips import flip_in_turn
from meshwood.maps._homotopy import edge_labels
from meshwood.maps.homology import require_essentially_simple
from meshwood.maps.surgery import try_to_contract
from meshwood.maps.triangulation import Triangulation, require_triangulation

BATCH = 1 << 16


class Contraction(NamedTuple):
    """The origin of `half_edge` of the triangulation before is merged into its head."""

    half_edge: int
    result: Triangulation


def labels_for(twin: Indices, simple: bool) -> Array:
    """Under trivial labels every loop and 2-cycle looks contractible, so none is made."""
    return np.tile(np.array([1, 0], np.uint64), (len(twin), 1)) if simple else edge_labels(twin)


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
            if not isinstance(found := try_to_contract(tri.origin, tri.twin, h), str):
                yield Contraction(h, tri := Triangulation(*found, tri.vertex_count - 1))
                break
        else:
            return
