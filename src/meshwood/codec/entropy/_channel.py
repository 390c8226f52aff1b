"""A range coder's stream, and beside it plain bits, which are much faster to read."""

from typing import TYPE_CHECKING, Any

import cython
from cython.cimports.libc.stdint import uint8_t
from cython.cimports.libc.stdlib import calloc, free
from cython.cimports.libc.string import memcpy
from cython.cimports.meshwood.codec.entropy._stream import Stream

from meshwood.codec.container.varint import IN_VALUES, read_varint, varint
from meshwood.errors import MeshwoodError


@cython.cclass
class Channel(Stream):  # type: ignore[misc]
    """Its bytes are the number of plain bytes, those bytes, and then the stream."""

    if TYPE_CHECKING:
        plain: Any

    def __init__(self, data: bytes | None = None) -> None:
        size, start = (0, 0) if data is None else read_varint(data, 0, IN_VALUES) or (len(data), 1)
        if data is not None and start + size > len(data):
            raise MeshwoodError("the values are corrupt or cut short")
        Stream.__init__(self, None if data is None else data[start + size :])
        self.plain.data = cython.cast(cython.pointer(uint8_t), calloc(size + 8, 1))
        if not self.plain.data:
            raise MemoryError
        self.plain.size = size
        if data is not None:
            source: cython.p_const_char = data
            memcpy(self.plain.data, source + cython.cast(cython.int, start), size)

    def __dealloc__(self) -> None:
        free(self.plain.data)

    def check_end(self, what: str) -> None:
        Stream.check_end(self, what)
        if (self.plain.position + 7) // 8 != self.plain.size:
            raise MeshwoodError(f"{what} has bytes after its end")

    def finish(self) -> bytes:
        size: cython.Py_ssize_t = (self.plain.position + 7) // 8
        return b"".join([varint(size), self.plain.data[:size], Stream.finish(self)])
