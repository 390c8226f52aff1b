# The closure, one step at a time, for a walk counterclockwise round a unicellular map.
#
# `border` is the stack of sides of the special face that the walk has passed. A side is known by
# its mate: the half-edge across from it if that is in a face already, or else ~slot. The two sides
# of an edge of the map share a slot of `waiting`, where the first to be closed leaves its number.

# The steps of the walk: along the first side of an edge to a new vertex, past a stem, along the
# second side of an edge, and along the first side of an edge to a vertex met before.
cdef enum:
    DOWN = 0
    STEM = 1
    UP = 2
    SPECIAL = 3


cdef struct Side:
    int origin
    int mate


# A part of a vertex between two edges of the map. `budget` counts the stems and special edges to
# come, or is -1 once the sector has ended. It ends by going up `edge` into `parent`.
cdef struct Sector:
    Sector* parent
    int node
    int budget
    int edge


cdef inline void place_side(
    int* origin, int* twin, int* waiting, int h, Side side
) noexcept nogil:
    cdef int mate = side.mate
    origin[h] = side.origin
    if mate < 0:
        mate = waiting[~side.mate]
        waiting[~side.mate] = h
    # A side whose mate is still open points to itself until that mate is placed.
    mate = h if mate < 0 else mate
    twin[h] = mate
    twin[mate] = h


cdef inline void close_stem(
    int* origin, int* twin, int* waiting, int face, Side* last_two, int w
) noexcept nogil:
    """Close the admissible triple (u, v), (v, w), stem at w, into the face (u, v, w).

    The side (u, w) of the new edge replaces last_two[0]; the caller pops last_two[1].
    """
    place_side(origin, twin, waiting, 3 * face, last_two[0])
    place_side(origin, twin, waiting, 3 * face + 1, last_two[1])
    origin[3 * face + 2] = w
    last_two[0].mate = 3 * face + 2


cdef inline void close_root_face(
    int* origin, int* twin, int* waiting, int face, Side* last_three
) noexcept nogil:
    cdef int i
    for i in range(3):
        place_side(origin, twin, waiting, 3 * face + i, last_three[i])
