"""Contraction where there are loops and parallel edges, which `_contraction.py` stalls on.

It is the same in the universal cover, which is simple: there a neighbour is a vertex together with
the label of the edge to it. docs/bound.md proves that it leaves O(g) vertices.
"""

import cython
import numpy as np
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.meshwood.maps._paths import Label, is_trivial, joined
from cython.cimports.meshwood.maps._steps import face_of, next_in_face, previous_in_face
from cython.cimports.meshwood.woods._queue import IDLE, LIGHT, QUEUED, RESTING

from meshwood.arrays import Flags, Indices

ODD = cython.declare(uint64_t, 0x9E3779B97F4A7C15)

Surface = cython.struct(
    origin=cython.p_int, twin=cython.p_int, degree=cython.p_int, label=cython.pointer[Label]
)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _add(
    keys: cython.pointer[uint64_t], count: cython.int, vertex: cython.int, path: Label
) -> cython.int:
    """List a neighbour in the cover, and say whether it is new."""
    key: uint64_t = path.a * ODD + path.b + vertex
    is_new: cython.int = 1
    i: cython.int
    for i in range(count):
        is_new &= keys[i] != key
    keys[count] = key
    return is_new


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _is_clean(s: cython.pointer[Surface], first: cython.int) -> cython.bint:
    """Whether no contractible loop or 2-cycle passes through a light vertex."""
    keys = cython.declare(uint64_t[32])
    h: cython.int = first
    i: cython.int
    for i in range(s.degree[s.origin[first]]):
        end: cython.int = s.origin[s.twin[h]]
        if not _add(keys, i, end, s.label[h]) or (end == s.origin[h] and is_trivial(s.label[h])):
            return False
        h = s.twin[previous_in_face(h)]
    return True


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _is_contractible(s: cython.pointer[Surface], e: cython.int) -> cython.bint:
    """Whether the merged vertex would have as many neighbours as edges. Its origin is clean."""
    keys = cython.declare(uint64_t[64])
    t: cython.int = s.twin[e]
    v: cython.int = s.origin[e]
    u: cython.int = s.origin[t]
    x: cython.int = s.origin[previous_in_face(e)]
    y: cython.int = s.origin[previous_in_face(t)]
    # Between two loops, the other edge does the same, and `decontract` knows only that one.
    if u == v or s.twin[previous_in_face(e)] == previous_in_face(t):
        return False
    if s.degree[v] == 3:
        return True
    if s.degree[u] > LIGHT:
        return False
    count: cython.int = 0
    distinct: cython.int = 0
    side: cython.int
    for side in range(2):
        h: cython.int = s.twin[previous_in_face(t if side else e)]
        while h != e and h != t:
            path: Label = s.label[h] if side else joined(s.label[t], s.label[h])
            end: cython.int = s.origin[s.twin[h]]
            if end == v:
                end, path = u, joined(path, s.label[e])
            distinct += _add(keys, count, end, path)
            count += 1
            h = s.twin[previous_in_face(h)]
    return distinct == count - 2 - (x == u or x == v) - (y == u or y == v)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _contract(s: cython.pointer[Surface], edge_at: cython.p_int, e: cython.int) -> cython.void:
    """The two faces keep their entries, for `decontract`."""
    t: cython.int = s.twin[e]
    v: cython.int = s.origin[e]
    u: cython.int = s.origin[t]
    h: cython.int = s.twin[previous_in_face(e)]
    x: cython.int = s.origin[previous_in_face(e)]
    side: cython.int
    while h != e:
        s.origin[h] = u
        s.label[h] = joined(s.label[t], s.label[h])
        s.label[s.twin[h]] = joined(s.label[s.twin[h]], s.label[e])
        h = s.twin[previous_in_face(h)]
    s.degree[u] += s.degree[v] - 4
    for side in range(2):
        h = t if side else e
        one: cython.int = s.twin[next_in_face(h)]
        other: cython.int = s.twin[previous_in_face(h)]
        s.degree[s.origin[previous_in_face(h)]] -= 1
        s.twin[one], s.twin[other] = other, one
        edge_at[s.origin[one]], edge_at[u] = one, other
    s.origin[previous_in_face(e)] = x


def contract_in_cover(
    origin: cython.int[::1],
    twin: cython.int[::1],
    labels: uint64_t[:, ::1],
    pinned: cython.uchar[::1],
) -> tuple[Indices, Flags]:
    """As `contract`, with a flag for each vertex. It makes no contractible loop or 2-cycle."""
    count: cython.int = pinned.shape[0]
    steps, faces_left = np.empty(count, np.int32), np.ones(twin.shape[0] // 3, np.uint8)
    history: cython.int[::1] = steps
    alive: cython.uchar[::1] = faces_left
    degree: cython.int[::1] = np.zeros(count, np.int32)
    edge_at: cython.int[::1] = np.zeros(count, np.int32)
    state: cython.uchar[::1] = np.full(count, QUEUED, np.uint8)
    queue: cython.int[::1] = np.arange(count + 1, dtype=np.int32)
    surface = Surface(
        cython.address(origin[0]),
        cython.address(twin[0]),
        cython.address(degree[0]),
        cython.cast(cython.pointer[Label], cython.address(labels[0, 0])),
    )
    s: cython.pointer[Surface] = cython.address(surface)
    front: cython.int = 0
    back: cython.int = count
    done: cython.int = 0
    h: cython.int
    v: cython.int
    z: cython.int
    _: cython.int
    with cython.nogil:
        for h in range(origin.shape[0]):
            edge_at[origin[h]] = h
            degree[origin[h]] += 1
        while front != back:
            v = queue[front]
            front = front + 1 if front < count else 0
            state[v] -= 1
            if state[v] == QUEUED:
                queue[back] = v
                back = back + 1 if back < count else 0
                continue
            h = edge_at[v]
            if pinned[v] or not 3 <= degree[v] <= LIGHT or not _is_clean(s, h):
                continue
            for _ in range(degree[v]):
                if _is_contractible(s, h):
                    break
                h = twin[previous_in_face(h)]
            else:
                continue
            for _ in range(degree[v]):
                z = origin[twin[h]]
                if state[z] == IDLE and z != v:
                    state[z], queue[back] = QUEUED, z
                    back = back + 1 if back < count else 0
                h = twin[previous_in_face(h)]
            state[origin[twin[h]]] = RESTING
            _contract(s, cython.address(edge_at[0]), h)
            alive[face_of(h)] = alive[face_of(twin[h])] = 0
            history[done] = h
            done += 1
    return steps[:done], faces_left
