"""Open files that count and hash the bytes which pass."""

import hashlib
import os
from functools import cached_property
from io import BufferedReader, RawIOBase
from typing import IO, Any

from meshwood.formats.maps.names import HEAD


class Counted(RawIOBase):
    """A file under the name that the user knows it by. Without a file, writing only counts."""

    def __init__(self, file: IO[bytes] | None, name: str, *, hashed: bool = False) -> None:
        self.file: Any = file
        self.name, self.count = name, 0
        self.sha256: Any = hashlib.sha256() if hashed else None

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._counted(self.file.read(len(buffer)))
        buffer[: len(data)] = data
        return len(data)

    def readall(self) -> bytes:
        return self._counted(self.file.read())

    def write(self, data: Any) -> int:
        self._counted(data)
        if self.file is not None:
            self.file.write(data)
        return len(data)

    def _counted(self, data: bytes) -> bytes:
        self.count += len(data)
        if self.sha256 is not None:
            self.sha256.update(data)
        return data


class Input(BufferedReader):
    """A file that is read once, whole or as a stream. Its `head` is known first, even in a pipe.

    A regular file has a `status`, and its name leads to it. One in memory has a `size`.
    """

    def __init__(
        self,
        file: IO[bytes],
        name: str,
        size: int | None = None,
        status: os.stat_result | None = None,
    ) -> None:
        self.counted, self.status = Counted(file, name, hashed=True), status
        self.size, self.is_path = status.st_size if status else size, status is not None
        super().__init__(self.counted, HEAD)
        self.head = self.peek(HEAD)[:HEAD]

    @cached_property
    def data(self) -> bytes:
        """All of the file, which must not have been read as a stream."""
        if self.size is None:
            return self.read()
        # Starting again spares a copy that would join the head to the rest.
        self.counted.file.seek(0)
        self.counted.count, self.counted.sha256 = 0, hashlib.sha256()
        return self.counted.readall()

    def digest(self) -> bytes:
        """Read to the end, and return the SHA-256 of the whole file."""
        while "data" not in vars(self) and self.read(1 << 20):
            pass
        return bytes(self.counted.sha256.digest())
