"""Which row of a table each corner names, given the corners' values and vertices.

An index counts from 1, and 0 is none. Most are the index that the same value had before: at this
vertex, or anywhere. The others mostly count up, or keep in step with the vertices.
"""

import os

import cython
import numpy as np
from cython.cimports.libc.stdint import int64_t, uint64_t
from cython.cimports.meshwood._intrinsics import bit_length
from cython.cimports.meshwood.codec.entropy._range import (
    NUMBER_COUNTERS,
    Coder,
    code_counted,
    code_signed_number,
)
from cython.cimports.meshwood.codec.entropy._stream import Stream

KEPT = cython.declare(cython.int, 4)  # corners that each vertex remembers


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _same(
    a: cython.pointer[uint64_t], b: cython.pointer[uint64_t], width: cython.int
) -> cython.bint:
    differs: uint64_t = 0
    i: cython.int
    for i in range(width):
        differs |= a[i] ^ b[i]
    return differs == 0


@cython.final
@cython.cclass
class _Latest:
    """For each distinct row, the last corner that had it."""

    values: uint64_t[:, ::1]
    table: cython.int[::1]
    shift: cython.int
    seed: uint64_t

    def __init__(self, values: uint64_t[:, ::1]) -> None:
        self.values, self.shift = values, 64 - bit_length(values.shape[0] + values.shape[0] // 4)
        self.table = np.zeros(cython.cast(int64_t, 1) << 64 - self.shift, np.int32)
        # A fresh seed, so that no file can be made to collide. The result does not depend on it.
        self.seed = int.from_bytes(os.urandom(8), "little") | 1 << 62 | 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def exchange(self, corner: cython.int) -> cython.int:
        """Note this corner, and return the one before it, or -1."""
        row: cython.pointer[uint64_t] = cython.address(self.values[corner, 0])
        width: cython.int = self.values.shape[1]
        slot: uint64_t = self.seed
        i: cython.int
        for i in range(width):
            slot = (slot ^ row[i]) * self.seed
            slot ^= slot >> 32
        slot = slot * self.seed >> self.shift
        while self.table[slot] and not _same(
            row, cython.address(self.values[self.table[slot] - 1, 0]), width
        ):
            slot = slot + 1 & self.table.shape[0] - 1
        earlier: cython.int = self.table[slot] - 1
        self.table[slot] = corner + 1
        return earlier


def code_index_list(
    stream: Stream,
    corners: cython.int[::1],
    vertex_count: int,
    values: uint64_t[:, ::1],
    index: cython.int[::1],
    first_corner: cython.int[::1],
) -> None:
    """Write `index`, or read into it. `first_corner` is -1 for each index, and is filled."""
    coder: cython.pointer[Coder] = cython.address(stream.coder)
    kept: cython.int[:, ::1] = np.full((vertex_count, KEPT), -1, np.int32)
    counters: cython.uint[::1] = np.zeros(5 * 4 * 4 + NUMBER_COUNTERS, np.uint32)
    latest: _Latest = _Latest(values)
    width: cython.int = values.shape[1]
    guess = cython.declare(int64_t[4], [-1, -1, -1, -1])
    highest: int64_t = 0
    step: int64_t = 1  # the last index less its vertex
    last: int64_t = 0
    way: cython.int = 0
    c: cython.int
    i: cython.int
    with cython.nogil:
        for c in range(corners.shape[0]):
            own: cython.p_int = cython.address(kept[corners[c], 0])
            row: cython.pointer[uint64_t] = cython.address(values[c, 0])
            guess[0] = -1
            for i in range(KEPT):
                if own[i] >= 0 and _same(row, cython.address(values[own[i], 0]), width):
                    guess[0] = index[own[i]]
                    break
            context: cython.int = 16 * way + 4 * (guess[0] >= 0)
            way = 0
            if not (
                guess[0] >= 0
                and code_counted(coder, cython.address(counters[context]), index[c] == guess[0])
            ):
                i = latest.exchange(c)
                guess[1], guess[2], guess[3] = (
                    index[i] if i >= 0 else -1,
                    highest + 1,
                    corners[c] + step,
                )
                context += 8 * (i >= 0)
                way = 1
                while way < 4 and not (
                    guess[way] >= 0
                    and code_counted(
                        coder, cython.address(counters[context + way]), index[c] == guess[way]
                    )
                ):
                    way += 1
                own[3], own[2], own[1], own[0] = own[2], own[1], own[0], c
            if way < 4:
                last = guess[way]
            else:
                last += code_signed_number(coder, cython.address(counters[80]), index[c] - last)
            if coder.failed or not 0 <= last < first_corner.shape[0]:
                coder.failed = True
                break
            index[c], highest, step = last, max(highest, last), last - corners[c]
            if first_corner[last] < 0:
                first_corner[last] = c
