"""Opening an input or an output, where `-` is a standard stream."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from io import BufferedReader, RawIOBase
from typing import IO, Any

from meshwood.errors import MeshwoodError
from meshwood.formats.common.atomic import atomic_write
from meshwood.formats.maps.names import HEAD

STANDARD = "-"


class Counted(RawIOBase):
    """A file under the name that the user knows it by, with a count of the bytes that pass."""

    def __init__(self, file: IO[bytes], name: str) -> None:
        self.file, self.name, self.count = file, name, 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._counted(self.file.read(len(buffer)))
        buffer[: len(data)] = data
        return len(data)

    def readall(self) -> bytes:
        return self._counted(self.file.read())

    def write(self, data: Any) -> int:
        self.file.write(self._counted(data))
        return len(data)

    def _counted(self, data: bytes) -> bytes:
        self.count += len(data)
        return data


def shown(path: str, standard: str = "standard input") -> str:
    return standard if path == STANDARD else path


@contextmanager
def opened(path: str) -> Iterator[tuple[BufferedReader, Counted]]:
    """A file whose first HEAD bytes can be peeked at, even in a pipe."""
    if path == STANDARD and sys.stdin is None:
        raise MeshwoodError("it is closed")
    with nullcontext(sys.stdin.buffer) if path == STANDARD else open(path, "rb") as file:
        counted = Counted(file, shown(path))
        yield BufferedReader(counted, HEAD), counted


def refuse_to_overwrite(path: str) -> None:
    if path != STANDARD and os.path.isfile(path):
        raise MeshwoodError(f"{path} exists; pass --force to overwrite it")


@contextmanager
def created(path: str, force: bool, binary: bool = True) -> Iterator[IO[bytes]]:
    """A file that appears whole or not at all."""
    if path == STANDARD:
        if binary and sys.stdout.isatty() and not force:
            raise MeshwoodError("the output is not for a terminal; use -o FILE, a pipe or --force")
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    if not force:
        refuse_to_overwrite(path)
    with atomic_write(path, overwrite=force) as file:
        yield file
