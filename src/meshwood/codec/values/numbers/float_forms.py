"""The ways in which floats stand for integers. What a form misses is patched afterwards."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from meshwood.arrays import Array
from meshwood.codec.entropy._stream import Stream
from meshwood.codec.values.header import WHAT, code_real, code_signed, corrupt
from meshwood.codec.values.numbers._digits import Digits
from meshwood.codec.values.numbers._grid import from_grid, to_grid

NOTHING = np.empty(0)
# For each base: the most digits, and the range of exponents.
MOST_DIGITS = {2: 53, 10: 17}
EXPONENTS = {2: range(-1022, 1001), 10: range(-290, 301)}
MOST_UNITS = 2.0**31


@dataclass(frozen=True)
class Grid:
    """Integer q in column c stands for origin[c] + q * step[c]."""

    origin: Array
    step: Array
    span: tuple[int, float, int] | None = None  # a column, its far end, and the bits between

    def integers(self, values: Array) -> Array:
        return to_grid(values, self.origin, self.step)[0]

    def roughly(self, integers: Array) -> Array:
        return from_grid(integers, self.origin, self.step)

    def code_numbers(self, stream: Stream, integers: Array, values: Array, guide: Array) -> Array:
        return self.roughly(integers)


def spanning_grid(origin: Array, column: int, end: float, bits: int) -> Grid:
    step = (end - float(origin[column])) / (2**bits - 1)
    return Grid(origin, np.array([step] * len(origin)), (column, end, bits))


def code_grid(stream: Stream, grid: Grid | None, columns: int) -> Grid:
    origin = _code_reals(stream, None if grid is None else grid.origin, columns)
    column, end, bits = (grid and grid.span) or (0, 0.0, 0)
    bits = stream.raw(6, bits)
    if bits:
        column = stream.count(column)
        if column >= columns:
            raise corrupt("their grid spans a column that they lack")
        grid = spanning_grid(origin, column, code_real(stream, end), bits)
    else:
        grid = Grid(origin, _code_reals(stream, None if grid is None else grid.step, columns))
    if not all(0 < step < np.inf for step in grid.step.tolist()):
        raise corrupt("their grid has no step")
    return grid


def _code_reals(stream: Stream, values: Array | None, count: int) -> Array:
    given = [] if values is None else values.tolist()
    if stream.raw(1, len(set(given)) == 1):
        return np.full(count, code_real(stream, *given[:1]))
    found = []
    for i in range(count):
        found.append(code_real(stream, *given[i : i + 1]))
        stream.check(WHAT)
    return np.array(found)


@dataclass(frozen=True)
class Numerals:
    """Integer q stands for the numbers of `digits` that are q units of base**coarse, and a bit."""

    digits: Digits
    coarse: int

    def integers(self, values: Array) -> Array:
        return self.digits.cut(values, self.coarse, MOST_UNITS)

    def roughly(self, integers: Array) -> Array:
        unit = float(f"1e{self.coarse}") if self.digits.base == 10 else np.ldexp(1.0, self.coarse)
        return integers * unit

    def code_numbers(self, stream: Stream, integers: Array, values: Array, guide: Array) -> Array:
        flat = integers.ravel(), self.coarse, values.ravel(), guide.ravel()
        return self.digits.code_rest(stream, *flat).reshape(integers.shape)


def code_digits(stream: Stream, digits: Digits | None, base: int) -> Digits:
    lowest = EXPONENTS[base][0]
    count, finest = (digits.digits, digits.finest) if digits else (0, 0)
    count = stream.raw(6, count)
    finest = lowest if stream.raw(1, finest == lowest) else code_signed(stream, finest)
    if not 0 < count <= MOST_DIGITS[base] or finest not in EXPONENTS[base]:
        raise corrupt("their digits are out of range")
    return Digits(base, count, finest)


def code_numerals(stream: Stream, numerals: Numerals | None, base: int) -> Numerals:
    digits = code_digits(stream, numerals.digits if numerals else None, base)
    coarse = code_signed(stream, numerals.coarse if numerals else 0)
    if coarse < digits.finest or coarse not in EXPONENTS[base]:
        raise corrupt("their unit is out of range")
    return Numerals(digits, coarse)


@dataclass(frozen=True)
class Printing:
    """The values are float32 numbers that were widened, or printed and read back, as float64."""

    digits: Digits | None
    shortest: bool = False

    def __call__(self, narrow: Array) -> Array:
        wide = narrow.astype(np.float64)
        if self.digits is None:
            return wide
        return self.digits.printed(wide.ravel(), self.shortest).reshape(narrow.shape)


def code_printing(stream: Stream, printing: Printing | None, dtype: Any) -> Printing | None:
    if dtype != np.float64 or not stream.raw(1, printing is not None):
        return None
    printing = printing or Printing(None)
    if not stream.raw(1, printing.digits is not None):
        return Printing(None)
    digits = code_digits(stream, printing.digits, 10)
    return Printing(digits, bool(stream.raw(1, printing.shortest)))


def unit_vectors(rows: Array) -> Array:
    """Scale rows to unit length, in float64, where the result has one right answer."""
    x, y, z = (wide := rows.astype(np.float64)).T
    length = np.sqrt(x * x + y * y + z * z)
    return (wide / np.where(length > 0, length, 1)[:, None]).astype("<f4")


Form = Grid | Numerals
