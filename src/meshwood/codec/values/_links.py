"""Which earlier row each position is a rigid copy of, and by which motion."""

import cython
import numpy as np
from cython.cimports.libc.math import fabs
from cython.cimports.libc.stdint import int64_t
from cython.cimports.meshwood.codec._range import (
    NUMBER_COUNTERS,
    Coder,
    code_counted,
    code_number,
    code_raw,
)
from cython.cimports.meshwood.codec._stream import Stream
from cython.cimports.meshwood.codec.values._motion import Motion, move_row, unpack_motion
from cython.cimports.meshwood.codec.values._stencil import (
    ALONE,
    EDGE,
    LEFT,
    LEFT_NEXT,
    RIGHT,
    RING_SIZE,
    SHAPE,
    Surface,
    read_ring,
)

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
