"""Rows of an attribute that repeat earlier ones, as labels and flat colours do."""

import cython
import numpy as np
from cython.cimports.libc.stdint import int64_t, uint64_t
from cython.cimports.libc.string import memcmp, memcpy
from cython.cimports.meshwood._intrinsics import bit_length
from cython.cimports.meshwood.codec.entropy._hashing import scatter
from cython.cimports.meshwood.codec.entropy._range import (
    NUMBER_COUNTERS,
    Coder,
    code_counted,
    code_number,
)
from cython.cimports.meshwood.codec.entropy._stream import Stream
from cython.cimports.meshwood.codec.values.traversal._stencil import (
    ALONE,
    LEFT,
    LEFT_OUTER,
    RIGHT,
    SHAPE,
)

from meshwood.arrays import Array


def label_rows(rows: cython.const[cython.uchar][:, ::1]) -> Array:  # type: ignore[valid-type]
    """For each row of bytes, the first row that equals it, as far as a bounded search finds."""
    size: cython.int = rows.shape[0]
    width: cython.Py_ssize_t = rows.shape[1]
    shift: cython.int = 63 - bit_length(size)
    table: cython.int[::1] = np.full((cython.cast(int64_t, 1) << 64 - shift) + 32, -1, np.int32)
    result = np.arange(size, dtype=np.int32)
    label: cython.int[::1] = result
    word: uint64_t = 0
    v: cython.int
    i: cython.Py_ssize_t
    with cython.nogil:
        for v in range(size):
            row: cython.p_const_uchar = cython.address(rows[v, 0])
            key: uint64_t = 0
            for i in range(width >> 3):
                memcpy(cython.address(word), row + 8 * i, 8)
                key = scatter(key ^ word)
            for i in range(width & ~7, width):
                key = scatter(key ^ row[i])
            slot: cython.Py_ssize_t = key >> shift
            for i in range(slot, slot + 32):
                if table[i] < 0:
                    table[i] = v
                    break
                if memcmp(row, row - (v - table[i]) * width, width) == 0:
                    label[v] = table[i]
                    break
    return result


def code_repeats(
    stream: Stream, stencils: cython.int[:, ::1], label: cython.int[::1], far: cython.bint
) -> Array:
    """Code which rows repeat one in their stencil or, if `far`, anywhere before them.

    `label` is from `label_rows`, and is ignored when decoding. Returns for each row the row that
    holds its value, which is itself if it is no repeat.
    """
    size: cython.int = stencils.shape[0]
    result = np.zeros(size, np.int32)
    original: cython.int[::1] = result
    fresh: cython.int[::1] = np.zeros(size, np.int32)
    number: cython.int[::1] = np.full(0 if stream.coder.decoding else size, -1, np.int32)
    repeated: cython.uchar[::1] = np.zeros(size, np.uint8)
    counters: cython.uint[::1] = np.zeros(2048, np.uint32)
    numbers: cython.uint[::1] = np.zeros(NUMBER_COUNTERS, np.uint32)
    coder: cython.pointer[Coder] = cython.address(stream.coder)
    near = cython.declare(cython.int[LEFT_OUTER])
    count: cython.int = 1
    hit: cython.int = 0
    which: int64_t = 0
    v: cython.int
    i: cython.int
    j: cython.int
    with cython.nogil:
        if not coder.decoding:
            number[0] = 0
        for v in range(1, size):
            if coder.failed:
                break
            for i in range(LEFT_OUTER):
                near[i] = original[stencils[v, i]]
            usual: cython.int = repeated[stencils[v, LEFT]] + repeated[stencils[v, RIGHT]]
            usual = 2 * usual + (stencils[v, SHAPE] & 15 == ALONE)
            offered: cython.int = 0
            original[v] = v
            for i in range(LEFT_OUTER):
                if offered >> i & 1:
                    continue
                matches: cython.int = 0
                for j in range(LEFT_OUTER):
                    matches |= (near[j] == near[i]) << j
                offered |= matches
                if not coder.decoding:
                    hit = label[near[i]] == label[v]
                if code_counted(coder, cython.address(counters[6 * matches + usual]), hit):
                    original[v], repeated[v] = near[i], 1
                    break
            if repeated[v]:
                continue
            if not coder.decoding:
                which = number[label[v]]
            if far and code_counted(coder, cython.address(counters[usual]), which >= 0):
                if count <= 256:
                    node: cython.int = 1
                    for i in range(bit_length(count - 1) - 1, -1, -1):
                        j = 512 + (1 << bit_length(count - 1)) + node
                        node = 2 * node + code_counted(
                            coder, cython.address(counters[j]), which >> i & 1
                        )
                    which = node - (1 << bit_length(count - 1))
                else:
                    which = (
                        count
                        - 1
                        - code_number(coder, cython.address(numbers[0]), count - 1 - which)
                    )
                if not 0 <= which < count:
                    coder.failed = True
                    break
                original[v] = fresh[which]
            else:
                if not coder.decoding:
                    number[label[v]] = count
                fresh[count] = v
                count += 1
    return result
