"""The step of a grid, which is the distance between its lines."""

import numpy as np
from numpy.typing import ArrayLike

from meshwood.arrays import Array
from meshwood.codec.container.precision import Precision

# The significant bits of a step. With few, its multiples are exact floats, and need no patches.
TOLERANCE_STEP_BITS, FAST_STEP_BITS, SCENE_STEP_BITS = 8, 21, 5
# A scene multiplies an int32 by a float32 step. The product is exact up to this many steps.
EXACT_MULTIPLES, MOST_MULTIPLES = 2 ** (24 - SCENE_STEP_BITS), 2**30
LEAST_SCENE_STEP, MOST_SCENE_STEP = 2.0**-120, 2.0**100
FINEST_UNIT_STEP = 2.0**-20  # of a direction or a weight; a float32 has little more


def widest_steps(precision: Precision, low: Array, high: Array) -> Array:
    """Return the widest step that the precision allows in a box, or in each row of boxes.

    With `bits`, a box that is a single point allows any step, and gives infinity.
    """
    if precision.bits is None:
        return np.full(low.shape[:-1], 2 * (precision.tolerance or 0))
    extents = (high - low).max(axis=-1)
    return np.where(extents == 0, np.inf, extents / (2**precision.bits - 1))


def shortened(steps: ArrayLike, bits: int) -> Array:
    """Round steps down to so many significant bits. One bit gives a power of two."""
    mantissas, exponents = np.frexp(steps)
    return np.ldexp(np.floor(mantissas * 2**bits), exponents - bits)


def scene_steps(widest: Array, low: Array, high: Array, *, binary: Array | bool) -> Array:
    """Choose a step that a scene can hold for each box, or 0 if its values must stay exact.

    The step is a power of two where `binary` asks for one, if the box is far from zero, or if that
    keeps its corners, as of a unit cube. A tolerance asks for one, since it holds at any distance.
    """
    allowed = np.minimum(widest, MOST_SCENE_STEP)
    short, power = shortened(allowed, SCENE_STEP_BITS), shortened(allowed, 1)
    corners = np.hstack([low, high])
    largest = np.abs(corners).max(axis=1)
    keeps_corners = (corners % power[:, None] == 0).all(axis=1)
    steps = np.where(keeps_corners | (largest >= EXACT_MULTIPLES * short) | binary, power, short)
    fits = np.isfinite(widest) & (steps > LEAST_SCENE_STEP) & (largest < MOST_MULTIPLES * steps)
    return np.where(fits & (largest < MOST_SCENE_STEP), steps, 0)
