"""Kernels on contours: the cycle lemma, planting trees, and the closure.

A contour is the walk counterclockwise round the face of a unicellular map. It lists the number of
an edge for each of its two sides, and -1 for a stem.
"""

import cython
import numpy as np
from cython.cimports.meshwood.bijection._closure import Side, close_root_face, close_stem

from meshwood.arrays import Indices


def first_descent(steps: cython.schar[::1], above_lowest: cython.int) -> cython.int:
    """The `steps`, none below -1, that it takes to reach `above_lowest` above the lowest sum.

    If they sum to -k, the answers for 0 to k - 1 are the rotations that reach -k only at their
    end. That is the cycle lemma.
    """
    height: cython.int = 0
    lowest: cython.int = 0
    i: cython.int
    with cython.nogil:
        for i in range(steps.shape[0]):
            height += steps[i]
            lowest = min(lowest, height)
        height = i = 0
        while height > lowest + above_lowest:
            height += steps[i]
            i += 1
    return i


def plant(skeleton: cython.int[::1], word: cython.schar[::1], edges: cython.int) -> Indices:
    """Put a row of trees, with two stems at each vertex, before each entry of a contour.

    A row is empty, written -1, or else it is 3 and four rows: those in the three angles of its
    first vertex, and its own rest. `edges` counts the edges of the skeleton. The end of `word` may
    be left unread.
    """
    result = np.empty(word.shape[0] + 1, np.int32)
    contour: cython.int[::1] = result
    # What is still to be written, the next entry on top. Each -1 of the word writes one.
    pending: cython.int[::1] = np.empty(word.shape[0] + 4, np.int32)
    top: cython.int = skeleton.shape[0]
    i: cython.int
    down: cython.int
    with cython.nogil:
        for i in range(top):
            pending[i] = skeleton[top - 1 - i]
        i = 0
        while top:
            down = word[i] > 0
            pending[top] = edges
            pending[top + 1] = pending[top + 2] = -1
            contour[i] = pending[top - 1 + down]
            edges += down
            top += word[i]
            i += 1
    return result[:i]


def close(contour: cython.int[::1]) -> tuple[Indices, Indices]:
    """The closure of a balanced contour with three more sides than stems, and edges from 0.

    Returns the twins, and 1 for each half-edge that its edge is directed along. The root face is
    the last, and its last side is the twin of the root edge.
    """
    stems: cython.int = (contour.shape[0] - 3) // 2
    twins = np.empty(3 * stems + 3, np.int32)
    directions = np.empty(3 * stems + 3, np.int32)
    twin: cython.int[::1] = twins
    along: cython.int[::1] = directions
    waiting: cython.int[::1] = np.full((stems + 3) // 2, -1, np.int32)
    met: cython.uchar[::1] = np.zeros((stems + 3) // 2, np.uint8)
    room: cython.int[::1] = np.empty(2 * stems + 6, np.int32)
    # Where the decoder's sides carry their origin, these carry their direction.
    border: cython.pointer[Side] = cython.cast(cython.pointer[Side], cython.address(room[0]))
    to_along: cython.p_int = cython.address(along[0])
    to_twin: cython.p_int = cython.address(twin[0])
    to_waiting: cython.p_int = cython.address(waiting[0])
    top: cython.int = 0
    face: cython.int = 0
    i: cython.int
    with cython.nogil:
        for i in range(contour.shape[0]):
            if contour[i] >= 0:
                border[top].origin = met[contour[i]]
                border[top].mate = ~contour[i]
                met[contour[i]] = 1
                top += 1
            else:
                top -= 1
                close_stem(to_along, to_twin, to_waiting, face, border + top - 1, 1)
                border[top - 1].origin = 0
                face += 1
        close_root_face(to_along, to_twin, to_waiting, face, border)
    return twins, directions
