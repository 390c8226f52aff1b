"""Move the spare outgoing edges of a higher-genus orientation onto vertices of high degree.

Decontraction leaves them anywhere. On a vertex that is irregular anyway, the news of an odd
outdegree helps to predict the word instead of disturbing it.
"""

import cython
import numpy as np
from cython.cimports.meshwood.maps._steps import face_of, previous_in_face

# A search of the dual that meets more faces than this counts as having found a cycle.
DUAL_REACH = cython.declare(cython.int, 200)
# The vertices searched for all spare edges together, for each vertex of the surface.
EFFORT = 4


def settle(
    origin: cython.int[::1],
    twin: cython.int[::1],
    along: cython.uchar[::1],
    outdegree: cython.int[::1],
) -> None:
    """Reverse directed paths, in place, never making a new directed cycle in the dual.

    Some outdegree must be above 3.
    """
    count: cython.int = outdegree.shape[0]
    excess = np.maximum(np.asarray(outdegree) - 3, 0)
    spare = int(excess.sum())
    sources: cython.int[::1] = np.flatnonzero(excess).astype(np.int32)
    degree: cython.int[::1] = np.zeros(count, np.int32)
    edge_at: cython.int[::1] = np.empty(count, np.int32)
    h: cython.int
    with cython.nogil:
        for h in range(origin.shape[0]):
            degree[origin[h]] += 1
            edge_at[origin[h]] = h
    rank = max(count - spare, 0)
    enough: cython.int = max(np.partition(degree, rank)[rank] - 6, 1)
    reach: cython.int = min(EFFORT * count // spare + 16, count)
    queue: cython.int[::1] = np.empty(count, np.int32)
    reached_by: cython.int[::1] = np.full(count, -1, np.int32)
    faces: cython.int[::1] = np.empty(DUAL_REACH + 3, np.int32)
    i: cython.int
    read: cython.int
    written: cython.int
    source: cython.int
    v: cython.int
    best: cython.int
    most: cython.int
    _: cython.int
    _turn: cython.int
    with cython.nogil:
        for i in range(sources.shape[0]):
            source = sources[i]
            # A hub keeps its spare edges, so that its ring is not searched again and again.
            for _ in range(outdegree[source] - 3 if degree[source] < 64 else 0):
                best = queue[0] = source
                most = _appetite(degree[source], outdegree[source] - 1)
                reached_by[source] = read = 0
                written = 1
                while read < written < reach and most < enough:
                    h = edge_at[queue[read]]
                    for _turn in range(min(degree[queue[read]], 64)):
                        v = origin[twin[h]]
                        if along[h] and reached_by[v] < 0:
                            reached_by[v] = h
                            queue[written] = v
                            written += 1
                            if _appetite(degree[v], outdegree[v]) > most:
                                most = _appetite(degree[v], outdegree[v])
                                best = v
                        h = twin[previous_in_face(h)]
                    read += 1
                v = best
                while v != source and _reverse(twin, along, reached_by[v], faces):
                    v = origin[reached_by[v]]
                if v == source:
                    outdegree[source] -= 1
                    outdegree[best] += 1
                while v != source and best != v:
                    along[reached_by[best]] = 1
                    along[twin[reached_by[best]]] = 0
                    best = origin[reached_by[best]]
                for read in range(written):
                    reached_by[queue[read]] = -1


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _appetite(degree: cython.int, outdegree: cython.int) -> cython.int:
    """How well one more outgoing edge suits a vertex: half its edges should leave it."""
    return 64 if outdegree < 3 else degree - 2 * outdegree + (outdegree > 3)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _reverse(
    twin: cython.int[::1], along: cython.uchar[::1], edge: cython.int, faces: cython.int[::1]
) -> cython.bint:
    """Reverse `edge` unless the dual has another directed path from its left to its right."""
    read: cython.int = 0
    written: cython.int = 1
    h: cython.int
    faces[0] = face_of(edge)
    while read < written:
        if faces[read] == face_of(twin[edge]) or written > DUAL_REACH:
            return False
        for h in range(3 * faces[read], 3 * faces[read] + 3):
            if along[h] and h != edge:
                faces[written] = face_of(twin[h])
                written += 1
        read += 1
    along[edge] = 0
    along[twin[edge]] = 1
    return True
