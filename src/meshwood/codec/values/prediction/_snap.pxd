# Meshes on a lattice whose diagonals vary, or that folds: a vertex continues an edge behind it.
# The six ends of such continuations are its targets, and to snap is to be predicted by one of them.

from meshwood.codec.values.prediction._lanes cimport (
    Lanes,
    add,
    bits_of,
    lane,
    lanes_of,
    multiply,
    scale,
    subtract,
    total,
)
from meshwood.codec.values.prediction._linear cimport Terms
from meshwood.codec.values.traversal._stencil cimport LEFT_BACK, LEFT_NEXT, RIGHT, RIGHT_BACK, RIGHT_NEXT

cdef enum:
    # How near to a target a row lies: on it, within rounding, or near it when seen across the plane.
    NO_SNAP
    EXACTLY
    TIGHT
    LOOSE
    WIDE

cdef enum:
    TARGETS = 6
    SNAP_TRIES = 4
    OFFERED = 0x7FFFFFFF


cdef struct Targets:
    Lanes target[TARGETS]
    Lanes metric  # 1 for the columns that count in a distance, else 0
    float place[3][TARGETS]  # less the guess, times the metric
    int key[TARGETS]  # orders them by their distance from the guess
    float near  # the squared distance within which two points count as one


cdef inline float apart(const Targets* s, Lanes a, Lanes b) noexcept nogil:
    cdef Lanes gap = multiply(subtract(a, b), s.metric)
    return total(multiply(gap, gap))


cdef inline void list_targets(const Terms* t, int snap, int up, Lanes guess, Targets* s) noexcept nogil:
    """`up` is the column that does not count, or 3."""
    cdef Lanes side = t.term[RIGHT - 1], left = t.term[LEFT_BACK - 1]
    cdef Lanes right = subtract(side, t.term[RIGHT_BACK - 1]), gap
    cdef int i, c
    s.target[0] = subtract(t.term[LEFT_NEXT - 1], left)
    s.target[1] = add(t.term[RIGHT_NEXT - 1], right)
    s.target[2] = scale(left, -1)
    s.target[3] = add(side, right)
    s.target[4] = add(s.target[0], t.term[LEFT_NEXT - 1])
    s.target[5] = subtract(scale(t.term[RIGHT_NEXT - 1], 2), t.term[RIGHT_BACK - 1])
    s.metric = lanes_of(up != 0, up != 1, up != 2, 0)
    for i in range(TARGETS):
        gap = multiply(subtract(s.target[i], guess), s.metric)
        for c in range(3):
            s.place[c][i] = lane(gap, c)
        s.key[i] = bits_of(total(multiply(gap, gap))) & ~7 | i
    if snap < LOOSE:
        s.near = 0.5 if snap == EXACTLY else 7.5
    else:
        s.near = t.reach / <float>(256 if snap == LOOSE else 64) + <float>1


cdef inline int next_target(Targets* s, Lanes* mean) noexcept nogil:
    """Take the nearest target and those that agree with it. Returns their number."""
    cdef int i, agrees, count = 0, best = s.key[0]
    cdef float x, y, z
    cdef Lanes sum = lanes_of(0, 0, 0, 0)
    for i in range(1, TARGETS):
        best = min(best, s.key[i])
    if best == OFFERED:
        return 0
    best &= 7
    for i in range(TARGETS):
        x = s.place[0][i] - s.place[0][best]
        y = s.place[1][i] - s.place[1][best]
        z = s.place[2][i] - s.place[2][best]
        agrees = (x * x + y * y + z * z < s.near) & (s.key[i] != OFFERED)
        s.key[i] |= OFFERED & -agrees
        count += agrees
        sum = add(sum, scale(s.target[i], agrees))
    mean[0] = lanes_of(lane(sum, 0) / count, lane(sum, 1) / count, lane(sum, 2) / count, 0)
    return count
