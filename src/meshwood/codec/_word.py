"""The word, coded in closure order while the closure runs, so closed faces can predict it.

A 1 is the first side of an edge. A 0 is a stem while the sector has outgoing edges left, and
otherwise the second side that ends the sector. One loop serves the encoder and the decoder.
"""

import cython
import numpy as np
from cython.cimports.libc.stdint import uint32_t, uint64_t
from cython.cimports.meshwood.bijection._closure import (
    DOWN,
    SPECIAL,
    STEM,
    UP,
    Side,
    close_root_face,
    close_stem,
)
from cython.cimports.meshwood.codec._prediction import Learnt, code_predicted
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
    grade,
    kind_of,
    see_face,
    set_stems,
    start_node,
)
from cython.cimports.meshwood.codec._stream import Stream

from meshwood.arrays import Indices

# `budget` counts the stems and landings to come, or is -1 once the sector has ended. It ends by
# going up the edge `edge`, into the sector `parent`; a root's parent is -1.
Sector = cython.struct(node=cython.int, budget=cython.int, parent=cython.int, edge=cython.int)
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
    sector_rows: cython.int[:, ::1] = np.empty((sectors, 4), np.int32)
    node_rows: cython.int[:, ::1] = np.empty((nodes + 1, 2), np.int32)
    border_rows: cython.int[:, ::1] = np.empty((2 * sectors + FLOOR, 2), np.int32)
    triangles: cython.uchar[::1] = np.zeros(2 * sectors + FLOOR, np.uint8)
    origin: cython.p_int = cython.address(origin_view[0])
    twin: cython.p_int = cython.address(twin_view[0])
    waiting: cython.p_int = cython.address(waiting_view[0])
    sector = cython.cast(cython.pointer(Sector), cython.address(sector_rows[0, 0]))
    node = cython.cast(cython.pointer(Node), cython.address(node_rows[0, 0]))
    border = cython.cast(cython.pointer(Side), cython.address(border_rows[0, 0]))
    counters: cython.uint[::1] = np.zeros(4, np.uint32)
    counter: cython.pointer[uint32_t] = cython.address(counters[0])
    # A local copy of the coder can live in registers.
    state: Coder = stream.coder
    coder: cython.pointer[Coder] = cython.address(state)
    model: cython.pointer[Learnt] = cython.NULL if predictor is None else predictor.learnt
    irregularity: Irregularity = Irregularity(1 << 14, 1 << 14)
    history: uint32_t = 0
    scene: uint64_t = 0
    question: cython.int = 0
    step: cython.int = 0
    face: cython.int = 0
    made: cython.int = 0
    opened: cython.int = 0
    ended: cython.int = 0
    exception: cython.int = 0
    landing: cython.int = 0
    bit: cython.int = 0
    piece: cython.int
    top: cython.int
    here: cython.int
    w: cython.int
    i: cython.int
    forced: cython.int
    budget: cython.int
    kind: cython.int
    target: cython.int
    with cython.nogil:
        node[nodes].look = 0
        border[0].origin = border[1].origin = nodes
        for piece in range(planar.shape[0]):
            planar[piece] = code_counted(coder, counter, planar[piece])
            # The root is implied, and on the sphere so are the other two outer vertices.
            forced = 3 if planar[piece] else 1
            top = FLOOR - 1
            here = -1
            w = nodes
            while not coder.failed:
                if not coder.decoding:
                    bit = (steps[step] == DOWN) | (steps[step] == SPECIAL)
                step += here >= 0
                if forced:
                    bit = 1
                elif model:
                    scene = grade(cython.address(irregularity))
                    for i in range(top - 2, top + 1):
                        scene = scene << 16 | triangles[i] << 6 | node[border[i].origin].look
                    question = min(sector[here].budget, 2)
                    bit = code_predicted(coder, model, question, scene, history, bit)
                else:
                    bit = code_bit(coder, 1 << 14, bit)

                if bit:
                    if opened == sectors:
                        coder.failed = True
                        break
                    waiting[opened] = -1
                    border[top].mate = ~opened
                    if model and here >= 0:
                        add_edge(node + w)
                        add_corners(node + w, 1)
                    kind = PLAIN
                    if landings[landing, 0] == opened:
                        target = landings[landing, 1]
                        budget = landings[landing, 2]
                        landing += 1
                        if forced or sector[target].budget <= budget:
                            coder.failed = True
                            break
                        sector[opened] = sector[target]
                        sector[target].budget -= budget + 1
                        sector[target].parent = here
                        sector[target].edge = opened
                        w = sector[target].node
                        if model:
                            add_corners(node + w, 1)
                    else:
                        budget = 1 if planar[piece] and forced else 3
                        if exceptions[exception, 0] == made:
                            budget = exceptions[exception, 1]
                            exception += 1
                        if made == nodes or budget < (here >= 0):
                            coder.failed = True
                            break
                        # Caps and centres never touch.
                        if (caps or centres) and (here < 0 or kinds[w] == PLAIN):
                            kind = kinds[made] != PLAIN
                            if model and not forced:
                                kind = code_predicted(
                                    coder, model, 3 + question, scene, history, kind
                                )
                            else:
                                kind = code_counted(coder, counter + 1 + (here < 0), kind)
                            if kind and caps and centres:
                                kind += code_counted(coder, counter + 3, kinds[made] == CENTRE)
                            elif kind:
                                kind = CAP if caps else CENTRE
                            caps -= kind == CAP
                            kinds[made] = kind
                        w = made
                        made += 1
                        if model:
                            start_node(node + w, kind, budget)
                        budget -= here >= 0
                        sector[opened] = Sector(w, budget, here, opened)
                    sector[opened].budget = budget
                    here = opened
                    opened += 1
                    forced -= forced > 0
                    top += 1
                    if model:
                        set_stems(node + w, budget)
                        triangles[top] = 0
                        history = history << 2 | (DOWN if kind_of(node + w) == PLAIN else SPECIAL)
                elif sector[here].budget > 0:
                    if top < FLOOR + 2 or face == faces:
                        coder.failed = True
                        break
                    sector[here].budget -= 1
                    top -= 1
                    if model:
                        see_face(
                            node + border[top - 1].origin,
                            node + border[top].origin,
                            node + w,
                            cython.address(irregularity),
                        )
                        set_stems(node + w, sector[here].budget)
                        triangles[top - 1] = min(triangles[top - 1] + 1, 3)
                        triangles[top] = min(triangles[top + 1] + 1, 3)
                        history = history << 2 | STEM
                    close_stem(origin, twin, waiting, face, border + top - 1, w)
                    face += 1
                else:
                    sector[here].budget = -1
                    ended += 1
                    border[top].mate = ~sector[here].edge
                    here = sector[here].parent
                    if here < 0:
                        break
                    w = sector[here].node
                    top += 1
                    if model:
                        triangles[top] = 0
                        history = history << 2 | UP
                border[top].origin = w
            if coder.failed or top != FLOOR + 3 or ended != opened or face == faces:
                coder.failed = True
                break
            close_root_face(origin, twin, waiting, face, border + FLOOR)
            face += 1
    coder.failed |= face != faces or made != nodes or opened != sectors or caps != 0
    stream.coder = state
    return origins, twins
