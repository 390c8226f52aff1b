"""The arithmetic of docs/format-values.md, without NumPy's rules or the platform's `libm`.

A float32 result is the float64 result, rounded. For + - * / and the square root of float32
operands, this is the same as rounding once.
"""

import math
import operator
import struct
import sys
from array import array


def divide(a, b):
    try:
        return a / b
    except ZeroDivisionError:
        return a * math.copysign(math.inf, b)


def sqrt(x):
    root = math.sqrt(x) if x >= 0 else math.nan
    return f32(root) if isinstance(x, Float32) else root


def rounded(x):
    return array("f", [x])[0]


def f32(x):
    return Float32(array("f", (x,))[0])


def arithmetic(operation):
    def forwards(self, other):
        if type(other) is Vector:
            return NotImplemented
        a, b = array("f", (self, other))
        return Float32(array("f", (operation(a, b),))[0])

    def backwards(self, other):
        return f32(operation(rounded(other), float(self)))

    return forwards, backwards


def comparison(operation):
    return lambda self, other: operation(float(self), rounded(other))


class Float32(float):
    __slots__ = ()
    __add__, __radd__ = arithmetic(operator.add)
    __sub__, __rsub__ = arithmetic(operator.sub)
    __mul__, __rmul__ = arithmetic(operator.mul)
    __truediv__, __rtruediv__ = arithmetic(divide)
    __lt__, __le__ = comparison(operator.lt), comparison(operator.le)
    __gt__, __ge__ = comparison(operator.gt), comparison(operator.ge)

    def __neg__(self):
        return Float32(-float(self))

    def __abs__(self):
        return Float32(abs(float(self)))


def by_element(operation):
    def forwards(self, other):
        others = other.parts if type(other) is Vector else self.spread(other)
        return Vector(self.code, [*map(operation, self.parts, others)])

    def backwards(self, other):
        return Vector(self.code, [*map(operation, self.spread(other), self.parts)])

    return forwards, backwards


class Vector:
    """Of float32 or float64, as `code` is "f" or "d"."""

    __slots__ = "code", "parts"

    def __init__(self, code, parts):
        self.code, self.parts = code, array(code, parts)

    def spread(self, scalar):
        return array(self.code, (scalar,)) * len(self.parts)

    __add__, __radd__ = by_element(operator.add)
    __sub__, __rsub__ = by_element(operator.sub)
    __mul__, __rmul__ = by_element(operator.mul)
    __truediv__, __rtruediv__ = by_element(divide)

    def __neg__(self):
        return Vector(self.code, map(operator.neg, self.parts))

    def __iter__(self):
        return map(Float32 if self.code == "f" else float, self.parts)

    def __getitem__(self, place):
        if isinstance(place, slice):
            return Vector(self.code, self.parts[place])
        return Float32(self.parts[place]) if self.code == "f" else self.parts[place]


def bits32(x):
    return int.from_bytes(array("f", (x,)), sys.byteorder)


def pattern(x, dtype):
    size = int(dtype[1:])
    if dtype[0] != "f":
        return x % 256**size
    layout = {2: "<e", 4: "<f", 8: "<d"}[size]
    try:
        packed = struct.pack(layout, x)
    except OverflowError:
        packed = struct.pack(layout, math.copysign(math.inf, x))
    return int.from_bytes(packed, "little")


PRIMITIVES = {
    "divide": divide,
    "sqrt": sqrt,
    "rint": round,
    "f32": f32,
    "vec": lambda *parts: Vector("d", parts),
    "vec32": lambda *parts: Vector("f", parts),
    "pattern": pattern,
    "bits32": bits32,
    "bits64": lambda x: pattern(x, "f8"),
    "float_of_bits32": lambda bits: struct.unpack("<f", bits.to_bytes(4, "little"))[0],
    "float_of_bits64": lambda bits: struct.unpack("<d", bits.to_bytes(8, "little"))[0],
    "decimal": lambda m, e: float(f"{m}e{e}"),
}
