"""Rounding the weights of joints so that those of each vertex still sum to 1."""

import numpy as np

from meshwood.arrays import Array
from meshwood.codec.container.precision import Precision
from meshwood.codec.values.rounding.steps import shortened


def weight_step(precision: Precision) -> float:
    """Return a power of two. To keep the sum, a weight may move by up to this whole step."""
    return float(shortened(min(precision.tolerance or 2.0 ** -(precision.bits or 1), 1.0), 1))


def whole_shares(weights: Array, total: int) -> tuple[Array, Array]:
    """Share `total` out in each row by largest remainders. Return the shares, and the errors."""
    wide = weights.astype(np.float64)
    sums = sum(wide.T)[:, None]  # type: ignore[index]
    wanted = wide / np.where(sums > 0, sums, 1) * total
    shares = np.floor(wanted)
    missing = np.where(sums > 0, total, 0) - shares.sum(axis=1, keepdims=True)
    shares += np.argsort(np.argsort(shares - wanted, axis=1, kind="stable"), axis=1) < missing
    return shares.astype(np.int32), np.abs(shares - wanted).max(axis=1) / total
