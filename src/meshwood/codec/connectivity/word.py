"""The code of closed surfaces: a few counts, the special edges and odd outdegrees, and the word."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from meshwood.arrays import MAX_INDEX, Array, Flags, Indices
from meshwood.codec.connectivity._word import code_word
from meshwood.codec.connectivity.walk import Walk
from meshwood.codec.entropy._bit_model import BitModel
from meshwood.codec.entropy._stream import Stream
from meshwood.errors import MeshwoodError
from meshwood.limits import Limits

WHAT = "the connectivity"
NETWORK = Path(__file__).with_name("network.bin")
NETWORK_SHAPE = 2048 + 6, 16  # scripts/train_network.py made it; `_network.pxd` evaluates it
# No bit of the word is likelier than 3/4 in the optimal code, or than 1 - 2**-16 in the adaptive.
MOST_STEPS_A_BYTE = {False: 20, True: 364_000}


@dataclass(frozen=True)
class Surfaces:
    """Closed surfaces as decoded. `kinds` has each node's; see `_kinds.pxd`."""

    origin: Indices
    twin: Indices
    kinds: Flags


def write_word(
    stream: Stream, walk: Walk, model: BitModel | None, kinds: Flags | None = None
) -> Surfaces:
    """Code a walk whose number of pieces the decoder knows, and return what it will decode.

    The decoder must also know whether there are `kinds`. No model gives the optimal code.
    """
    nodes = len(walk.vertices)
    stream.count(nodes - 1)
    stream.count(len(walk.landings) // 2)
    stream.count(len(walk.exceptions))
    caps = centres = 0
    if kinds is None:
        kinds = np.zeros(nodes, np.uint8)
    else:
        _, caps, centres = np.bincount(kinds, minlength=3).tolist()
        caps, centres = stream.count(caps), stream.raw(1, centres > 0)
    sides = _code_sides(stream, nodes, walk.exceptions, walk.landings)
    planar = walk.planar.astype(np.uint8)
    origin, twin = code_word(stream, model, caps, centres, planar, kinds, *sides, walk.steps)
    stream.check(WHAT)
    return Surfaces(origin, twin, kinds)


def read_word(
    stream: Stream, pieces: int, adaptive: bool, limits: Limits, with_kinds: int = 0
) -> Surfaces:
    """Decode what `write_word` wrote."""
    nodes, handles, odd = stream.count() + 1, stream.count(), stream.count()
    caps, centres = (stream.count(), stream.raw(1)) if with_kinds else (0, 0)
    faces = 2 * nodes + 4 * (handles - pieces)
    stream.check(WHAT)
    if not (0 < 2 * pieces <= faces and max(odd, caps, pieces) <= nodes):
        raise MeshwoodError(f"{WHAT} is corrupt: its counts fit no surface")
    if with_kinds:
        # A side of a face makes at most two triangles, one towards a centre and one in a cap.
        limits.check("corners", faces // 2, WHAT)
    else:
        limits.check("vertices", nodes, WHAT)
        limits.check("faces", faces, WHAT)
        limits.check("corners", 3 * faces, WHAT)
    if 3 * faces > MAX_INDEX or nodes + faces - pieces > MOST_STEPS_A_BYTE[adaptive] * stream.size:
        raise MeshwoodError(f"{WHAT} is corrupt: it is too short for its {faces:,} triangles")
    exceptions, landings = np.zeros((odd, 2), np.int32), np.zeros((2 * handles, 3), np.int32)
    sides = _code_sides(stream, nodes, exceptions, landings)
    planar, kinds = np.zeros(pieces, np.uint8), np.zeros(nodes, np.uint8)
    model = new_word_model() if adaptive else None
    origin, twin = code_word(stream, model, caps, centres, planar, kinds, *sides, kinds[:0])
    stream.check(WHAT)
    return Surfaces(origin, twin, kinds)


def new_word_model() -> BitModel:
    return BitModel(_network())


@cache
def _network() -> Array:
    size = NETWORK_SHAPE[0] * NETWORK_SHAPE[1]
    room = np.empty(size + 32, np.int16)
    aligned = room[-room.ctypes.data % 64 // 2 :][:size]
    aligned[:] = np.fromfile(NETWORK, "<i2")
    return aligned


def _code_column(stream: Stream, column: Array, bound: int) -> Array:
    values = column.astype(np.int64)
    if len(values):
        stream.numbers(values, bound)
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
