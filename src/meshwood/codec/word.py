# ruff: noqa
# mypy: ignore-errors
"""The code of closed surfaces: a few counts, the special edges and odd outdegrees, and the word."""

from dataclasses import dataclass

import numpy as np

from meshwood.arrays import MAX_INDEX, Array, Flags, Indices
from meshwood.codec._lists import code_list
from meshwood.codec._mixing import Model
from meshwood.codec._stream import Stream
from meshwood.codec._word import code_word
from meshwood.codec.walk import Walk
from meshwood.errors import MeshwoodError
from meshwood.limits import Limits

WHAT = "the connectivity"
WEIGHTS = [np.full((4, 129), 18000, np.int32), 200, None]


@dataclass(frozen=True)
class Surfaces:
    """Closed surfaces as decoded. A node's kind is 0 for a vertex, 1 for a cap, 2 for a centre."""

    origin: Indices
    twin: Indices
    kinds: Flags


def write_word(
    stream: Stream, walk: Walk, kinds: Flags, kinds_used: int, adaptive: bool
) -> Surfaces:
    """Code a walk whose number of pieces the decoder knows, and return what it will decode."""
    nodes, pieces = len(walk.vertices), len(walk.planar)
    odd = np.flatnonzero((walk.outdegree != 3) & ~walk.outer)
    stream.count(nodes - 1)
    stream.count(len(walk.landings) // 2)
    stream.count(len(odd))
    exceptions = np.stack([odd, walk.outdegree[odd]], axis=1)
    sides = _code_sides(stream, nodes, exceptions, walk.landings)
    planar = walk.planar.astype(np.uint8)
    return _code_word(stream, adaptive, pieces, planar, kinds, kinds_used, sides, walk.steps)


def read_word(
    stream: Stream, pieces: int, kinds_used: int, adaptive: bool, limits: Limits
) -> Surfaces:
    """Decode what `write_word` wrote."""
    nodes, handles, odd = stream.count() + 1, stream.count(), stream.count()
    faces = 2 * nodes + 4 * (handles - pieces)
    stream.check(WHAT)
    if not (0 < 2 * pieces <= faces and odd <= nodes):
        raise MeshwoodError(f"{WHAT} is corrupt: its counts fit no surface")
    if kinds_used:
        # A side of a face makes at most two triangles, one towards a centre and one in a cap.
        limits.check("corners", faces // 2, WHAT)
    else:
        limits.check("faces", faces, WHAT)
        limits.check("corners", 3 * faces, WHAT)
    if 3 * faces > MAX_INDEX:
        raise MeshwoodError(f"{WHAT} is corrupt: it claims {faces:,} triangles")
    exceptions, landings = np.zeros((odd, 2), np.int32), np.zeros((2 * handles, 3), np.int32)
    sides = _code_sides(stream, nodes, exceptions, landings)
    planar, kinds = np.zeros(pieces, np.uint8), np.zeros(nodes, np.uint8)
    return _code_word(stream, adaptive, pieces, planar, kinds, kinds_used, sides, kinds[:0])


def _code_column(stream: Stream, column: Array, bound: int) -> Array:
    values = column.astype(np.int64)
    if len(values):
        code_list(stream, values, bound)
        stream.check(WHAT)
    return values


def _code_rising(stream: Stream, column: Array, end: int) -> Array:
    """Distinct rising numbers below `end`, by their gaps."""
    gaps = column * 0 if stream.decoding else np.diff(column, prepend=-1) - 1
    values = np.cumsum(_code_column(stream, gaps, end) + 1) - 1
    if values[-1] >= end:
        raise MeshwoodError(f"{WHAT} is corrupt: it names a place past its end")
    return values


def _code_sides(
    stream: Stream, nodes: int, exceptions: Array, landings: Array
) -> tuple[Indices, Indices]:
    """Code both tables, and return them with a last row of -1."""
    odd = np.full((len(exceptions) + 1, 2), -1, np.int32)
    special = np.full((len(landings) + 1, 3), -1, np.int32)
    sectors = nodes + len(landings)
    most = 3
    if len(exceptions):
        odd[:-1, 0] = _code_rising(stream, exceptions[:, 0], nodes)
        most = stream.count(int(exceptions[:, 1].max(initial=3)))
        if not 3 <= most <= 3 * sectors:
            raise MeshwoodError(f"{WHAT} is corrupt: it claims an outdegree of {most}")
        odd[:-1, 1] = _code_column(stream, exceptions[:, 1], most)
    if len(landings):
        opened = _code_rising(stream, landings[:, 0], sectors)
        back = _code_column(stream, np.maximum(landings[:, 0] - landings[:, 1] - 1, 0), sectors)
        if (back >= opened).any():
            raise MeshwoodError(f"{WHAT} is corrupt: a special edge lands before the root")
        special[:-1, 0] = opened
        special[:-1, 1] = opened - 1 - back
        special[:-1, 2] = _code_column(stream, landings[:, 2], most - 1)
    return odd, special


def _code_word(
    stream: Stream,
    adaptive: bool,
    pieces: int,
    planar: Flags,
    kinds: Flags,
    kinds_used: int,
    sides: tuple[Indices, Indices],
    steps: Flags,
) -> Surfaces:
    sectors = len(kinds) + len(sides[1]) - 1
    model = Model(4 * sectors, WEIGHTS[0], WEIGHTS[1]) if adaptive else None
    WEIGHTS[2] = model, stream.bits()
    faces = 2 * sectors - 4 * pieces
    origin, twin = code_word(stream, model, faces, kinds_used, planar, kinds, *sides, steps)
    stream.check(WHAT)
    return Surfaces(origin, twin, kinds)
