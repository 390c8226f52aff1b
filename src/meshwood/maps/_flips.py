"""Kernels that flip edges. Two edges are *alike* if they have the same ends and the same label.

With the labels of `_homotopy.py`, those make a contractible 2-cycle. With trivial labels, they are
any parallel edges.
"""

import cython
import numpy as np
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.meshwood.maps._paths import Label, is_same, is_trivial, joined, scrambled
from cython.cimports.meshwood.maps._steps import face_of, next_in_face, previous_in_face

# Of the flips that add a parallel edge, `untangle` takes one in so many.
RELUCTANCE = cython.declare(cython.int, 150)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _may_flip(
    origin: cython.p_int, twin: cython.p_int, label: cython.pointer[Label], h: cython.int
) -> cython.bint:
    e: cython.int = previous_in_face(h)
    end: cython.int = origin[previous_in_face(twin[h])]
    new: Label = joined(label[e], label[next_in_face(twin[h])])
    if face_of(h) == face_of(twin[h]) or (origin[e] == end and is_trivial(new)):
        return False
    while origin[twin[e]] != end or not is_same(label[e], new):
        e = twin[previous_in_face(e)]
        if e == previous_in_face(h):
            return True
    return False


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _flip(
    origin: cython.p_int, twin: cython.p_int, label: cython.pointer[Label], h: cython.int
) -> cython.void:
    """The four sides round the edge each move on by one place."""
    t: cython.int = twin[h]
    side = cython.declare(cython.int[4])
    mate = cython.declare(cython.int[4])
    start = cython.declare(cython.int[4])
    old = cython.declare(Label[4])
    i: cython.int
    j: cython.int
    side[0], side[1] = next_in_face(h), previous_in_face(h)
    side[2], side[3] = next_in_face(t), previous_in_face(t)
    for i in range(4):
        mate[i], start[i], old[i] = twin[side[i]], origin[side[i]], label[side[i]]
        for j in range(4):
            if twin[side[i]] == side[j]:
                mate[i] = side[(j + 1) & 3]
    for i in range(4):
        j = side[(i + 1) & 3]
        twin[j], twin[mate[i]], origin[j], label[j] = mate[i], j, start[i], old[i]
    origin[h], label[h] = start[1], joined(old[1], old[2])
    origin[t], label[t] = start[3], joined(old[3], old[0])


@cython.cfunc
def _labels(rows: uint64_t[:, ::1]) -> cython.pointer[Label]:
    return cython.cast(cython.pointer[Label], cython.address(rows[0, 0]))


def flip_in_turn(
    origin: cython.int[::1], twin: cython.int[::1], labels: uint64_t[:, ::1], edges: cython.int[::1]
) -> int:
    """Flip each edge in place, unless that makes a trivial loop or two alike. Return how many."""
    label: cython.pointer[Label] = _labels(labels)
    done: cython.Py_ssize_t = 0
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(edges.shape[0]):
            if _may_flip(cython.address(origin[0]), cython.address(twin[0]), label, edges[i]):
                _flip(cython.address(origin[0]), cython.address(twin[0]), label, edges[i])
                done += 1
    return done


def untangle(
    origin: cython.int[::1],
    twin: cython.int[::1],
    labels: uint64_t[:, ::1],
    seed: uint64_t,
    tries: cython.longlong,
) -> bool:
    """Flip at random, in place, and mostly downhill, until no loop or parallel edge is left."""
    label: cython.pointer[Label] = _labels(labels)
    count: cython.int = np.max(origin) + 1
    between: cython.int[:, ::1] = np.zeros((count, count), np.int32)
    faults: cython.int = 0
    change: cython.int
    step: cython.longlong = 0
    h: cython.int
    u: cython.int
    v: cython.int
    x: cython.int
    y: cython.int
    with cython.nogil:
        for h in range(twin.shape[0]):
            u, v = origin[h], origin[twin[h]]
            faults += h < twin[h] and (u == v or between[u, v] > 0)
            between[u, v] += h < twin[h]
            between[v, u] += h < twin[h]
        while faults and step < tries:
            step += 1
            seed = scrambled(seed)
            h = (seed >> 32) * twin.shape[0] >> 32
            u, v = origin[h], origin[twin[h]]
            x, y = origin[previous_in_face(h)], origin[previous_in_face(twin[h])]
            between[u, v] -= 1
            between[v, u] -= 1
            change = (x == y or between[x, y] > 0) - (u == v or between[u, v] > 0)
            if (change <= 0 or seed % RELUCTANCE == 0) and _may_flip(
                cython.address(origin[0]), cython.address(twin[0]), label, h
            ):
                _flip(cython.address(origin[0]), cython.address(twin[0]), label, h)
                u, v, faults = x, y, faults + change
            between[u, v] += 1
            between[v, u] += 1
    return faults == 0
