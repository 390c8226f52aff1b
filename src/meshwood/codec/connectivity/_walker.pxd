# The steps of the word. Each reads or writes its own bits, and moves the closure on.
#
# A 1 is the first side of an edge. A 0 is a stem while the sector has outgoing edges left, and
# otherwise the second side that ends the sector. A step returns False for data that no walk gives.

from libc.stdint cimport uint8_t, uint32_t, uint64_t

from meshwood.bijection._closure cimport (
    DOWN,
    SPECIAL,
    STEM,
    UP,
    Sector,
    Side,
    close_root_face,
    close_stem,
)
from meshwood.codec.connectivity._context cimport (
    Irregularity,
    Node,
    add_corners,
    add_edge,
    kind_of,
    look_at,
    one_more,
    see_face,
    set_stems,
    start_node,
)
from meshwood.codec.connectivity._kinds cimport CENTRE, HOLE, VERTEX
from meshwood.codec.connectivity._network cimport code_predicted, log_decision
from meshwood.codec.entropy._mixing cimport Learnt
from meshwood.codec.entropy._range cimport Coder, code_bit, code_counted

cdef enum:
    # The border starts with two sides of no node, so that the model can always look three deep.
    FLOOR = 2


cdef struct Walker:
    Coder* coder
    uint32_t* counters
    # What the header gave. The three lists move on as they are used; `steps` is the encoder's.
    const uint8_t* steps
    const int* exception  # a node and its outdegree
    const int* landing  # the sector that a special edge opens, the one it splits, and the budget
    int nodes
    int sectors
    int faces
    int caps  # to come
    bint centres
    # The closure so far; see `_closure.pxd`.
    int* origin
    int* twin
    int* waiting
    uint8_t* kinds
    Sector* sector
    Side* border
    Py_ssize_t top
    Sector* here
    int w  # the node of `here`
    int made  # nodes
    int opened  # sectors
    int ended
    int face
    # The model, or NULL for the optimal code, and what it sees; see `_context.pxd`.
    Learnt* model
    Node* node
    uint8_t* triangles  # in the corner at each side of the border
    Irregularity irregularity
    uint32_t history
    uint64_t context
    size_t question


cdef inline int code_answer(Walker* s, size_t question, int bit) noexcept nogil:
    bit = code_predicted(s.coder, s.model, question, s.context, s.history, bit)
    if s.model.log:
        log_decision(s.model, question, s.context, s.history, bit)
    return bit


cdef inline int code_step(Walker* s) noexcept nogil:
    """The next bit of the word."""
    cdef int bit = 0
    if not s.coder.decoding:
        bit = (s.steps[0] == DOWN) | (s.steps[0] == SPECIAL)
        s.steps += 1
    if not s.model:
        return code_bit(s.coder, 1 << 14, bit)
    s.context = look_at(s.node, s.border + s.top - 2, s.triangles + s.top - 2)
    s.context |= s.irregularity.grade
    s.question = 2 if s.here.budget > 2 else s.here.budget
    return code_answer(s, s.question, bit)


cdef inline int code_kind(Walker* s, bint forced) noexcept nogil:
    """The kind of the next node. Caps and centres never touch."""
    if not (s.caps or s.centres) or (s.here and s.kinds[s.w] != VERTEX):
        return VERTEX
    cdef int kind = s.kinds[s.made] != VERTEX
    if s.model and not forced:
        kind = code_answer(s, 3 + s.question, kind)
    else:
        kind = code_counted(s.coder, s.counters + 1 + (not s.here), kind)
    if kind and s.caps and s.centres:
        kind += code_counted(s.coder, s.counters + 3, s.kinds[s.made] == CENTRE)
    elif kind:
        kind = HOLE if s.caps else CENTRE
    s.caps -= kind == HOLE
    s.kinds[s.made] = kind
    return kind


cdef inline bint meet_node(Walker* s, Sector* new, int outdegree, bint forced) noexcept nogil:
    """Open the first sector of a new node, whose usual outdegree is given."""
    if s.exception[0] == s.made:
        outdegree = s.exception[1]
        s.exception += 2
    if s.made == s.nodes or outdegree < (s.here != NULL):
        return False
    cdef int kind = code_kind(s, forced)
    if s.model:
        start_node(s.node + s.made, kind, outdegree, s.history)
    new.node, new.parent, new.edge = s.made, s.here, s.opened
    new.budget = outdegree - (s.here != NULL)
    s.made += 1
    return True


cdef inline bint land_special_edge(Walker* s, Sector* new) noexcept nogil:
    """Split a sector that is waiting: `new` is its part after the edge."""
    cdef Sector* old = s.sector + s.landing[1]
    cdef int after = s.landing[2]
    if old.budget <= after:
        return False
    s.landing += 3
    new[0] = old[0]
    new.budget = after
    old.budget -= after + 1
    old.parent, old.edge = s.here, s.opened
    if s.model:
        add_corners(s.node + new.node, 1)
    return True


cdef inline bint go_down(Walker* s, int outdegree, bint forced) noexcept nogil:
    """Along the first side of an edge, or to the root."""
    if s.opened == s.sectors:
        return False
    cdef Sector* new = s.sector + s.opened
    s.waiting[s.opened] = -1
    s.border[s.top].mate = ~s.opened
    if s.model and s.here:
        add_edge(s.node + s.w)
        add_corners(s.node + s.w, 1)
    if s.landing[0] == s.opened:
        if forced or not land_special_edge(s, new):
            return False
    elif not meet_node(s, new, outdegree, forced):
        return False
    s.here, s.w = new, new.node
    s.opened += 1
    s.top += 1
    if s.model:
        set_stems(s.node + s.w, new.budget)
        s.triangles[s.top] = 0
        s.history = s.history << 2 | (DOWN if kind_of(s.node + s.w) == VERTEX else SPECIAL)
    return True


cdef inline bint pass_stem(Walker* s) noexcept nogil:
    """Close the last two sides of the border into a triangle."""
    if s.top < FLOOR + 2 or s.face == s.faces:
        return False
    s.here.budget -= 1
    s.top -= 1
    cdef Side* last_two = s.border + s.top - 1
    if s.model:
        set_stems(s.node + s.w, s.here.budget)
        s.triangles[s.top - 1] = one_more(s.triangles[s.top - 1])
        s.triangles[s.top] = one_more(s.triangles[s.top + 1])
        s.history = s.history << 2 | STEM
        see_face(
            s.node + last_two[0].origin, s.node + last_two[1].origin, s.node + s.w, &s.irregularity
        )
    close_stem(s.origin, s.twin, s.waiting, s.face, last_two, s.w)
    s.face += 1
    return True


cdef inline void go_up(Walker* s) noexcept nogil:
    """End the sector, along the second side of its edge. After the root's, `here` is NULL."""
    s.here.budget = -1
    s.ended += 1
    s.border[s.top].mate = ~s.here.edge
    s.here = s.here.parent
    if s.here:
        s.w = s.here.node
        s.top += 1
        s.triangles[s.top] = 0
        s.history = s.history << 2 | UP


cdef inline bint code_piece(Walker* walker, bint planar) noexcept nogil:
    """Walk round one unicellular map, and close its last face."""
    # Stores into the arrays cannot change a local copy, so it stays in registers.
    cdef Walker copy = walker[0]
    cdef Walker* s = &copy
    # The root is implied, and on the sphere so are the other two outer vertices.
    cdef int forced = 3 if planar else 1
    s.top, s.here, s.w = FLOOR - 1, NULL, s.nodes
    if not s.coder.decoding:
        s.steps += forced - 1
    while not s.coder.failed:
        if forced or code_step(s):
            if not go_down(s, 1 if forced and planar else 3, forced):
                return False
            forced -= forced > 0
        elif s.here.budget > 0:
            if not pass_stem(s):
                return False
        else:
            go_up(s)
            if not s.here:
                break
        s.border[s.top].origin = s.w
    if s.coder.failed or s.top != FLOOR + 3 or s.ended != s.opened or s.face == s.faces:
        return False
    close_root_face(s.origin, s.twin, s.waiting, s.face, s.border + FLOOR)
    s.face += 1
    walker[0] = copy
    return True
