# What the coder of rows learns, and the coding of a row's columns, each given those before it.
#
# Each row leaves the moments of the residuals round it. Those of its neighbours say how large the
# next residual will be, and in which direction. A level is about 256 * log2 of such a size.
#
# The rates and the mixes of levels were tuned for size on real meshes; none has a deeper reason.

from libc.math cimport copysignf, fabsf, sqrtf
from libc.stdint cimport uint32_t

from meshwood.codec.entropy._range cimport Coder
from meshwood.codec.entropy._channel cimport Plain
from meshwood.codec.values.prediction._residuals cimport HISTOGRAMS, Histogram, code_residual
from meshwood.codec.values.prediction._lanes cimport (
    Lanes,
    add,
    lane,
    lanes_of,
    level_of,
    multiply,
    scale,
    subtract,
    total,
)
from meshwood.codec.values.prediction._linear cimport POINTS, TERMS, Plane
from meshwood.codec.values.traversal._stencil cimport KINDS

cdef enum:
    # How a row is coded: along a plane, likewise after it failed to snap, or with no plane.
    PLANAR
    UNSNAPPED
    FREE
    WAYS


cdef struct Moments:
    # Each product of residuals is divided by the length of the error.
    Lanes squares  # xx, yy, zz, and the error across the plane
    Lanes products  # yz, xz, xy, and the length of the residual of unsnapped rows


cdef struct Bias:
    int level[3]  # times 256
    int rate


cdef struct Forecast:
    int order[3]
    int level[3]
    float slope[3]  # of the second column on the first, and of the third on the first and second
    float rise  # of the third column's mean


cdef struct Model:
    Lanes weights[KINDS][TERMS + POINTS]
    Moments overall
    Coder* coder
    Plain* plain
    int* rows
    int top[3]
    int constant  # marks the columns whose top is 0
    int centre[4]
    bint planar
    int snap
    bint equals
    Bias bias[WAYS][KINDS]
    int target_levels[4]
    Histogram histograms[5][HISTOGRAMS]  # for each column in its order, for copies, for targets
    uint32_t snap_counters[512]
    uint32_t equal_counters[1024]


cdef inline void start_model(Model* m, const float* weights, Moments* first) noexcept nogil:
    """Finish a model that is zero but for its settings, and give the first row its moments."""
    cdef int kind, i
    for kind in range(KINDS):
        for i in range(TERMS + POINTS):
            m.weights[kind][i] = scale(lanes_of(1, 1, 1, 0), weights[kind * (TERMS + POINTS) + i])
        for i in range(WAYS):
            m.bias[i][kind].rate = 48
            m.bias[i][kind].level[0] = m.bias[i][kind].level[1] = -400 * 256
            m.bias[i][kind].level[2] = -256 * 256
    for i in range(4):
        m.target_levels[i] = -256
    for i in range(3):
        m.constant |= (m.top[i] == 0) << i
    cdef float size = max(m.top[0], m.top[1], m.top[2]) >> 8
    first.squares, first.products = lanes_of(size, size, size, size), lanes_of(0, 0, 0, size)


cdef inline int code_column(
    Model* m, int place, int column, int* level, int origin, float mean, int value
) noexcept nogil:
    """Code a `value` whose mean is origin + mean."""
    mean = max(<float>-1073741824, min(<float>1073741824, mean))
    cdef int whole = <int>(mean + copysignf(0.5, mean))
    value = code_residual(
        m.coder, m.plain, m.histograms[place], level, origin + whole, mean - whole, value
    )
    if <uint32_t>value > <uint32_t>m.top[column]:
        m.coder.failed = True
        return 0
    return value


cdef inline int code_steady(
    Model* m, int place, int column, int* level, int origin, float mean, int value
) noexcept nogil:
    """Likewise under a `level` that follows the residuals slowly."""
    cdef int found = level[0]
    value = code_column(m, place, column, &found, origin, mean, value)
    level[0] += (found - level[0]) >> 4
    return value


cdef inline void mix_moments(const Moments* a, const Moments* b, Moments* mean) noexcept nogil:
    mean.squares = scale(add(a.squares, b.squares), 0.5)
    mean.products = scale(add(a.products, b.products), 0.5)


cdef inline float size_of(const Moments* near) noexcept nogil:
    return total(near.squares) + <float>0.375


cdef inline void forecast_planar(
    const Moments* near, const Plane* plane, float reach, int way, bint snapped, Forecast* f
) noexcept nogil:
    cdef float size = size_of(near)
    cdef float circle = size * <float>(0.015625 if snapped else 0.625 if way == UNSNAPPED else 0.25)
    cdef float aa = lane(near.squares, plane.first) + circle
    cdef float ab = lane(near.products, plane.up)
    f.order[0], f.order[1], f.order[2] = plane.first, plane.second, plane.up
    f.slope[0], f.slope[1], f.slope[2] = ab / aa, plane.slope[0], plane.slope[1]
    cdef float bb = lane(near.squares, plane.second) + circle - f.slope[0] * ab
    cdef int own = level_of(size)
    cdef int along = level_of(lane(near.products, 3) + <float>0.375) if way == UNSNAPPED else own
    cdef int across = level_of(lane(near.squares, 3) + <float>0.25), wide = level_of(reach)
    cdef int level = (33 * along + 3 * across + 12 * wide) >> 6
    f.level[0] = level + ((level_of(aa) - own) >> 1)
    f.level[1] = level + ((level_of(bb) - own) >> 1)
    f.level[2] = (5 * own + 39 * across + 5 * wide) >> 6
    f.rise = 0


cdef inline void forecast_free(
    const Moments* near, const Moments* overall, int known, float reach, Forecast* f
) noexcept nogil:
    """Blend the residuals nearby with all residuals, and factor their covariance."""
    cdef float size = size_of(near), share = <float>1.5 * size / size_of(overall)
    cdef Lanes squares = add(near.squares, scale(overall.squares, share))
    cdef Lanes products = add(near.products, scale(overall.products, share))
    cdef int i, count = 0
    for i in range(6):
        if (known >> i % 3 & 1) == (i < 3):
            f.order[count] = i % 3
            count += 1
    cdef int a = f.order[0], b = f.order[1], c = f.order[2]
    cdef float circle = size * <float>0.03125
    cdef float aa = lane(squares, a) + circle
    cdef float ab = lane(products, c) / aa, ac = lane(products, b) / aa
    cdef float bb = lane(squares, b) + circle - ab * lane(products, c)
    cdef float bc = lane(products, a) - ab * lane(products, b)
    f.slope[0], f.slope[2] = ab, bc / bb
    f.slope[1] = ac - ab * f.slope[2]
    cdef float cc = lane(squares, c) + circle - ac * lane(products, b) - f.slope[2] * bc
    cdef int level = (4 * level_of(size) + level_of(reach)) >> 4
    f.level[0] = level + (level_of(aa) >> 1)
    f.level[1] = level + (level_of(bb) >> 1)
    f.level[2] = level + (level_of(cc) >> 1)
    f.rise = 0


cdef inline float code_columns(
    Model* m,
    const Forecast* f,
    Bias* bias,
    int known,
    const int* left,
    Lanes guess,
    int* row,
    float* residuals,
) noexcept nogil:
    """Code the columns that are not `known`. Returns the error that is left in the last."""
    cdef int place, column, level, found, miss, surprise = 0
    cdef float mean, error = 0, first = 0, second = 0
    for place in range(3):
        column = f.order[place]
        mean = lane(guess, column)
        if place == 1:
            mean += f.slope[0] * first
        elif place == 2:
            mean = mean + f.rise + f.slope[1] * first + f.slope[2] * second
        if not known >> column & 1:
            level = f.level[place] + (bias.level[place] >> 8)
            found = level + surprise
            row[column] = code_column(m, place, column, &found, left[column], mean, row[column])
            miss = max(-512, min(768, found - level))
            bias.level[place] += miss * bias.rate
            surprise += max(miss, -256) * 11 >> 6
        error = <float>(row[column] - left[column]) - mean
        residuals[column] = <float>(row[column] - left[column]) - lane(guess, column)
        if place == 0:
            first = residuals[column]
        elif place == 1:
            second = residuals[column]
    bias.rate -= bias.rate > 4
    return error


cdef inline Lanes with_last(Lanes a, float last) noexcept nogil:
    return lanes_of(lane(a, 0), lane(a, 1), lane(a, 2), last)


cdef inline void leave_moments(
    Model* m, const Moments* near, const float* residuals, float across, int way, Moments* moments
) noexcept nogil:
    cdef float x = residuals[0], y = residuals[1], z = residuals[2]
    cdef float length = sqrtf(x * x + y * y + z * z)
    cdef float inverse = <float>1 / (length + <float>0.0078125)
    cdef Lanes squares, products, factor = lanes_of(inverse, inverse, inverse, 1)
    across = lane(near.squares, 3) if way == FREE else fabsf(across)
    if way == UNSNAPPED:
        squares, products = with_last(near.squares, across), with_last(near.products, length)
    else:
        squares = multiply(lanes_of(x * x, y * y, z * z, across), factor)
        products = multiply(lanes_of(y * z, x * z, x * y, lane(near.products, 3)), factor)
    # The constant keeps a run of exact rows from sinking into denormal numbers.
    cdef Lanes floor = scale(lanes_of(1, 1, 1, 1), 1.0 / 8192)
    squares, products = add(squares, floor), add(products, floor)
    moments.squares = add(scale(near.squares, 0.5625), scale(squares, 0.4375))
    moments.products = add(scale(near.products, 0.5625), scale(products, 0.4375))
    cdef Moments* all = &m.overall
    if way == FREE:
        all.squares = add(all.squares, scale(subtract(squares, all.squares), 1.0 / 128))
        all.products = add(all.products, scale(subtract(products, all.products), 1.0 / 128))
