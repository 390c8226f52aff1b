"""One flip or one contraction, on the arrays of a triangulation."""

from operator import index
from typing import Any

import numpy as np

from meshwood.arrays import Indices
from meshwood.errors import MeshwoodError
from meshwood.maps._flips import flip_in_turn
from meshwood.maps._homotopy import edge_labels, first_faults


def half_edge_among(twin: Indices, given: Any, what: str) -> int:
    try:
        h = index(given)
    except TypeError:
        h = -1
    if not 0 <= h < len(twin):
        raise MeshwoodError(f"{what} must be a half-edge, from 0 to {len(twin) - 1}, not {given!r}")
    return h


def short_contractible_cycle(origin: Indices, twin: Indices) -> str | None:
    """A contractible loop or 2-cycle, in words."""
    loop, pair = first_faults(origin, twin, edge_labels(twin))
    kind, h = ("loop", loop) if loop < len(twin) else ("2-cycle", pair)
    return f"a contractible {kind} through {_named(origin, twin, h)}" if h < len(twin) else None


def refuse_short_cycles(origin: Indices, twin: Indices) -> None:
    if fault := short_contractible_cycle(origin, twin):
        raise MeshwoodError(f"the triangulation has {fault}")


def flip(origin: Indices, twin: Indices, half_edge: Any) -> tuple[Indices, Indices]:
    h, flipped = half_edge_among(twin, half_edge, "the edge"), (origin.copy(), twin.copy())
    if flip_in_turn(*flipped, edge_labels(twin), np.array([h], np.int32)):
        return flipped
    is_folded = h // 3 == twin[h] // 3
    fault = (
        "has one face on both sides" if is_folded else "would give a contractible 2-cycle or loop"
    )
    raise MeshwoodError(f"{_named(origin, twin, h)}, cannot be flipped: it {fault}")


def contract(origin: Indices, twin: Indices, half_edge: Any) -> tuple[Indices, Indices]:
    h = half_edge_among(twin, half_edge, "the edge")
    refuse_short_cycles(origin, twin)
    if isinstance(found := try_to_contract(origin, twin, h), str):
        raise MeshwoodError(f"{_named(origin, twin, h)}, is not contractible: {found}")
    return found


def try_to_contract(origin: Indices, twin: Indices, h: int) -> tuple[Indices, Indices] | str:
    """The result, or why there is none. There must be no contractible loop or 2-cycle."""
    back = int(twin[h])
    gone, kept = origin[h], origin[back]
    if gone == kept:
        return "it is a loop"
    if len(twin) == 6:
        return "a triangle is the smallest sphere"
    twin, left = twin.copy(), np.ones(len(twin), bool)
    for side in h, back:
        first = side - side % 3
        one, other = twin[first + (side + 1) % 3], twin[first + (side + 2) % 3]
        twin[one], twin[other] = other, one
        left[first : first + 3] = False
    origin = np.where(origin == gone, kept, origin)[left]
    result = origin - (origin > gone), (np.cumsum(left, dtype=np.int32) - np.int32(1))[twin[left]]
    if short_contractible_cycle(*result):
        return "it is on a separating triangle, or joins homotopic loops round other vertices"
    return result


def _named(origin: Indices, twin: Indices, h: int) -> str:
    return f"edge ({origin[h]}, {origin[twin[h]]}), half-edge {h}"
