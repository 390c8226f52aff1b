"""Up to three columns of integers below 2**30: the settings of `code_rows`, then the rows."""

from dataclasses import dataclass

import numpy as np

from meshwood.arrays import Array, Indices
from meshwood.codec._stream import Stream
from meshwood.codec.values._channel import Channel
from meshwood.codec.values._fit import fit_weights
from meshwood.codec.values._predict import code_rows
from meshwood.codec.values.choices import Options, Snap, choose_options, sample_rows
from meshwood.codec.values.copies import IDENTITY, code_copies
from meshwood.codec.values.plan import Plan, Surface
from meshwood.codec.values.scalars import WHAT, corrupt
from meshwood.codec.values.weights import code_weights, default_weights

NO_LEANS = np.empty((0, 4), np.float32)
PLAIN_LEANS = np.zeros((1, 4), np.float32)


@dataclass(frozen=True)
class Setting:
    """What both sides know about the rows of an array."""

    plan: Plan
    surface: Surface
    leans: Array  # NO_LEANS for positions
    links: Array  # to the rows that are repeated, or NO_LINKS

    @property
    def geometry(self) -> bool:
        return len(self.leans) == 0


def code_group(
    stream: Stream, setting: Setting, rows: Indices, tops: list[int], points: Array | None
) -> None:
    """Write the first three columns of `rows`, or read into them. Column c is in 0..tops[c].

    `points` are the rows before rounding, if they were rounded.
    """
    stencils, geometry = setting.plan.stencils, setting.geometry
    links, motions = setting.links, IDENTITY
    if geometry and setting.surface.limit:
        links, motions = code_copies(stream, setting.plan, setting.surface, rows, max(tops), points)

    centre, fitted = np.zeros(4, np.int32), None
    if not stream.decoding:
        sample, worth, trial = sample_rows(len(rows), links)
        if not geometry and len(sample):
            centre[:3] = np.sort(rows[sample, :3], axis=0)[len(sample) // 2]
        known = centre, setting.leans, default_weights(geometry)
        *fitted, findings = fit_weights(stencils, rows, sample, worth, *known)
    weights = code_weights(stream, fitted, geometry)
    for c, top in enumerate([] if geometry else tops):
        centre[c] = stream.raw(top.bit_length(), int(centre[c]))

    def code(stream: Stream, options: Options, trial: Indices) -> Stream:
        given = tops, centre, weights, *options, setting.leans, links, motions
        code_rows(stream, stencils, rows, *given, trial)
        return stream

    planar, snap, equals = False, 0, False
    if not stream.decoding:
        planar, snap, equals = choose_options(
            geometry, findings, lambda options: len(code(Channel(), options, trial).finish())
        )
    if geometry:
        planar, snap = bool(stream.raw(1, planar)), stream.raw(3, snap)
    equals = bool(stream.raw(1, equals))
    stream.check(WHAT)
    if snap > Snap.WIDE:
        raise corrupt("they snap in an unknown way")
    code(stream, Options(planar, Snap(snap), equals), centre[:0])
