"""Labels that tell in constant time whether a short closed walk is contractible, in any genus.

Each half-edge gets an affine map, so that those round each face compose to the identity. Along a
contractible walk they then do so too. Homology would miss the cycles that separate handles, but
these maps do not commute. They are pseudo-random, so another cycle gives the identity only by an
accident of 64-bit numbers.
"""

import cython
import numpy as np
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.meshwood._intrinsics import bit_length
from cython.cimports.meshwood.maps._paths import Label, is_same, is_trivial, joined, scrambled
from cython.cimports.meshwood.maps._steps import face_of, next_in_face, previous_in_face

from meshwood.arrays import Array


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _reciprocal(odd: uint64_t) -> uint64_t:
    """Each of Newton's steps doubles the bits that are right."""
    found: uint64_t = 3 * odd ^ 2
    _: cython.int
    for _ in range(4):
        found *= 2 - odd * found
    return found


def edge_labels(twin: cython.int[::1]) -> Array:
    """A row (a, b) for each half-edge of any number of closed surfaces.

    Edges off a spanning tree of the dual get random labels, and the tree's follow from the leaves.
    The last face then puts one linear condition on the b's, which a blend of two tries meets.
    """
    result, second = np.empty((twin.shape[0], 2), np.uint64), np.empty(twin.shape[0], np.uint64)
    rows: uint64_t[:, ::1] = result
    label: cython.pointer[Label] = cython.cast(cython.pointer[Label], cython.address(rows[0, 0]))
    other: uint64_t[::1] = second
    faces: cython.int = twin.shape[0] // 3
    queue: cython.int[::1] = np.empty(faces, np.int32)  # each face by its side towards the root
    reached: cython.uchar[::1] = np.zeros(faces, np.uint8)
    in_tree: cython.uchar[::1] = np.zeros(twin.shape[0], np.uint8)
    read: cython.int = 0
    written: cython.int = 0
    root: cython.int
    start: cython.int
    i: cython.int
    h: cython.int
    t: cython.int
    first: cython.int
    then: cython.int
    _: cython.int
    miss: uint64_t
    other_miss: uint64_t
    with cython.nogil:
        for root in range(faces):
            if reached[root]:
                continue
            start, queue[written], reached[root] = written, 3 * root, 1
            written += 1
            while read < written:
                first = 3 * face_of(queue[read])
                read += 1
                for h in range(first, first + 3):
                    t = twin[h]
                    if not reached[face_of(t)]:
                        reached[face_of(t)] = in_tree[h] = in_tree[t] = 1
                        queue[written] = t
                        written += 1
                    elif h < t and not in_tree[h]:
                        label[h].a = scrambled(h) | 1
                        label[h].b = scrambled(label[h].a)
                        other[h] = scrambled(label[h].b)
                        label[t].a = _reciprocal(label[h].a)
                        label[t].b = -label[t].a * label[h].b
                        other[t] = -label[t].a * other[h]
            for i in range(written - 1, start, -1):
                h = queue[i]
                t, first, then = twin[h], next_in_face(h), previous_in_face(h)
                for _ in range(2):
                    label[t] = joined(label[first], label[then])
                    other[t] = other[first] + label[first].a * other[then]
                    t, first, then = h, twin[then], twin[first]
            h = 3 * root
            miss = joined(label[h], joined(label[h + 1], label[h + 2])).b
            other_miss = other[h] + label[h].a * (other[h + 1] + label[h + 1].a * other[h + 2])
            for i in range(start, written):
                first = 3 * face_of(queue[i])
                for h in range(first, first + 3):
                    label[h].b = label[h].b * other_miss - other[h] * miss
    return result


def first_faults(
    origin: cython.int[::1], twin: cython.int[::1], labels: uint64_t[:, ::1]
) -> tuple[int, int]:
    """The least half-edge of a contractible loop, and of a contractible 2-cycle; or len(twin)."""
    label: cython.pointer[Label] = cython.cast(cython.pointer[Label], cython.address(labels[0, 0]))
    degrees = np.bincount(origin).astype(np.int32)
    degree: cython.int[::1] = degrees
    # A hash table of the edges at one vertex. Those of earlier vertices count as empty slots.
    slots: cython.int[::1] = np.full(4 * int(degrees.max()), -1, np.int32)
    loop: cython.int = twin.shape[0]
    pair: cython.int = loop
    first: cython.int
    h: cython.int
    v: cython.int
    end: cython.int
    other: cython.int
    _: cython.int
    slot: uint64_t
    mask: uint64_t
    with cython.nogil:
        for first in range(twin.shape[0]):
            h, v = first, origin[first]
            mask = (cython.cast(uint64_t, 2) << bit_length(degree[v])) - 1
            for _ in range(degree[v]):
                end = origin[next_in_face(h)]
                if end == v and is_trivial(label[h]):
                    loop = min(loop, h)
                slot = scrambled(label[h].a + 3 * label[h].b + end) & mask
                while (other := slots[slot]) >= 0 and origin[other] == v:
                    if origin[next_in_face(other)] == end and is_same(label[other], label[h]):
                        pair = min(pair, h, other)
                        break
                    slot = (slot + 1) & mask
                slots[slot] = h
                h = twin[previous_in_face(h)]
            degree[v] = 0
    return loop, pair
