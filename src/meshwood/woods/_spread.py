"""Kernels that spread a local rule over a whole triangulation: colours, and heights of faces."""

import cython
import numpy as np
from cython.cimports.meshwood.maps._steps import face_of, previous_in_face

from meshwood.arrays import Array, Indices


def spread_colours(
    origin: cython.int[::1],
    twin: cython.int[::1],
    along: cython.uchar[::1],
    reached: cython.uchar[::1],
    start: cython.int,
) -> Array:
    """Give the edge of `start` colour 0, and colour the rest by the Schnyder property at its tail.

    The property is not applied at vertices that are `reached` at first; their edges get -1.
    """
    result = np.full(twin.shape[0], -1, np.int8)
    colour: cython.schar[::1] = result
    queue: cython.int[::1] = np.empty(reached.shape[0] + 1, np.int32)
    first_colour: cython.uchar[::1] = np.zeros(reached.shape[0] + 1, np.uint8)
    read: cython.int = 0
    written: cython.int = 1
    sector: cython.int
    here: cython.int
    h: cython.int
    with cython.nogil:
        queue[0] = start
        reached[origin[start]] = 1
        while read < written:
            h = queue[read]
            # The colour of the last outgoing edge passed. Edges that enter after it have the one
            # before.
            sector = first_colour[read] + 1 - along[h]
            while True:
                here = (sector + 2 - 2 * along[h]) % 3
                if along[h]:
                    colour[h] = colour[twin[h]] = here
                queue[written] = twin[h]
                first_colour[written] = here
                written += 1 - reached[origin[twin[h]]]
                reached[origin[twin[h]]] = 1
                h = twin[previous_in_face(h)]
                if h == queue[read]:
                    break
                sector += along[h]
            read += 1
    return result


def face_heights(twin: cython.int[::1], flow: cython.int[::1], root_face: cython.int) -> Indices:
    """Heights, 0 on the root face, whose drop from left to right is `flow`, if there are any."""
    faces: cython.int = twin.shape[0] // 3
    result = np.zeros(faces, np.int32)
    height: cython.int[::1] = result
    reached: cython.uchar[::1] = np.zeros(faces, np.uint8)
    queue: cython.int[::1] = np.empty(faces, np.int32)
    written: cython.int = 1
    read: cython.int
    g: cython.int
    h: cython.int
    with cython.nogil:
        queue[0] = root_face
        reached[root_face] = 1
        for read in range(faces):
            for h in range(3 * queue[read], 3 * queue[read] + 3):
                g = face_of(twin[h])
                if not reached[g]:
                    reached[g] = 1
                    height[g] = height[queue[read]] - flow[h]
                    queue[written] = g
                    written += 1
    return result
