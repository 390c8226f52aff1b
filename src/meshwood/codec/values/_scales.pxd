# How far a row is expected to lie from its prediction, and in which directions.
#
# Each row leaves a trace of the errors round it. The trace of its neighbours gives the shape of a
# covariance; its size is a linear function of their logarithms, learned on the way.

from libc.math cimport fabsf, sqrtf

from meshwood.codec.values._density cimport rough_log, rough_power
from meshwood.codec.values._linear cimport Plane, Terms
from meshwood.codec.values._snap cimport TUNE
from meshwood.codec.values._stencil cimport KINDS, LEFT, LEFT_NEXT, RIGHT, RIGHT_NEXT

cdef enum:
    # A trace starts with xx, yy, zz, yz, xz, xy of the errors, each divided by the error's length.
    HEIGHT = 6  # the error across the plane
    STRAY = 7  # the error of rows that did not snap
    TRACE_SIZE = 8


cdef struct Scales:
    float trace[TRACE_SIZE]  # of the row in hand
    float overall[TRACE_SIZE]
    float clue[4]  # logarithms less their means: of the error, the height, the reach
    float mean[4]
    float weights[2][2][4]  # by snapped or not, then for the error and for the height
    float bias[2 * KINDS][2]
    float rate[2 * KINDS]
    float logarithm[2]
    float size
    int seen


cdef inline void start_scales(Scales* s) noexcept nogil:
    """`s` is zeroed."""
    cdef int i
    for i in range(2):
        s.weights[i][0][0], s.weights[i][0][1], s.weights[i][0][2] = TUNE[0], TUNE[1], TUNE[2]
        s.weights[i][1][0], s.weights[i][1][1], s.weights[i][1][2] = TUNE[3], TUNE[4], TUNE[5]
    for i in range(2 * KINDS):
        s.rate[i] = 0.25


cdef inline void gather_traces(Scales* s, const float* traces, const int* stencil) noexcept nogil:
    cdef const float* a = traces + TRACE_SIZE * <Py_ssize_t>stencil[LEFT]
    cdef const float* b = traces + TRACE_SIZE * <Py_ssize_t>stencil[RIGHT]
    cdef const float* c = traces + TRACE_SIZE * <Py_ssize_t>stencil[LEFT_NEXT]
    cdef const float* d = traces + TRACE_SIZE * <Py_ssize_t>stencil[RIGHT_NEXT]
    cdef int i
    for i in range(TRACE_SIZE):
        s.trace[i] = (a[i] + b[i]) * <float>TUNE[6] + (c[i] + d[i]) * <float>(0.5 - TUNE[6])
    s.size = s.trace[0] + s.trace[1] + s.trace[2] + <float>TUNE[7]


cdef inline void predict_scales(Scales* s, float reach, int kind, bint strays) noexcept nogil:
    cdef int i
    cdef const float* w
    cdef float logs[4]
    logs[0] = rough_log(s.trace[STRAY] + <float>TUNE[7] if strays else s.size)
    logs[1] = rough_log(s.trace[HEIGHT] + <float>TUNE[8])
    logs[2], logs[3] = rough_log(reach) * <float>0.5, 0
    s.seen += s.seen < <int>TUNE[9]
    cdef float rate = <float>1 / <float>s.seen
    for i in range(4):
        s.mean[i] += (logs[i] - s.mean[i]) * rate
        s.clue[i] = logs[i] - s.mean[i]
    for i in range(2):
        w = s.weights[strays][i]
        s.logarithm[i] = (s.mean[i] + s.bias[kind + KINDS * strays][i]) + (
            w[0] * s.clue[0] + w[1] * s.clue[1] + w[2] * s.clue[2]
        )
        s.logarithm[i] = max(<float>-4, min(<float>29, s.logarithm[i]))


cdef inline void plane_covariance(
    const Scales* s, const Terms* t, const Plane* p, const float* guess, double* covariance
) noexcept nogil:
    """Along the plane: a blend of the errors so far, the new edges, and a circle."""
    cdef int a = p.first, b = p.second, c = p.up
    cdef float along = rough_power(s.logarithm[0]), across = rough_power(s.logarithm[1])
    cdef float g = p.slope[0], h = p.slope[1]
    cdef float ua = guess[a], ub = guess[b]
    cdef float va = ua - t.term[RIGHT - 1][a], vb = ub - t.term[RIGHT - 1][b]
    cdef float eaa = ua * ua + va * va, eab = ua * ub + va * vb, ebb = ub * ub + vb * vb
    along *= along
    cdef float errors = along * <float>TUNE[10] / s.size
    cdef float edges = along * <float>TUNE[11] / (eaa + ebb + <float>1)
    cdef float circle = along * <float>TUNE[12] / (<float>1 + g * g + h * h)
    cdef double aa = errors * s.trace[a] + edges * eaa + circle * (<float>1 + h * h) + <float>TUNE[13]
    cdef double bb = errors * s.trace[b] + edges * ebb + circle * (<float>1 + g * g) + <float>TUNE[13]
    cdef double ab = errors * s.trace[3 + c] + edges * eab - circle * (g * h)
    cdef double ac = aa * g + ab * h, bc = ab * g + bb * h
    covariance[a], covariance[b], covariance[c] = aa, bb, ac * g + bc * h + across * across
    covariance[3 + c], covariance[3 + b], covariance[3 + a] = ab, ac, bc


cdef inline void free_covariance(const Scales* s, double* covariance) noexcept nogil:
    """With no plane: a blend of the errors nearby and of all errors."""
    cdef float along = rough_power(s.logarithm[0])
    along *= along
    cdef float near = along * <float>TUNE[14] / s.size
    cdef float far = along * <float>TUNE[15] / (s.overall[0] + s.overall[1] + s.overall[2] + <float>TUNE[7])
    cdef int i
    for i in range(6):
        covariance[i] = near * s.trace[i] + far * s.overall[i]
    for i in range(3):
        covariance[i] += along * <float>TUNE[16] + <float>0.01


cdef inline void learn_scales(
    Scales* s, const float* error, float rise, int kind, bint strays, bint planar, float* trace
) noexcept nogil:
    """Learn from the `error` of a row and its `rise` above the plane, and leave its `trace`."""
    cdef float own[TRACE_SIZE]
    cdef float length = sqrtf(error[0] * error[0] + error[1] * error[1] + error[2] * error[2])
    cdef float inverse = <float>1 / (length + <float>0.01), miss
    cdef int i, j
    own[0], own[1], own[2] = error[0] * error[0], error[1] * error[1], error[2] * error[2]
    own[3], own[4], own[5] = error[1] * error[2], error[0] * error[2], error[0] * error[1]
    for i in range(6):
        own[i] = s.trace[i] if strays else own[i] * inverse
    own[HEIGHT] = fabsf(rise) if planar else s.trace[HEIGHT]
    own[STRAY] = length if strays else s.trace[STRAY]
    for i in range(TRACE_SIZE):
        # The constant keeps a run of exact rows from sinking into denormal numbers.
        own[i] += <float>0.0001
        trace[i] = s.trace[i] * <float>(1 - TUNE[17]) + own[i] * <float>TUNE[17]
    if not planar:
        for i in range(TRACE_SIZE):
            s.overall[i] += (own[i] - s.overall[i]) * <float>TUNE[26]
    kind += KINDS * strays
    for i in range(1 + planar):
        miss = rough_log(own[HEIGHT] + <float>TUNE[8] if i else length + <float>TUNE[7]) - s.logarithm[i]
        miss = max(<float>-TUNE[27], min(<float>TUNE[28], miss))
        s.bias[kind][i] += miss * s.rate[kind]
        for j in range(4):
            s.weights[strays][i][j] += s.clue[j] * (miss * <float>TUNE[18])
    s.rate[kind] = max(s.rate[kind] * <float>0.9375, <float>TUNE[19])
