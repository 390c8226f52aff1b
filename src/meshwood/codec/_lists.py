"""Short lists of bounded numbers: the side information of the word."""

import cython
import numpy as np
from cython.cimports.meshwood._intrinsics import bit_length
from cython.cimports.meshwood.codec._range import code_counted, code_raw
from cython.cimports.meshwood.codec._stream import Stream


def code_list(stream: Stream, values: cython.longlong[::1], bound: cython.longlong) -> None:
    """Write `values`, each from 0 to `bound` < 2**31, or read into them.

    A bit length goes down a tree of counters that is no deeper than `bound` needs. The three bits
    after the leading one are counted too, so that a list that repeats itself gets cheap.
    """
    counters: cython.uint[::1] = np.zeros(32 + 8 * 32, np.uint32)
    depth: cython.int = bit_length(bit_length(bound))
    i: cython.Py_ssize_t
    level: cython.int
    length: cython.int
    node: cython.longlong
    value: cython.longlong
    with cython.nogil:
        for i in range(values.shape[0]):
            value = values[i]
            length = bit_length(value)
            node = 1
            for level in range(depth - 1, -1, -1):
                node += node + code_counted(
                    cython.address(stream.coder),
                    cython.address(counters[node]),
                    length >> level & 1,
                )
            length = node - (1 << depth)
            node = length > 0
            level = max(length - 1, 0)
            while level > 0 and node < 8:
                level -= 1
                node += node + code_counted(
                    cython.address(stream.coder),
                    cython.address(counters[32 + 8 * length + node]),
                    value >> level & 1,
                )
            values[i] = node << level | code_raw(cython.address(stream.coder), level, value)
            if values[i] > bound or stream.coder.failed:
                stream.coder.failed = True
                break
