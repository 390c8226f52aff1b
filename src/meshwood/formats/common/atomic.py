"""Writing a file so that it appears whole or not at all."""

import errno
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO


@contextmanager
def atomic_write(path: str | os.PathLike[str], *, overwrite: bool = True) -> Iterator[BinaryIO]:
    """Open a binary file that takes the name `path` once the block ends without an exception.

    Until then, and after any failure, an earlier file of that name is intact. A file that is
    replaced keeps its permissions, and a symbolic link keeps pointing at it. A device or a FIFO
    is written directly. With `overwrite=False`, raises FileExistsError rather than replace a
    file, even one that appears while the block runs. Any OSError names `path`.
    """
    path = os.fspath(path)
    try:
        mode = os.stat(path).st_mode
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
    target = os.path.realpath(path)
    temporary = os.path.join(os.path.dirname(target), f".meshwood-{os.urandom(8).hex()}.tmp")
    try:
        with open(temporary, "xb") as file:
            if mode is not None:
                with suppress(OSError):  # some file systems have no permissions
                    os.chmod(temporary, mode & 0o777)
            yield file
            file.flush()
            os.fsync(file.fileno())
        if overwrite:
            os.replace(temporary, target)
        else:
            _publish(temporary, target)
    except OSError as error:
        if error.errno is not None and error.filename in (None, temporary, target):
            raise OSError(error.errno, error.strerror, path) from None
        raise
    finally:
        with suppress(OSError):
            os.unlink(temporary)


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
