"""The coder of rows of up to three integers, each predicted from its stencil."""

import cython
import numpy as np
from cython.cimports.libc.math import fabsf
from cython.cimports.libc.stdint import int64_t
from cython.cimports.meshwood._intrinsics import bit_length
from cython.cimports.meshwood.codec._range import code_counted
from cython.cimports.meshwood.codec.values._channel import Channel
from cython.cimports.meshwood.codec.values._errors import code_plain
from cython.cimports.meshwood.codec.values._lanes import (
    LANES,
    Lanes,
    add,
    difference,
    lane,
    lanes_of,
    scale,
    subtract,
)
from cython.cimports.meshwood.codec.values._linear import (
    POINTS,
    TERMS,
    Plane,
    Terms,
    attribute_terms,
    find_plane,
    height,
    read_terms,
    weigh,
)
from cython.cimports.meshwood.codec.values._model import (
    FREE,
    PLANAR,
    STRAY,
    WAYS,
    Forecast,
    Model,
    Trace,
    code_columns,
    code_steady,
    forecast_free,
    forecast_planar,
    leave_trace,
    size_of,
)
from cython.cimports.meshwood.codec.values._motion import Motion, move_row, unpack_motion
from cython.cimports.meshwood.codec.values._snap import (
    LOOSE,
    SNAP_TRIES,
    Spots,
    apart,
    list_spots,
    next_spot,
)
from cython.cimports.meshwood.codec.values._stencil import (
    ARC_2,
    KINDS,
    LEFT,
    LEFT_BACK,
    LEFT_NEXT,
    RIGHT,
    SHALLOW_2,
    SHAPE,
    WEAK,
)

# The spare lane of a row holds marks: for each column that it equalled a neighbour's, and this
# bit if the row snapped.
SNAP_MARK = cython.declare(cython.int, 3)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _row(m: cython.pointer[Model], v: cython.Py_ssize_t) -> cython.p_int:
    return m.rows + LANES * v


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _code_copy(
    m: cython.pointer[Model],
    motion: cython.pointer[Motion],
    levels: cython.p_int,
    source: cython.p_int,
    row: cython.p_int,
) -> cython.void:
    moved = cython.declare(cython.double[3])
    c: cython.int
    move_row(motion, source, moved)
    for c in range(3):
        moved[c] = max(0.0, min(cython.cast(cython.double, m.top[c]), moved[c]))
        whole: cython.int = cython.cast(cython.int, moved[c] + 0.5)
        if motion.exact or m.top[c] == 0:
            row[c] = whole
        else:
            row[c] = code_steady(m, 3, c, levels + c, whole, moved[c] - whole, row[c])
    row[3] = source[3]


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _code_snap(
    m: cython.pointer[Model],
    stencil: cython.p_int,
    spots: cython.pointer[Spots],
    truth: Lanes,
    guess: cython.pointer[Lanes],
) -> cython.int:
    """Code whether the row is at one of the spots. If so, move `guess` there; return its votes."""
    spot = cython.declare(Lanes)
    kind: cython.int = stencil[SHAPE] & 15
    snapped: cython.int = 0
    i: cython.int
    for i in range(LEFT_NEXT + 1):
        snapped += _row(m, stencil[i])[3] >> SNAP_MARK
    for i in range(SNAP_TRIES):
        votes: cython.int = next_spot(spots, cython.address(spot))
        if votes == 0:
            break
        off: cython.float = apart(spots, spot, guess[0])
        context: cython.int = (4 * i + snapped) * 3 + min(votes, 3) - 1
        context = context * 3 + (off > spots.near) + (off > 16 * spots.near)
        context = context * 2 + ((kind == ARC_2) | (kind == SHALLOW_2))
        if code_counted(
            m.coder, m.snap_counters + context, apart(spots, spot, truth) < 1.5 * spots.near
        ):
            guess[0] = spot
            return votes
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _code_at_spot(
    m: cython.pointer[Model], votes: cython.int, left: cython.p_int, spot: Lanes, row: cython.p_int
) -> cython.void:
    c: cython.int
    for c in range(3):
        mean: cython.float = lane(spot, c)
        level: cython.p_int = m.spot_levels + 2 * (votes > 1) + (mean == 0)
        if m.top[c]:
            row[c] = code_steady(m, 4, c, level, left[c], mean, row[c])
    row[3] = 1 << SNAP_MARK


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _code_equals(
    m: cython.pointer[Model],
    stencil: cython.p_int,
    guess: Lanes,
    trace: cython.pointer[Trace],
    row: cython.p_int,
) -> cython.int:
    """Code which columns equal those of a neighbour. Returns their marks."""
    near = cython.declare(cython.p_int[5])
    i: cython.int
    j: cython.int
    c: cython.int
    for i in range(5):
        near[i] = _row(m, stencil[LEFT_BACK + i - 3 if i >= 3 else i])
    size: cython.float = size_of(trace)
    marks: cython.int = 0
    shared: cython.int = 0  # the neighbours that the row has equalled in an earlier column
    for c in range(3):
        waiting: cython.int = 31 if m.top[c] else 0
        usual: cython.int = (near[LEFT][3] >> c & 1) + (near[RIGHT][3] >> c & 1)
        while waiting:
            i = bit_length(waiting & -waiting) - 1
            value: cython.int = near[i][c]
            holders: cython.int = 0
            votes: cython.int = 0
            for j in range(5):
                holders |= (near[j][c] == value) << j
                votes += near[j][c] == value
            waiting &= ~holders
            off: cython.float = fabsf(
                cython.cast(cython.float, value - near[LEFT][c]) - lane(guess, c)
            )
            context: cython.int = min(i, 2) * 4 + min(votes - 1, 3)
            context = context * 3 + (2 * off > size) + (off > 2 * size)
            context = context * 3 + usual
            context = context * 4 + (1 + ((shared & holders) != 0) + (marks == 3) if marks else 0)
            context = context * 2 + (size < 3)
            if code_counted(m.coder, m.equal_counters + context, row[c] == value):
                row[c] = value
                marks |= 1 << c
                shared |= holders
                break
    return marks


def code_rows(
    channel: Channel,
    stencils: cython.int[:, ::1],
    rows: cython.int[:, ::1],
    tops: list[int],
    centre: cython.int[::1],
    weights: cython.float[:, ::1],
    planar: cython.bint,
    snap: cython.int,
    equals: cython.bint,
    leans: cython.float[:, ::1],
    links: cython.int[:, ::1],
    stored_motions: int64_t[:, ::1],
    trial: cython.int[::1],
) -> None:
    """Write `rows`, or read into them. Column c lies in 0..tops[c], below 2**30.

    `leans` has no rows for positions, and else one for each row or one for all. `links` has no
    rows, or for each row the earlier one that it copies, or -1, and the motion that it copies by.
    If `trial` lists rows, only those are written, each with the trace of the one before: a code
    that nothing reads, whose length compares options.
    """
    count: cython.int = stored_motions.shape[0]
    size: cython.int = trial.shape[0] + 1 if trial.shape[0] else rows.shape[0]
    model_memory: cython.double[::1] = np.zeros(cython.sizeof(Model) // 8 + 1)
    motion_memory: cython.double[::1] = np.empty(2 * count * cython.sizeof(Motion) // 8)
    trace_memory: cython.double[::1] = np.empty(size * cython.sizeof(Trace) // 8)
    m = cython.cast(cython.pointer(Model), cython.address(model_memory[0]))
    motions = cython.cast(cython.pointer(Motion), cython.address(motion_memory[0]))
    traces = cython.cast(cython.pointer(Trace), cython.address(trace_memory[0]))
    copy_levels: cython.int[:, ::1] = np.full((count, 3), -256, np.int32)
    m.coder, m.plain = cython.address(channel.coder), cython.address(channel.plain)
    m.rows = cython.address(rows[0, 0])
    fixed: cython.int = 0
    c: cython.int
    i: cython.int
    step: cython.int
    for c in range(3):
        m.top[c], m.centre[c] = tops[c], centre[c]
        fixed |= (m.top[c] == 0) << c
    geometry: cython.bint = leans.shape[0] == 0
    terms = cython.declare(Terms)
    plane = cython.declare(Plane)
    forecast = cython.declare(Forecast)
    spots = cython.declare(Spots)
    near = cython.declare(Trace)
    snapped = cython.declare(Lanes)
    errors = cython.declare(cython.float[3])
    with cython.nogil:
        for i in range(count):
            unpack_motion(cython.address(stored_motions[i, 0]), motions + 2 * i)
        for i in range(KINDS):
            for c in range(TERMS + POINTS):
                m.weights[i][c] = lanes_of(weights[i, c], weights[i, c], weights[i, c], 0)
            for c in range(WAYS):
                m.bias[c][i].rate = 48
                m.bias[c][i].level[0] = m.bias[c][i].level[1] = -400 * 256
                m.bias[c][i].level[2] = -256 * 256
        for i in range(4):
            m.spot_levels[i] = -256
        start: cython.float = max(m.top[0], m.top[1], m.top[2]) >> 8
        traces[0].squares = lanes_of(start, start, start, start)
        traces[0].products = lanes_of(0, 0, 0, start)
        for c in range(3):
            rows[0, c] = code_plain(m.coder, m.plain, bit_length(m.top[c]), rows[0, c])
        rows[0, 3] = 0
        for step in range(1, size):
            if m.coder.failed:
                break
            v: cython.int = trial[step - 1] if trial.shape[0] else step
            row: cython.p_int = cython.address(rows[v, 0])
            if links.shape[0] and links[v, 0] >= 0:
                i = links[v, 1]
                levels: cython.p_int = cython.address(copy_levels[i >> 1, 0])
                _code_copy(m, motions + i, levels, cython.address(rows[links[v, 0], 0]), row)
                traces[v] = traces[links[v, 0]]
                continue
            stencil: cython.p_int = cython.address(stencils[v, 0])
            kind: cython.int = stencil[SHAPE] & 15
            left: cython.p_int = cython.address(rows[stencil[LEFT], 0])
            read_terms(m.rows, stencil, cython.address(terms))
            if not geometry:
                i = min(v, leans.shape[0] - 1)
                attribute_terms(left, m.centre, cython.address(leans[i, 0]), cython.address(terms))
            guess: Lanes = weigh(cython.address(terms), m.weights[kind], TERMS)
            a: cython.pointer[Trace] = traces + (step - 1 if trial.shape[0] else stencil[LEFT])
            b: cython.pointer[Trace] = traces + (step - 1 if trial.shape[0] else stencil[RIGHT])
            near.squares = scale(add(a.squares, b.squares), 0.5)
            near.products = scale(add(a.products, b.products), 0.5)
            way: cython.int = PLANAR if planar and kind > WEAK else FREE
            marks: cython.int = 0
            votes: cython.int = 0
            if snap and kind > WEAK:
                plane.up = 3
                if snap < LOOSE or find_plane(
                    cython.address(terms), guess, 0, cython.address(plane)
                ):
                    list_spots(cython.address(terms), snap, plane.up, guess, cython.address(spots))
                    snapped = guess
                    votes = _code_snap(
                        m,
                        stencil,
                        cython.address(spots),
                        difference(row, left),
                        cython.address(snapped),
                    )
                    marks, guess = (votes > 0) << SNAP_MARK, snapped
                    if snap >= LOOSE:
                        way = STRAY if way == PLANAR and not votes else way
                    elif votes:
                        _code_at_spot(m, votes, left, guess, row)
                        traces[step] = near
                        continue
            if equals:
                marks |= _code_equals(m, stencil, guess, cython.address(near), row)
            known: cython.int = marks & 7 | fixed
            if way != FREE and find_plane(
                cython.address(terms), guess, known, cython.address(plane)
            ):
                smooth: Lanes = weigh(cython.address(terms), m.weights[kind] + TERMS, POINTS)
                forecast.rise = (
                    0 if votes else height(cython.address(plane), subtract(smooth, guess))
                )
                forecast_planar(
                    cython.address(near),
                    cython.address(plane),
                    terms.reach,
                    way,
                    votes > 0,
                    cython.address(forecast),
                )
            else:
                way = FREE
                forecast_free(
                    cython.address(near),
                    cython.address(m.overall),
                    known,
                    terms.reach,
                    cython.address(forecast),
                )
            across: cython.float = code_columns(
                m,
                cython.address(forecast),
                cython.address(m.bias[way][kind]),
                known,
                left,
                guess,
                row,
                errors,
            )
            row[3] = marks
            leave_trace(m, cython.address(near), errors, across, way, traces + step)
