"""Rounding a table to a grid, with an error bound that holds in the values' own dtype."""

import math
from dataclasses import dataclass

import numpy as np

from meshwood.arrays import Array
from meshwood.codec.container.precision import EXACT, Precision
from meshwood.codec.values.numbers._grid import find_outliers, finite_bounds, to_grid
from meshwood.codec.values.numbers.float_forms import Grid, spanning_grid
from meshwood.codec.values.rounding.steps import (
    FAST_STEP_BITS,
    TOLERANCE_STEP_BITS,
    shortened,
    widest_steps,
)


@dataclass(frozen=True)
class Rounded:
    restored: Array  # the values that the decoder is to give
    integers: Array
    grid: Grid | None = None
    points: Array | None = None  # `integers` before rounding
    outliers: bool = True  # some of `restored` may be off the grid
    idle: bool = False  # the grid changes little or nothing, so the values' own form may cost less


def grid_through_zero(step: float, columns: int) -> Grid:
    return Grid(np.zeros(columns), np.full(columns, step))


def round_table(table: Array, precision: Precision, *, centred: bool = False) -> Rounded | None:
    """Round an array of a mesh. Return None if it is to stay exact, or if no grid fits.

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
        step = shortened(widest_steps(precision, low, high), TOLERANCE_STEP_BITS)
        grid, bound = grid_through_zero(float(step), table.shape[1]), precision.tolerance
    else:
        grid = _box_grid(low, high, precision, centred=centred)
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
    return Rounded(restored, integers, grid, points, outliers=len(outliers) > 0, idle=idle)


def round_fast_table(table: Array, precision: Precision) -> Rounded | None:
    """Round as `round_table` does, but for the fast profile, whose grids have no origin."""
    if precision.bits is None:
        return round_table(table, precision)
    if table.dtype.kind != "f" or table.itemsize == 2:
        return None  # the format has no step for these, so rounding them would save nothing
    wide = table.astype(np.float64, copy=False)
    low, high = finite_bounds(wide)
    bound = float(widest_steps(precision, low, high)) / 2
    # The step leaves room for rounding each value to its type.
    grain = float(np.spacing(table.dtype.type(max(-low.min(), high.max()))))
    if not (4 * grain < bound < 1e290 and grain > 1e-290):
        return None
    step = float(shortened(2 * (bound - grain), FAST_STEP_BITS))
    grid = grid_through_zero(step, table.shape[1])
    integers = grid.integers(wide)
    restored = (integers * step).astype(table.dtype, copy=False)
    if math.isfinite(wide.sum() + restored.sum()):
        return Rounded(restored, integers, grid, outliers=False)
    return Rounded(np.where(np.isfinite(wide + restored), restored, table), integers, grid)


def round_scene_table(table: Array, steps: Array) -> Rounded:
    """Round each row to a multiple of its own step, from `scene_steps`. A step of 0 gives zeros."""
    each = steps[:, None]
    in_steps = np.ascontiguousarray(np.where(each > 0, table / each, 0))
    integers = grid_through_zero(1.0, table.shape[1]).integers(in_steps).astype(np.int32)
    return Rounded((integers * each).astype(np.float32), integers, outliers=False)


def _pull_in(restored: Array, values: Array, bound: float, reached: Array) -> Array:
    """Move each towards its value until it is within `bound`; to the value if not `reached`."""
    wide = values.astype(np.float64)
    pulled = np.clip(restored, wide - bound, wide + bound).astype(values.dtype)
    pulled = np.where(_within(pulled, wide, bound), pulled, np.nextafter(pulled, values))
    return np.where(reached & _within(pulled, wide, bound), pulled, values)


def _within(restored: Array, wide: Array, bound: float) -> Array:
    """Test the bound exactly. A difference that rounds to it is judged by its rounding error."""
    difference = restored - wide
    moved = difference - restored
    lost = (restored - (difference - moved)) - (wide + moved)
    size = np.abs(difference)
    return (size < bound) | (size == bound) & (np.sign(lost) != np.sign(difference))


def _box_grid(low: Array, high: Array, precision: Precision, *, centred: bool) -> Grid:
    """Return the grid whose lines include both ends of the box's longest side."""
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
    """Round integers with an odd step, so that each line has as many of them on either side."""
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
    lines = np.where(up, wide - above + wide.dtype.type(2 * half + 1), wide - above)
    limits = np.iinfo(table.dtype)
    low, high = wide.dtype.type(limits.min), wide.dtype.type(limits.max)
    restored = np.where(up, np.where(lines < wide, high, lines), np.where(lines > wide, low, lines))
    return Rounded(restored.clip(low, high).astype(table.dtype), lines.view(np.int64))
