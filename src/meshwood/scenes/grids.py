"""The step of the grid for each of many arrays. `verify` repeats this, so it must not change.

Every grid passes through zero, and its step has five bits, so a value on it is an exact float32.
"""

import numpy as np

from meshwood.arrays import Array
from meshwood.codec.container.precision import Precision

SHORT_MULTIPLES = 2**19  # up to here, a multiple of five bits fits the 24 of a float32
MOST_MULTIPLES = 2**30
LEAST_STEP, MOST_STEP = 2.0**-120, 2.0**100


def widest_steps(precision: Precision, low: Array, high: Array) -> Array:
    """For boxes, one to a row. A box without extent sets no bound of its own."""
    if precision.bits is None:
        return np.full(len(low), 2 * (precision.tolerance or 0))
    extents = (high - low).max(axis=1)
    return np.where(extents == 0, np.inf, extents / (2**precision.bits - 1))


def shortened(steps: Array, bits: int = 5) -> Array:
    mantissas, exponents = np.frexp(np.minimum(steps, MOST_STEP))
    return np.ldexp(np.floor(mantissas * 2**bits), exponents - bits)


def chosen_steps(widest: Array, low: Array, high: Array, binary: bool, shared: bool) -> Array:
    """0 where no grid fits, and the values must stay as they are.

    A power of two is taken if asked for by `binary`, or if the box is far from zero. Unless the
    grid is `shared` with other files, also if it keeps the corners of the box, as of a unit cube.
    """
    short, power = shortened(widest), shortened(widest, 1)
    corners = np.hstack([low, high])
    largest = np.abs(corners).max(axis=1)
    keeps_corners = (corners % power[:, None] == 0).all(axis=1) & (not shared)
    steps = np.where(keeps_corners | (largest >= SHORT_MULTIPLES * short) | binary, power, short)
    fits = np.isfinite(widest) & (steps > LEAST_STEP) & (largest < MOST_MULTIPLES * steps)
    return np.where(fits & (largest < MOST_STEP), steps, 0)


def amounts_of(steps: Array) -> list[int]:
    """As `step_of` takes them."""
    amounts: list[int] = (steps.astype(np.float32).view(np.uint32) >> 16).tolist()
    return amounts
