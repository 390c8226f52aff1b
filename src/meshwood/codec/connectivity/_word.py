"""The word, coded in closure order while the closure runs, so closed faces can predict it.

One loop serves the encoder and the decoder. Its steps are in `_walker.pxd`.
"""

import cython
import numpy as np
from cython.cimports.meshwood.bijection._closure import Sector, Side
from cython.cimports.meshwood.codec.connectivity._context import Irregularity, Node, regrade
from cython.cimports.meshwood.codec.connectivity._walker import FLOOR, Walker, code_piece
from cython.cimports.meshwood.codec.entropy._bit_model import BitModel
from cython.cimports.meshwood.codec.entropy._range import code_counted
from cython.cimports.meshwood.codec.entropy._stream import Stream

from meshwood.arrays import Indices


def code_word(
    stream: Stream,
    model: BitModel | None,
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
    end with a row of -1. Without a model, every bit is 1 with probability 1/4.
    """
    s = cython.declare(Walker)
    s.nodes, s.caps, s.centres = kinds.shape[0], caps, centres
    s.sectors = s.nodes + landings.shape[0] - 1
    s.faces = 2 * s.sectors - 4 * planar.shape[0]
    origins, twins = np.empty(3 * s.faces, np.int32), np.empty(3 * s.faces, np.int32)
    origin: cython.int[::1] = origins
    twin: cython.int[::1] = twins
    waiting: cython.int[::1] = np.empty(s.sectors, np.int32)
    sectors: cython.longlong[:, ::1] = np.empty((s.sectors, 3), np.int64)
    nodes: cython.int[:, ::1] = np.empty((s.nodes + 1, 2), np.int32)
    border: cython.int[:, ::1] = np.empty((2 * s.sectors + FLOOR, 2), np.int32)
    triangles: cython.uchar[::1] = np.zeros(2 * s.sectors + FLOOR, np.uint8)
    counters: cython.uint[::1] = np.zeros(4, np.uint32)
    s.coder, s.counters = cython.address(stream.coder), cython.address(counters[0])
    s.steps = cython.address(steps[0]) if steps.shape[0] else cython.NULL
    s.exception, s.landing = cython.address(exceptions[0, 0]), cython.address(landings[0, 0])
    s.origin, s.twin = cython.address(origin[0]), cython.address(twin[0])
    s.waiting, s.kinds = cython.address(waiting[0]), cython.address(kinds[0])
    s.sector = cython.cast(cython.pointer(Sector), cython.address(sectors[0, 0]))
    s.border = cython.cast(cython.pointer(Side), cython.address(border[0, 0]))
    s.made = s.opened = s.ended = s.face = 0
    s.model = cython.NULL if model is None else model.learnt
    s.node = cython.cast(cython.pointer(Node), cython.address(nodes[0, 0]))
    s.triangles, s.irregularity = cython.address(triangles[0]), Irregularity(1 << 14, 1 << 14, 0)
    s.history = s.context = s.question = 0
    piece: cython.Py_ssize_t
    with cython.nogil:
        regrade(cython.address(s.irregularity))
        s.node[s.nodes].look = 0
        s.border[0].origin = s.border[1].origin = s.nodes
        for piece in range(planar.shape[0]):
            planar[piece] = code_counted(s.coder, s.counters, planar[piece])
            if not code_piece(cython.address(s), planar[piece]):
                s.coder.failed = True
                break
    s.coder.failed |= s.face != s.faces or s.made != s.nodes or s.opened != s.sectors or s.caps != 0
    return origins, twins
