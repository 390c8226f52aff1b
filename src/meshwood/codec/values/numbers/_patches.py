"""The values that their form does not give exactly, as changes to their bits."""

import cython
import numpy as np
from cython.cimports.libc.stdint import int64_t, uint64_t
from cython.cimports.meshwood._intrinsics import bit_length
from cython.cimports.meshwood.codec.entropy._hashing import scatter
from cython.cimports.meshwood.codec.entropy._range import (
    NUMBER_COUNTERS,
    Coder,
    code_counted,
    code_number,
)
from cython.cimports.meshwood.codec.entropy._stream import Stream


def code_patches(stream: Stream, values: uint64_t[::1], wanted: uint64_t[::1]) -> None:
    """Turn `values` into `wanted`, which is empty when decoding.

    A value that was patched before is likely to be patched the same way again, and has a flag.
    Among the others, the runs between patches are coded.
    """
    size: cython.Py_ssize_t = values.shape[0]
    # The cap keeps the table at 4 MB. It decides which values collide, so it is part of the format.
    shift: cython.int = 64 - min(bit_length(size) + 1, 18)
    table: uint64_t[:, ::1] = np.zeros((1 << 64 - shift, 2), np.uint64)
    numbers: cython.uint[:, ::1] = np.zeros((2, NUMBER_COUNTERS), np.uint32)
    counters: cython.uint[::1] = np.zeros(8, np.uint32)
    coder: cython.pointer[Coder] = cython.address(stream.coder)
    writing: cython.bint = not coder.decoding
    run: int64_t = -1
    latest: uint64_t = 0
    true: uint64_t = 0
    usual: cython.int = 1
    i: cython.Py_ssize_t
    j: cython.Py_ssize_t
    with cython.nogil:
        for i in range(size):
            if coder.failed:
                break
            value: uint64_t = values[i]
            entry: cython.pointer[uint64_t] = cython.address(table[scatter(value) >> shift, 0])
            listed: cython.bint = entry[0] == value and entry[1] != 0
            if writing:
                true = wanted[i]
            if listed:
                usual = code_counted(
                    coder, cython.address(counters[usual]), true == value + entry[1]
                )
                if usual:
                    values[i] = value + entry[1]
                    continue
                if code_counted(coder, cython.address(counters[2]), true == value):
                    continue
            else:
                if run < 0:
                    run = 0
                    for j in range(i, size if writing else 0):
                        other: cython.pointer[uint64_t] = cython.address(
                            table[scatter(values[j]) >> shift, 0]
                        )
                        if other[0] != values[j] or other[1] == 0:
                            if values[j] != wanted[j]:
                                break
                            run += 1
                    run = code_number(coder, cython.address(numbers[0, 0]), run)
                run -= 1
                if run >= 0:
                    continue
            if not code_counted(coder, cython.address(counters[3]), true == latest):
                change: uint64_t = true - value
                down: uint64_t = code_counted(coder, cython.address(counters[4]), change >> 63)
                change = code_number(coder, cython.address(numbers[1, 0]), change ^ -down) ^ -down
                latest = value + change
                if change:
                    entry[0], entry[1] = value, change
            values[i] = latest
