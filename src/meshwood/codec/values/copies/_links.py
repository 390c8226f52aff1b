"""Which earlier row each position is a rigid copy of, and by which motion."""

import cython
import numpy as np
from cython.cimports.libc.math import fabs
from cython.cimports.libc.stdint import int64_t
from cython.cimports.meshwood.codec.entropy._range import (
    NUMBER_COUNTERS,
    Coder,
    code_counted,
    code_number,
    code_raw,
)
from cython.cimports.meshwood.codec.entropy._stream import Stream
from cython.cimports.meshwood.codec.values.copies._motion import Motion, move_row, unpack_motion
from cython.cimports.meshwood.codec.values.copies._pairing import Link, Pairing
from cython.cimports.meshwood.codec.values.traversal._stencil import (
    ALONE,
    EDGE,
    LEFT,
    LEFT_NEXT,
    RIGHT,
    RING_SIZE,
    SHAPE,
    STENCIL_SIZE,
    Surface,
    read_ring,
)

from meshwood.codec.values.traversal import plan as plans

OFFERS = cython.declare(cython.int, 3)  # from the ring of each end of the arc
ROW = cython.declare(cython.int, 4)  # three columns and a spare

Linker = cython.struct(
    coder=cython.pointer(Coder),
    surface=Surface,
    stencils=cython.p_int,
    rows=cython.p_int,
    links=cython.pointer(Link),
    pairings=cython.pointer(Pairing),
    motions=cython.pointer(Motion),
    inverse=cython.p_int,
    count=cython.int,  # of motions, without their inverses
    slack=cython.double,
    counters=cython.p_uint,
    numbers=cython.p_uint,
    latest=int64_t,  # the last motion that was named
    # Of the row at hand: the rows offered as its source, and how many ends of its arc are copies.
    offered=cython.int[8],
    offers=cython.int,
    copies=cython.int,
)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _fits(s: cython.pointer[Linker], link: Link, v: cython.Py_ssize_t) -> cython.bint:
    moved = cython.declare(cython.double[3])
    motion: cython.pointer[Motion] = s.motions + link.motion
    row: cython.p_int = s.rows + ROW * v
    move_row(motion, s.rows + ROW * cython.cast(cython.Py_ssize_t, link.source), moved)
    off: cython.double = max(
        fabs(moved[0] - row[0]), fabs(moved[1] - row[1]), fabs(moved[2] - row[2])
    )
    return off < (0.25 if motion.exact else s.slack)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _undoes_itself(motion: cython.pointer[Motion]) -> cython.bint:
    i: cython.int
    for i in range(12):
        if motion[0].matrix[i >> 2][i & 3] != motion[1].matrix[i >> 2][i & 3]:
            return False
    return True


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _code_offered(s: cython.pointer[Linker], v: cython.Py_ssize_t, side: cython.int) -> Link:
    """If this end of the arc has a counterpart, ask about its neighbours, likeliest first."""
    stencil: cython.p_int = s.stencils + STENCIL_SIZE * v
    end: Pairing = s.pairings[stencil[side]]
    if end.counterpart < 0:
        return Link(-1, 0)
    ring = cython.declare(cython.int[RING_SIZE])
    edge: cython.int = s.stencils[
        STENCIL_SIZE * cython.cast(cython.Py_ssize_t, end.counterpart) + EDGE
    ]
    length: cython.int = read_ring(cython.address(s.surface), edge, ring)
    # The source should follow the counterpart of the arc's next row, as this row follows that one.
    place: cython.int = 0
    while place < length and ring[place] != s.pairings[stencil[LEFT_NEXT + side]].counterpart:
        place += 1
    found: cython.int = place < length and ring[place] >= 0
    place = place if found else 0
    motion: cython.pointer[Motion] = s.motions + end.via
    wants_exact: cython.bint = s.links[v].source >= 0 and s.motions[s.links[v].motion].exact
    tries: cython.int = 0
    step: cython.int
    i: cython.int
    for step in range(length):
        place += 1 if side == motion.mirrors else length - 1
        place -= length if place >= length else 0
        other: cython.int = ring[place]
        if other < 0 or other >= v or s.pairings[other].used == end.via:
            continue
        for i in range(s.offers):
            other = -1 if s.offered[i] == other else other
        if other < 0:
            continue
        link: Link = Link(other, end.via)
        hit: cython.int = not s.coder.decoding and motion.exact >= wants_exact and _fits(s, link, v)
        context: cython.int = 1 + min(step, 2) if found else 0
        context = ((context * 3 + tries) * 3 + s.copies) * 2 + (s.offers > tries)
        if code_counted(s.coder, s.counters + 2 * context + motion.exact, hit):
            return link
        s.offered[s.offers] = other
        s.offers += 1
        tries += 1
        if tries == OFFERS:
            break
    return Link(-1, 0)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _code_named(s: cython.pointer[Linker], v: cython.Py_ssize_t, kind: cython.int) -> Link:
    """Whether the row starts a new region of copies, and if so its motion and its source."""
    link: Link = s.links[v]
    hit: cython.int = not s.coder.decoding and link.source >= 0 and _fits(s, link, v)
    context: cython.int = 224 + 8 * s.copies + 4 * (s.offers > 0) + min(kind, 2)
    if not code_counted(s.coder, s.counters + context, hit):
        return Link(-1, 0)
    jump: int64_t = (link.motion >> 1) - s.latest
    jump = code_number(s.coder, s.numbers, 2 * jump ^ jump >> 63)
    s.latest += jump >> 1 ^ -(jump & 1)
    backs: cython.p_uint = s.numbers + NUMBER_COUNTERS * (1 + (s.latest == 0))
    back: int64_t = code_number(s.coder, backs, v - 1 - link.source)
    if not 0 <= s.latest < s.count or back >= v:
        s.coder.failed = True
        return Link(-1, 0)
    inverted: cython.int = 0
    if s.inverse[2 * s.latest] & 1:
        inverted = code_raw(s.coder, 1, link.motion & 1)
    link.source, link.motion = v - 1 - back, 2 * s.latest + inverted
    return link


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _code_link(s: cython.pointer[Linker], v: cython.Py_ssize_t) -> cython.void:
    stencil: cython.p_int = s.stencils + STENCIL_SIZE * v
    kind: cython.int = stencil[SHAPE] & 15
    s.copies = (s.links[stencil[LEFT]].source >= 0) + (s.links[stencil[RIGHT]].source >= 0)
    s.offers = 0
    link: Link = Link(-1, 0)
    if kind != ALONE:
        side: cython.int = s.pairings[stencil[LEFT]].via != s.pairings[stencil[LEFT_NEXT]].via
        link = _code_offered(s, v, side)
        if link.source < 0:
            link = _code_offered(s, v, 1 - side)
    if link.source < 0:
        link = _code_named(s, v, kind)
    s.links[v] = link
    if link.source >= 0:
        back: cython.int = s.inverse[link.motion]
        s.pairings[v] = Pairing(link.source, link.motion, back)
        source: cython.pointer[Pairing] = s.pairings + link.source
        source.used = link.motion
        if s.links[link.source].source < 0:
            source.counterpart, source.via = v, back


def code_links(
    stream: Stream,
    plan: plans.Plan,
    surface: plans.Surface,
    stored_motions: int64_t[:, ::1],
    rows: cython.int[:, ::1],
    links: cython.int[:, ::1],
    slack: cython.double,
) -> None:
    """Read into `links`; or write those that fit `rows`, or others as good, and keep those."""
    stencils: cython.int[:, ::1] = plan.stencils
    origin: cython.int[::1] = surface.origin
    twin: cython.int[::1] = surface.twin
    row_of: cython.int[::1] = plan.row_of
    count: cython.int = stored_motions.shape[0]
    motions: cython.double[::1] = np.empty(2 * count * cython.sizeof(Motion) // 8)
    inverse: cython.int[::1] = np.empty(2 * count, np.int32)
    pairings: cython.int[:, ::1] = np.full((stencils.shape[0], 3), -1, np.int32)
    counters: cython.uint[::1] = np.zeros(256 + 3 * NUMBER_COUNTERS, np.uint32)
    s = cython.declare(Linker)
    s.coder, s.count, s.slack, s.latest = cython.address(stream.coder), count, slack, 0
    s.surface.origin, s.surface.twin = cython.address(origin[0]), cython.address(twin[0])
    s.surface.row_of, s.surface.limit = cython.address(row_of[0]), surface.limit
    s.stencils, s.rows = cython.address(stencils[0, 0]), cython.address(rows[0, 0])
    s.links = cython.cast(cython.pointer(Link), cython.address(links[0, 0]))
    s.pairings = cython.cast(cython.pointer(Pairing), cython.address(pairings[0, 0]))
    s.motions = cython.cast(cython.pointer(Motion), cython.address(motions[0]))
    s.inverse = cython.address(inverse[0])
    s.counters, s.numbers = cython.address(counters[0]), cython.address(counters[256])
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(count):
            unpack_motion(cython.address(stored_motions[i, 0]), s.motions + 2 * i)
            inverse[2 * i] = 2 * i + 1 - _undoes_itself(s.motions + 2 * i)
            inverse[2 * i + 1] = 2 * i
        links[0, 0] = -1
        for i in range(1, stencils.shape[0]):
            if s.coder.failed:
                break
            _code_link(cython.address(s), i)
