"""The paper's conjecture for higher genus (its section 12): a checker, and a search."""

from collections.abc import Iterator
from itertools import count, product

import numpy as np

from meshwood.errors import MeshwoodError
from meshwood.extras import require
from meshwood.maps.map import as_map
from meshwood.maps.rotations import edge_numbers, half_edges_round, split
from meshwood.maps.triangulation import Triangulation, require_triangulation
from meshwood.woods.dual import noncontractible_dual_cycle
from meshwood.woods.orientation import Orientation, Violation, triangulation_of, unchecked


def conjecture_violation(orientation: Orientation) -> Violation | None:
    """Why an orientation is no witness of the conjecture, or None if it is one.

    A witness has outdegrees that are positive multiples of 3, and its dual has no directed cycle
    that is not contractible.
    """
    _require_handles(triangulation_of(orientation))
    outdegree = orientation.outdegree
    if (wrong := (outdegree == 0) | (outdegree % 3 != 0)).any():
        v = int(wrong.argmax())
        return Violation(f"vertex {v} has outdegree {outdegree[v]}", v)
    cycle = noncontractible_dual_cycle(orientation)
    if cycle is None:
        return None
    return Violation(
        f"the dual has a directed non-contractible cycle of length {len(cycle)}",
        half_edges=tuple(cycle.tolist()),
    )


def conjecture_witness(tri: Triangulation) -> Orientation | None:
    """A witness of the conjecture, or None if there is none. Needs the `solver` extra.

    A SAT solver chooses outdegrees, and each bad dual cycle that it makes is then forbidden. The
    search is complete, and can take exponential time: it is for up to some tens of vertices.
    """
    _require_handles(require_triangulation(tri))
    solvers = require("pysat.solvers", "solver")
    is_first = np.arange(len(tri.twin)) < tri.twin
    literal = (edge_numbers(tri.twin) + 1) * np.where(is_first, 1, -1)
    degree, order = half_edges_round(tri.origin, as_map(tri).ccw)
    fresh = count(tri.edge_count + 1)
    with solvers.Glucose4() as solver:
        for ring in split(degree, literal[order]):
            solver.append_formula([ring, *_multiple_of_three(ring, fresh)])
        while solver.solve():
            along = (np.array(solver.get_model())[abs(literal) - 1] == literal).view(np.uint8)
            orientation = unchecked(tri, along)
            cycle = noncontractible_dual_cycle(orientation)
            if cycle is None:
                return orientation
            solver.append_formula([literal[cycle].tolist(), (-literal[cycle]).tolist()])
    return None


def _multiple_of_three(literals: list[int], fresh: Iterator[int]) -> Iterator[list[int]]:
    """Clauses over new variables that carry the number of true literals so far, modulo 3."""
    before = [next(fresh) for _ in range(3)]
    yield [before[0]]
    for literal in literals:
        after = [next(fresh) for _ in range(3)]
        for residue, taken in product(range(3), (0, 1)):
            yield [-before[residue], -literal if taken else literal, after[(residue + taken) % 3]]
        before = after
    yield from ([-before[1]], [-before[2]])


def _require_handles(tri: Triangulation) -> None:
    if tri.genus == 0:
        raise MeshwoodError("genus 0 is not supported: the conjecture is for genus 1 and up")
