"""Floats as integers times a scale, over a divisor, and the corrections that make them exact."""

import math
import struct
from typing import NamedTuple

import numpy as np

from meshwood.arrays import Array
from meshwood.codec.container.precision import EXACT, Precision
from meshwood.codec.values.numbers._grid import finite_bounds, to_grid
from meshwood.codec.values.search.rounding import round_table

SAMPLE = 256
MOST_BITS = 38  # of an integer, so that its product with a weight does not wrap
DIVISORS = np.array([*(10.0**places for places in range(16)), 255, 65535])
# A bit of an integer costs less than one of a correction, since it may be predicted.
PREDICTED_BIT = 0.8


class Integers(NamedTuple):
    """`restored` is what the decoder gives. If `corrected`, the integers alone do not give it."""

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
    """Only float32 and float64 are rounded."""
    if table.dtype.kind != "f":
        return Integers(table.astype(np.int64), table)
    if table.itemsize == 2:
        return Integers(table.view(np.int16).astype(np.int64), table)
    with np.errstate(all="ignore"):
        return (precision != EXACT and _rounded(table, precision)) or _exact(table)


def ranks_of(floats: Array) -> Array:
    bits = floats.view(f"i{floats.itemsize}")
    return np.where(bits < 0, bits ^ np.iinfo(bits.dtype).max, bits).astype(np.int64, copy=False)


def _on_grid(wide: Array, step: float) -> Array:
    return to_grid(wide, np.zeros(wide.shape[1]), np.full(wide.shape[1], step))[0]


def _rounded(table: Array, precision: Precision) -> Integers | None:
    if precision.bits is None:
        rounded = round_table(table, precision, False)
        if rounded is None or rounded.grid is None:
            return None
        return _checked(rounded.integers, rounded.restored, float(rounded.grid.step[0]), 1)
    wide = table.astype(np.float64, copy=False)
    low, high = finite_bounds(wide)
    bound = float((high / 2 - low / 2).max()) / (2**precision.bits - 1)
    # The step leaves room for rounding each value to its type.
    grain = float(np.spacing(table.dtype.type(max(-low.min(), high.max()))))
    if not (4 * grain < bound < 1e290 and grain > 1e-290):
        return None
    mantissa, exponent = math.frexp(2 * (bound - grain))
    step = math.ldexp(math.floor(mantissa * 2**21), exponent - 21)
    integers = _on_grid(wide, step)
    restored = (integers * step).astype(table.dtype, copy=False)
    if math.isfinite(wide.sum() + restored.sum()):
        return Integers(integers, restored, step)
    return _checked(integers, np.where(np.isfinite(wide + restored), restored, table), step, 1)


def _checked(integers: Array, restored: Array, scale: float, divisor: int) -> Integers:
    given = (integers * scale / divisor).astype(restored.dtype, copy=False)
    return Integers(integers, restored, scale, divisor, given.tobytes() != restored.tobytes())


def _exact(table: Array) -> Integers:
    """With the decimal places or the power of two that leave the fewest bits, on a sample."""
    flat = table.reshape(-1)
    sample = np.abs(flat[np.arange(min(SAMPLE, len(flat))) * 1_000_003 % len(flat)])
    sample = sample[(sample > 1e-30) & (sample < 1e30)]
    if len(sample) < SAMPLE // 16:
        sample = np.abs(flat[(np.abs(flat) > 1e-30) & (np.abs(flat) < 1e30)])
        sample = sample[:: len(sample) // SAMPLE + 1] if len(sample) else np.ones(1, table.dtype)
    top = math.frexp(np.sort(sample)[len(sample) * 63 // 64])[1]
    divisors = DIVISORS[DIVISORS < 2.0 ** (MOST_BITS - top)]
    inverses = np.concatenate([np.ldexp(1.0, np.arange(-top, MOST_BITS - top - 4)), divisors])[
        :, None
    ]
    missed = (np.rint(sample * inverses) / inverses).astype(table.dtype) != sample
    bits = np.maximum(-np.log2(inverses) - np.log2(np.spacing(sample)), 0) + 1
    best = int((PREDICTED_BIT * np.log2(inverses[:, 0]) + (missed * bits).mean(axis=1)).argmin())
    inverse = float(inverses[best, 0])
    integers = _on_grid(table.astype(np.float64, copy=False), 1 / inverse)
    if best < len(inverses) - len(divisors):
        return _checked(integers, table, 1 / inverse, 1)
    return _checked(integers, table, 1, int(inverse))
