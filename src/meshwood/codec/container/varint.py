"""Whole numbers at seven bits to a byte, lowest first; the top bit says that more follow."""

import numpy as np

from meshwood.arrays import Array

# The most bytes that a reader takes. Both limits are part of the format.
IN_CONTAINER, IN_VALUES = 9, 8


def varint(value: int) -> bytes:
    groups = []
    while value > 127:
        groups.append(value & 127 | 128)
        value >>= 7
    return bytes([*groups, value])


def varints(numbers: Array) -> bytes:
    groups = max(-(-int(numbers.max(initial=0)).bit_length() // 7), 1)
    rest = numbers[:, None] >> np.arange(0, 7 * groups, 7)
    present = rest > 0
    present[:, 0] = True
    return ((rest & 127) | (rest > 127) << 7)[present].astype(np.uint8).tobytes()


def read_varint(data: bytes, offset: int, most: int) -> tuple[int, int] | None:
    """The number and the offset after it, or None if it does not end within `most` bytes."""
    value = 0
    for i, byte in enumerate(data[offset : offset + most]):
        value |= (byte & 127) << 7 * i
        if byte < 128:
            return value, offset + i + 1
    return None
