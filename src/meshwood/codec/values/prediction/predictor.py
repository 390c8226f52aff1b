"""All that the coder of rows is told before the first row."""

from typing import NamedTuple

from meshwood.arrays import Array, Indices


class Predictor(NamedTuple):
    stencils: Indices
    tops: list[int]  # column c lies in 0..tops[c], below 2**30
    centre: Indices  # a typical row, for attributes
    weights: Array
    unfoldings: Array  # no rows for positions; else one for each row, or one for all
    links: Array  # no rows; or for each, the earlier one that it copies or -1, and the motion
    motions: Array


class Options(NamedTuple):
    planar: bool = False  # residuals are measured along the surface and across it
    snap: int = 0  # see `_snap.pxd`
    equals: bool = False  # columns are likely to equal those of a neighbour
