# What the adaptive model sees of the closure: a few bits about each node.
#
# A node's `look` is, from the lowest bit: its degree so far less 3, counting the stems to come
# (3 bits); its kind (2); whether it has another open corner (1); room for the triangles in this
# corner (2); its charge, the degrees less 6 of the neighbours that it saw finished (3); how many
# those are (2); and its stems to come (2). All of these saturate.

from libc.stdint cimport uint8_t, uint16_t, uint32_t, uint64_t

from meshwood.bijection._closure cimport Side
from meshwood.codec.connectivity._kinds cimport HOLE, VERTEX

cdef enum:
    HEAVY = 3  # a kind for the model alone: a vertex with more than three outgoing edges


cdef struct Node:
    int corners  # on the border, with one for each sector that is waiting
    uint16_t look
    uint16_t birth  # the four steps before it was met, which tell a fork when the walk returns


cdef struct Irregularity:
    int slow
    int fast
    uint64_t grade  # of both, placed for the context


cdef inline int kind_of(Node* node) noexcept nogil:
    return node.look >> 3 & 3


cdef inline void start_node(Node* node, int kind, int outdegree, uint32_t history) noexcept nogil:
    node.corners = 1
    node.birth = history & 255
    if kind == VERTEX and outdegree > 3:
        kind = HEAVY
    node.look = min(max(outdegree - 3, 0), 7) | kind << 3 | 3 << 8


cdef inline void add_edge(Node* node) noexcept nogil:
    node.look += node.look & 7 != 7


cdef inline void add_corners(Node* node, int count) noexcept nogil:
    node.corners += count
    node.look = node.look & ~32 | (node.corners > 1) << 5


cdef inline void set_stems(Node* node, int stems) noexcept nogil:
    node.look = node.look & 0x1FFF | min(stems, 3) << 13


cdef inline void add_charge(Node* node, int charge) noexcept nogil:
    cdef int total = <int>(node.look >> 8 & 7) + charge
    total = 0 if total < 0 else 6 if total > 6 else total
    node.look = (node.look & ~0x700u | total << 8) + ((node.look & 0x1800 != 0x1800) << 11)


cdef inline void regrade(Irregularity* mesh) noexcept nogil:
    cdef uint32_t slow = mesh.slow >> 11, fast = mesh.fast >> 12
    mesh.grade = <uint64_t>(min(slow, 15u) << 3 | min(fast, 7u)) << 48


cdef inline void see_face(Node* u, Node* v, Node* w, Irregularity* mesh) noexcept nogil:
    """A stem at w closed the face (u, v, w), which takes a corner of v off the border."""
    add_corners(v, -1)
    add_edge(u)
    if v.corners:
        return
    cdef int charge = 0 if kind_of(v) == HOLE else <int>min(v.look & 7u, 6u) - 3
    add_charge(u, charge)
    add_charge(w, charge)
    charge = abs(charge) << 14
    mesh.slow += (charge - mesh.slow) >> 8
    mesh.fast += (charge - mesh.fast) >> 3
    regrade(mesh)


cdef inline uint64_t look_at(Node* nodes, Side* side, uint8_t* triangles) noexcept nogil:
    """The looks of three sides of the border, from the last. `triangles` is placed for the look."""
    return (
        nodes[side[2].origin].look | triangles[2]
        | <uint64_t>nodes[side[2].origin].birth << 56
        | (nodes[side[1].origin].look | triangles[1]) << 16
        | <uint64_t>(nodes[side[0].origin].look | triangles[0]) << 32
    )


cdef inline uint8_t one_more(uint8_t triangles) noexcept nogil:
    return triangles + ((triangles != 192) << 6)
