"""The coder of rows of up to three integers, each predicted from its stencil or copied."""

import cython
import numpy as np
from cython.cimports.libc.stdint import int64_t
from cython.cimports.meshwood._intrinsics import bit_length
from cython.cimports.meshwood.codec.values._channel import Channel
from cython.cimports.meshwood.codec.values._errors import code_plain
from cython.cimports.meshwood.codec.values._lanes import add, scale
from cython.cimports.meshwood.codec.values._model import Model, Trace, code_steady, start_model
from cython.cimports.meshwood.codec.values._motion import Motion, move_row, unpack_motion
from cython.cimports.meshwood.codec.values._row import code_row
from cython.cimports.meshwood.codec.values._stencil import LEFT, RIGHT


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _code_copy(
    m: cython.pointer[Model],
    motion: cython.pointer[Motion],
    levels: cython.p_int,
    source: cython.p_int,
    row: cython.p_int,
) -> cython.void:
    moved = cython.declare(cython.double[3])
    c: cython.int
    move_row(motion, source, moved)
    for c in range(3):
        moved[c] = max(0.0, min(cython.cast(cython.double, m.top[c]), moved[c]))
        whole: cython.int = cython.cast(cython.int, moved[c] + 0.5)
        if motion.exact or m.top[c] == 0:
            row[c] = whole
        else:
            row[c] = code_steady(m, 3, c, levels + c, whole, moved[c] - whole, row[c])
    row[3] = source[3]


def code_rows(
    channel: Channel,
    stencils: cython.int[:, ::1],
    rows: cython.int[:, ::1],
    tops: list[int],
    centre: cython.int[::1],
    weights: cython.float[:, ::1],
    planar: cython.bint,
    snap: cython.int,
    equals: cython.bint,
    leans: cython.float[:, ::1],
    links: cython.int[:, ::1],
    stored_motions: int64_t[:, ::1],
    trial: cython.int[::1],
) -> None:
    """Write `rows`, or read into them. Column c lies in 0..tops[c], below 2**30.

    `leans` has no rows for positions, and else one for each row or one for all. `links` has no
    rows, or for each row the earlier one that it copies, or -1, and the motion that it copies by.
    If `trial` lists rows, only those are written, each with the trace of the one before: a code
    that nothing reads, whose length compares options.
    """
    count: cython.Py_ssize_t = stored_motions.shape[0]
    size: cython.Py_ssize_t = trial.shape[0] + 1 if trial.shape[0] else rows.shape[0]
    model_memory: cython.double[::1] = np.zeros(cython.sizeof(Model) // 8 + 1)
    motion_memory: cython.double[::1] = np.empty(2 * count * cython.sizeof(Motion) // 8)
    trace_memory: cython.double[::1] = np.empty(size * cython.sizeof(Trace) // 8)
    m = cython.cast(cython.pointer(Model), cython.address(model_memory[0]))
    motions = cython.cast(cython.pointer(Motion), cython.address(motion_memory[0]))
    traces = cython.cast(cython.pointer(Trace), cython.address(trace_memory[0]))
    copy_levels: cython.int[:, ::1] = np.full((count, 3), -256, np.int32)
    m.coder, m.plain = cython.address(channel.coder), cython.address(channel.plain)
    m.rows, m.planar, m.snap, m.equals = cython.address(rows[0, 0]), planar, snap, equals
    i: cython.Py_ssize_t
    step: cython.Py_ssize_t
    for i in range(3):
        m.top[i], m.centre[i] = tops[i], centre[i]
    near = cython.declare(Trace)
    lean: cython.p_float = cython.NULL
    with cython.nogil:
        start_model(m, cython.address(weights[0, 0]), traces)
        for i in range(count):
            unpack_motion(cython.address(stored_motions[i, 0]), motions + 2 * i)
        for i in range(3):
            rows[0, i] = code_plain(m.coder, m.plain, bit_length(m.top[i]), rows[0, i])
        rows[0, 3] = 0
        for step in range(1, size):
            if m.coder.failed:
                break
            v: cython.Py_ssize_t = trial[step - 1] if trial.shape[0] else step
            row: cython.p_int = cython.address(rows[v, 0])
            if links.shape[0] and links[v, 0] >= 0:
                i = links[v, 1]
                levels: cython.p_int = cython.address(copy_levels[i >> 1, 0])
                _code_copy(m, motions + i, levels, cython.address(rows[links[v, 0], 0]), row)
                traces[v] = traces[links[v, 0]]
                continue
            stencil: cython.p_int = cython.address(stencils[v, 0])
            a: cython.pointer[Trace] = traces + (step - 1 if trial.shape[0] else stencil[LEFT])
            b: cython.pointer[Trace] = traces + (step - 1 if trial.shape[0] else stencil[RIGHT])
            near.squares = scale(add(a.squares, b.squares), 0.5)
            near.products = scale(add(a.products, b.products), 0.5)
            if leans.shape[0]:
                lean = cython.address(leans[min(v, leans.shape[0] - 1), 0])
            code_row(m, stencil, lean, cython.address(near), row, traces + step)
