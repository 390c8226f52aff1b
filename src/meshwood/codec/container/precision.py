"""How exactly an array is stored, and how far its values may then move."""

import math
import struct
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np

from meshwood.arrays import Array
from meshwood.codec.container.sections import Cursor
from meshwood.errors import MeshwoodError

MOST_BITS = 32
TOLERANCE = 255


@dataclass(frozen=True)
class Precision:
    """With neither `bits` nor `tolerance`, every bit is kept."""

    bits: int | None = None
    tolerance: float | None = None

    @classmethod
    def checked(cls, bits: object, tolerance: object, what: str) -> "Precision":
        if bits is not None and tolerance is not None:
            raise MeshwoodError(f"give bits or a tolerance for {what}, not both")
        if bits is not None:
            if bits is not True and isinstance(bits, Integral) and 1 <= int(bits) <= MOST_BITS:
                return cls(bits=int(bits))
            raise MeshwoodError(
                f"bits for {what} must be a whole number from 1 to {MOST_BITS}, not {bits!r}"
            )
        if tolerance is not None:
            if tolerance is not True and isinstance(tolerance, Real) and _is_tolerance(tolerance):
                return cls(tolerance=float(tolerance))
            raise MeshwoodError(
                f"the tolerance for {what} must be a finite number above 0 and below 1e300, "
                f"not {tolerance!r}"
            )
        return EXACT

    @classmethod
    def read(cls, cursor: Cursor) -> "Precision":
        code = cursor.byte()
        if code == TOLERANCE:
            return cls.checked(None, struct.unpack("<d", cursor.take(8))[0], cursor.what)
        return cls.checked(code or None, None, cursor.what)

    def __bytes__(self) -> bytes:
        if self.tolerance is None:
            return bytes([self.bits or 0])
        return struct.pack("<Bd", TOLERANCE, self.tolerance)

    def __str__(self) -> str:
        if self.tolerance is None:
            return f"{self.bits} bits" if self.bits else "exact"
        return f"within {self.tolerance:g}"

    def bound(self, values: Array) -> float:
        """The most that rounding may move any of `values`."""
        if self.bits is None or values.size == 0:
            return self.tolerance or 0.0
        if values.dtype.kind in "iu":
            return _difference(values.max(axis=0), values.min(axis=0)) / 2 / (2**self.bits - 1)
        table = _real(values)
        with np.errstate(invalid="ignore"):
            half_side = float((table.max(axis=0) / 2 - table.min(axis=0) / 2).max())
        if math.isfinite(half_side):
            return half_side / (2**self.bits - 1)
        finite = np.isfinite(table)
        high = table.max(axis=0, where=finite, initial=-math.inf)
        low = table.min(axis=0, where=finite, initial=math.inf)
        return float(max((high / 2 - low / 2).max(), 0)) / (2**self.bits - 1)


EXACT = Precision()


def _is_tolerance(value: Any) -> bool:
    """A grid's step is twice the tolerance, and sums of a few steps must stay finite."""
    return bool(0 < value < 1e300 and float(value) > 0)


def largest_error(original: Array, restored: Array) -> float:
    """The largest difference on any axis. A value that is not finite must stay as it is."""
    if original.dtype.kind in "iu":
        return _difference(original, restored)
    a, b = _real(original), _real(restored)
    with np.errstate(invalid="ignore", over="ignore"):
        errors = np.abs(a - b)
    largest = float(errors.max(initial=0))
    if math.isnan(largest):
        errors[(a == b) | (np.isnan(a) & np.isnan(b))] = 0
        largest = float(np.nan_to_num(errors, nan=math.inf, posinf=math.inf).max())
    return largest


def _difference(a: Array, b: Array) -> float:
    """The largest, of integers that a float64 may not tell apart."""
    high, low = (np.atleast_1d(f(a, b)).astype(np.uint64) for f in (np.maximum, np.minimum))
    return float((high - low).max(initial=0))


def _real(values: Array) -> Array:
    if values.dtype == np.float64:
        return values
    if values.dtype.kind == "c":
        values = np.stack([values.real, values.imag], axis=-1)
    with np.errstate(invalid="ignore"):  # a signalling NaN
        return values.astype(np.float64, copy=False)
