"""The owner of a range coder's bytes. The arithmetic is inline, in `_range.pxd`."""

from typing import TYPE_CHECKING, Any

import cython
from cython.cimports.libc.stdint import UINT64_MAX, uint8_t, uint32_t, uint64_t
from cython.cimports.libc.stdlib import free
from cython.cimports.libc.string import memset
from cython.cimports.meshwood.codec.entropy._range import (
    BOUNDED_COUNTERS,
    code_bounded,
    code_raw,
    raise_low,
    read_word,
    write_word,
)

from meshwood.errors import MeshwoodError


@cython.cclass
class Stream:
    """`Stream()` encodes and `Stream(data)` decodes. Kernels work on its `coder`."""

    if TYPE_CHECKING:
        coder: Any

    def __init__(self, data: bytes | None = None) -> None:
        self.coder.range = UINT64_MAX
        if data is not None:
            self.source = data
            self.coder.decoding = True
            self.coder.data = cython.cast(cython.pointer(uint8_t), self.source)
            self.coder.size = len(data)
            self.coder.low = read_word(cython.address(self.coder)) << 32
            self.coder.low |= read_word(cython.address(self.coder))

    def __dealloc__(self) -> None:
        if not self.coder.decoding:
            free(self.coder.data)

    @property
    def decoding(self) -> bool:
        return self.coder.decoding

    @property
    def size(self) -> int:
        """When decoding: the bytes given, and the zeros that the encoder may have left out."""
        return self.coder.size + 8

    @property
    def written(self) -> int:
        """When encoding: the bytes so far, less up to eight that are not yet settled."""
        return self.coder.position

    def raw(self, bits: int, value: int = 0) -> int:
        """Write `value` in so many bits and return it, or return the one that is read."""
        return code_raw(cython.address(self.coder), bits, value)

    def count(self, value: int = 0) -> int:
        """Likewise for a number of any size below 2**63 - 1, in Elias's delta code."""
        length = (value + 1).bit_length()
        width = 0
        while width < 5 and self.raw(1, length >> width > 1):
            width += 1
        length = 1 << width | self.raw(width, length)
        return (1 << length - 1 | self.raw(length - 1, value + 1)) - 1

    def numbers(self, values: cython.longlong[::1], bound: cython.int) -> None:
        """Write `values`, each from 0 to `bound`, or read into them."""
        counters = cython.declare(uint32_t[BOUNDED_COUNTERS])
        memset(counters, 0, cython.sizeof(counters))
        i: cython.Py_ssize_t
        with cython.nogil:
            for i in range(values.shape[0]):
                values[i] = code_bounded(cython.address(self.coder), counters, bound, values[i])
                if self.coder.failed:
                    break

    def check_end(self, what: str) -> None:
        """Like `check`, and also refuse bytes that the decoder never needed."""
        self.check(what)
        if self.coder.position < self.coder.size:
            raise MeshwoodError(f"{what} has bytes after its end")

    def check(self, what: str) -> None:
        """Raise MeshwoodError if decoding `what` ran off the data, or met an impossible code."""
        if self.coder.failed:
            raise MeshwoodError(f"{what} is corrupt or cut short")

    def finish(self) -> bytes:
        """End the encoding with the fewest bytes that pin down the interval."""
        spare: cython.int = 8
        step: uint64_t = -self.coder.low
        while step >= self.coder.range:
            spare -= 1
            step &= (cython.cast(uint64_t, 1) << 8 * spare) - 1
        raise_low(cython.address(self.coder), step)
        write_word(cython.address(self.coder), self.coder.low >> 32)
        write_word(cython.address(self.coder), self.coder.low)
        if self.coder.failed:
            raise MemoryError
        return self.coder.data[: self.coder.position - spare]
