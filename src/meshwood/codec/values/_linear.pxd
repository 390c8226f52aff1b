# The linear prediction of a row from its stencil. A row is four lanes: three columns and a spare.

from meshwood.codec.values._stencil cimport (
    LEFT,
    LEFT_BACK,
    LEFT_NEXT,
    RIGHT,
    RIGHT_BACK,
    RIGHT_NEXT,
    SHAPE,
)

cdef enum:
    POINTS = 9  # the first terms: the other rows of the stencil, less LEFT
    TERMS = 15
    LANES = 4


cdef struct Terms:
    float term[TERMS + 1][LANES]
    float reach  # the square of the size of the stencil


cdef struct Plane:
    # The plane on which column `up` is slope[0] times column `first` plus slope[1] times `second`.
    int first
    int second
    int up
    float slope[2]


cdef inline float valence_term(int shape, int place) noexcept nogil:
    return <float>(6 - (shape >> place & 15))


cdef inline void read_terms(const int* rows, const int* stencil, Terms* t) noexcept nogil:
    cdef const int* left = rows + LANES * <Py_ssize_t>stencil[LEFT]
    cdef const int* other
    cdef int i, c, shape = stencil[SHAPE]
    cdef float own = valence_term(shape, 4)
    cdef float at_left = valence_term(shape, 8), at_right = valence_term(shape, 12)
    cdef float between = valence_term(shape, 16) + valence_term(shape, 20)
    cdef float side, out
    cdef float square[LANES]
    for i in range(POINTS):
        other = rows + LANES * <Py_ssize_t>stencil[i + 1]
        for c in range(LANES):
            t.term[i][c] = <float>(other[c] - left[c])
    for c in range(LANES):
        side = t.term[RIGHT - 1][c]
        out = (t.term[LEFT_NEXT - 1][c] + t.term[RIGHT_NEXT - 1][c] + side) * <float>0.25
        out -= (t.term[LEFT_BACK - 1][c] + t.term[RIGHT_BACK - 1][c]) * <float>0.5
        t.term[9][c] = own * out
        t.term[10][c] = at_left * t.term[LEFT_BACK - 1][c]
        t.term[11][c] = at_right * (t.term[RIGHT_BACK - 1][c] - side)
        t.term[12][c] = at_left * side
        t.term[13][c] = at_right * side
        t.term[14][c] = between * out
        square[c] = side * side + out * out
    t.reach = square[0] + square[1] + square[2] + <float>1


cdef inline void attribute_terms(
    const int* left, const int* centre, const float* lean, Terms* t
) noexcept nogil:
    """Replace the last terms: where the positions put the row, and the middle of all rows."""
    cdef int c
    cdef float side
    for c in range(LANES):
        side = t.term[RIGHT - 1][c]
        t.term[12][c] = lean[0] * t.term[LEFT_NEXT - 1][c] + lean[1] * t.term[LEFT_BACK - 1][c]
        t.term[13][c] = lean[2] * (t.term[RIGHT_NEXT - 1][c] - side) + side
        t.term[13][c] += lean[3] * (t.term[RIGHT_BACK - 1][c] - side)
        t.term[14][c] = <float>(centre[c] - left[c])


cdef inline void weigh(const Terms* t, const float* weights, int count, float* out) noexcept nogil:
    """The weighted sum of `count` terms, a multiple of three, in three interleaved parts."""
    cdef float part[3][LANES]
    cdef int i, j, c
    for j in range(3):
        for c in range(LANES):
            part[j][c] = weights[j] * t.term[j][c]
    for i in range(1, count // 3):
        for j in range(3):
            for c in range(LANES):
                part[j][c] += weights[3 * i + j] * t.term[3 * i + j][c]
    for c in range(LANES):
        out[c] = part[0][c] + part[1][c] + part[2][c]


cdef inline bint find_plane(const Terms* t, const float* guess, Plane* plane) noexcept nogil:
    """The plane along the ends of the arc and from its middle to `guess`, if they span one."""
    cdef double u[3]
    cdef double normal[3]
    cdef const float* side = t.term[RIGHT - 1]
    cdef int c
    for c in range(3):
        u[c] = guess[c] - (t.term[LEFT_NEXT - 1][c] + t.term[RIGHT_NEXT - 1][c]) * <float>0.5
    normal[0] = u[1] * side[2] - u[2] * side[1]
    normal[1] = u[2] * side[0] - u[0] * side[2]
    normal[2] = u[0] * side[1] - u[1] * side[0]
    for c in range(3):
        u[c] = normal[c] * normal[c]
    c = u[1] > u[0]
    c += (2 - c) * (u[2] > max(u[0], u[1]))
    if u[c] < 0.01:
        return False
    plane.up, plane.first, plane.second = c, c == 0, 2 - (c == 2)
    cdef double inverse = -1 / normal[c]
    plane.slope[0] = <float>(normal[plane.first] * inverse)
    plane.slope[1] = <float>(normal[plane.second] * inverse)
    return True


cdef inline float height(const Plane* plane, const float* x) noexcept nogil:
    return x[plane.up] - (plane.slope[0] * x[plane.first] + plane.slope[1] * x[plane.second])
