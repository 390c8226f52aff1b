"""The word, coded in closure order while the closure runs, so closed faces can predict it.

A 1 is the first side of an edge. A 0 is a stem while the sector has outgoing edges left, and
otherwise the second side that ends the sector. One loop serves the encoder and the decoder.
"""

import cython
import numpy as np
from cython.cimports.libc.stdint import uint8_t, uint32_t, uint64_t
from cython.cimports.meshwood.bijection._closure import (
    DOWN,
    SPECIAL,
    STEM,
    UP,
    Sector,
    Side,
    close_root_face,
    close_stem,
)
from cython.cimports.meshwood.codec._prediction import Learnt, code_predicted, log_decision
from cython.cimports.meshwood.codec._predictor import Predictor
from cython.cimports.meshwood.codec._range import Coder, code_bit, code_counted
from cython.cimports.meshwood.codec._scene import (
    CAP,
    CENTRE,
    PLAIN,
    Irregularity,
    Node,
    add_corners,
    add_edge,
    kind_of,
    look_at,
    one_more,
    regrade,
    see_face,
    set_stems,
    start_node,
)
from cython.cimports.meshwood.codec._stream import Stream

from meshwood.arrays import Indices

# The stack starts with two sides of no node, so that the model can always look three deep.
FLOOR = cython.declare(cython.int, 2)


def code_word(
    stream: Stream,
    predictor: Predictor | None,
    caps: cython.int,
    centres: cython.bint,
    planar: cython.uchar[::1],
    kinds: cython.uchar[::1],
    exceptions: cython.int[:, ::1],
    landings: cython.int[:, ::1],
    steps: cython.uchar[::1],
) -> tuple[Indices, Indices]:
    """Write the walk `steps`, or read one, and return the origins and twins of its closure.

    `planar` and `kinds` are written, or read into. `exceptions` (node, outdegree) and `landings`
    end with a row of -1. Without a predictor, every bit is 1 with probability 1/4.
    """
    nodes: cython.int = kinds.shape[0]
    sectors: cython.int = nodes + landings.shape[0] - 1
    faces: cython.int = 2 * sectors - 4 * planar.shape[0]
    origins, twins = np.empty(3 * faces, np.int32), np.empty(3 * faces, np.int32)
    origin_view: cython.int[::1] = origins
    twin_view: cython.int[::1] = twins
    waiting_view: cython.int[::1] = np.empty(sectors, np.int32)
    sector_rows: cython.longlong[:, ::1] = np.empty((sectors, 3), np.int64)
    node_rows: cython.int[:, ::1] = np.empty((nodes + 1, 2), np.int32)
    border_rows: cython.int[:, ::1] = np.empty((2 * sectors + FLOOR, 2), np.int32)
    corner_rows: cython.uchar[::1] = np.zeros(2 * sectors + FLOOR, np.uint8)
    origin: cython.p_int = cython.address(origin_view[0])
    twin: cython.p_int = cython.address(twin_view[0])
    waiting: cython.p_int = cython.address(waiting_view[0])
    sector = cython.cast(cython.pointer(Sector), cython.address(sector_rows[0, 0]))
    node = cython.cast(cython.pointer(Node), cython.address(node_rows[0, 0]))
    border = cython.cast(cython.pointer(Side), cython.address(border_rows[0, 0]))
    corners: cython.pointer[uint8_t] = cython.address(corner_rows[0])
    counters: cython.uint[::1] = np.zeros(4, np.uint32)
    counter: cython.pointer[uint32_t] = cython.address(counters[0])
    coder: cython.pointer[Coder] = cython.address(stream.coder)
    model: cython.pointer[Learnt] = cython.NULL if predictor is None else predictor.learnt
    irregularity: Irregularity = Irregularity(1 << 14, 1 << 14, 0)
    history: uint32_t = 0
    scene: uint64_t = 0
    question: cython.size_t = 0
    step: cython.Py_ssize_t = 0
    face: cython.int = 0
    made: cython.int = 0
    opened: cython.int = 0
    ended: cython.int = 0
    exception: cython.Py_ssize_t = 0
    landing: cython.Py_ssize_t = 0
    bit: cython.int = 0
    piece: cython.int
    top: cython.Py_ssize_t
    here: cython.pointer[Sector]
    new: cython.pointer[Sector]
    w: cython.int
    forced: cython.int
    budget: cython.int
    kind: cython.int
    with cython.nogil:
        regrade(cython.address(irregularity))
        node[nodes].look = 0
        border[0].origin = border[1].origin = nodes
        for piece in range(planar.shape[0]):
            planar[piece] = code_counted(coder, counter, planar[piece])
            # The root is implied, and on the sphere so are the other two outer vertices.
            forced = 3 if planar[piece] else 1
            top = FLOOR - 1
            here = cython.NULL
            w = nodes
            while not coder.failed:
                if forced:
                    bit = 1
                    step += here != cython.NULL
                else:
                    if not coder.decoding:
                        bit = (steps[step] == DOWN) | (steps[step] == SPECIAL)
                        step += 1
                    if model:
                        scene = look_at(node, border + top - 2, corners + top - 2)
                        scene |= irregularity.grade
                        question = 2 if here.budget > 2 else here.budget
                        bit = code_predicted(coder, model, question, scene, history, bit)
                        if model.log:
                            log_decision(model, question, scene, history, bit)
                    else:
                        bit = code_bit(coder, 1 << 14, bit)

                if bit:
                    if opened == sectors:
                        coder.failed = True
                        break
                    new = sector + opened
                    waiting[opened] = -1
                    border[top].mate = ~opened
                    if model and here:
                        add_edge(node + w)
                        add_corners(node + w, 1)
                    if landings[landing, 0] == opened:
                        budget = landings[landing, 2]
                        if forced or not _split(
                            sector + landings[landing, 1], new, here, opened, budget
                        ):
                            coder.failed = True
                            break
                        landing += 1
                        w = new.node
                        if model:
                            add_corners(node + w, 1)
                    else:
                        budget = 1 if forced and planar[piece] else 3
                        if exceptions[exception, 0] == made:
                            budget = exceptions[exception, 1]
                            exception += 1
                        if made == nodes or budget < (here != cython.NULL):
                            coder.failed = True
                            break
                        kind = PLAIN
                        # Caps and centres never touch.
                        if (caps or centres) and (not here or kinds[w] == PLAIN):
                            kind = kinds[made] != PLAIN
                            if model and not forced:
                                kind = _code_added(coder, model, question, scene, history, kind)
                            else:
                                kind = code_counted(coder, counter + 1 + (not here), kind)
                            if kind and caps and centres:
                                kind += code_counted(coder, counter + 3, kinds[made] == CENTRE)
                            elif kind:
                                kind = CAP if caps else CENTRE
                            caps -= kind == CAP
                            kinds[made] = kind
                        w = made
                        made += 1
                        if model:
                            start_node(node + w, kind, budget, history)
                        budget -= here != cython.NULL
                        new.node, new.budget, new.parent, new.edge = w, budget, here, opened
                    here = new
                    opened += 1
                    forced -= forced > 0
                    top += 1
                    if model:
                        set_stems(node + w, budget)
                        corners[top] = 0
                        history = history << 2 | (DOWN if kind_of(node + w) == PLAIN else SPECIAL)
                elif here.budget > 0:
                    if top < FLOOR + 2 or face == faces:
                        coder.failed = True
                        break
                    here.budget -= 1
                    top -= 1
                    if model:
                        set_stems(node + w, here.budget)
                        corners[top - 1] = one_more(corners[top - 1])
                        corners[top] = one_more(corners[top + 1])
                        history = history << 2 | STEM
                        see_face(
                            node + border[top - 1].origin,
                            node + border[top].origin,
                            node + w,
                            cython.address(irregularity),
                        )
                    close_stem(origin, twin, waiting, face, border + top - 1, w)
                    face += 1
                else:
                    here.budget = -1
                    ended += 1
                    border[top].mate = ~here.edge
                    here = here.parent
                    if not here:
                        break
                    w = here.node
                    top += 1
                    corners[top] = 0
                    history = history << 2 | UP
                border[top].origin = w
            if coder.failed or top != FLOOR + 3 or ended != opened or face == faces:
                coder.failed = True
                break
            close_root_face(origin, twin, waiting, face, border + FLOOR)
            face += 1
    coder.failed |= face != faces or made != nodes or opened != sectors or caps != 0
    return origins, twins


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _split(
    old: cython.pointer[Sector],
    new: cython.pointer[Sector],
    here: cython.pointer[Sector],
    edge: cython.int,
    after: cython.int,
) -> cython.bint:
    """Land a special edge from `here` in `old`, with so many outgoing edges `after` it."""
    if old.budget <= after:
        return False
    new[0] = old[0]
    new.budget = after
    old.budget -= after + 1
    old.parent = here
    old.edge = edge
    return True


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _code_added(
    coder: cython.pointer[Coder],
    model: cython.pointer[Learnt],
    question: cython.size_t,
    scene: uint64_t,
    history: uint32_t,
    added: cython.int,
) -> cython.int:
    """Whether the new node is a cap or a centre."""
    added = code_predicted(coder, model, 3 + question, scene, history, added)
    if model.log:
        log_decision(model, 3 + question, scene, history, added)
    return added
