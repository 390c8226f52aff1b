"""The coder of rows of up to three integers, each predicted from its stencil."""

import cython
import numpy as np
from cython.cimports.libc.math import fabsf, sqrtf
from cython.cimports.libc.stdint import int64_t
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.meshwood.codec._range import NUMBER_COUNTERS, Coder, code_below, code_counted
from cython.cimports.meshwood.codec._stream import Stream
from cython.cimports.meshwood.codec.values._density import (
    Density,
    code_integer,
    code_level,
    first_level,
    start_density,
)
from cython.cimports.meshwood.codec.values._linear import (
    LANES,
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
from cython.cimports.meshwood.codec.values._motion import Motion, move_row, unpack_motion
from cython.cimports.meshwood.codec.values._scales import (
    TRACE_SIZE,
    Scales,
    free_covariance,
    gather_traces,
    learn_scales,
    plane_covariance,
    predict_scales,
    start_scales,
)
from cython.cimports.meshwood.codec.values._snap import (
    SNAP_TRIES,
    TUNE,
    Spots,
    apart,
    list_spots,
    next_spot,
)
from cython.cimports.meshwood.codec.values._stencil import (
    ARC_2,
    LEFT,
    LEFT_BACK,
    LEFT_NEXT,
    RIGHT,
    SHALLOW_2,
    SHAPE,
    WEAK,
)

from meshwood.arrays import Array

# The spare lane of a row holds marks: for each column, that it equalled a neighbour's and that it
# was a level; and that the row snapped.
LEVEL_MARKS = cython.declare(cython.int, 3)
SNAP_MARK = cython.declare(cython.int, 6)

Model = cython.struct(
    coder=cython.pointer(Coder),
    rows=cython.p_int,
    top=cython.int[4],
    centre=cython.int[4],
    levels=cython.p_int[3],
    level_count=cython.int[3],
    fixed=cython.int,
    densities=Density[16],
    escapes=cython.uint[NUMBER_COUNTERS],
    snap_counters=cython.uint[256],
    equal_counters=cython.uint[2048],
    level_counters=cython.uint[64],
)


def set_tune(values: list[float]) -> None:
    for i, v in enumerate(values):
        TUNE[i] = v


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _code_column(
    m: cython.pointer[Model],
    density: cython.int,
    on_level: cython.bint,
    c: cython.int,
    mean: cython.double,
    scale: cython.float,
    value: cython.int,
) -> cython.int:
    mean = max(0.0, min(cython.cast(cython.double, m.top[c]), mean))
    base: cython.int = cython.cast(cython.int, mean + 0.5)
    fraction: cython.float = mean - base
    d: cython.pointer[Density] = cython.address(m.densities[density])
    if on_level:
        return code_level(
            m.coder, d, m.escapes, m.levels[c], m.level_count[c], base, fraction, scale, value
        )
    value = code_integer(m.coder, d, m.escapes, base, fraction, scale, value)
    if not 0 <= value <= m.top[c]:
        m.coder.failed = True
        return 0
    return value


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _code_copy(
    m: cython.pointer[Model],
    motion: cython.pointer[Motion],
    spread: cython.p_float,
    source: cython.p_int,
    row: cython.p_int,
) -> cython.void:
    moved = cython.declare(cython.double[3])
    c: cython.int
    move_row(motion, source, moved)
    for c in range(3):
        moved[c] = max(0.0, min(cython.cast(cython.double, m.top[c]), moved[c]))
        if motion.exact or m.top[c] == 0:
            row[c] = cython.cast(cython.int, moved[c] + 0.5)
        else:
            row[c] = _code_column(m, 15, False, c, moved[c], spread[c], row[c])
            error: cython.float = fabsf(row[c] - moved[c]) + cython.cast(cython.float, 0.03125)
            spread[c] += (error - spread[c]) * cython.cast(cython.float, 0.125)
    row[3] = source[3]


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _code_snap(
    m: cython.pointer[Model],
    stencil: cython.p_int,
    terms: cython.pointer[Terms],
    plane: cython.pointer[Plane],
    truth: cython.p_float,
    guess: cython.p_float,
) -> cython.bint:
    """Code whether the row is at one of the spots, and if so move `guess` there."""
    spots = cython.declare(Spots)
    spot = cython.declare(cython.float[LANES])
    list_spots(terms, plane, guess, cython.address(spots))
    kind: cython.int = stencil[SHAPE] & 15
    snapped: cython.int = 0
    i: cython.int
    for i in range(LEFT_NEXT + 1):
        snapped += m.rows[LANES * cython.cast(cython.Py_ssize_t, stencil[i]) + 3] >> SNAP_MARK
    for i in range(SNAP_TRIES):
        votes: cython.int = next_spot(cython.address(spots), plane, spot)
        if votes == 0:
            break
        close: cython.int = apart(plane, spot, guess) < spots.near * TUNE[21]
        context: cython.int = 64 * i + 16 * snapped + 4 * (min(votes, 3) - 1) + 2 * close
        context += (kind == ARC_2) | (kind == SHALLOW_2)
        hit: cython.int = apart(plane, spot, truth) < spots.near * TUNE[22]
        if code_counted(m.coder, m.snap_counters + context, hit):
            if apart(plane, spot, guess) >= spots.near * TUNE[23]:
                memcpy(guess, spot, cython.sizeof(spot))
            return True
    return False


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _code_equals(
    m: cython.pointer[Model],
    stencil: cython.p_int,
    mean: cython.p_double,
    covariance: cython.p_double,
    row: cython.p_int,
) -> cython.int:
    """Code which columns equal those of a neighbour. Returns their marks."""
    near = cython.declare(cython.p_int[5])
    i: cython.int
    j: cython.int
    c: cython.int
    for i in range(5):
        j = LEFT_BACK + i - 3 if i >= 3 else i
        near[i] = m.rows + LANES * cython.cast(cython.Py_ssize_t, stencil[j])
    marks: cython.int = 0
    shared: cython.int = 0  # the neighbours that the row has equalled in an earlier column
    for c in range(3):
        if m.top[c] == 0:
            continue
        offered: cython.int = 0
        usual: cython.int = (near[LEFT][3] >> c & 1) + (near[RIGHT][3] >> c & 1)
        for i in range(5):
            if offered >> i & 1:
                continue
            value: cython.int = near[i][c]
            holders: cython.int = 0
            votes: cython.int = 0
            for j in range(5):
                holders |= (near[j][c] == value) << j
                votes += near[j][c] == value
            offered |= holders
            square: cython.double = (value - mean[c]) * (value - mean[c])
            context: cython.int = min(i, 2) * 4 + min(votes - 1, 3)
            context = (
                context * 3
                + (square > covariance[c] * TUNE[29])
                + (square > covariance[c] * TUNE[30])
            )
            context = context * 3 + usual
            context = context * 4 + (1 + ((shared & holders) != 0) + (marks == 3) if marks else 0)
            context = context * 2 + (covariance[c] < TUNE[31])
            if code_counted(m.coder, m.equal_counters + context, row[c] == value):
                row[c] = value
                marks |= 1 << c
                shared |= holders
                break
    return marks


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _code_level_marks(
    m: cython.pointer[Model], stencil: cython.p_int, known: cython.int, row: cython.p_int
) -> cython.int:
    """Code which of the columns that are not `known` hold one of their levels."""
    left: cython.int = m.rows[LANES * cython.cast(cython.Py_ssize_t, stencil[LEFT]) + 3]
    right: cython.int = m.rows[LANES * cython.cast(cython.Py_ssize_t, stencil[RIGHT]) + 3]
    left |= left >> LEVEL_MARKS
    right |= right >> LEVEL_MARKS
    marks: cython.int = 0
    count: cython.int = 0
    hit: cython.int = 0
    c: cython.int
    for c in range(3):
        if m.level_count[c] and not known >> c & 1:
            if not m.coder.decoding:
                hit = m.levels[c][first_level(m.levels[c], m.level_count[c], row[c])] == row[c]
            context: cython.int = 9 * c + 3 * count + (left >> c & 1) + (right >> c & 1)
            hit = code_counted(m.coder, m.level_counters + context, hit)
            marks |= hit << c
            count += hit
    return marks


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _code_columns(
    m: cython.pointer[Model],
    order: cython.p_int,
    known: cython.int,
    on_level: cython.int,
    family: cython.int,
    mean: cython.p_double,
    covariance: cython.p_double,
    row: cython.p_int,
) -> cython.void:
    """Code the columns in `order`, each given those before it."""
    a: cython.int = order[0]
    b: cython.int = order[1]
    c: cython.int = order[2]
    variance = cython.declare(cython.double[3])
    slope = cython.declare(cython.double[3])
    variance[0] = covariance[a]
    slope[0], slope[1] = covariance[3 + c] / variance[0], covariance[3 + b] / variance[0]
    variance[1] = max(covariance[b] - slope[0] * covariance[3 + c], 0.001)
    cross: cython.double = covariance[3 + a] - slope[0] * covariance[3 + b]
    slope[2] = cross / variance[1]
    variance[2] = max(covariance[c] - slope[1] * covariance[3 + b] - slope[2] * cross, 0.001)
    surprise: cython.float = 1
    i: cython.int
    for i in range(3):
        column: cython.int = order[i]
        scale: cython.float = sqrtf(variance[i])
        if not known >> column & 1:
            density: cython.int = 3 * (family + i) + (scale > TUNE[32]) + (scale > TUNE[33])
            level: cython.int = on_level >> column & 1
            if level:
                density = 12 + i
            row[column] = _code_column(
                m, density, level, column, mean[column], scale * surprise, row[column]
            )
            size: cython.float = min(
                fabsf(row[column] - mean[column]) * (cython.cast(cython.float, 1) / scale),
                cython.cast(cython.float, TUNE[34]),
            )
            surprise += (size + cython.cast(cython.float, TUNE[35]) - surprise) * cython.cast(
                cython.float, TUNE[24 + (i > 0)]
            )
        error: cython.double = row[column] - mean[column]
        if i == 0:
            mean[b] += slope[0] * error
            mean[c] += slope[1] * error
        elif i == 1:
            mean[c] += slope[2] * error


def code_rows(
    stream: Stream,
    stencils: cython.int[:, ::1],
    rows: cython.int[:, ::1],
    tops: list[int],
    centre: list[int],
    weights: cython.float[:, ::1],
    snaps: cython.bint,
    equals: cython.bint,
    levels: list[Array],
    leans: cython.float[:, ::1],
    links: cython.int[:, ::1],
    stored_motions: int64_t[:, ::1],
) -> None:
    """Write `rows`, or read into them. Column c lies in 0..tops[c], below 2**30.

    `leans` has no rows for positions, and else one for each row or one for all. `links` has no
    rows, or for each row the earlier one that it copies, or -1, and the motion that it copies by.
    """
    model = cython.declare(Model)
    m: cython.pointer[Model] = cython.address(model)
    scales = cython.declare(Scales)
    terms = cython.declare(Terms)
    plane = cython.declare(Plane)
    memset(m, 0, cython.sizeof(model))
    memset(cython.address(scales), 0, cython.sizeof(scales))
    m.coder, m.rows = cython.address(stream.coder), cython.address(rows[0, 0])
    view: cython.int[::1]
    c: cython.int
    i: cython.int
    for c in range(3):
        m.top[c], m.centre[c], view = tops[c], centre[c], levels[c]
        m.fixed |= (m.top[c] == 0) << c
        m.level_count[c] = view.shape[0]
        if view.shape[0]:
            m.levels[c] = cython.address(view[0])
    has_levels: cython.bint = (m.level_count[0] | m.level_count[1] | m.level_count[2]) != 0
    geometry: cython.bint = leans.shape[0] == 0
    traces: cython.float[:, ::1] = np.empty((rows.shape[0], TRACE_SIZE), np.float32)
    count: cython.int = stored_motions.shape[0]
    memory: cython.double[::1] = np.empty((2 * count + 1) * cython.sizeof(Motion) // 8)
    motions: cython.pointer[Motion] = cython.cast(cython.pointer(Motion), cython.address(memory[0]))
    spreads: cython.float[:, ::1] = np.full((count, 3), 0.5, np.float32)
    guess = cython.declare(cython.float[LANES])
    smooth = cython.declare(cython.float[LANES])
    error = cython.declare(cython.float[LANES])
    mean = cython.declare(cython.double[3])
    covariance = cython.declare(cython.double[6])
    order = cython.declare(cython.int[3])
    plain = cython.declare(cython.int[3])
    v: cython.int
    rank: cython.int
    with cython.nogil:
        for i in range(count):
            unpack_motion(cython.address(stored_motions[i, 0]), motions + 2 * i)
        start_density(m.densities, TUNE[36])
        for i in range(1, 16):
            m.densities[i] = m.densities[0]
        start_scales(cython.address(scales))
        for i in range(TRACE_SIZE):
            traces[0, i] = 0 if 3 <= i < 6 else max(m.top[0], m.top[1], m.top[2]) >> 7
        for c in range(3):
            rows[0, c] = code_below(m.coder, m.top[c] + 1, rows[0, c])
        rows[0, 3] = 0
        for v in range(1, rows.shape[0]):
            if m.coder.failed:
                break
            row: cython.p_int = cython.address(rows[v, 0])
            if links.shape[0] and links[v, 0] >= 0:
                i = links[v, 1]
                _code_copy(
                    m,
                    motions + i,
                    cython.address(spreads[i >> 1, 0]),
                    cython.address(rows[links[v, 0], 0]),
                    row,
                )
                memcpy(
                    cython.address(traces[v, 0]),
                    cython.address(traces[links[v, 0], 0]),
                    4 * TRACE_SIZE,
                )
                continue
            stencil: cython.p_int = cython.address(stencils[v, 0])
            kind: cython.int = stencil[SHAPE] & 15
            left: cython.p_int = cython.address(rows[stencil[LEFT], 0])
            read_terms(m.rows, stencil, cython.address(terms))
            if not geometry:
                i = min(v, leans.shape[0] - 1)
                attribute_terms(left, m.centre, cython.address(leans[i, 0]), cython.address(terms))
            weigh(cython.address(terms), cython.address(weights[kind, 0]), TERMS, guess)
            for c in range(LANES):
                guess[c] = max(
                    cython.cast(cython.float, -1073741824),
                    min(cython.cast(cython.float, 1073741824), guess[c]),
                )
            gather_traces(cython.address(scales), cython.address(traces[0, 0]), stencil)
            planar: cython.bint = geometry and kind > WEAK
            planar = planar and find_plane(cython.address(terms), guess, cython.address(plane))
            strays: cython.bint = False
            marks: cython.int = 0
            if planar:
                weigh(cython.address(terms), cython.address(weights[kind, TERMS]), POINTS, smooth)
                if snaps:
                    for c in range(LANES):
                        error[c] = row[c] - left[c]
                    strays = not _code_snap(
                        m, stencil, cython.address(terms), cython.address(plane), error, guess
                    )
                    marks = (1 - strays) << SNAP_MARK
                guess[plane.up] += height(cython.address(plane), smooth) - height(
                    cython.address(plane), guess
                )
                predict_scales(cython.address(scales), terms.reach, kind, strays)
                plane_covariance(
                    cython.address(scales),
                    cython.address(terms),
                    cython.address(plane),
                    guess,
                    covariance,
                )
                order[0], order[1], order[2] = plane.first, plane.second, plane.up
            else:
                predict_scales(cython.address(scales), terms.reach, kind, False)
                free_covariance(cython.address(scales), covariance)
                order[0], order[1], order[2] = 0, 1, 2
            for c in range(3):
                mean[c] = cython.cast(cython.double, guess[c]) + left[c]
            known: cython.int = m.fixed
            on_level: cython.int = 0
            if equals:
                marks |= _code_equals(m, stencil, mean, covariance, row)
                known |= marks & 7
            if has_levels:
                on_level = _code_level_marks(m, stencil, known, row)
            if known | on_level:
                memcpy(plain, order, cython.sizeof(order))
                i = 0
                for rank in range(3):
                    for c in range(3):
                        if rank == (0 if known >> plain[c] & 1 else 2 - (on_level >> plain[c] & 1)):
                            order[i] = plain[c]
                            i += 1
            if known != 7:
                _code_columns(m, order, known, on_level, 0, mean, covariance, row)
            row[3] = marks | on_level << LEVEL_MARKS
            for c in range(3):
                error[c] = cython.cast(cython.float, row[c] - left[c]) - guess[c]
            rise: cython.float = height(cython.address(plane), error) if planar else 0
            learn_scales(
                cython.address(scales),
                error,
                rise,
                kind,
                strays,
                planar,
                cython.address(traces[v, 0]),
            )
