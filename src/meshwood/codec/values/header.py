"""Single numbers in headers. Each function writes its value, or returns the one that it reads."""

import math
import struct

from meshwood.codec.entropy._stream import Stream
from meshwood.errors import MeshwoodError

WHAT = "a section of values"
_NARROW, _WIDE = struct.Struct("<f"), struct.Struct("<d")


def corrupt(cause: str) -> MeshwoodError:
    return MeshwoodError(f"the values are corrupt: {cause}")


def code_signed(stream: Stream, value: int = 0) -> int:
    """An integer of 64 bits."""
    folded = 2 * value if value >= 0 else ~(2 * value)
    length = stream.count(folded.bit_length())
    if length > 64:
        raise corrupt("a number has more than 64 bits")
    if length:
        folded = 1 << length - 1 | stream.raw(length - 1, folded)
    return ~(folded >> 1) if folded & 1 else folded >> 1


def code_real(stream: Stream, value: float = 0.0) -> float:
    """A finite float64, as a short decimal, a float32, or itself."""
    mantissa, exponent, narrow = (0, 0, False) if stream.decoding else _spell(value)
    if stream.raw(1, abs(mantissa) < (10**5 if narrow else 10**14)):
        value = float(f"{code_signed(stream, mantissa)}e{code_signed(stream, exponent)}")
    else:
        packing = _NARROW if stream.raw(1, narrow) else _WIDE
        bits = stream.raw(8 * packing.size, int.from_bytes(packing.pack(value), "little"))
        value = packing.unpack(bits.to_bytes(packing.size, "little"))[0]
    if not math.isfinite(value):
        raise corrupt("a grid is not finite")
    return value


def _spell(value: float) -> tuple[int, int, bool]:
    """The shortest decimal mantissa and exponent, and whether a float32 holds the value."""
    digits, _, power = repr(value).partition("e")
    whole, _, fraction = digits.partition(".")
    fraction = fraction.rstrip("0")
    narrow = abs(value) < 1e38 and _NARROW.unpack(_NARROW.pack(value))[0] == value
    return int(whole + fraction), int(power or 0) - len(fraction), narrow
