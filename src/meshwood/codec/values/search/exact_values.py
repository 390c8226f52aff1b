"""Signs that an array may be shorter exact than rounded, so that both are worth coding."""

import math
from itertools import pairwise

import numpy as np

from meshwood import rivals
from meshwood.arrays import Array
from meshwood.codec.container.precision import Precision
from meshwood.codec.values.numbers._grid import finite_bounds
from meshwood.codec.values.rounding.steps import widest_steps

SAMPLE = 4096  # rows


def may_be_shorter_exact(table: Array, precision: Precision, size: int, *, fast: bool) -> bool:
    """Say whether the exact values may take less than the `size` bytes of the rounded ones.

    They cannot if they have a few more bits that nothing predicts, as those of a scan have.
    """
    is_small = len(table) < rivals.SMALL_ARRAY_ROWS
    if is_small and _is_noise(table, precision):
        return False
    if fast:
        return _is_coarse(table, precision, or_repetitive=False)
    is_short = 8 * size < rivals.ROUNDING_NOISE_BITS * table.size
    return is_small or _is_coarse(table, precision, or_repetitive=is_short)


def _is_noise(values: Array, precision: Precision) -> bool:
    """Say whether values are plainly finer than the grid: long, unevenly spaced, and distinct.

    It is mostly plain Python, since it is meant to spare a small mesh the cost of NumPy's calls.
    """
    if values.dtype.kind != "f":
        return False
    sample = values[:: len(values) // 6 + 1].ravel().tolist()
    column = sorted({*values[:, 0].tolist()})
    size, side = max(map(abs, sample)), column[-1] - column[0]
    fine = (side / 2 ** (precision.bits + 1) if precision.bits else precision.tolerance or 0) / 2
    gaps = [b - a for a, b in pairwise(column[:16])]
    if len(gaps) < 3 or not (1e-30 < fine < size < 1e30 and math.isfinite(sum(sample))):
        return False
    most, slack = 0.75 * len(sample), size * 2.0 ** (-22 if values.itemsize < 8 else -50)
    for base in 2, 10:
        unit = base ** math.floor(math.log(fine, base))
        if len([x for x in sample if (x + slack) % unit <= 2 * slack]) > most:
            return False
    least = min(gaps)
    if all(abs(math.remainder(gap, least)) <= least / 16 for gap in gaps):
        return False
    # A symmetric mesh repeats its values far apart, so a sample would miss that.
    sizes = np.sort(np.abs(values), axis=None)
    distinct = int(np.count_nonzero(sizes[1:] != sizes[:-1]))
    cost_of_exact = distinct * (rivals.EXACT_BITS - (precision.bits or rivals.EXACT_BITS))
    cost_of_rounding = rivals.BROKEN_PATTERN_BITS * values.size + rivals.GRID_HEADER_BITS
    return distinct > 0.75 * values.size or cost_of_exact > cost_of_rounding


def _is_coarse(table: Array, precision: Precision, *, or_repetitive: bool) -> bool:
    """Say whether the values lie no closer together than the grid's lines, or else are few."""
    if table.dtype.kind != "f":
        return or_repetitive
    with np.errstate(all="ignore"):
        sample = np.array(table[:: len(table) // SAMPLE + 1], np.float64, order="C")
        bound = widest_steps(precision, *finite_bounds(sample)) / 2
        gaps = np.diff(np.sort(np.ascontiguousarray(sample.T)))
        finest = gaps.min(axis=1, where=gaps > 0, initial=math.inf)
        spare_bits = np.log2(bound / finest[finest < math.inf]).sum()
        return bool(spare_bits <= 0 or (or_repetitive and (gaps > 0).mean() < rivals.FEW_VALUES))
