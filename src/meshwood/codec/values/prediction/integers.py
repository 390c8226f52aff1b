"""A table of 64-bit integers, as groups of three columns that fit `code_group`."""

import math
from dataclasses import replace

import numpy as np

from meshwood.arrays import Array
from meshwood.codec.entropy._stream import Stream
from meshwood.codec.values.header import WHAT, code_signed, corrupt
from meshwood.codec.values.numbers._grid import integer_bounds, put_columns, take_columns
from meshwood.codec.values.numbers.lattice import NO_LATTICE, code_lattice
from meshwood.codec.values.prediction.rows import PLAIN_UNFOLDINGS, Setting, code_group
from meshwood.codec.values.search.lattices import find_lattices

MAX_LENGTH = 30  # bits, so that the difference of two values fits an int32
KEPT_LENGTH = 26  # of longer numbers: the rest is past what float32 predicts


def code_integers(
    stream: Stream, setting: Setting, table: Array, points: Array | None = None
) -> None:
    """Write `table`, or read into it. `points` are its values before rounding, and are used up."""
    levels = [NO_LATTICE] * table.shape[1] if stream.decoding else find_lattices(table, points)
    levels = [code_lattice(stream, known, len(table)) for known in levels]
    if any(len(column) for column in levels) and not stream.decoding:
        table = table.copy()
        for column, known in zip(table.T, levels, strict=True):
            if len(known):
                column[:] = np.searchsorted(known, column)
        points = None if points is None else np.where([len(k) > 0 for k in levels], table, points)
    _code_columns(stream, setting, table, points)
    for column, known in zip(table.T, levels if stream.decoding else [], strict=False):
        if len(known):
            column[:] = known.take(column, mode="clip")


def _code_columns(stream: Stream, setting: Setting, table: Array, points: Array | None) -> None:
    bounds = [] if stream.decoding else integer_bounds(table)
    for first in range(0, table.shape[1], 3):
        width = min(table.shape[1] - first, 3)
        columns = table[:, first : first + width]
        ends = bounds[first : first + 3] or [(0, 0)] * width
        lows = np.array([code_signed(stream, low) for low, _ in ends], np.int64)
        factor = 1 + stream.count(0 if stream.decoding else _common_factor(columns, lows) - 1)
        lengths = [stream.raw(7, ((high - low) // factor).bit_length()) for low, high in ends]
        stream.check(WHAT)
        if max(lengths) > 64:
            raise corrupt("a column has more than 64 bits")
        shift = max(lengths) - KEPT_LENGTH if max(lengths) > MAX_LENGTH else 0
        tops = [(1 << length) - 1 >> shift for length in lengths] + [0] * (3 - width)
        if stream.decoding:
            rows = np.zeros((len(table), 4), np.int32)
        else:
            rows = take_columns(table, first, lows, factor, shift)
        if factor > 1 or shift:
            points = None
        elif points is not None and lows.any():
            points -= lows
        if any(tops):
            code_group(stream, setting, rows, tops, points)
        if stream.decoding:
            put_columns(table, first, lows, (factor << shift) % 2**64, rows)
        if shift:
            rest = np.zeros(columns.shape, np.int64)
            if not stream.decoding:
                steps = (columns - lows).view(np.uint64) // np.uint64(factor)
                rest[:] = steps.view(np.int64) & (1 << shift) - 1
            _code_rest(stream, setting, rest, shift)
            if stream.decoding:
                columns += rest * factor


def _code_rest(stream: Stream, setting: Setting, rest: Array, length: int) -> None:
    """Code the low bits of long numbers, a part at a time from the top."""
    setting = replace(setting, unfoldings=PLAIN_UNFOLDINGS)
    width = rest.shape[1]
    while length:
        part = min(length, KEPT_LENGTH)
        length -= part
        rows = np.zeros((len(rest), 4), np.int32)
        rows[:, :width] = rest >> length & (1 << part) - 1
        code_group(stream, setting, rows, [(1 << part) - 1] * width + [0] * (3 - width), None)
        if stream.decoding:
            rest |= rows[:, :width].astype(np.int64) << length


def _common_factor(columns: Array, lows: Array) -> int:
    some = (columns[:: len(columns) // 8 + 1] - lows).view(np.uint64)
    if math.gcd(*some.ravel().tolist()) == 1:
        return 1
    factor = int(np.gcd.reduce((columns - lows).view(np.uint64), axis=None))
    return factor if 0 < factor < 2**62 else 1
