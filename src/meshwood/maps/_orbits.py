"""Kernels that follow permutations: orbits, and how far each edge goes round the handles."""

import cython
import numpy as np
from cython.cimports.meshwood.maps._steps import face_of, next_in_face, previous_in_face

from meshwood.arrays import Indices


def orbits(step: cython.int[::1]) -> tuple[Indices, Indices, Indices]:
    """The cycles of a permutation, each from its least element, in order of those.

    Returns each element's cycle, the cycles end to end, and where each starts (then the end).
    """
    count: cython.int = step.shape[0]
    labels = np.full(count, -1, np.int32)
    members = np.empty(count, np.int32)
    starts = np.empty(count + 1, np.int32)
    label: cython.int[::1] = labels
    member: cython.int[::1] = members
    start: cython.int[::1] = starts
    cycles: cython.int = 0
    written: cython.int = 0
    first: cython.int
    h: cython.int
    with cython.nogil:
        for first in range(count):
            if label[first] < 0:
                start[cycles] = written
                h = first
                while label[h] < 0:
                    label[h] = cycles
                    member[written] = h
                    written += 1
                    h = step[h]
                cycles += 1
        start[cycles] = count
    return labels, members, starts[: cycles + 1]


def balance_faces(
    twin: cython.int[::1], known: cython.uchar[::1], shift: cython.int[:, ::1]
) -> None:
    """Fill in `shift` on a spanning tree of the dual, so that it sums to zero round each face."""
    first: cython.int
    f: cython.int
    h: cython.int
    i: cython.int
    with cython.nogil:
        for first in range(twin.shape[0] // 3):
            f = first
            while known[3 * f] + known[3 * f + 1] + known[3 * f + 2] == 2:
                h = 3 * f + known[3 * f] * (1 + known[3 * f + 1])
                for i in range(shift.shape[1]):
                    shift[twin[h], i] = shift[next_in_face(h), i] + shift[previous_in_face(h), i]
                    shift[h, i] = -shift[twin[h], i]
                known[h] = known[twin[h]] = 1
                f = face_of(twin[h])
