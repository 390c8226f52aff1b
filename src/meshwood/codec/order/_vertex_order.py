"""The number that each vertex had in the file, predicted from its neighbours' numbers."""

import cython
import numpy as np
from cython.cimports.libc.stdint import int64_t, uint32_t, uint64_t
from cython.cimports.meshwood._intrinsics import bit_length
from cython.cimports.meshwood.codec.entropy._bit_model import BitModel
from cython.cimports.meshwood.codec.entropy._mixing import Learnt
from cython.cimports.meshwood.codec.entropy._range import Coder
from cython.cimports.meshwood.codec.entropy._stream import Stream
from cython.cimports.meshwood.codec.order._rank_set import (
    Pool,
    ask,
    code_jump,
    fill_pool,
    holds,
    pool_words,
    start_pool,
    toggle,
    with_history,
)

from meshwood.arrays import Indices

MOST_NEIGHBOURS = 4


def earlier_neighbours(corners: cython.int[::1], offsets: cython.int[::1], count: int) -> Indices:
    """For each vertex, the first few lower ones that share a side with it, falling; then -1."""
    result = np.full((count, MOST_NEIGHBOURS), -1, np.int32)
    lower: cython.int[:, ::1] = result
    last: cython.int = MOST_NEIGHBOURS - 1
    f: cython.int
    corner: cython.int
    before: cython.int
    high: cython.int
    low: cython.int
    i: cython.int
    with cython.nogil:
        for f in range(offsets.shape[0] - 1):
            before = offsets[f + 1] - 1
            for corner in range(offsets[f], offsets[f + 1]):
                high = max(corners[corner], corners[before])
                low = min(corners[corner], corners[before])
                before = corner
                if low == high or lower[high, last] >= 0:
                    continue
                for i in range(last + 1):
                    if lower[high, i] == low:
                        break
                    if lower[high, i] < low:
                        lower[high, i], low = low, lower[high, i]
    return result


def code_labels(
    stream: Stream, bit_model: BitModel, lower: cython.int[:, ::1], label: cython.int[::1]
) -> None:
    """Write the labels of the vertices that have a row in `lower`, or read into them.

    The other vertices take the labels that are left, in order.
    """
    count: cython.int = label.shape[0]
    coder: cython.pointer[Coder] = cython.address(stream.coder)
    model: cython.pointer[Learnt] = bit_model.learnt
    memory: uint64_t[::1] = np.zeros(pool_words(count), np.uint64)
    unused = cython.declare(Pool)
    pool: cython.pointer[Pool] = cython.address(unused)
    # Each vertex's label less its first neighbour's, and the length of the jump that named it.
    stride: cython.int[::1] = np.zeros(lower.shape[0], np.int32)
    scale: cython.uchar[::1] = np.zeros(lower.shape[0], np.uint8)
    guess = cython.declare(cython.int[12])
    votes = cython.declare(cython.int[12])
    history: uint64_t = 0
    shape: uint64_t
    jumps: cython.int = 0
    previous: cython.int = 0
    v: cython.int
    i: cython.int
    j: cython.int
    known: cython.int
    guesses: cython.int
    nearest: cython.int
    spread: cython.int
    found: cython.int
    value: int64_t
    with cython.nogil:
        start_pool(pool, cython.address(memory[0]), count)
        fill_pool(pool, count)
        for v in range(lower.shape[0]):
            known = guesses = 0
            while known < lower.shape[1] and lower[v, known] >= 0:
                for j in range(3):
                    value = label[lower[v, known]]
                    value += stride[lower[v, known]] if j == 0 else 3 - 2 * j
                    if 0 <= value < count and holds(pool, value):
                        i = 0
                        while i < guesses and guess[i] != value:
                            i += 1
                        if i == guesses:
                            guess[i] = value
                            votes[i] = 0
                            guesses += 1
                        votes[i] |= 1 << 3 * known + j
                known += 1
            base: cython.int = label[lower[v, 0]] if known else previous

            found = -1
            for i in range(guesses):
                shape = votes[i] << 3 | known
                if ask(
                    coder,
                    model,
                    3,
                    shape << 1 | (history & 15 == 0),
                    cython.cast(uint32_t, guess[i] - base) * cython.cast(uint64_t, 32768) + shape,
                    with_history(shape, history, 24),
                    guess[i] == label[v],
                ):
                    found = guess[i]
                    history = history << 4 | bit_length(votes[i] & -votes[i])
                    break
            if found < 0:
                nearest = 0
                for i in range(1, known):
                    if abs(label[lower[v, i]] - label[v]) < abs(
                        label[lower[v, nearest]] - label[v]
                    ):
                        nearest = i
                source: cython.int = previous
                hint: cython.int = 31
                for i in range(known):
                    source = label[lower[v, i]]
                    spread = 31
                    for j in range(known):
                        if j != i:
                            spread = min(spread, bit_length(abs(label[lower[v, j]] - source)))
                    hint = (min(spread, scale[lower[v, i]] + 2) + scale[lower[v, i]]) >> 1
                    shape = (known << 2 | i) << 5 | spread
                    if i == known - 1 or ask(
                        coder,
                        model,
                        4,
                        shape,
                        shape << 5 | scale[lower[v, i]],
                        with_history(shape, history, 16),
                        i == nearest,
                    ):
                        break
                found = code_jump(
                    coder, model, pool, source, known > 0, hint, cython.address(jumps), label[v]
                )
                history <<= 4
                scale[v] = bit_length(abs(found - source))
            elif known:
                scale[v] = scale[lower[v, 0]]
            if coder.failed:
                break
            label[v] = previous = found
            stride[v] = found - base
            toggle(pool, found)
        v = lower.shape[0]
        for i in range(0 if coder.failed else count):
            if holds(pool, i):
                label[v] = i
                v += 1
