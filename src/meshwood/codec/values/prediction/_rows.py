"""The coder of rows of up to three integers, each predicted from its stencil or copied."""

from enum import IntEnum

import cython
import numpy as np
from cython.cimports.libc.stdint import int64_t
from cython.cimports.meshwood._intrinsics import bit_length
from cython.cimports.meshwood.codec.entropy._channel import Channel
from cython.cimports.meshwood.codec.values.copies._motion import Motion, move_row, unpack_motion
from cython.cimports.meshwood.codec.values.prediction._model import (
    Model,
    Moments,
    code_steady,
    mix_moments,
    start_model,
)
from cython.cimports.meshwood.codec.values.prediction._residuals import code_plain
from cython.cimports.meshwood.codec.values.prediction._row import code_row, row_at
from cython.cimports.meshwood.codec.values.prediction._snap import (
    EXACTLY,
    LOOSE,
    NO_SNAP,
    TIGHT,
    WIDE,
)
from cython.cimports.meshwood.codec.values.traversal._stencil import LEFT, RIGHT, STENCIL_SIZE

from meshwood.arrays import Indices
from meshwood.codec.values.prediction.predictor import Options, Predictor

Snap = IntEnum(
    "Snap", {"NONE": NO_SNAP, "EXACTLY": EXACTLY, "TIGHT": TIGHT, "LOOSE": LOOSE, "WIDE": WIDE}
)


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


@cython.final
@cython.cclass
class _RowCoder:
    """A new model, and the arrays that it reads and fills."""

    m: cython.pointer[Model]
    motions: cython.pointer[Motion]
    moments_of: cython.pointer[Moments]  # each row
    memory: cython.double[::1]  # of those three
    stencils: cython.int[:, ::1]
    rows: cython.int[:, ::1]
    unfoldings: cython.float[:, ::1]
    links: cython.int[:, ::1]
    copy_levels: cython.int[:, ::1]

    def __init__(
        self, channel: Channel, rows: Indices, given: Predictor, options: Options, steps: int
    ) -> None:
        self.rows, self.stencils = rows, given.stencils
        self.unfoldings, self.links = given.unfoldings, given.links
        stored: int64_t[:, ::1] = given.motions
        weights: cython.float[:, ::1] = given.weights
        model: cython.Py_ssize_t = cython.sizeof(Model) // 8 + 1
        motions: cython.Py_ssize_t = 2 * stored.shape[0] * cython.sizeof(Motion) // 8
        self.memory = np.empty(model + motions + steps * cython.sizeof(Moments) // 8)
        self.memory[:model] = 0
        start: cython.p_double = cython.address(self.memory[0])
        self.m = m = cython.cast(cython.pointer(Model), start)
        self.motions = cython.cast(cython.pointer(Motion), start + model)
        self.moments_of = cython.cast(cython.pointer(Moments), start + model + motions)
        self.copy_levels = np.full((stored.shape[0], 3), -256, np.int32)
        m.coder, m.plain = cython.address(channel.coder), cython.address(channel.plain)
        m.rows = cython.address(self.rows[0, 0])
        m.planar, m.snap, m.equals = options
        i: cython.Py_ssize_t
        for i in range(3):
            m.top[i], m.centre[i] = given.tops[i], given.centre[i]
        start_model(m, cython.address(weights[0, 0]), self.moments_of)
        for i in range(stored.shape[0]):
            unpack_motion(cython.address(stored[i, 0]), self.motions + 2 * i)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def run(self, trial: cython.p_int, steps: cython.Py_ssize_t) -> cython.void:
        m: cython.pointer[Model] = self.m
        moments_of: cython.pointer[Moments] = self.moments_of
        stencils: cython.p_int = cython.address(self.stencils[0, 0])
        unfolding: cython.p_float = cython.NULL
        near = cython.declare(Moments)
        step: cython.Py_ssize_t
        for step in range(3):
            m.rows[step] = code_plain(m.coder, m.plain, bit_length(m.top[step]), m.rows[step])
        m.rows[3] = 0
        for step in range(1, steps):
            if m.coder.failed:
                break
            v: cython.Py_ssize_t = trial[step - 1] if trial else step
            if self.links.shape[0] and self.links[v, 0] >= 0:
                motion: cython.int = self.links[v, 1]
                levels: cython.p_int = cython.address(self.copy_levels[motion >> 1, 0])
                _code_copy(
                    m, self.motions + motion, levels, row_at(m, self.links[v, 0]), row_at(m, v)
                )
                moments_of[v] = moments_of[self.links[v, 0]]
                continue
            stencil: cython.p_int = stencils + STENCIL_SIZE * v
            mix_moments(
                moments_of + (step - 1 if trial else stencil[LEFT]),
                moments_of + (step - 1 if trial else stencil[RIGHT]),
                cython.address(near),
            )
            if self.unfoldings.shape[0]:
                unfolding = cython.address(self.unfoldings[min(v, self.unfoldings.shape[0] - 1), 0])
            code_row(m, stencil, unfolding, cython.address(near), row_at(m, v), moments_of + step)


def code_rows(channel: Channel, rows: Indices, given: Predictor, options: Options) -> None:
    """Write `rows`, or read into them."""
    steps: cython.Py_ssize_t = len(rows)
    coder: _RowCoder = _RowCoder(channel, rows, given, options, steps)
    with cython.nogil:
        coder.run(cython.NULL, steps)


def trial_size(rows: Indices, trial: cython.int[::1], given: Predictor, options: Options) -> int:
    """The bytes of a code of the rows in `trial`, each with the moments of the one before."""
    channel = Channel()
    coder: _RowCoder = _RowCoder(channel, rows, given, options, trial.shape[0] + 1)
    if trial.shape[0]:
        with cython.nogil:
            coder.run(cython.address(trial[0]), trial.shape[0] + 1)
    return len(channel.finish())
