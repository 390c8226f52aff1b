"""Up to three columns of integers below 2**30: the settings of `code_rows`, then the rows."""

from dataclasses import dataclass, field

import numpy as np

from meshwood.arrays import Array, Indices
from meshwood.codec.entropy._stream import Stream
from meshwood.codec.values.copies.section import IDENTITY, NO_LINKS, code_copies
from meshwood.codec.values.header import WHAT, corrupt
from meshwood.codec.values.prediction._rows import Snap, code_rows
from meshwood.codec.values.prediction.predictor import Options, Predictor
from meshwood.codec.values.prediction.weights import code_weights, default_weights
from meshwood.codec.values.search._fit import fit_weights
from meshwood.codec.values.search.choices import choose_options, sample_rows
from meshwood.codec.values.traversal.plan import Plan, Surface

NO_UNFOLDINGS = np.empty((0, 4), np.float32)
PLAIN_UNFOLDINGS = np.zeros((1, 4), np.float32)


@dataclass(frozen=True)
class Setting:
    """What both sides know about the rows of an array."""

    plan: Plan
    surface: Surface
    unfoldings: Array  # NO_UNFOLDINGS for positions
    links: Array = field(default_factory=lambda: NO_LINKS)  # to the rows that are repeated

    @property
    def geometry(self) -> bool:
        return len(self.unfoldings) == 0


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
        known = centre, setting.unfoldings, default_weights(geometry)
        *fitted, findings = fit_weights(stencils, rows, sample, worth, *known)
    weights = code_weights(stream, fitted, geometry)
    for c, top in enumerate([] if geometry else tops):
        centre[c] = stream.raw(top.bit_length(), int(centre[c]))
    given = Predictor(stencils, tops, centre, weights, setting.unfoldings, links, motions)

    planar, snap, equals = (
        Options() if stream.decoding else choose_options(rows, trial, given, findings)
    )
    if geometry:
        planar, snap = bool(stream.raw(1, planar)), stream.raw(3, snap)
    equals = bool(stream.raw(1, equals))
    stream.check(WHAT)
    if snap > Snap.WIDE:
        raise corrupt("they snap in an unknown way")
    code_rows(stream, rows, given, Options(planar, snap, equals))
