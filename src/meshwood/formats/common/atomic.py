"""Writing a file so that it appears whole or not at all."""

import errno
import os
import re
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import BinaryIO

TEMPORARY = re.compile(r"\.meshwood-[0-9a-f]{16}\.tmp")
_STANDARD = {"/dev/stdout": 1, "/dev/stderr": 2}


@contextmanager
def atomic_write(
    path: str | os.PathLike[str],
    *,
    overwrite: bool = True,
    like: os.stat_result | None = None,
    follow_link: bool = True,
) -> Iterator[BinaryIO]:
    """Open a binary file that takes the name `path` once the block ends without an exception.

    Until then, and after any failure, an earlier file of that name is intact. A file that is
    replaced keeps its permissions; with `like`, it takes that file's permissions and date instead.
    A symbolic link keeps pointing at it, or without `follow_link` is itself replaced. A device, a
    FIFO or a name such as /dev/stdout is written directly.

    With `overwrite=False`, raises FileExistsError rather than replace a file, even one that appears
    while the block runs. Any OSError names `path`.
    """
    path = os.fspath(path)
    replaces_link = not follow_link and os.path.islink(path)
    if not replaces_link and (descriptor := descriptor_of(path)) is not None:
        # Opening the name again would truncate a log that the shell opened to append to.
        with open(descriptor, "wb", closefd=False) as stream:
            yield stream
        return
    try:
        mode = None if replaces_link else os.stat(path).st_mode
    except FileNotFoundError:
        mode = None
    if mode is not None and not stat.S_ISREG(mode):
        with open(path, "wb") as device:
            yield device
        return
    if not overwrite and os.path.lexists(path):
        raise _exists(path)
    if not os.path.basename(path):
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), path)
    target = os.path.realpath(path) if follow_link else path
    temporary = os.path.join(os.path.dirname(target), temporary_name())
    try:
        mode = like.st_mode if like else mode
        # A private file must not be open to others even for a moment.
        with open(temporary, "xb", opener=partial(os.open, mode=0o600 if mode else 0o666)) as file:
            if like and hasattr(os, "chown"):
                with suppress(OSError):  # as a user who is not in that group
                    os.chown(temporary, -1, like.st_gid)
            if mode is not None:
                with suppress(OSError):  # some file systems have no permissions
                    os.chmod(temporary, mode & 0o777)
            yield file
            file.flush()
            if like:
                with suppress(OSError):
                    os.utime(temporary, ns=(like.st_atime_ns, like.st_mtime_ns))
            os.fsync(file.fileno())
        if overwrite:
            despite_read_only(target, partial(os.replace, temporary, target))
        else:
            _publish(temporary, target)
    except OSError as error:
        if error.errno is not None and error.filename in (None, temporary, target):
            raise OSError(error.errno, error.strerror, path) from None
        raise
    finally:
        with suppress(OSError):
            despite_read_only(temporary, partial(os.unlink, temporary))
    if mode is not None and not mode & stat.S_IWUSR:
        with suppress(OSError):  # deleting the other link may have taken the mark off both
            os.chmod(target, mode & 0o777)


def temporary_name() -> str:
    return f".meshwood-{os.urandom(8).hex()}.tmp"


def despite_read_only(path: str, action: Callable[[], object]) -> None:
    """Replace, delete or sync a file. Windows refuses all three while it is marked read-only."""
    try:
        action()
    except PermissionError as error:
        before = os.lstat(path) if os.path.lexists(path) else None
        if before is None or before.st_mode & stat.S_IWUSR:
            raise
        try:
            os.chmod(path, before.st_mode | stat.S_IWUSR)
        except OSError:
            raise error from None
        try:
            action()
        finally:
            with suppress(OSError):
                if os.path.samestat(before, os.lstat(path)):
                    os.chmod(path, before.st_mode)


def descriptor_of(path: str) -> int | None:
    """Return the open file that a name such as /dev/stdout or /dev/fd/3 stands for."""
    for _ in range(8):
        if found := re.fullmatch(r"/(?:dev|proc/self)/fd/(\d{1,9})", path):
            return int(found[1])
        if path in _STANDARD:
            return _STANDARD[path]
        if not os.path.islink(path):
            break
        path = os.path.join(os.path.dirname(path), os.readlink(path))
    return None


def _exists(path: str) -> FileExistsError:
    return FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST), path)


def _publish(temporary: str, target: str) -> None:
    """Give `temporary` the name `target`, unless that name is taken."""
    try:
        os.link(temporary, target)
    except FileExistsError:
        raise
    except OSError:
        # Without hard links (FAT, some network mounts), claim the name and then fill it.
        open(target, "xb").close()
        try:
            os.replace(temporary, target)
        except OSError:
            os.unlink(target)
            raise
