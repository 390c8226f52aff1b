# A stencil names the earlier rows that predict a row.
#
# The known neighbours of a vertex form an arc, counterclockwise from LEFT to RIGHT.
#
#                      vertex
#
#               LEFT              RIGHT
#    LEFT_OUTER     LEFT_NEXT  RIGHT_NEXT     RIGHT_OUTER
#          LEFT_BACK                  RIGHT_BACK
#                  LEFT_INNER  RIGHT_INNER
#
# BACK lies across an end edge of the arc, and OUTER and INNER across the rest of that triangle.

from meshwood.maps._steps cimport next_in_face, previous_in_face

cdef enum:
    LEFT
    RIGHT
    LEFT_NEXT
    RIGHT_NEXT
    LEFT_BACK
    RIGHT_BACK
    LEFT_OUTER
    RIGHT_OUTER
    LEFT_INNER
    RIGHT_INNER
    SHAPE  # four bits each: the kind, then the degrees of the vertex and of the first four above
    EDGE  # a half-edge out of the vertex, or -1
    STENCIL_SIZE

cdef enum:
    ALONE  # no known neighbour: the stencil holds the rows just before
    WEAK  # one known neighbour, or nothing behind the arc
    ARC_2
    ARC_3
    ARC_MORE
    SHALLOW_2  # an OUTER or INNER is missing
    SHALLOW_MORE
    KINDS


cdef inline void follow_rows(int* stencil, int row) noexcept nogil:
    """The stencil of a row with no known neighbour."""
    cdef int i
    for i in range(SHAPE):
        stencil[i] = max(row - 1 - i, 0) if i < LEFT_OUTER else max(row - 1, 0)
    stencil[SHAPE] = 0x666660 | ALONE
    stencil[EDGE] = -1


cdef struct Surface:
    const int* origin
    const int* twin
    const int* row_of  # of each node, or -1 before it is visited
    int limit


cdef enum:
    RING_SIZE = 16


cdef inline int read_ring(const Surface* surface, int edge, int* ring) noexcept nogil:
    """The rows of up to RING_SIZE neighbours of the origin of `edge`, counterclockwise."""
    cdef int count = 0, h = edge, last = edge, i
    cdef int before[RING_SIZE]
    if edge < 0:
        return 0
    while h < surface.limit:
        ring[count] = surface.row_of[surface.origin[next_in_face(h)]]
        count += 1
        last = previous_in_face(h)
        h = surface.twin[last]
        if h == edge or count == RING_SIZE:
            return count
    ring[count] = surface.row_of[surface.origin[last]]
    count += 1
    last = 0
    h = next_in_face(surface.twin[edge])
    while h < surface.limit and count + last < RING_SIZE:
        before[last] = surface.row_of[surface.origin[next_in_face(h)]]
        last += 1
        h = next_in_face(surface.twin[h])
    for i in range(last):
        ring[count + i] = before[last - 1 - i]
    return count + last
