"""Opening an input or an output, where `-` is a standard stream."""

import hashlib
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO

from meshwood.errors import MeshwoodError
from meshwood.formats.common.atomic import atomic_write, descriptor_of
from meshwood.store.streams import Input

STANDARD = "-"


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
        yield Input(file, path, status=status if stat.S_ISREG(status.st_mode) else None)


def is_plain_file(path: str) -> bool:
    """Say whether a path names a regular file, and no stream."""
    return path != STANDARD and descriptor_of(path) is None and os.path.isfile(path)


def is_stream(path: str) -> bool:
    """Say whether a path names something that exists, but is no regular file."""
    is_open_file = path == STANDARD or descriptor_of(path) is not None
    return is_open_file or (os.path.exists(path) and not os.path.isfile(path))


def size_of(path: str) -> int | None:
    with suppress(OSError):
        return os.path.getsize(path) if is_plain_file(path) else None
    return None


def digest_of_file(path: str) -> bytes:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").digest()


def refuse_to_overwrite(path: str) -> None:
    if is_plain_file(path):
        raise MeshwoodError(f"{path} exists; if you no longer need it, pass --force to replace it")


@contextmanager
def created(
    path: str,
    force: bool,
    *,
    binary: bool = True,
    like: os.stat_result | None = None,
    follow_link: bool = True,
) -> Iterator[IO[bytes]]:
    """Open a file that appears whole or not at all, with the mode and the date of `like`.

    Without `force`, raises FileExistsError if the name is taken meanwhile.
    """
    if path == STANDARD:
        if binary and sys.stdout.isatty() and not force:
            raise MeshwoodError("the output is not for a terminal; use -o FILE, a pipe or --force")
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    with atomic_write(path, overwrite=force, like=like, follow_link=follow_link) as file:
        yield file
