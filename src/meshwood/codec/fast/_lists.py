"""The answers about a word."""

import cython
import numpy as np
from cython.cimports.libc.stdint import int64_t
from cython.cimports.meshwood.bijection._closure import DOWN, SPECIAL, UP
from cython.cimports.meshwood.codec.connectivity._kinds import CENTRE

from meshwood.arrays import Array


def word_answers(
    steps: cython.uchar[::1], planar: cython.uchar[::1], kinds: cython.uchar[::1], sorts: cython.int
) -> Array:
    """`sorts` is how many kinds of added node there are: caps, centres, or both."""
    result = np.empty(steps.shape[0] + planar.shape[0] + sorts * kinds.shape[0], np.int64)
    out: int64_t[::1] = result
    count: cython.Py_ssize_t = 0
    i: cython.Py_ssize_t = 0
    node: cython.int = 0
    piece: cython.Py_ssize_t
    with cython.nogil:
        for piece in range(planar.shape[0]):
            out[count] = planar[piece]
            count += 1
            step: cython.int = DOWN
            depth: cython.int = 1
            while depth:
                if sorts and step == DOWN:
                    out[count] = kinds[node] != 0
                    count += 1
                    if sorts > 1 and kinds[node]:
                        out[count] = kinds[node] == CENTRE
                        count += 1
                    node += 1
                step = steps[i]
                out[count] = (step == DOWN) | (step == SPECIAL)
                depth += out[count] - (step == UP)
                count += 1
                i += 1
    return result[:count]
