"""A file of maps being read, which need not be able to seek and may arrive slowly."""

import codecs
import re
from collections.abc import Callable, Iterator
from typing import Any

from meshwood.errors import MeshwoodError
from meshwood.formats.text.encodings import wide_encoding
from meshwood.limits import Limits
from meshwood.maps.triangulation import Triangulation

_CHUNK = 1 << 16

# Where a map is in its file, and how to build it. If that fails, the next one can still be read.
Record = tuple[str, Callable[[], Triangulation]]


class MapSource:
    """`buffer` holds the bytes that have arrived and are not yet taken, from `offset` on."""

    def __init__(self, file: Any, name: str, limits: Limits) -> None:
        self._read = getattr(file, "read1", file.read)
        self._ended = False
        self.name = name
        self.limits = limits
        self.buffer = bytearray()
        self.offset = 0

    def fill(self) -> bool:
        """Wait for more bytes. False at the end of the file."""
        more = b"" if self._ended else self._read(_CHUNK)
        self._ended = not more
        if more:
            self.buffer += more.encode(errors="replace") if isinstance(more, str) else more
        return not self._ended

    def has(self, size: int) -> bool:
        while len(self.buffer) < size:
            if not self.fill():
                return False
        return True

    def read(self, size: int) -> bytes:
        self.has(size)
        taken = bytes(self.buffer[:size])
        del self.buffer[:size]
        self.offset += len(taken)
        return taken

    def take(self, size: int, place: str) -> bytes:
        if not self.has(size):
            raise self.cut_short(place)
        return self.read(size)

    def cut_short(self, place: str) -> MeshwoodError:
        end = self.offset + len(self.buffer)
        return MeshwoodError(f"{place}: the file is cut short at offset {end}")

    def header(self, format: str) -> bytes | None:
        """Take the header of `format` if it is next, and return its byte order, perhaps empty."""
        start = b">>" + format.encode()
        if not (self.has(1) and self.buffer[0] == start[0] and self.has(len(start) + 2)):
            return None
        if not self.buffer.startswith(start):
            return None
        self.has(len(start) + 5)
        found = re.match(rb"(?: ([lb]e))?<<", bytes(self.buffer[len(start) : len(start) + 5]))
        if found is None:
            raise MeshwoodError(f"{self.name}, offset {self.offset}: the {format} header is broken")
        self.read(len(start) + found.end())
        return found[1] or b""

    def lines(self) -> Iterator[tuple[str, bytes]]:
        """The place and the text of each line that is more than blanks and a comment."""
        self.has(8)
        encoding = wide_encoding(bytes(self.buffer[:8]))
        decoder = codecs.getincrementaldecoder(encoding)("replace") if encoding else None
        pending = bytearray()
        number = 0
        after_return = False
        while self.has(1) or pending or (decoder and decoder.getstate()[0]):
            last = not self.buffer
            chunk = self.read(len(self.buffer))
            chunk = decoder.decode(chunk, last).encode() if decoder else chunk
            if after_return and chunk:
                chunk, after_return = chunk.removeprefix(b"\n"), False
            after_return = chunk.endswith(b"\r") or after_return
            *ends, rest = re.split(rb"\r\r?\n|\r|\n", chunk + b"\n" if last else chunk)
            for end in ends:
                number += 1
                line = bytes(pending + end).removeprefix(codecs.BOM_UTF8).partition(b"#")[0]
                pending.clear()
                if line := line.rstrip(b"\0\x1a").strip():
                    yield f"{self.name}, line {number}", line
            pending += rest
            self.limits.check("bytes", len(pending), f"{self.name}, line {number + 1}")

    def check_size(self, vertices: int, half_edges: int, place: str) -> None:
        self.limits.check("vertices", vertices, place)
        self.limits.check("faces", half_edges // 3, place)
        self.limits.check("corners", half_edges, place)
