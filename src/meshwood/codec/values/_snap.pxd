# Meshes on a grid whose diagonals vary: a vertex continues one of the edges behind it.

from meshwood.codec.values._linear cimport LANES, Plane, Terms
from meshwood.codec.values._stencil cimport LEFT_BACK, LEFT_NEXT, RIGHT, RIGHT_BACK, RIGHT_NEXT

cdef enum:
    SPOTS = 6
    SNAP_TRIES = 3


cdef struct Spots:
    float spot[SPOTS][LANES]
    float distance[SPOTS]  # squared, from the linear guess; FAR once the spot has been offered
    float near  # the squared distance within which two points count as one


cdef inline float apart(const Plane* plane, const float* a, const float* b) noexcept nogil:
    cdef float u = a[plane.first] - b[plane.first], v = a[plane.second] - b[plane.second]
    return u * u + v * v


cdef inline void list_spots(const Terms* t, const Plane* plane, const float* guess, Spots* s) noexcept nogil:
    cdef int i, c
    cdef float side, left, right
    for c in range(LANES):
        side, left, right = t.term[RIGHT - 1][c], t.term[LEFT_BACK - 1][c], t.term[RIGHT_BACK - 1][c]
        s.spot[0][c] = t.term[LEFT_NEXT - 1][c] - left
        s.spot[1][c] = t.term[RIGHT_NEXT - 1][c] + side - right
        s.spot[2][c] = -left
        s.spot[3][c] = side + side - right
        s.spot[4][c] = t.term[LEFT_NEXT - 1][c] + t.term[LEFT_NEXT - 1][c] - left
        s.spot[5][c] = t.term[RIGHT_NEXT - 1][c] + t.term[RIGHT_NEXT - 1][c] - right
    for i in range(SPOTS):
        s.distance[i] = apart(plane, s.spot[i], guess)
    s.near = t.reach * <float>TUNE[20]


cdef inline int next_spot(Spots* s, const Plane* plane, float* out) noexcept nogil:
    """Take the nearest spot and those that agree with it: their number, and their mean in `out`."""
    cdef float far = 1e30, least = s.distance[0], agrees, count = 0
    cdef int i, c, best = 0
    for i in range(1, SPOTS):
        best += (i - best) * (s.distance[i] < least)
        least = min(least, s.distance[i])
    if least >= far:
        return 0
    for c in range(LANES):
        out[c] = 0
    for i in range(SPOTS):
        agrees = (apart(plane, s.spot[i], s.spot[best]) < s.near) & (s.distance[i] < far)
        s.distance[i] += agrees * far
        count += agrees
        for c in range(LANES):
            out[c] += agrees * s.spot[i][c]
    for c in range(LANES):
        out[c] /= count
    return <int>count

cdef extern from *:
    """
    static double TUNE[64] = {0.6, 0.1, 0.25, 0.15, 0.7, 0.15, 0.33, 0.4, 0.25, 128, 0.3, 0.15, 0.25, 0.02, 0.4, 0.4, 0.02, 0.4, 0.002, 0.01, 0.015, 2, 1, 0, 0.15, 0.15, 0.01, 4, 4, 1, 9, 4, 1, 6, 5, 0.1, 200, 1, 0.03, 1, 1, 1.5, 0.5, 0.3, 1.3, 2.5};
    """
    double TUNE[64]
