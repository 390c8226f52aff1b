"""Finding the coarser lattice that a column lies on, such as a scanner's or an earlier grid."""

import math

import numpy as np

from meshwood.arrays import Array
from meshwood.codec.values.numbers.lattice import NO_LATTICE

SAMPLE = 512  # two close values among these rule out most columns without a full sort
LEAST_ROWS = 16  # fewer could save a few bytes at most
LEAST_STEP = 1.25  # a finer lattice saves under a third of a bit a value
MOSTLY_EVEN = 0.85  # of the gaps, within an eighth of a step; chance gives a quarter
MOSTLY_FULL = 0.65  # of the lines in use, so that skipping the others hardly bends the ranks


def find_lattices(table: Array, points: Array | None) -> list[Array]:
    """For each column, levels if they pay. `points` are the values before they were rounded."""
    if len(table) < LEAST_ROWS:
        return [NO_LATTICE] * table.shape[1]
    places = table if points is None else points
    gaps = np.diff(np.sort(places[:: len(places) // SAMPLE + 1].T), axis=1)
    crowded = ((gaps > 0.1) & (gaps < LEAST_STEP)).sum(axis=1) > 1
    return [
        NO_LATTICE if skipped else _lattice(table[:, c], None if points is None else points[:, c])
        for c, skipped in enumerate(crowded.tolist())
    ]


def _lattice(column: Array, unrounded: Array | None) -> Array:
    rows, values = len(column), np.sort(column)
    places = values if unrounded is None else np.sort(unrounded)
    distinct = np.append(True, values[1:] != values[:-1])
    values, gaps = values[distinct], np.diff(places[distinct])
    if len(values) < 5 or max(int(values[-1]), -int(values[0])) >= 2**50:
        return NO_LATTICE
    step = float(np.partition(gaps, len(gaps) // 8)[len(gaps) // 8])
    # Integers have been rounded from the lattice, so their gaps vary by one.
    slack = 1.0 if unrounded is None else 0.0
    if step < LEAST_STEP + slack:
        return NO_LATTICE
    step = float(gaps[np.abs(gaps - step) <= slack + step / 8].mean())
    steps = np.maximum(np.rint(gaps / step), 1)
    even = np.abs(gaps - steps * step) <= max(slack, step / 8)
    if even.mean() < MOSTLY_EVEN:
        return NO_LATTICE
    # Unused levels keep the ranks in proportion, which matters unless the lattice is nearly full.
    lines = np.append(0, np.cumsum(steps))
    # A level costs about four bits, and each row saves the logarithm of the step.
    if lines[-1] < min(rows, rows * math.log2(step) / 4):
        filled = np.rint(np.interp(np.arange(lines[-1] + 1), lines, values)).astype(np.int64)
        return np.unique(np.concatenate([values, filled]))
    full = np.mean(steps == 1) > MOSTLY_FULL
    return values if full and 4 * len(values) < rows * math.log2(step) else NO_LATTICE
