"""Which rows are copies of earlier ones: moved rigidly, or simply repeated."""

import cython
import numpy as np
from cython.cimports.libc.math import fabs
from cython.cimports.libc.stdint import int64_t, uint64_t
from cython.cimports.libc.string import memcmp, memcpy
from cython.cimports.meshwood._intrinsics import bit_length
from cython.cimports.meshwood.codec._range import (
    NUMBER_COUNTERS,
    Coder,
    code_counted,
    code_number,
    code_raw,
)
from cython.cimports.meshwood.codec._stream import Stream
from cython.cimports.meshwood.codec.values._hashing import scatter
from cython.cimports.meshwood.codec.values._motion import Motion, move_row, unpack_motion
from cython.cimports.meshwood.codec.values._stencil import (
    ALONE,
    EDGE,
    LEFT,
    LEFT_NEXT,
    LEFT_OUTER,
    RIGHT,
    RING_SIZE,
    SHAPE,
    Surface,
    read_ring,
)

from meshwood.arrays import Array

OFFERS = cython.declare(cython.int, 3)  # from the ring of each end of the arc


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _fits(
    motion: cython.pointer[Motion], source: cython.p_int, row: cython.p_int, slack: cython.double
) -> cython.bint:
    moved = cython.declare(cython.double[3])
    move_row(motion, source, moved)
    off: cython.double = max(
        fabs(moved[0] - row[0]), fabs(moved[1] - row[1]), fabs(moved[2] - row[2])
    )
    return off < (0.25 if motion.exact else slack)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _undoes_itself(motion: cython.pointer[Motion]) -> cython.bint:
    i: cython.int
    for i in range(12):
        if motion[0].matrix[i >> 2][i & 3] != motion[1].matrix[i >> 2][i & 3]:
            return False
    return True


def code_links(
    stream: Stream,
    stencils: cython.int[:, ::1],
    origin: cython.int[::1],
    twin: cython.int[::1],
    limit: cython.int,
    row_of: cython.int[::1],
    stored_motions: int64_t[:, ::1],
    rows: cython.int[:, ::1],
    links: cython.int[:, ::1],
    slack: cython.double,
) -> None:
    """Read into `links`; or write those that fit `rows`, or others as good, and leave them there.

    If a neighbour is linked to a mate, the row is likely to copy a neighbour of that mate.
    """
    size: cython.int = stencils.shape[0]
    count: cython.int = stored_motions.shape[0]
    memory: cython.double[::1] = np.empty(2 * count * cython.sizeof(Motion) // 8)
    motions: cython.pointer[Motion] = cython.cast(cython.pointer(Motion), cython.address(memory[0]))
    inverse: cython.int[::1] = np.empty(2 * count, np.int32)
    # For each row: its mate, the motion from the mate to it, and the last motion applied to it.
    state: cython.int[:, ::1] = np.full((size, 3), -1, np.int32)
    counters: cython.uint[::1] = np.zeros(256, np.uint32)
    numbers: cython.uint[:, ::1] = np.zeros((3, NUMBER_COUNTERS), np.uint32)
    coder: cython.pointer[Coder] = cython.address(stream.coder)
    surface = cython.declare(Surface)
    surface.origin, surface.twin = cython.address(origin[0]), cython.address(twin[0])
    surface.row_of, surface.limit = cython.address(row_of[0]), limit
    ring = cython.declare(cython.int[RING_SIZE])
    offered = cython.declare(cython.int[8])
    latest: int64_t = 0
    hit: cython.int = 0
    v: cython.int
    i: cython.int
    turn: cython.int
    step: cython.int
    with cython.nogil:
        for i in range(count):
            unpack_motion(cython.address(stored_motions[i, 0]), motions + 2 * i)
            inverse[2 * i] = 2 * i + 1 - _undoes_itself(motions + 2 * i)
            inverse[2 * i + 1] = 2 * i
        links[0, 0] = -1
        for v in range(1, size):
            if coder.failed:
                break
            stencil: cython.p_int = cython.address(stencils[v, 0])
            wants_exact: cython.bint = links[v, 0] >= 0 and motions[links[v, 1]].exact
            copies: cython.int = (links[stencil[LEFT], 0] >= 0) + (links[stencil[RIGHT], 0] >= 0)
            source: cython.int = -1
            motion: cython.int = 0
            offers: cython.int = 0
            first: cython.int = state[stencil[LEFT], 1] != state[stencil[LEFT_NEXT], 1]
            for turn in range(0 if stencil[SHAPE] & 15 == ALONE else 2):
                side: cython.int = first ^ turn
                mate: cython.int = state[stencil[side], 0]
                if mate < 0:
                    continue
                motion = state[stencil[side], 1]
                length: cython.int = read_ring(cython.address(surface), stencils[mate, EDGE], ring)
                place: cython.int = 0
                while place < length and ring[place] != state[stencil[LEFT_NEXT + side], 0]:
                    place += 1
                found: cython.int = place < length and ring[place] >= 0
                place = place if found else 0
                forward: cython.bint = side == motions[motion].mirrors
                tries: cython.int = 0
                for step in range(length):
                    place += 1 if forward else length - 1
                    place -= length if place >= length else 0
                    other: cython.int = ring[place]
                    if other < 0 or other >= v or state[other, 2] == motion:
                        continue
                    for i in range(offers):
                        other = -1 if offered[i] == other else other
                    if other < 0:
                        continue
                    if not coder.decoding:
                        hit = motions[motion].exact >= wants_exact and _fits(
                            motions + motion,
                            cython.address(rows[other, 0]),
                            cython.address(rows[v, 0]),
                            slack,
                        )
                    context: cython.int = 1 + min(step, 2) if found else 0
                    context = ((context * 3 + tries) * 3 + copies) * 2 + (offers > tries)
                    if code_counted(
                        coder, cython.address(counters[2 * context + motions[motion].exact]), hit
                    ):
                        source = other
                        break
                    offered[offers] = other
                    offers += 1
                    tries += 1
                    if tries == OFFERS:
                        break
                if source >= 0:
                    break
            if source < 0:
                if not coder.decoding:
                    source, motion = links[v, 0], links[v, 1]
                    hit = source >= 0 and _fits(
                        motions + motion,
                        cython.address(rows[source, 0]),
                        cython.address(rows[v, 0]),
                        slack,
                    )
                context = 224 + 8 * copies + 4 * (offers > 0) + min(stencil[SHAPE] & 15, 2)
                if not code_counted(coder, cython.address(counters[context]), hit):
                    links[v, 0] = -1
                    continue
                jump: int64_t = (motion >> 1) - latest
                jump = code_number(coder, cython.address(numbers[0, 0]), 2 * jump ^ jump >> 63)
                latest += jump >> 1 ^ -(jump & 1)
                back: int64_t = code_number(
                    coder, cython.address(numbers[1 + (latest == 0), 0]), v - 1 - source
                )
                if not 0 <= latest < count or back >= v:
                    coder.failed = True
                    break
                source = v - 1 - back
                motion = 2 * latest + (
                    code_raw(coder, 1, motion & 1) if inverse[2 * latest] & 1 else 0
                )
            links[v, 0] = state[v, 0] = source
            links[v, 1] = state[v, 1] = motion
            state[v, 2], state[source, 2] = inverse[motion], motion
            if links[source, 0] < 0:
                state[source, 0], state[source, 1] = v, inverse[motion]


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
    holder: cython.int[::1] = result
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
                near[i] = holder[stencils[v, i]]
            usual: cython.int = repeated[stencils[v, LEFT]] + repeated[stencils[v, RIGHT]]
            usual = 2 * usual + (stencils[v, SHAPE] & 15 == ALONE)
            offered: cython.int = 0
            holder[v] = v
            for i in range(LEFT_OUTER):
                if offered >> i & 1:
                    continue
                holders: cython.int = 0
                for j in range(LEFT_OUTER):
                    holders |= (near[j] == near[i]) << j
                offered |= holders
                if not coder.decoding:
                    hit = label[near[i]] == label[v]
                if code_counted(coder, cython.address(counters[6 * holders + usual]), hit):
                    holder[v], repeated[v] = near[i], 1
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
                holder[v] = fresh[which]
            else:
                if not coder.decoding:
                    number[label[v]] = count
                fresh[count] = v
                count += 1
    return result
