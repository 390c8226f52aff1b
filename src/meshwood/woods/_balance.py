"""γ, middle cycles, and the way from any 3-orientation of a torus to an HTC Schnyder wood."""

import cython
import numpy as np
from cython.cimports.meshwood.maps._steps import previous_in_face

from meshwood.arrays import Array, Flags, Indices
from meshwood.maps.homology import basis_cycles


def _sides(twin: cython.int[::1], cycle: cython.int[::1]) -> Array:
    """1 for each half-edge that leaves the cycle on its right, -1 on its left, else 0."""
    result = np.zeros(twin.shape[0], np.int32)
    side: cython.int[::1] = result
    i: cython.int
    h: cython.int
    back: cython.int
    sign: cython.int
    with cython.nogil:
        for i in range(cycle.shape[0]):
            back = twin[cycle[i - 1 if i else cycle.shape[0] - 1]]
            sign = -1
            h = twin[previous_in_face(cycle[i])]
            while h != cycle[i]:
                if h == back:
                    sign = 1
                else:
                    side[h] += sign
                h = twin[previous_in_face(h)]
    return result


def gamma(twin: Indices, along: Flags, cycle: Indices) -> int:
    """The edges that leave a cycle of half-edges on its right, less those on its left."""
    return int(_sides(twin, cycle) @ along)


def middle_cycles(twin: cython.int[::1], along: cython.uchar[::1]) -> Indices:
    """For each half-edge of a 3-orientation, the number of its middle cycle from 1, or else 0.

    A middle walk leaves each vertex by the middle one of the three outgoing edges.
    """
    count: cython.int = twin.shape[0]
    result = np.zeros(count, np.int32)
    label: cython.int[::1] = result
    onward: cython.int[::1] = np.empty(count, np.int32)
    walk: cython.int[::1] = np.full(count, -1, np.int32)
    cycles: cython.int = 0
    first: cython.int
    second: cython.int
    h: cython.int
    with cython.nogil:
        # For a half-edge in a sector, the outgoing edge that ends the sector.
        for first in range(count):
            if along[first]:
                second = twin[previous_in_face(first)]
                while not along[second]:
                    second = twin[previous_in_face(second)]
                h = first
                while True:
                    onward[h] = second
                    h = twin[previous_in_face(h)]
                    if h == second:
                        break
        for first in range(count):
            if along[first]:
                h = first
                while walk[h] < 0:
                    walk[h] = first
                    h = onward[onward[twin[h]]]
                if walk[h] == first and label[h] == 0:
                    cycles += 1
                    while label[h] == 0:
                        label[h] = cycles
                        h = onward[onward[twin[h]]]
    return result


def cross_middle_cycles(
    origin: cython.int[::1], twin: cython.int[::1], along: cython.uchar[::1]
) -> None:
    """Reverse middle cycles of a 3-orientation of a torus, in place, so that two of them cross.

    If none do, they are parallel. The middle walks that leave one on the same side all reach the
    next, and either all cross it or all join it; reversing it swaps those. So follow one walk round
    the torus, and reverse each cycle that it would join.
    """
    label: cython.int[::1] = middle_cycles(twin, along)
    cycle_at: cython.int[::1] = np.zeros(twin.shape[0] // 6, np.int32)
    verdict: cython.uchar[::1] = np.zeros(np.max(label) + 1, np.uint8)  # 1 to keep, 2 to reverse
    h: cython.int
    e: cython.int = 0
    cycle: cython.int
    passed: cython.int
    is_beyond: cython.bint
    for h in range(twin.shape[0]):
        if label[h]:
            if cycle_at[origin[h]]:
                return
            cycle_at[origin[h]], e = label[h], h
    with cython.nogil:
        e = twin[previous_in_face(e)]
        while not along[e]:
            e = twin[previous_in_face(e)]
        while not verdict[cycle_at[origin[twin[e]]]]:
            e, cycle = twin[e], cycle_at[origin[twin[e]]]
            passed, is_beyond = 0, False
            while True:  # to the middle edge; or on a cycle, to the edge on its far side
                e = twin[previous_in_face(e)]
                passed += along[e]
                if label[e] + label[twin[e]]:
                    is_beyond = True
                elif along[e] == 1 and (is_beyond or (cycle == 0 and passed == 2)):
                    break
            if cycle:
                verdict[cycle] = 1 if passed == 2 else 2
        for h in range(twin.shape[0]):
            if verdict[label[h]] == 2:
                along[h], along[twin[h]] = 0, 1


def balance(twin: Indices, along: Flags) -> None:
    """Reverse middle cycles of a 3-orientation, in place, until γ = 0 on a homology basis.

    Each round is linear, and reverses every middle cycle that brings γ nearer to 0.
    """
    sides = np.array([_sides(twin, cycle) for cycle in basis_cycles(twin)])
    change = sides[:, twin] - sides
    first, second = (sides @ along).tolist()
    while first or second:
        label = middle_cycles(twin, along)
        effects = [np.bincount(label, row).astype(int).tolist() for row in change]
        reverse = np.zeros(len(effects[0]), bool)
        for cycle in range(1, len(reverse)):
            after = first + effects[0][cycle], second + effects[1][cycle]
            if abs(after[0]) + abs(after[1]) < abs(first) + abs(second):
                first, second = after
                reverse[cycle] = True
        if not reverse.any():
            raise AssertionError("no middle cycle brings γ nearer to 0")
        turned = np.flatnonzero(reverse[label])
        along[turned] = 0
        along[twin[turned]] = 1
