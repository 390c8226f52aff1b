"""Floats as integers times a scale, over a divisor, and the corrections that make them exact."""

import math
import struct
from typing import NamedTuple

import numpy as np

from meshwood.arrays import Array
from meshwood.codec.container.precision import Precision
from meshwood.codec.values.rounding.grids import grid_through_zero, round_fast_table

SAMPLE = 256
MOST_BITS = 38  # of an integer, so that its product with a weight does not wrap
DIVISORS = np.array([*(10.0**places for places in range(16)), 255, 65535])
# A bit of an integer costs less than one of a correction, since it may be predicted.
PREDICTED_BIT = 0.8


class Integers(NamedTuple):
    """A table as integers. The decoder gives `restored`, with corrections if it is `corrected`."""

    table: Array
    restored: Array
    scale: float = 1
    divisor: int = 1
    corrected: bool = False

    @property
    def is_real(self) -> bool:
        return self.restored.dtype.kind == "f" and self.restored.itemsize > 2

    def form(self) -> tuple[int, ...]:
        upper_half = struct.unpack("<2I", struct.pack("<d", self.scale))[1]
        return (upper_half, self.divisor - 1, self.corrected) if self.is_real else ()


def integers_of(table: Array, precision: Precision) -> Integers:
    """Round a table, and turn it into integers."""
    with np.errstate(all="ignore"):
        rounded = None if table.dtype.kind == "b" else round_fast_table(table, precision)
        if table.dtype.kind != "f" or table.itemsize == 2:
            table = table if rounded is None else rounded.restored
            bits = table.view(np.int16) if table.dtype.kind == "f" else table
            return Integers(bits.astype(np.int64), table)
        if rounded is None or rounded.grid is None:
            return _exact(table)
        found = Integers(rounded.integers, rounded.restored, float(rounded.grid.step[0]))
        return _checked(found) if rounded.outliers else found


def ranks_of(floats: Array) -> Array:
    """Number floats in their order, so that neighbouring ones differ by 1."""
    bits = floats.view(f"i{floats.itemsize}")
    return np.where(bits < 0, bits ^ np.iinfo(bits.dtype).max, bits).astype(np.int64, copy=False)


def _checked(found: Integers) -> Integers:
    """Mark the integers as `corrected` unless they alone give the restored values."""
    given = (found.table * found.scale / found.divisor).astype(found.restored.dtype, copy=False)
    return found._replace(corrected=given.tobytes() != found.restored.tobytes())


def _exact(table: Array) -> Integers:
    """Scale floats by the power of ten or two that leaves the fewest bits in a sample."""
    flat = table.reshape(-1)
    sample = np.abs(flat[np.arange(min(SAMPLE, len(flat))) * 1_000_003 % len(flat)])
    sample = sample[(sample > 1e-30) & (sample < 1e30)]
    if len(sample) < SAMPLE // 16:
        sample = np.abs(flat[(np.abs(flat) > 1e-30) & (np.abs(flat) < 1e30)])
        sample = sample[:: len(sample) // SAMPLE + 1] if len(sample) else np.ones(1, table.dtype)
    top = math.frexp(np.sort(sample)[len(sample) * 63 // 64])[1]
    divisors = DIVISORS[DIVISORS < 2.0 ** (MOST_BITS - top)]
    powers = np.ldexp(1.0, np.arange(-top, MOST_BITS - top - 4))
    inverses = np.concatenate([powers, divisors])[:, None]
    missed = (np.rint(sample * inverses) / inverses).astype(table.dtype) != sample
    bits = np.maximum(-np.log2(inverses) - np.log2(np.spacing(sample)), 0) + 1
    corrections = np.where(missed, bits, 0).mean(axis=1)
    best = int((PREDICTED_BIT * np.log2(inverses[:, 0]) + corrections).argmin())
    inverse = float(inverses[best, 0])
    grid = grid_through_zero(1 / inverse, table.shape[1])
    integers = grid.integers(table.astype(np.float64, copy=False))
    if best < len(powers):
        return _checked(Integers(integers, table, scale=1 / inverse))
    return _checked(Integers(integers, table, divisor=int(inverse)))
