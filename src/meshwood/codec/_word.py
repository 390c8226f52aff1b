# ruff: noqa
# mypy: ignore-errors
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
from cython.cimports.meshwood.codec._mixing import Mixer, Model, code_mixed
from cython.cimports.meshwood.codec._range import Coder, code_bit, code_counted
from cython.cimports.meshwood.codec._stream import Stream

from meshwood.arrays import Indices


def M(b=0, w=0, v=0, u=0, t=0, s=0, h=0):
    return [b << 60 | s << 48 | t << 36 | u << 24 | v << 12 | w, (1 << 2 * h) - 1]


# entry: degree 0-3, not last 4, many 5, kind 6-7, triangles 8-9, arrival 10-11
MASKS = np.array(
    [
        M(3, 0xCF, 0x3DF, 0x0C0, h=1),
        M(3, 0xCF, 0x3DF, 0x3DF, h=2),
        M(3, 0xC0, 0xDF, 0xDF, 0xDF, h=2),
        M(3, 0xFFF, 0xFFF, 0xFFF, 0xFFF, 0xFFF),
        M(3, 0, 0xDF, h=10),
        M(3, 0, 0xDF, 0xDF, h=30),
        M(),
        M(),
    ],
    np.uint64,
)
NI = [6]
DUMP = [None]
# `budget` counts the stems and landings to come, or is -1 once the sector has ended. It ends by
# going up the edge `edge`, into the sector `parent`; a root's parent is -1.
Sector = cython.struct(node=cython.int, budget=cython.int, parent=cython.int, edge=cython.int)
# `corners` counts a node's corners on the border, with one for each sector that is waiting.
Node = cython.struct(corners=cython.int, degree=cython.uchar, kind=cython.uchar, look=cython.uchar)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _change(node: cython.pointer[Node], edges: cython.int, corners: cython.int) -> cython.void:
    node.degree = min(node.degree + edges, 15)
    node.corners += corners
    node.look = node.degree | (node.corners > 1) << 4 | (node.corners > 2) << 5 | node.kind << 6


def code_word(
    stream: Stream,
    model: Model | None,
    faces: cython.int,
    kinds_used: cython.int,
    planar: cython.uchar[::1],
    kinds: cython.uchar[::1],
    exceptions: cython.int[:, ::1],
    landings: cython.int[:, ::1],
    steps: cython.uchar[::1],
) -> tuple[Indices, Indices]:
    """Code the walk, and return the origins and twins of its closure."""
    nodes: cython.int = kinds.shape[0]
    sectors: cython.int = nodes + landings.shape[0] - 1
    origins = np.empty(3 * faces, np.int32)
    twins = np.empty(3 * faces, np.int32)
    origin: cython.int[::1] = origins
    twin: cython.int[::1] = twins
    waiting: cython.int[::1] = np.empty(sectors, np.int32)
    sector_rows: cython.int[:, ::1] = np.empty((sectors, 4), np.int32)
    node_rows: cython.int[:, ::1] = np.empty((nodes + 1, 2), np.int32)
    border_rows: cython.int[:, ::1] = np.empty((2 * sectors + 8, 2), np.int32)
    marks: cython.uchar[::1] = np.empty(2 * sectors + 8, np.uint8)
    sector: cython.pointer[Sector] = cython.cast(
        cython.pointer(Sector), cython.address(sector_rows[0, 0])
    )
    node: cython.pointer[Node] = cython.cast(cython.pointer(Node), cython.address(node_rows[0, 0]))
    border: cython.pointer[Side] = cython.cast(
        cython.pointer(Side), cython.address(border_rows[0, 0])
    )
    counters: cython.uint[::1] = np.zeros(16, np.uint32)
    coder: Coder = stream.coder
    adaptive: cython.bint = model is not None
    mixer: Mixer
    if adaptive:
        mixer = model.mixer
    masks: cython.ulong[:, ::1] = MASKS
    ni: cython.int = NI[0]
    dumping: cython.bint = DUMP[0] is not None
    dump: cython.ulong[:, ::1] = np.zeros((5 * sectors if dumping else 1, 3), np.uint64)
    dumped: cython.int = 0
    contexts = cython.declare(uint64_t[8])
    history: uint64_t = 0
    scene: uint64_t = 0
    step: cython.int = 0
    face: cython.int = 0
    made: cython.int = 0
    opened: cython.int = 0
    ended: cython.int = 0
    exception: cython.int = 0
    landing: cython.int = 0
    piece: cython.int
    top: cython.int
    here: cython.int
    w: cython.int
    i: cython.int
    bit: cython.int = 0
    forced: cython.int
    budget: cython.int
    kind: cython.int
    target: cython.int
    with cython.nogil:
        node[nodes].look = 0
        for i in range(4):
            border[i].origin = nodes
            marks[i] = 0
        for piece in range(planar.shape[0]):
            planar[piece] = code_counted(
                cython.address(coder), cython.address(counters[0]), planar[piece]
            )
            forced = 3 if planar[piece] else 1
            top = 3
            here = -1
            w = nodes
            while not coder.failed:
                if forced:
                    bit = 1
                    scene = 0
                else:
                    if not coder.decoding:
                        bit = steps[step] == DOWN or steps[step] == SPECIAL
                    if adaptive:
                        scene = min(sector[here].budget, 3)
                        for i in range(5):
                            scene = (
                                scene << 12
                                | marks[top - 4 + i] << 8
                                | node[border[top - 4 + i].origin].look
                            )
                        for i in range(ni):
                            contexts[i] = (scene & masks[i, 0]) * cython.cast(
                                uint64_t, 0x2545F4914F6CDD1D
                            ) + (history & masks[i, 1]) * 0x51ED27
                        bit = code_mixed(
                            cython.address(coder),
                            cython.address(mixer),
                            min(sector[here].budget, 2),
                            ni,
                            contexts,
                            0,
                            bit,
                        )
                        if dumping:
                            dump[dumped, 0] = scene
                            dump[dumped, 1] = history
                            dump[dumped, 2] = bit
                            dumped += 1
                    else:
                        bit = code_bit(cython.address(coder), 1 << 14, bit)
                step += here >= 0
                if bit:
                    if opened == sectors:
                        coder.failed = True
                        break
                    waiting[opened] = -1
                    border[top].mate = ~opened
                    if here >= 0:
                        _change(node + w, 1, 1)
                    if landings[landing, 0] == opened:
                        target = landings[landing, 1]
                        budget = landings[landing, 2]
                        landing += 1
                        if forced or sector[target].budget <= budget:
                            coder.failed = True
                            break
                        sector[opened] = sector[target]
                        sector[opened].budget = budget
                        sector[target].budget -= budget + 1
                        sector[target].parent = here
                        sector[target].edge = opened
                        w = sector[target].node
                        _change(node + w, 0, 1)
                    else:
                        if made == nodes:
                            coder.failed = True
                            break
                        budget = 1 if planar[piece] and forced else 3
                        if exceptions[exception, 0] == made:
                            budget = exceptions[exception, 1]
                            exception += 1
                        kind = 0
                        if kinds_used and (here < 0 or node[w].kind % 3 == 0):
                            if adaptive:
                                kind = (
                                    code_mixed(
                                        cython.address(coder),
                                        cython.address(mixer),
                                        3,
                                        ni,
                                        contexts,
                                        0,
                                        kinds[made] != 0,
                                    )
                                    if not forced
                                    else code_counted(
                                        cython.address(coder),
                                        cython.address(counters[1]),
                                        kinds[made] != 0,
                                    )
                                )
                                if dumping and not forced:
                                    dump[dumped, 0] = scene
                                    dump[dumped, 1] = history
                                    dump[dumped, 2] = kind + 2
                                    dumped += 1
                            else:
                                kind = code_counted(
                                    cython.address(coder),
                                    cython.address(counters[1]),
                                    kinds[made] != 0,
                                )
                            if kind and kinds_used == 3:
                                kind += code_counted(
                                    cython.address(coder),
                                    cython.address(counters[2]),
                                    kinds[made] == 2,
                                )
                            elif kind:
                                kind = kinds_used
                        kinds[made] = kind
                        w = made
                        made += 1
                        node[w].kind = 3 if kind == 0 and budget > 3 else kind
                        node[w].degree = node[w].corners = 0
                        _change(node + w, min(budget, 15), 1)
                        sector[opened].node = w
                        sector[opened].budget = budget - (here >= 0)
                        sector[opened].parent = here
                        sector[opened].edge = opened
                        if sector[opened].budget < 0:
                            coder.failed = True
                    here = opened
                    opened += 1
                    forced -= forced > 0
                    top += 1
                    marks[top] = 0
                    history = history << 2 | (3 if node[w].kind else DOWN)
                elif sector[here].budget > 0:
                    if top < 6 or face == faces:
                        coder.failed = True
                        break
                    sector[here].budget -= 1
                    top -= 1
                    _change(node + border[top].origin, 0, -1)
                    _change(node + border[top - 1].origin, 1, 0)
                    marks[top - 1] += marks[top - 1] & 3 < 3
                    marks[top] = STEM << 2
                    close_stem(
                        cython.address(origin[0]),
                        cython.address(twin[0]),
                        cython.address(waiting[0]),
                        face,
                        border + top - 1,
                        w,
                    )
                    face += 1
                    history = history << 2 | STEM
                else:
                    sector[here].budget = -1
                    ended += 1
                    border[top].mate = ~sector[here].edge
                    here = sector[here].parent
                    if here < 0:
                        break
                    w = sector[here].node
                    top += 1
                    marks[top] = UP << 2
                    history = history << 2 | UP
                border[top].origin = w
            if coder.failed or top != 7 or ended != opened or face == faces:
                coder.failed = True
                break
            close_root_face(
                cython.address(origin[0]),
                cython.address(twin[0]),
                cython.address(waiting[0]),
                face,
                border + 4,
            )
            face += 1
    coder.failed |= face != faces or made != nodes or opened != sectors
    stream.coder = coder
    if dumping:
        DUMP[0] = np.asarray(dump)[:dumped]
    return origins, twins
