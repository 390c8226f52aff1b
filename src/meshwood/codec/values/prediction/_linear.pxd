# The linear prediction of a row from its stencil. A row is four lanes: three columns and a spare.

from meshwood.codec.values.prediction._lanes cimport (
    LANES,
    Lanes,
    add,
    bits_of,
    difference,
    lane,
    multiply,
    scale,
    subtract,
    total,
)
from meshwood.codec.values.traversal._stencil cimport (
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


cdef struct Terms:
    Lanes term[TERMS]
    float reach  # the square of the size of the stencil


cdef struct Plane:
    # The plane on which column `up` is slope[0] times column `first` plus slope[1] times `second`.
    int first
    int second
    int up
    float slope[2]


cdef extern from * nogil:
    """
    static const float mw_valence[11] = {6, 6, 6, 6, 3, 1.25f, 0, -0.875f, -1.5f, -2, -2.375f};
    """
    const float VALENCE "mw_valence"[11]  # about 36 / degree - 6


cdef inline float valence_term(int shape, int place) noexcept nogil:
    return VALENCE[shape >> place & 15]


cdef inline void read_terms(const int* rows, const int* stencil, Terms* t) noexcept nogil:
    cdef const int* left = rows + LANES * <Py_ssize_t>stencil[LEFT]
    cdef int i, shape = stencil[SHAPE]
    for i in range(POINTS):
        t.term[i] = difference(rows + LANES * <Py_ssize_t>stencil[i + 1], left)
    cdef Lanes side = t.term[RIGHT - 1]
    cdef Lanes out = subtract(
        scale(add(add(t.term[LEFT_NEXT - 1], t.term[RIGHT_NEXT - 1]), side), 0.25),
        scale(add(t.term[LEFT_BACK - 1], t.term[RIGHT_BACK - 1]), 0.5),
    )
    t.term[9] = scale(out, valence_term(shape, 4))
    t.term[10] = scale(t.term[LEFT_BACK - 1], valence_term(shape, 8))
    t.term[11] = scale(subtract(t.term[RIGHT_BACK - 1], side), valence_term(shape, 12))
    t.term[12] = scale(side, valence_term(shape, 8))
    t.term[13] = scale(side, valence_term(shape, 12))
    t.term[14] = scale(out, valence_term(shape, 16) + valence_term(shape, 20))
    t.reach = total(add(multiply(side, side), multiply(out, out))) + <float>1


cdef inline void attribute_terms(
    const int* left, const int* centre, const float* unfolding, Terms* t
) noexcept nogil:
    """Replace the last terms: where the positions put the row, and the middle of all rows."""
    cdef Lanes side = t.term[RIGHT - 1]
    t.term[12] = add(scale(t.term[LEFT_NEXT - 1], unfolding[0]), scale(t.term[LEFT_BACK - 1], unfolding[1]))
    t.term[13] = add(
        add(scale(subtract(t.term[RIGHT_NEXT - 1], side), unfolding[2]), side),
        scale(subtract(t.term[RIGHT_BACK - 1], side), unfolding[3]),
    )
    t.term[14] = difference(centre, left)


cdef inline Lanes weigh(const Terms* t, const Lanes* weights, int count) noexcept nogil:
    """The weighted sum of `count` terms, a multiple of three, in three interleaved parts."""
    cdef Lanes a = multiply(weights[0], t.term[0])
    cdef Lanes b = multiply(weights[1], t.term[1])
    cdef Lanes c = multiply(weights[2], t.term[2])
    cdef int i
    for i in range(1, count // 3):
        a = add(a, multiply(weights[3 * i], t.term[3 * i]))
        b = add(b, multiply(weights[3 * i + 1], t.term[3 * i + 1]))
        c = add(c, multiply(weights[3 * i + 2], t.term[3 * i + 2]))
    return add(add(a, b), c)


cdef inline bint find_plane(const Terms* t, Lanes guess, int known, Plane* plane) noexcept nogil:
    """The plane along the ends of the arc and from its middle to `guess`, if they span one.

    The columns marked in `known` come first, where they can.
    """
    cdef Lanes side = t.term[RIGHT - 1]
    cdef Lanes u = subtract(guess, scale(add(t.term[LEFT_NEXT - 1], t.term[RIGHT_NEXT - 1]), 0.5))
    cdef float normal[3]
    cdef int size[3]
    cdef int c
    normal[0] = lane(u, 1) * lane(side, 2) - lane(u, 2) * lane(side, 1)
    normal[1] = lane(u, 2) * lane(side, 0) - lane(u, 0) * lane(side, 2)
    normal[2] = lane(u, 0) * lane(side, 1) - lane(u, 1) * lane(side, 0)
    for c in range(3):
        size[c] = (bits_of(normal[c]) & 0x7FFFFFFC | c) - ((known >> c & 1) << 24)
    c = max(size[0], size[1], size[2])
    if c < 123 << 23:
        return False
    c &= 3
    plane.up, plane.first, plane.second = c, c == 0, 2 - (c == 2)
    if known >> plane.second & 1:
        plane.first, plane.second = plane.second, plane.first
    plane.slope[0] = -normal[plane.first] / normal[c]
    plane.slope[1] = -normal[plane.second] / normal[c]
    return True


cdef inline float height(const Plane* plane, Lanes x) noexcept nogil:
    cdef float a = plane.slope[0] * lane(x, plane.first), b = plane.slope[1] * lane(x, plane.second)
    return lane(x, plane.up) - (a + b)
