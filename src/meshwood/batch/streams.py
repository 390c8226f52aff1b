"""Opening an input or an output, where `-` is a standard stream."""

import hashlib
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedReader, RawIOBase
from typing import IO, Any

from meshwood.errors import MeshwoodError
from meshwood.formats.common.atomic import atomic_write, descriptor_of
from meshwood.formats.maps.names import HEAD

STANDARD = "-"


class Counted(RawIOBase):
    """A file under the name that the user knows it by, with a count of the bytes that pass.

    If `digest` is set, it sees them too.
    """

    def __init__(self, file: IO[bytes] | None, name: str) -> None:
        self.file: Any = file
        self.name, self.count = name, 0
        self.digest: Any = None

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
        if self.digest is not None:
            self.digest.update(data)
        return data


class Input(BufferedReader):
    """A file whose first bytes can be peeked at, even in a pipe. `status` is a regular file's."""

    def __init__(self, file: IO[bytes], name: str, status: os.stat_result | None = None) -> None:
        self.counted, self.status = Counted(file, name), status
        super().__init__(self.counted, HEAD)

    @property
    def head(self) -> bytes:
        return self.peek(HEAD)[:HEAD]

    def whole(self) -> bytes:
        """All of a file of which nothing has been taken, without a second copy if it can seek."""
        if self.status is None or self.counted.digest is not None:
            return self.read()
        self.counted.file.seek(0)
        self.counted.count = 0
        return self.counted.readall()


def shown(path: str, standard: str = "standard input") -> str:
    return standard if path == STANDARD else path


@contextmanager
def opened(path: str) -> Iterator[Input]:
    if path == STANDARD:
        if sys.stdin is None:
            raise MeshwoodError("it is closed")
        yield Input(sys.stdin.buffer, shown(path))
        return
    with open(path, "rb") as file:
        status = os.fstat(file.fileno())
        yield Input(file, path, status if stat.S_ISREG(status.st_mode) else None)


def is_plain_file(path: str) -> bool:
    """Whether it names a regular file, and no stream."""
    return path != STANDARD and descriptor_of(path) is None and os.path.isfile(path)


def digest_of_file(path: str) -> bytes:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").digest()


def refuse_to_overwrite(path: str) -> None:
    if is_plain_file(path):
        raise MeshwoodError(f"{path} exists; pass --force to overwrite it")


@contextmanager
def created(
    path: str, force: bool, binary: bool = True, like: os.stat_result | None = None
) -> Iterator[IO[bytes]]:
    """A file that appears whole or not at all, with the mode and the date of `like`.

    Without `force`, raises FileExistsError if the name is taken meanwhile.
    """
    if path == STANDARD:
        if binary and sys.stdout.isatty() and not force:
            raise MeshwoodError("the output is not for a terminal; use -o FILE, a pipe or --force")
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    with atomic_write(path, overwrite=force, like=like) as file:
        yield file
