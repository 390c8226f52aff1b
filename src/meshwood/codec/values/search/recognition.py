"""The encoder's search for the form that a table of floats was made in."""

import math

import numpy as np

from meshwood.arrays import Array
from meshwood.codec.values.numbers._digits import Digits
from meshwood.codec.values.numbers.float_forms import EXPONENTS, Form, Grid, Numerals, Printing

SAMPLE = 400  # values; enough to see a form that one in a hundred of them breaks
PATCH_BITS = 12  # for a patch, beyond the bits of the change itself
MOST_LENGTH = 28  # bits of the integers, so that with a sign they fit one group of 30
MOST_MISSED = 0.2  # past this share of patches, 42 bits each, a printing cannot win


def recognise(table: Array) -> tuple[Form, Printing | None]:
    """The form that leaves the fewest bits to code, judged by a sample of distinct values."""
    flat = table.ravel()
    sample = np.abs(flat[np.arange(min(SAMPLE, len(flat))) * 1_000_003 % len(flat)])
    sample = np.unique(sample[(sample > 0) & (sample < np.inf)])
    if len(sample) < SAMPLE // 8:
        sample = np.unique(np.abs(flat[np.isfinite(flat) & (flat != 0)]))
        sample = sample[:: len(sample) // SAMPLE + 1]
    wide = sample.astype(np.float64)
    # Digits cannot scale the values at the very ends of float64; those become patches.
    sample = sample[(wide > 1e-270) & (wide < 1e290)]
    if len(sample) == 0:
        return Numerals(Digits(2, 1, 0), 0), None

    cost, digits, decimal = _best_digits(sample)
    printing = None
    if sample.dtype == np.float64 and sample[-1] < 1e38 and sample[0] > 1e-44:
        narrow = sample.astype(np.float32)
        # Nine digits always tell a float32. A patch changes about 30 bits, and a tie keeps none.
        shortest = Printing(Digits(10, 9, EXPONENTS[10][0]), True)
        for candidate in Printing(None), Printing(decimal), shortest:
            missed = np.count_nonzero(candidate(narrow) != sample) / len(sample)
            if missed < MOST_MISSED:
                narrow_cost, narrow_digits, _ = _best_digits(narrow)
                if narrow_cost + missed * (30 + PATCH_BITS) < cost - 0.05:
                    cost, digits = narrow_cost + missed * (30 + PATCH_BITS), narrow_digits
                    printing = candidate
    if digits.base == 2:
        grid = _find_grid(table.astype(np.float32) if printing else table, cost)
        if grid:
            return grid, printing
    return Numerals(
        digits, _coarsest(table, digits, float(sample[len(sample) * 63 // 64]))
    ), printing


def _best_digits(sample: Array) -> tuple[float, Digits, Digits]:
    """The mean bits below the point, the digits that need so few, and the best decimal ones."""
    wide = sample.astype(np.float64)
    exact_bits = -np.log2(np.spacing(sample).astype(np.float64))
    found = []
    for base, most in (10, 16), (2, np.finfo(sample.dtype).nmant + 1):
        lowest = EXPONENTS[base][0]
        first, last = Digits(base, most, lowest).measure(wide, sample.dtype == np.float32)
        # Let the longest 0, 1, 2, ... 32 in 128 of the values be patched.
        ranks = np.array([0, 1, 2, 4, 8, 16, 32]) * len(sample) // 128
        counts = np.minimum(np.sort(first - last)[::-1][ranks], most)
        finests = np.maximum(np.sort(last)[ranks], lowest)
        # Either the digits are limited or the places are; a fixed place wins a tie.
        counts = np.concatenate([np.full(len(ranks), most), counts])
        finests = np.concatenate([finests, np.full(len(ranks), lowest)])
        units = np.maximum(first - counts[:, None], finests[:, None])
        bits = np.where(units <= last, units * -math.log2(base), exact_bits + PATCH_BITS)
        costs = bits.mean(axis=1)
        best = int(costs.argmin())
        found.append((float(costs[best]), Digits(base, int(counts[best]), int(finests[best]))))
    cost, digits = found[1] if found[1][0] <= found[0][0] else found[0]
    return cost, digits, found[0][1]


def _coarsest(table: Array, digits: Digits, usual: float) -> int:
    """The unit of the largest values, leaving out any that are far above the usual ones."""
    sizes = np.abs(table).ravel().astype(np.float64)
    largest = float(sizes.max(where=sizes < min(usual * 1024, 1e290), initial=usual))
    first = int(
        Digits(digits.base, 1, EXPONENTS[digits.base][0]).measure(np.array([largest]), False)[0, 0]
    )
    if float(digits.base) ** (first - 1) > largest:
        first -= 1
    fitting = math.ceil(math.log(largest, digits.base) - MOST_LENGTH / math.log2(digits.base))
    return max(first - digits.digits, digits.finest, fitting)


def _find_grid(table: Array, cost: float) -> Grid | None:
    """The grid that the values were rounded to before, if it is much coarser than their digits."""
    if table.shape[1] > 16:  # each column takes a sort, and its own header
        return None
    origin, steps = [], []
    for column in table.T:
        values = np.unique(column[:: len(column) // 50_000 + 1]).astype(np.float64)
        values = values[np.abs(values) < 1e290]
        if len(values) == 0:
            return None
        origin.append(values[0])
        if len(values) == 1:
            steps.append(0.0)
            continue
        gaps = np.diff(values)
        step = gaps.min()
        if step < 16 * 2**-cost:  # it would save under four bits a value
            return None
        # Each estimate of the step is good enough to count the lines in longer gaps.
        for reach in 1.5, 8, 128, math.inf:
            short = gaps[gaps < reach * step]
            step = short.sum() / np.rint(short / step).sum()
        lines = (values - values[0]) / step
        if np.abs(lines - np.rint(lines)).max() * step > 8 * np.spacing(
            np.abs(values).max().astype(table.dtype)
        ):
            return None
        steps.append(step)
    # Prediction across columns assumes that their steps are alike.
    if max(steps) == 0 or max(steps) > 8 * min(step for step in steps if step):
        return None
    return Grid(np.array(origin), np.array([step or max(steps) for step in steps]))
