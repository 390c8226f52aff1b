"""A table of 64-bit integers, as groups of three columns that fit `code_group`."""

import math
from dataclasses import replace

import numpy as np

from meshwood.arrays import Array
from meshwood.codec._stream import Stream
from meshwood.codec.values._grid import integer_bounds, put_columns, take_columns
from meshwood.codec.values._lists import code_table
from meshwood.codec.values.rows import PLAIN_LEANS, Setting, code_group
from meshwood.codec.values.scalars import WHAT, code_signed, corrupt

NO_LEVELS = np.empty(0, np.int64)
MAX_LENGTH = 30
KEPT_LENGTH = 26  # of longer numbers: the rest is past what float32 predicts


def code_integers(
    stream: Stream, setting: Setting, table: Array, points: Array | None = None
) -> None:
    """Write `table`, or read into it. `points` are its values before rounding, and are used up."""
    wanted = not stream.decoding and (points is None or _repeats_columns(setting, table))
    levels = [_code_levels(stream, column, wanted) for column in table.T]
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


def _code_levels(stream: Stream, column: Array, wanted: bool) -> Array:
    """The values of a column if they are few and evenly spaced: ranks then stand for them."""
    levels = _even_levels(column) if wanted else NO_LEVELS
    count = stream.count(len(levels))
    if count == 0:
        return NO_LEVELS
    if count > len(column):
        raise corrupt("a column has more levels than rows")
    gaps = np.zeros((count - 1, 1), np.int64)
    first = usual = 0
    if not stream.decoding:
        gaps[:, 0] = np.diff(levels)
        first, usual = int(levels[0]), int(np.median(gaps))
    first, usual = code_signed(stream, first), code_signed(stream, usual)
    gaps -= usual
    code_table(stream, gaps)
    stream.check(WHAT)
    return np.cumsum(np.append(first, gaps + usual))


def _repeats_columns(setting: Setting, table: Array) -> bool:
    """A quick sign of a lattice: many rows share a column with the first of their stencil."""
    some = slice(None, None, len(table) // 128 + 1)
    same = table[some] == table[setting.plan.stencils[some, 0]]
    return 3 * np.count_nonzero(same) > 0.6 * same.size


def _even_levels(column: Array) -> Array:
    ordered = np.sort(column)
    levels = ordered[np.append(True, ordered[1:] != ordered[:-1])]
    if not 4 < len(levels) < 0.6 * len(column) or int(levels[-1]) - int(levels[0]) >= 2**61:
        return NO_LEVELS
    gaps = np.diff(levels)
    usual = np.partition(gaps, len(gaps) // 2)[len(gaps) // 2]
    even = np.count_nonzero(np.abs(gaps - usual) <= 1 + usual // 8) / len(gaps)
    return levels if usual > 2 and even > 0.65 else NO_LEVELS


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
            rest = (columns - lows).view(np.uint64) // np.uint64(factor)
            rest = np.ascontiguousarray(rest.view(np.int64) & (1 << shift) - 1)
            _code_rest(stream, setting, rest, shift)
            if stream.decoding:
                columns += rest * factor


def _code_rest(stream: Stream, setting: Setting, rest: Array, length: int) -> None:
    """Code the low bits of long numbers, a part at a time from the top."""
    setting = replace(setting, leans=PLAIN_LEANS)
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
