"""Columns whose values lie on a coarser lattice, which are coded as ranks among its levels."""

import math

import numpy as np

from meshwood.arrays import Array
from meshwood.codec._stream import Stream
from meshwood.codec.values._lists import code_table
from meshwood.codec.values.scalars import WHAT, code_signed, corrupt

NO_LEVELS = np.empty(0, np.int64)
SAMPLE = 512
LEAST_STEP = 1.25


def code_levels(stream: Stream, levels: Array, rows: int) -> Array:
    """Write rising `levels`, or read them."""
    count = stream.count(len(levels))
    if count == 0:
        return NO_LEVELS
    if count > rows:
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


def find_levels(table: Array, points: Array | None) -> list[Array]:
    """For each column, levels if they pay. `points` are the values before they were rounded."""
    places = table if points is None else points
    gaps = np.diff(np.sort(places[:: len(places) // SAMPLE + 1].T), axis=1)
    crowded = ((gaps > 0.1) & (gaps < LEAST_STEP)).sum(axis=1) > 1
    return [
        NO_LEVELS if skipped else _lattice(table[:, c], None if points is None else points[:, c])
        for c, skipped in enumerate(crowded.tolist())
    ]


def _lattice(column: Array, unrounded: Array | None) -> Array:
    rows, values = len(column), np.sort(column)
    places = values if unrounded is None else np.sort(unrounded)
    distinct = np.append(True, values[1:] != values[:-1])
    values, gaps = values[distinct], np.diff(places[distinct])
    if len(values) < 5 or max(int(values[-1]), -int(values[0])) >= 2**50:
        return NO_LEVELS
    step = float(np.partition(gaps, len(gaps) // 8)[len(gaps) // 8])
    # Integers have been rounded from the lattice, so their gaps vary by one.
    slack = 1.0 if unrounded is None else 0.0
    if step < LEAST_STEP + slack:
        return NO_LEVELS
    step = float(gaps[np.abs(gaps - step) <= slack + step / 8].mean())
    steps = np.maximum(np.rint(gaps / step), 1)
    even = np.abs(gaps - steps * step) <= max(slack, step / 8)
    if even.mean() < 0.85:
        return NO_LEVELS
    # Unused levels keep the ranks in proportion, which matters unless the lattice is nearly full.
    lines = np.append(0, np.cumsum(steps))
    if lines[-1] < min(rows, rows * math.log2(step) / 4):
        filled = np.rint(np.interp(np.arange(lines[-1] + 1), lines, values)).astype(np.int64)
        return np.unique(np.concatenate([values, filled]))
    full = np.mean(steps == 1) > 0.65
    return values if full and 4 * len(values) < rows * math.log2(step) else NO_LEVELS
