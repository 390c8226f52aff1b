# Coding one row that is no copy: its prediction, then whether it snaps, then its columns.

from libc.math cimport fabsf

from meshwood._intrinsics cimport bit_length
from meshwood.codec.entropy._range cimport code_counted
from meshwood.codec.values.prediction._lanes cimport LANES, Lanes, difference, lane, subtract
from meshwood.codec.values.prediction._linear cimport (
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
from meshwood.codec.values.prediction._model cimport (
    FREE,
    PLANAR,
    UNSNAPPED,
    Forecast,
    Model,
    Moments,
    code_columns,
    code_steady,
    forecast_free,
    forecast_planar,
    leave_moments,
    size_of,
)
from meshwood.codec.values.prediction._snap cimport LOOSE, SNAP_TRIES, Targets, apart, list_targets, next_target
from meshwood.codec.values.traversal._stencil cimport (
    ARC_2,
    LEFT,
    LEFT_BACK,
    LEFT_NEXT,
    RIGHT,
    SHALLOW_2,
    SHAPE,
    WEAK,
)

cdef enum:
    # The spare lane of a row holds marks: for each column that it equalled a neighbour's, and this
    # bit if the row snapped.
    SNAP_MARK = 3


cdef inline int* row_at(const Model* m, Py_ssize_t v) noexcept nogil:
    return m.rows + LANES * v


cdef inline int code_snap(
    Model* m, const int* stencil, Targets* targets, Lanes truth, Lanes* guess
) noexcept nogil:
    """Code whether the row is at one of the targets. If so, move `guess` there; return its votes."""
    cdef Lanes target
    cdef int i, votes, context, kind = stencil[SHAPE] & 15, snapped = 0
    cdef float off
    for i in range(LEFT_NEXT + 1):
        snapped += row_at(m, stencil[i])[3] >> SNAP_MARK
    for i in range(SNAP_TRIES):
        votes = next_target(targets, &target)
        if votes == 0:
            break
        off = apart(targets, target, guess[0])
        context = (4 * i + snapped) * 3 + min(votes, 3) - 1
        context = context * 3 + (off > targets.near) + (off > 16 * targets.near)
        context = context * 2 + ((kind == ARC_2) | (kind == SHALLOW_2))
        off = apart(targets, target, truth)
        if code_counted(m.coder, m.snap_counters + context, off < 1.5 * targets.near):
            guess[0] = target
            return votes
    return 0


cdef inline void code_at_target(
    Model* m, int votes, const int* left, Lanes target, int* row
) noexcept nogil:
    cdef int c
    cdef int* level
    for c in range(3):
        level = m.target_levels + 2 * (votes > 1) + (lane(target, c) == 0)
        if m.top[c]:
            row[c] = code_steady(m, 4, c, level, left[c], lane(target, c), row[c])
    row[3] = 1 << SNAP_MARK


cdef inline int code_equals(
    Model* m, const int* stencil, Lanes guess, float size, int* row
) noexcept nogil:
    """Code which columns equal those of a neighbour. Returns their marks."""
    cdef const int* near[5]
    cdef int i, j, c, waiting, usual, value, matches, votes, context, marks = 0
    cdef int shared = 0  # the neighbours that the row has equalled in an earlier column
    cdef float off
    for i in range(5):
        near[i] = row_at(m, stencil[LEFT_BACK + i - 3 if i >= 3 else i])
    for c in range(3):
        waiting = 31 if m.top[c] else 0
        usual = (near[LEFT][3] >> c & 1) + (near[RIGHT][3] >> c & 1)
        while waiting:
            i = bit_length(waiting & -waiting) - 1
            value, matches, votes = near[i][c], 0, 0
            for j in range(5):
                matches |= (near[j][c] == value) << j
                votes += near[j][c] == value
            waiting &= ~matches
            off = fabsf(<float>(value - near[LEFT][c]) - lane(guess, c))
            context = min(i, 2) * 4 + min(votes - 1, 3)
            context = (context * 3 + (off + off > size) + (off > size + size)) * 3 + usual
            context = context * 4 + (marks != 0) + ((shared & matches) != 0) + (marks == 3)
            if code_counted(m.coder, m.equal_counters + 2 * context + (size < 3), row[c] == value):
                row[c] = value
                marks |= 1 << c
                shared |= matches
                break
    return marks


cdef inline void code_row(
    Model* m, const int* stencil, const float* unfolding, const Moments* near, int* row, Moments* moments
) noexcept nogil:
    """`unfolding` is NULL for positions. `near` is the moments of the neighbours."""
    cdef Terms terms
    cdef Plane plane
    cdef Targets targets
    cdef Forecast forecast
    cdef float residuals[3]
    cdef int kind = stencil[SHAPE] & 15, votes = 0
    cdef int way = PLANAR if m.planar and kind > WEAK else FREE
    cdef const int* left = row_at(m, stencil[LEFT])
    read_terms(m.rows, stencil, &terms)
    if unfolding:
        attribute_terms(left, m.centre, unfolding, &terms)
    cdef Lanes guess = weigh(&terms, m.weights[kind], TERMS), target = guess

    plane.up = 3
    if m.snap and kind > WEAK and (m.snap < LOOSE or find_plane(&terms, guess, 0, &plane)):
        list_targets(&terms, m.snap, plane.up, guess, &targets)
        votes = code_snap(m, stencil, &targets, difference(row, left), &target)
        guess = target
        if m.snap < LOOSE and votes:
            code_at_target(m, votes, left, guess, row)
            moments[0] = near[0]
            return
        if m.snap >= LOOSE and way == PLANAR and not votes:
            way = UNSNAPPED
    cdef int equal = code_equals(m, stencil, guess, size_of(near), row) if m.equals else 0
    cdef int known = equal | m.constant

    if way != FREE and find_plane(&terms, guess, known, &plane):
        forecast_planar(near, &plane, terms.reach, way, votes > 0, &forecast)
        if not votes:
            target = weigh(&terms, m.weights[kind] + TERMS, POINTS)
            forecast.rise = height(&plane, subtract(target, guess))
    else:
        way = FREE
        forecast_free(near, &m.overall, known, terms.reach, &forecast)
    cdef float across = code_columns(
        m, &forecast, &m.bias[way][kind], known, left, guess, row, residuals
    )
    row[3] = equal | (votes > 0) << SNAP_MARK
    leave_moments(m, near, residuals, across, way, moments)
