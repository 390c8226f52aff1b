"""Short lists of numbers, for headers."""

import cython
import numpy as np
from cython.cimports.libc.stdint import int64_t
from cython.cimports.meshwood.codec._range import NUMBER_COUNTERS, Coder, code_number, code_raw
from cython.cimports.meshwood.codec._stream import Stream
from cython.cimports.meshwood.codec.values._linear import POINTS, TERMS
from cython.cimports.meshwood.codec.values._stencil import KINDS, WEAK


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _code_signed(coder: cython.pointer[Coder], counters: cython.p_uint, value: int64_t) -> int64_t:
    size: int64_t = code_number(coder, counters, -value if value < 0 else value)
    return -size if size and code_raw(coder, 1, value < 0) else size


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
                table[i, c] = _code_signed(coder, cython.address(counters[c, 0]), table[i, c])


def code_changes(
    stream: Stream,
    weights: cython.float[:, ::1],
    geometry: cython.bint,
    precisions: cython.int[:, ::1],
    changes: int64_t[:, ::1],
) -> None:
    """Code `precisions` and `changes`, which are zero when decoding, and change `weights`."""
    counters: cython.uint[::1] = np.zeros(NUMBER_COUNTERS, np.uint32)
    coder: cython.pointer[Coder] = cython.address(stream.coder)
    kind: cython.int
    i: cython.int
    for kind in range(KINDS):
        for i in range(2 if geometry and kind > WEAK else 1):
            if code_raw(coder, 1, precisions[kind, i] > 0):
                precisions[kind, i] = code_raw(coder, 4, precisions[kind, i])
    for kind in range(KINDS):
        for i in range(TERMS + POINTS):
            precision: cython.int = precisions[kind, 1 if i >= TERMS else 0]
            if precision:
                change: cython.double = _code_signed(
                    coder, cython.address(counters[0]), changes[kind, i]
                )
                weights[kind, i] += max(-32.0, min(32.0, change / (1 << precision)))
