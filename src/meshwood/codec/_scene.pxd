# What the adaptive model sees of the closure: a few bits about each node.
#
# A node's `look` is, from the lowest bit: its degree so far less 3, counting the stems to come
# (3 bits); its kind (2); whether it has another open corner (1); room for the triangles in this
# corner (2); its charge, the degrees less 6 of the neighbours that it saw finished (3); how many
# those are (2); and its stems to come (2). All of these saturate.

from libc.stdint cimport uint64_t

cdef enum:
    # Kinds of node: a vertex, the cap of a hole, the centre of a polygon, and for the model
    # alone, a vertex with more than three outgoing edges.
    PLAIN = 0
    CAP = 1
    CENTRE = 2
    HEAVY = 3


cdef struct Node:
    int corners  # on the border, with one for each sector that is waiting
    int look


cdef struct Irregularity:
    int slow
    int fast


cdef inline int kind_of(Node* node) noexcept nogil:
    return node.look >> 3 & 3


cdef inline void start_node(Node* node, int kind, int outdegree) noexcept nogil:
    node.corners = 1
    if kind == PLAIN and outdegree > 3:
        kind = HEAVY
    node.look = min(max(outdegree - 3, 0), 7) | kind << 3 | 3 << 8


cdef inline void add_edge(Node* node) noexcept nogil:
    node.look += node.look & 7 != 7


cdef inline void add_corners(Node* node, int count) noexcept nogil:
    node.corners += count
    node.look = node.look & ~32 | (node.corners > 1) << 5


cdef inline void set_stems(Node* node, int stems) noexcept nogil:
    node.look = node.look & 0x1FFF | min(stems, 3) << 13


cdef inline void add_charge(Node* node, int charge, int finished) noexcept nogil:
    charge = min(max((node.look >> 8 & 7) + charge, 0), 6)
    finished &= node.look >> 11 & 3 != 3
    node.look = (node.look & ~0x700 | charge << 8) + (finished << 11)


cdef inline void see_face(Node* u, Node* v, Node* w, Irregularity* mesh) noexcept nogil:
    """A stem at w closed the face (u, v, w), which takes a corner of v off the border."""
    add_corners(v, -1)
    add_edge(u)
    cdef int finished = v.corners == 0
    cdef int charge = (min(v.look & 7, 6) - 3) * (finished & (kind_of(v) != CAP))
    add_charge(u, charge, finished)
    add_charge(w, charge, finished)
    charge = abs(charge) << 14
    mesh.slow += (charge - mesh.slow) >> 8 & -finished
    mesh.fast += (charge - mesh.fast) >> 3 & -finished


cdef inline uint64_t grade(Irregularity* mesh) noexcept nogil:
    return min(mesh.slow >> 11, 15) << 3 | min(mesh.fast >> 12, 7)
