"""Short lists of numbers, for headers."""

import cython
import numpy as np
from cython.cimports.libc.stdint import int64_t
from cython.cimports.meshwood.codec.entropy._range import (
    NUMBER_COUNTERS,
    Coder,
    code_signed_number,
)
from cython.cimports.meshwood.codec.entropy._stream import Stream


def code_table(stream: Stream, table: int64_t[:, ::1]) -> None:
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
                table[i, c] = code_signed_number(coder, cython.address(counters[c, 0]), table[i, c])
