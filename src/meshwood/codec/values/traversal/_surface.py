"""The triangles that values are predicted over, and the seams of corner values.

An open surface has `limit` half-edges. The twin of a boundary half-edge is `limit`, in one more
triangle whose corners are a node that is never visited, so a step across needs no test.
"""

import cython
import numpy as np
from cython.cimports.meshwood.codec.connectivity._kinds import CENTRE
from cython.cimports.meshwood.codec.entropy._range import Coder, code_counted
from cython.cimports.meshwood.codec.entropy._stream import Stream
from cython.cimports.meshwood.maps._steps import next_in_face, previous_in_face

from meshwood.arrays import Array


def open_surface(
    origin: cython.int[::1],
    twin: cython.int[::1],
    vertex_of: cython.int[::1],
    corner_at: cython.int[::1],
) -> tuple[Array, Array, Array]:
    """Drop the caps, and turn each face with a centre into a fan.

    Returns the origin, the twin and the corner of each new half-edge.
    The diagonals of neighbouring quads run the same way, so a grid stays regular.
    """
    size: cython.int = origin.shape[0]
    origins, twins, corners = np.empty((3, size + 3), np.int32)
    # Until the end, these two hold the maps between old half-edges and new ones.
    old: cython.int[::1] = corners
    new: cython.int[::1] = origins
    new_twin: cython.int[::1] = twins
    has_centres: cython.bint = np.min(vertex_of) == -CENTRE
    queue: cython.int[::1] = np.empty(vertex_of.shape[0], np.int32)
    queued: cython.uchar[::1] = np.zeros(vertex_of.shape[0], np.uint8)
    read: cython.int = 0
    written: cython.int = 0
    limit: cython.int = 0
    h: cython.int
    i: cython.int
    spoke: cython.int
    other: cython.int
    sides: cython.int
    with cython.nogil:
        for h in range(0, size, 3):
            if (vertex_of[origin[h]] | vertex_of[origin[h + 1]] | vertex_of[origin[h + 2]]) >= 0:
                for i in range(h, h + 3):
                    old[limit], new[i] = i, limit
                    limit += 1
            else:
                new[h] = new[h + 1] = new[h + 2] = -1
        for h in range(size if has_centres else 0):
            if vertex_of[origin[h]] == -CENTRE and not queued[origin[h]]:
                queued[origin[h]] = 1
                queue[written] = h
                written += 1
            while read < written:
                spoke = queue[read]
                sides = 0
                while sides == 0 or spoke != queue[read]:
                    other = previous_in_face(twin[next_in_face(spoke)])
                    if vertex_of[origin[other]] == -CENTRE and not queued[origin[other]]:
                        queued[origin[other]] = 1
                        queue[written] = twin[previous_in_face(other)] if sides & 1 else other
                        written += 1
                    sides += 1
                    spoke = twin[previous_in_face(spoke)]
                read += 1
                other = next_in_face(spoke)
                for i in range(sides - 2):
                    spoke = twin[previous_in_face(spoke)]
                    old[limit] = other
                    old[limit + 1] = next_in_face(spoke)
                    old[limit + 2] = next_in_face(twin[previous_in_face(spoke)])
                    new[old[limit + 1]] = limit + 1
                    if i == 0:
                        new[other] = limit
                    else:
                        new_twin[limit], new_twin[limit - 1] = limit - 1, limit
                    if i == sides - 3:
                        new[old[limit + 2]] = limit + 2
                    limit += 3
        for h in range(size):
            if new[h] >= 0:
                new_twin[new[h]] = new[twin[h]] if new[twin[h]] >= 0 else limit
        for h in range(limit):
            new[h], old[h] = origin[old[h]], corner_at[old[h]]
        for h in range(limit, limit + 3):
            new[h], new_twin[h] = vertex_of.shape[0], limit
    return origins[: limit + 3], twins[: limit + 3], corners[:limit]


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _is_diagonal(corner: cython.p_int, h: cython.int, twin: cython.int) -> cython.bint:
    """A face that is glued to itself may have the same corner at one end of an edge only."""
    return corner[h] == corner[next_in_face(twin)] and corner[twin] == corner[next_in_face(h)]


def code_seams(
    stream: Stream,
    origin: cython.int[::1],
    twin: cython.int[::1],
    corner: cython.int[::1],
    nodes: cython.int,
    label: cython.int[::1],
) -> None:
    """Code across which edges the `label` of a corner changes, and make them boundaries."""
    limit: cython.int = corner.shape[0]
    counters: cython.uint[::1] = np.zeros(128, np.uint32)
    waiting: cython.int[::1] = np.zeros(nodes, np.int32)
    seams: cython.int[::1] = np.zeros(nodes, np.int32)
    coder: cython.pointer[Coder] = cython.address(stream.coder)
    seam: cython.int = 0
    h: cython.int
    t: cython.int
    a: cython.int
    b: cython.int
    context: cython.int
    with cython.nogil:
        for h in range(limit):
            if twin[h] == limit:
                seams[origin[h]] += 2
            elif not _is_diagonal(cython.address(corner[0]), h, twin[h]):
                waiting[origin[h]] += 1
        for h in range(limit):
            t = twin[h]
            if t < h or t == limit or _is_diagonal(cython.address(corner[0]), h, t):
                continue
            a, b = origin[h], origin[t]
            waiting[a] -= 1
            waiting[b] -= 1
            context = 64 * seam + 16 * min(seams[a], 3) + 4 * min(seams[b], 3)
            context += 2 * (waiting[a] == 0) + (waiting[b] == 0)
            if not coder.decoding:
                seam = label[corner[h]] != label[corner[next_in_face(t)]]
                seam |= label[corner[t]] != label[corner[next_in_face(h)]]
            seam = code_counted(coder, cython.address(counters[context]), seam)
            if seam:
                seams[a] += 1
                seams[b] += 1
                twin[h] = twin[t] = limit


def number_wedges(twin: cython.int[::1], limit: cython.int) -> tuple[Array, int]:
    """Number the fans of triangles that boundaries leave round the nodes: the new origins."""
    result = np.full(limit + 3, -1, np.int32)
    wedge: cython.int[::1] = result
    count: cython.int = 0
    first: cython.int
    h: cython.int
    with cython.nogil:
        for first in range(limit):
            if wedge[first] >= 0:
                continue
            h = first
            while h < limit and wedge[h] < 0:
                wedge[h] = count
                h = twin[previous_in_face(h)]
            h = next_in_face(twin[first])
            while h < limit and wedge[h] < 0:
                wedge[h] = count
                h = next_in_face(twin[h])
            count += 1
    result[limit:] = count
    return result, count
