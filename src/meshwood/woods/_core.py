"""Kernels that choose roots and orient a core, the small triangulation that contraction leaves."""

import cython
import numpy as np
from cython.cimports.meshwood.maps._steps import face_of, next_in_face, previous_in_face

from meshwood.arrays import Flags, Indices

SWEEPS = cython.declare(cython.int, 12)


def hub_roots(
    origin: cython.int[::1], twin: cython.int[::1], starts: cython.int[::1], count: cython.int
) -> Indices:
    """For each piece, a root face at its heaviest vertex and that one's lightest neighbour.

    The wood of a regular patch is simplest from its pole or cap, and copies get the same root.
    """
    result = np.empty(starts.shape[0] - 1, np.int32)
    roots: cython.int[::1] = result
    degree: cython.int[::1] = np.zeros(count, np.int32)
    piece: cython.int
    h: cython.int
    best: cython.int
    most: cython.int
    with cython.nogil:
        for h in range(origin.shape[0]):
            degree[origin[h]] += 1
        for piece in range(roots.shape[0]):
            best = most = 0
            for h in range(3 * starts[piece], 3 * starts[piece + 1]):
                if degree[origin[h]] >= most and (
                    degree[origin[h]] > most or degree[origin[twin[h]]] < degree[origin[twin[best]]]
                ):
                    best = h
                    most = degree[origin[h]]
            roots[piece] = twin[next_in_face(best)]
    return result


def half_edges_from(origin: cython.int[::1], chosen: cython.uchar[::1]) -> Indices:
    """The half-edges that leave the chosen vertices, in order."""
    result = np.empty(origin.shape[0] + 1, np.int32)
    found: cython.int[::1] = result
    count: cython.Py_ssize_t = 0
    h: cython.Py_ssize_t
    with cython.nogil:
        for h in range(origin.shape[0]):
            found[count] = h
            count += chosen[origin[h]]
    return result[:count]


def three_orientation(origin: cython.int[::1], twin: cython.int[::1]) -> Flags:
    """Some 3-orientation of an essentially simple torus. Quadratic, so for cores alone."""
    count: cython.int = twin.shape[0] // 6
    result = (np.arange(twin.shape[0]) < np.asarray(twin)).view(np.uint8)
    along: cython.uchar[::1] = result
    outdegree: cython.int[::1] = np.zeros(count, np.int32)
    edge_at: cython.int[::1] = np.empty(count, np.int32)
    reached_by: cython.int[::1] = np.empty(count, np.int32)
    queue: cython.int[::1] = np.empty(count, np.int32)
    h: cython.int
    v: cython.int
    w: cython.int
    source: cython.int
    read: cython.int
    written: cython.int
    for h in range(twin.shape[0]):
        outdegree[origin[h]] += along[h]
        edge_at[origin[h]] = h
    for source in range(count):
        while outdegree[source] > 3:
            # Reverse a directed path to a vertex that lacks an outgoing edge.
            reached_by[:] = -1
            v = source
            read = written = 0
            while outdegree[v] >= 3:
                h = edge_at[v]
                while True:
                    w = origin[twin[h]]
                    if along[h] and w != source and reached_by[w] < 0:
                        reached_by[w] = h
                        queue[written] = w
                        written += 1
                    h = twin[previous_in_face(h)]
                    if h == edge_at[v]:
                        break
                if read == written:
                    raise AssertionError("this triangulation has no 3-orientation")
                v = queue[read]
                read += 1
            outdegree[v] += 1
            outdegree[source] -= 1
            while v != source:
                h = reached_by[v]
                along[h] = 0
                along[twin[h]] = 1
                v = origin[h]
    return result


def fold_cover(twin: cython.int[::1], lifts: cython.int[::1]) -> Flags:
    """An orientation of a torus from a wood of its 3 x 3 cover.

    `lifts[h]` counts the nine lifts of h that are directed along it. Their mean is a fractional
    orientation with outdegree 3 and γ = 0; a potential on the faces rounds it within its class.
    """
    faces: cython.int = twin.shape[0] // 3
    result = np.empty(twin.shape[0], np.uint8)
    along: cython.uchar[::1] = result
    potential: cython.int[::1] = np.full(faces, -1, np.int32)
    queue: cython.int[::1] = np.zeros(faces, np.int32)
    written: cython.int = 1
    read: cython.int
    f: cython.int
    g: cython.int
    h: cython.int
    with cython.nogil:
        potential[0] = 0
        for read in range(faces):
            f = queue[read]
            for h in range(3 * f, 3 * f + 3):
                g = face_of(twin[h])
                if potential[g] < 0:
                    potential[g] = (potential[f] + lifts[h]) % 9
                    queue[written] = g
                    written += 1
                along[h] = (lifts[h] + potential[f] - potential[g]) // 9
    return result


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _price(outdegree: cython.int) -> cython.int:
    """Lacking edges is dear, and an excess is cheapest in one place."""
    if outdegree < 3:
        return 8 * (3 - outdegree)
    return min(outdegree - 3, 2)


def rank_orientation(origin: cython.int[::1], twin: cython.int[::1], count: cython.int) -> Flags:
    """Rank the faces and direct each edge with the later face on its left: the dual is acyclic.

    The ranks start as the face numbers. A few sweeps then move each face among its neighbours to
    bring outdegrees up to 3. An edge with one face on both sides leaves its end of degree one.
    """
    faces: cython.int = twin.shape[0] // 3
    result = np.empty(twin.shape[0], np.uint8)
    along: cython.uchar[::1] = result
    rank: cython.double[::1] = np.arange(faces, dtype=np.float64)
    outdegree: cython.int[::1] = np.zeros(count, np.int32)
    around: cython.double[::1] = np.empty(5)
    noise: cython.uint = 1
    sweep: cython.int
    slot: cython.int
    f: cython.int
    h: cython.int
    i: cython.int
    cost: cython.int
    least: cython.int
    trial: cython.double
    chosen: cython.double
    with cython.nogil:
        for h in range(twin.shape[0]):
            along[h] = face_of(h) > face_of(twin[h]) or twin[h] == previous_in_face(h)
            outdegree[origin[h]] += along[h]
        for sweep in range(SWEEPS):
            for f in range(faces):
                for i in range(3):
                    around[i + 1] = rank[face_of(twin[3 * f + i])]
                if twin[3 * f] == 3 * f + 1 or face_of(twin[3 * f + 2]) == f:
                    continue
                for i in range(3):
                    h = 1 + i % 2
                    if around[h] > around[h + 1]:
                        around[h], around[h + 1] = around[h + 1], around[h]
                around[0] = around[1] - 2
                around[4] = around[3] + 2
                least = 1 << 30
                chosen = rank[f]
                for slot in range(5):
                    trial = chosen if slot == 4 else (around[slot] + around[slot + 1]) / 2
                    if slot < 4 and not around[slot] < trial < around[slot + 1]:
                        continue
                    for h in range(3 * f, 3 * f + 3):
                        i = (trial > rank[face_of(twin[h])]) - along[h]
                        along[h] += i
                        along[twin[h]] -= i
                        outdegree[origin[h]] += i
                        outdegree[origin[next_in_face(h)]] -= i
                    # Ties break at random, so that spare edges drift to where they lack.
                    noise = noise * 1664525 + 1013904223 + sweep
                    cost = noise >> 28
                    for h in range(3 * f, 3 * f + 3):
                        cost += 16 * _price(outdegree[origin[h]])
                    if slot < 4 and cost < least:
                        least = cost
                        chosen = trial
                rank[f] = chosen
    return result
