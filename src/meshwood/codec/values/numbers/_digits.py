"""Floats as whole numbers of units: m * base**e, where m has a bounded number of digits.

Small numbers have finer units than large ones. All are cut to the coarsest unit for prediction,
and the digits that were cut off are coded afterwards.
"""

import cython
import numpy as np
from cython.cimports.libc.math import fabs, floor
from cython.cimports.libc.stdint import int64_t
from cython.cimports.libc.string import memcpy
from cython.cimports.meshwood._intrinsics import bit_length
from cython.cimports.meshwood.codec.entropy._hashing import scatter
from cython.cimports.meshwood.codec.entropy._range import (
    NUMBER_COUNTERS,
    Coder,
    code_below,
    code_counted,
    code_number,
    code_raw,
)
from cython.cimports.meshwood.codec.entropy._stream import Stream
from cython.cimports.meshwood.codec.values.numbers._number import Number

from meshwood.arrays import Array

Remainders = cython.struct(
    coder=cython.pointer(Coder),
    cache=cython.pointer(int64_t),
    shift=cython.int,
    counters=cython.uint[64],
    numbers=cython.uint[NUMBER_COUNTERS],
)

TENS = cython.declare(cython.double[309])
for _power in range(309):
    TENS[_power] = float(int("1" + "0" * _power))


@cython.final
@cython.cclass
class Digits:
    """The numbers with at most `digits` digits in `base` 2 or 10, and no unit below base**finest.

    Exponents must lie in -1022..1023 for base 2, and in -290..308 for base 10.
    """

    base = cython.declare(cython.int, visibility="readonly")
    digits = cython.declare(cython.int, visibility="readonly")
    finest = cython.declare(cython.int, visibility="readonly")
    whole = cython.declare(int64_t[56])

    def __init__(self, base: int, digits: int, finest: int) -> None:
        self.base, self.digits, self.finest = base, digits, finest
        i: cython.int
        self.whole[0] = 1
        for i in range(self.digits):
            self.whole[i + 1] = self.whole[i] * self.base

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def scaled(self, x: cython.double, exponent: cython.int) -> cython.double:
        if self.base == 10:
            return x * TENS[exponent] if exponent >= 0 else x / TENS[-exponent]
        bits: int64_t = cython.cast(int64_t, max(exponent + 1023, 1)) << 52
        power: cython.double = 0
        memcpy(cython.address(power), cython.address(bits), 8)
        return x * power

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def split(self, x: cython.double, digits: cython.int) -> Number:
        """The nearest number of so many digits to a finite x >= 0."""
        bits: int64_t = 0
        memcpy(cython.address(bits), cython.address(x), 8)
        lead: cython.int = (bits >> 52) - 1023
        if self.base == 10:
            lead = max(lead * 78913 >> 18, -300)
            lead += x >= self.scaled(1, lead + 1)
        number = cython.declare(Number)
        number.exponent = max(lead + 1 - digits, self.finest)
        units: cython.double = self.scaled(x, -number.exponent)
        number.mantissa = cython.cast(int64_t, units)
        rest: cython.double = units - number.mantissa
        if digits > 9 and self.base == 10 and -22 <= number.exponent < 0:
            # For a float32, both halves of the power multiply exactly.
            power: cython.double = TENS[-number.exponent]
            high: cython.double = cython.cast(cython.float, power)
            rest = x * high - number.mantissa + x * (power - high)
            number.mantissa += cython.cast(int64_t, floor(rest))
            rest -= floor(rest)
        number.mantissa += (rest > 0.5) | (rest == 0.5) & number.mantissa
        if number.mantissa == self.whole[digits]:
            number.mantissa = self.whole[digits - 1]
            number.exponent += 1
        return number

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def nearest(self, x: cython.double, digits: cython.int) -> cython.double:
        if not 0 < fabs(x) < 1e300:
            return x
        number: Number = self.split(fabs(x), digits)
        size: cython.double = self.scaled(number.mantissa, number.exponent)
        return -size if x < 0 else size

    def printed(self, values: cython.double[::1], shortest: cython.bint) -> Array:
        """The nearest numbers; or those of fewest digits that are nearest to the same float32."""
        result = np.empty(values.shape[0])
        out: cython.double[::1] = result
        i: cython.Py_ssize_t
        digits: cython.int
        with cython.nogil:
            for i in range(values.shape[0]):
                for digits in range(
                    min(6, self.digits) if shortest else self.digits, self.digits + 1
                ):
                    out[i] = self.nearest(values[i], digits)
                    if cython.cast(cython.float, out[i]) == values[i]:
                        break
        return result

    def measure(self, values: cython.double[::1], narrow: cython.bint) -> Array:
        """For each value > 0: the exponents just past its first digit and of its last.

        The last is far lower if `digits` are too few. `narrow` values need only agree as float32.
        """
        result = np.empty((2, values.shape[0]), np.int32)
        out: cython.int[:, ::1] = result
        i: cython.Py_ssize_t
        digits: cython.int
        with cython.nogil:
            for i in range(values.shape[0]):
                for digits in range(
                    min(6, self.digits) if self.base == 10 else self.digits, self.digits + 1
                ):
                    number: Number = self.split(values[i], digits)
                    back: cython.double = self.scaled(number.mantissa, number.exponent)
                    out[0, i], out[1, i] = number.exponent + digits, number.exponent - 99
                    if back > 0 and values[i] == (
                        cython.cast(cython.float, back) if narrow else back
                    ):
                        out[1, i] = number.exponent
                        while number.mantissa % self.base == 0:
                            number.mantissa //= self.base
                            out[1, i] += 1
                        break
        return result

    def cut(self, values: cython.double[:, ::1], coarse: cython.int, most: cython.double) -> Array:
        """The values in whole units of base**coarse, towards zero.

        One that is not below `most` units in size takes the result of the row before.
        """
        result = np.zeros((values.shape[0], values.shape[1]), np.int64)
        out: int64_t[:, ::1] = result
        bound: cython.double = min(self.scaled(most, coarse), 1e300)
        i: cython.Py_ssize_t
        c: cython.Py_ssize_t
        with cython.nogil:
            for i in range(values.shape[0]):
                for c in range(values.shape[1]):
                    if not fabs(values[i, c]) < bound:
                        out[i, c] = out[max(i - 1, 0), c]
                        continue
                    number: Number = self.split(fabs(values[i, c]), self.digits)
                    drop: cython.int = coarse - number.exponent
                    if drop < 0:
                        number.mantissa *= self.whole[min(-drop, self.digits)]
                    elif drop > 0:
                        number.mantissa //= self.whole[min(drop, self.digits)]
                    out[i, c] = -number.mantissa if values[i, c] < 0 else number.mantissa
        return result

    def code_rest(
        self,
        stream: Stream,
        units: int64_t[::1],
        coarse: cython.int,
        values: cython.double[::1],
        guide: cython.double[::1],
    ) -> Array:
        """Code the digits of `values` that `cut` left out of `units`. Returns the numbers.

        `values` is empty when decoding. `guide` is empty, or holds a likely value for each.
        """
        result = np.empty(units.shape[0])
        out: cython.double[::1] = result
        state = cython.declare(Remainders)
        r: cython.pointer[Remainders] = cython.address(state)
        r.coder = cython.address(stream.coder)
        # The cap keeps the cache at 16 MB. It decides which keys collide: it is part of the format.
        r.shift = 64 - min(bit_length(units.shape[0]) + 1, 20) if coarse > self.finest else 63
        cache: int64_t[::1] = np.zeros(2 << 64 - r.shift, np.int64)
        r.cache = cython.address(cache[0])
        exponents: cython.uint[::1] = np.zeros(NUMBER_COUNTERS, np.uint32)
        i: cython.Py_ssize_t
        for i in range(64):
            r.counters[i] = 0
        for i in range(NUMBER_COUNTERS):
            r.numbers[i] = 0
        writing: cython.bint = not r.coder.decoding
        number: Number = self.split(0, self.digits)
        x: cython.double = 0
        guided: cython.int = 0
        with cython.nogil:
            for i in range(units.shape[0]):
                size: int64_t = (-units[i] if units[i] < 0 else units[i]) & (
                    cython.cast(int64_t, 1) << 53
                ) - 1
                negative: cython.int = units[i] < 0
                if coarse == self.finest or size >= self.whole[self.digits - 1]:
                    out[i] = self.scaled(units[i], coarse)
                    continue
                if r.coder.failed:
                    break
                if writing:
                    x = fabs(values[i]) if fabs(values[i]) < 1e300 else 0
                    number = self.split(x, self.digits)
                if size:
                    length: cython.int = bit_length(size) if self.base == 2 else 1
                    while size >= self.whole[length]:
                        length += 1
                    exponent: cython.int = max(coarse + length - self.digits, self.finest)
                    span: int64_t = self.whole[coarse - exponent]
                    first: int64_t = size * span
                    key: int64_t = size
                else:
                    if code_counted(r.coder, r.counters, number.mantissa == 0):
                        out[i] = 0
                        continue
                    negative = code_counted(r.coder, r.counters + 1, writing and values[i] < 0)
                    key = code_number(
                        r.coder, cython.address(exponents[0]), max(coarse - number.exponent, 0)
                    )
                    exponent = coarse - min(key, coarse - self.finest)
                    first = self.whole[self.digits - 1] if exponent > self.finest else 0
                    span = self.whole[min(self.digits, coarse - exponent)] - first
                    if span <= 0:
                        first, span = 0, 1
                    key = -1 - key
                rest: int64_t = max(0, min(span - 1, number.mantissa - first))
                likely: int64_t = -1
                if guide.shape[0] and fabs(guide[i]) < 1e300:
                    number = self.split(fabs(guide[i]), self.digits)
                    likely = number.mantissa - first if number.exponent == exponent else -1
                if 0 <= likely < span:
                    guided = code_counted(r.coder, r.counters + 2 + guided, rest == likely)
                    rest = likely if guided else _code_remainder(r, key, span, rest)
                else:
                    rest = _code_remainder(r, key, span, rest)
                out[i] = self.scaled(-first - rest if negative else first + rest, exponent)
        return result


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _code_remainder(
    r: cython.pointer[Remainders], key: int64_t, span: int64_t, rest: int64_t
) -> int64_t:
    """One of `span` values. It may equal or lie near the last one under `key`, or an end."""
    entry: cython.pointer[int64_t] = r.cache + 2 * (scatter(key) >> r.shift)
    seen: cython.int = entry[0] == key
    bits: cython.int = bit_length(span - 1)
    counters: cython.p_uint = r.counters + 4 + 12 * min(bits >> 1, 3) + 6 * (key < 0)
    near: int64_t = entry[1] if seen else 0
    if code_counted(r.coder, counters + seen, rest == near):
        rest = near
    else:
        gap: int64_t = (rest - near + span + (span >> 1)) % span - (span >> 1)
        if bits > 12 and code_counted(
            r.coder, counters + 2 + seen, bit_length(max(gap, -gap)) < bits >> 1
        ):
            gap = code_number(r.coder, r.numbers, 2 * gap ^ gap >> 63)
            gap = (gap >> 1 ^ -(gap & 1)) % span
        elif span > 1:
            # The gap is not zero, and the top of it takes up the slack of the raw bits.
            gap = gap + span - 1 if gap < 0 else gap - 1
            bits = max(bits - 16, 0)
            top: int64_t = code_below(r.coder, (span - 2 >> bits) + 1, gap >> bits)
            gap = (top << bits | code_raw(r.coder, bits, gap)) + 1
        rest = (near + gap + span) % span
    entry[0], entry[1] = key, rest
    return rest
