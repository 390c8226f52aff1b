"""The dtype and the trailing shape of an array, and its values as a table of real numbers."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from meshwood.arrays import Array
from meshwood.codec.container.varint import IN_VALUES, read_varint, varint
from meshwood.codec.values.header import corrupt
from meshwood.errors import MeshwoodError

KINDS = ("b1", "u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f2", "f4", "f8", "c8", "c16")
MAX_AXES = 31
MOST_COLUMNS = 2**27  # less one; kernels index a row with 32 bits
_LISTED = 7  # in place of the length of a single axis


@dataclass(frozen=True)
class Layout:
    dtype: np.dtype[Any]
    shape: tuple[int, ...]  # of one row

    @property
    def real(self) -> np.dtype[Any]:
        """The dtype of the table."""
        if self.dtype.kind == "c":
            return np.dtype(f"f{self.dtype.itemsize // 2}")
        return np.dtype("u1") if self.dtype.kind == "b" else self.dtype.newbyteorder("=")

    @property
    def columns(self) -> int:
        return math.prod(self.shape) * (2 if self.dtype.kind == "c" else 1)

    def table(self, values: Array) -> Array:
        native = np.ascontiguousarray(values)
        if not native.dtype.isnative:
            native = native.byteswap()
        table = native.reshape(-1).view(self.real).reshape(len(values), self.columns)
        return table if table.flags.aligned and table.flags.writeable else table.copy()

    def array(self, table: Array) -> Array:
        if not self.dtype.isnative:
            table = table.byteswap()
        return table.reshape(-1).view(self.dtype).reshape(len(table), *self.shape)

    def pack(self) -> bytes:
        first = KINDS.index(self.dtype.str[1:]) | (self.dtype.str[0] == ">") << 4
        if not self.shape or (len(self.shape) == 1 and 0 < self.shape[0] < _LISTED):
            return bytes([first | sum(self.shape) << 5])
        sides = map(varint, self.shape)
        return b"".join([bytes([first | _LISTED << 5, len(self.shape)]), *sides])


def layout_of(values: Array, name: str) -> Layout:
    if values.dtype.str[1:] not in KINDS:
        raise MeshwoodError(
            f"{name}: dtype {values.dtype} cannot be stored portably; "
            "convert it to an integer, float64 or complex128"
        )
    shape = values.shape[1:]
    if len(shape) > MAX_AXES or math.prod(side or 1 for side in shape) >= MOST_COLUMNS:
        raise MeshwoodError(f"{name}: rows of shape {shape} are too large to be stored")
    return Layout(values.dtype, shape)


def unpack_layout(data: bytes) -> tuple[Layout, bytes]:
    """Also returns the bytes that follow."""
    try:
        dtype = np.dtype("<>"[data[0] >> 4 & 1] + KINDS[data[0] & 15])
        if dtype.isnative:
            dtype = np.dtype(KINDS[data[0] & 15])
        side = data[0] >> 5
        if side != _LISTED:
            return Layout(dtype, (side,) if side else ()), data[1:]
        shape, place = [], 2
        for _ in range(data[1]):
            if not (found := read_varint(data, place, IN_VALUES)):
                raise corrupt("a number is cut short or too long")
            side, place = found
            shape.append(side)
    except IndexError:
        raise corrupt("their dtype or shape is unknown") from None
    if len(shape) > MAX_AXES or math.prod(side or 1 for side in shape) >= MOST_COLUMNS:
        raise corrupt("their shape is too large")
    return Layout(dtype, tuple(shape)), data[place:]
