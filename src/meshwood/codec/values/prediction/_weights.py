"""The changes that a mesh makes to the default weights."""

import cython
import numpy as np
from cython.cimports.libc.stdint import int64_t
from cython.cimports.meshwood.codec.entropy._range import (
    NUMBER_COUNTERS,
    Coder,
    code_raw,
    code_signed_number,
)
from cython.cimports.meshwood.codec.entropy._stream import Stream
from cython.cimports.meshwood.codec.values.prediction._linear import POINTS, TERMS
from cython.cimports.meshwood.codec.values.traversal._stencil import KINDS, WEAK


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
                change: cython.double = code_signed_number(
                    coder, cython.address(counters[0]), changes[kind, i]
                )
                weights[kind, i] += max(-32.0, min(32.0, change / (1 << precision)))
