"""Short lists of numbers, for headers."""

import cython
import numpy as np
from cython.cimports.libc.stdint import int64_t
from cython.cimports.meshwood.codec._range import NUMBER_COUNTERS, Coder, code_number, code_raw
from cython.cimports.meshwood.codec._stream import Stream


def code_table(stream: Stream, table: int64_t[:, ::1], signed: cython.bint) -> None:
    """Write `table`, or read into it. Each column learns its own magnitudes, below 2**63."""
    counters: cython.uint[:, ::1] = np.zeros((table.shape[1], NUMBER_COUNTERS), np.uint32)
    coder: cython.pointer[Coder] = cython.address(stream.coder)
    i: cython.Py_ssize_t
    c: cython.Py_ssize_t
    with cython.nogil:
        for i in range(table.shape[0]):
            if coder.failed:
                break
            for c in range(table.shape[1]):
                size: int64_t = -table[i, c] if table[i, c] < 0 else table[i, c]
                size = code_number(coder, cython.address(counters[c, 0]), size)
                if signed and size and code_raw(coder, 1, table[i, c] < 0):
                    size = -size
                table[i, c] = size
