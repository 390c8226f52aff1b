"""Rounding to a grid, with an error bound that holds in the values' own dtype."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from meshwood.arrays import Array
from meshwood.codec.container.precision import EXACT, Precision
from meshwood.codec.values.numbers._grid import find_outliers, finite_bounds, to_grid
from meshwood.codec.values.numbers.float_forms import Grid, spanning_grid

SAMPLE = 4096  # rows
ALWAYS_TRIED = 1000  # rows; so few that headers decide
NOISE_BITS = 2.5  # a value; a code this short may be nothing but the noise of rounding
FEW_DISTINCT = 0.3  # of the values in a column, as on a regular grid or a CAD part
# Exact values cost more digits for each distinct one. Rounded ones cost a header, and a little for
# each whose pattern they break. On 379 small meshes, these missed no shorter exact code.
LEAST_EXACT_BITS, HEADER_BITS, BROKEN_BITS = 18, 200, 0.5


@dataclass(frozen=True)
class Rounded:
    restored: Array
    integers: Array
    idle: bool  # the grid changes little or nothing, so the values' own form may cost less
    outliers: bool  # some of `restored` may be off the grid
    grid: Grid | None = None
    points: Array | None = None  # `integers` before rounding


def round_table(table: Array, precision: Precision, centred: bool) -> Rounded | None:
    """None if the values stay as they are: because they must, or because no grid fits.

    If `centred`, the box's shorter sides have the grid in their middle, which keeps symmetries.
    """
    if precision == EXACT or table.size == 0:
        return None
    if table.dtype.kind != "f":
        return _round_integers(table, precision)
    wide = table.astype(np.float64, copy=False)
    low, high = finite_bounds(wide)
    grains = np.spacing(np.maximum(-low, high).astype(table.dtype))
    grain = float(grains.min(where=low < high, initial=grains.max()))
    if precision.tolerance is not None:
        # With few bits in the step, its multiples are exact, so few need patches.
        mantissa, exponent = math.frexp(2 * precision.tolerance)
        step = math.ldexp(math.floor(mantissa * 256), exponent - 8)
        grid = Grid(np.zeros(table.shape[1]), np.full(table.shape[1], step))
        bound = precision.tolerance
    else:
        grid = _box_grid(low, high, precision, centred)
        # Just inside half a step, so that the bound holds however a user computes it.
        bound = grid.step[0] / 2 * (1 - 2**-48)
    idle = grid.step[0] <= grain / 2
    if not 1e-290 < grid.step[0] < math.inf or (idle and precision.bits):
        return None
    integers, points = to_grid(wide, grid.origin, grid.step)
    restored = grid.roughly(integers).astype(table.dtype, copy=False)
    outliers = find_outliers(wide.ravel(), restored.astype(np.float64, copy=False).ravel(), bound)
    if len(outliers):
        columns = outliers % table.shape[1]
        reached = np.abs((wide.flat[outliers] - grid.origin[columns]) / grid.step[columns]) < 2**51
        restored.flat[outliers] = _pull_in(
            restored.flat[outliers], table.flat[outliers], bound, reached
        )
    idle = idle or (np.array_equal(restored[:16], table[:16]) and np.array_equal(restored, table))
    return Rounded(restored, integers, idle, len(outliers) > 0, grid, points)


def may_beat_rounding(values: Array, precision: Precision, code: bytes) -> bool:
    """Whether the exact values may be shorter than `code`, which has them rounded.

    They cannot if they have a few more bits that nothing predicts, as those of a scan have.
    """
    if len(values) < ALWAYS_TRIED:
        return not is_noise(values, precision)
    return is_coarse(values, precision, 8 * len(code) < NOISE_BITS * values.size)


def is_noise(values: Array, precision: Precision) -> bool:
    """Whether values are plainly finer than the grid: long, unevenly spaced, and distinct.

    It is mostly plain Python, since it is meant to spare a small mesh the cost of NumPy's calls.
    """
    if values.dtype.kind != "f" or values.ndim != 2 or values.size == 0:
        return False
    sample, column = (
        values[:: len(values) // 6 + 1].ravel().tolist(),
        sorted({*values[:, 0].tolist()}),
    )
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
    longer = distinct * (LEAST_EXACT_BITS - (precision.bits or LEAST_EXACT_BITS))
    return distinct > 0.75 * values.size or longer > BROKEN_BITS * values.size + HEADER_BITS


def is_coarse(values: Array, precision: Precision, short: bool = False) -> bool:
    """Whether they lie no closer than the grid; or if their code is `short`, have few values."""
    sample = values[:: len(values) // SAMPLE + 1]
    if sample.dtype.kind != "f":
        return short
    with np.errstate(all="ignore"):
        columns = np.array(sample.reshape(len(sample), -1).T, np.float64, order="C")
        columns.sort()
        gaps = columns[:, 1:] - columns[:, :-1]
        finest = gaps.min(axis=1, where=gaps > 0, initial=math.inf)
        spare_bits = np.log2(precision.bound(columns.T) / finest[finest < math.inf]).sum()
        return bool(spare_bits <= 0 or (short and (gaps > 0).mean() < FEW_DISTINCT))


def _pull_in(restored: Array, values: Array, bound: float, reached: Array) -> Array:
    """Move each towards its value until it is within `bound`; to the value if not `reached`."""
    wide = values.astype(np.float64)
    pulled = np.clip(restored, wide - bound, wide + bound).astype(values.dtype)
    pulled = np.where(_within(pulled, wide, bound), pulled, np.nextafter(pulled, values))
    return np.where(reached & _within(pulled, wide, bound), pulled, values)


def _within(restored: Array, wide: Array, bound: float) -> Array:
    """Exactly: a difference that only rounds to the bound is told by its rounding error."""
    difference = restored - wide
    moved = difference - restored
    lost = (restored - (difference - moved)) - (wide + moved)
    size = np.abs(difference)
    return (size < bound) | (size == bound) & (np.sign(lost) != np.sign(difference))


def _box_grid(low: Array, high: Array, precision: Precision, centred: bool) -> Grid:
    assert precision.bits is not None
    column = int(np.argmax(high - low))
    grid = spanning_grid(low, column, float(high[column]), precision.bits)
    step = float(grid.step[0])
    if centred and 1e-290 < step < math.inf:
        # A short decimal is cheap to store. Sides that the grid all but spans keep their ends.
        places = 4 - math.floor(math.log10(step))
        for c, (start, end) in enumerate(zip(low.tolist(), high.tolist(), strict=True)):
            slack = end - start - math.floor((end - start) / step + 1 / 64) * step
            if c != column and abs(slack) > step / 4096:
                low[c] = round(start + slack / 2, places)
    return grid


def _round_integers(table: Array, precision: Precision) -> Rounded:
    """An odd step is the only kind whose every point has as many integers on either side."""
    wide = table.astype(np.uint64 if table.dtype == np.uint64 else np.int64)
    if precision.bits is None:
        assert precision.tolerance is not None
        half = min(math.floor(precision.tolerance), 2**60)
        above = wide % wide.dtype.type(2 * half + 1)
    else:
        shifted = (wide - wide.min(axis=0)).view(np.uint64)
        half = min(int(shifted.max()) // (2 * (2**precision.bits - 1)), 2**60)
        above = (shifted % np.uint64(2 * half + 1)).view(wide.dtype)
    up = above > half
    lines = wide - above + up * wide.dtype.type(2 * half + 1)
    limits = np.iinfo(table.dtype)
    low, high = wide.dtype.type(limits.min), wide.dtype.type(limits.max)
    restored = np.where(up, np.where(lines < wide, high, lines), np.where(lines > wide, low, lines))
    return Rounded(restored.clip(low, high).astype(table.dtype), lines.view(np.int64), False, True)
