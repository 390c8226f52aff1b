"""Deleting a file, once another is known to stand in for it, even after a power cut."""

import os
import sys
from contextlib import suppress
from functools import partial
from pathlib import PurePath

from meshwood.batch.streams import digest_of_file, is_plain_file, is_stream
from meshwood.errors import MeshwoodError
from meshwood.formats.common.atomic import despite_read_only


def require_removable(source: str, target: str) -> None:
    """Check, before any work, that both are files which stay where they are."""
    if not is_plain_file(source) or os.path.islink(source):
        raise MeshwoodError("--rm deletes only regular files, and no links or streams")
    if is_stream(target):
        raise MeshwoodError("--rm needs a regular file as the output")


def remove_source(source: str, source_digest: bytes, target: str, target_digest: bytes) -> None:
    """Delete `source`, if both files still have the bytes that were checked against each other."""
    despite_read_only(target, partial(_sync, target))
    if digest_of_file(target) != target_digest:
        raise MeshwoodError(f"{target} does not read back as it was checked, so nothing is deleted")
    if os.name == "posix":  # Windows cannot open a folder
        folder, *above = PurePath(os.path.realpath(target)).parents
        _sync(folder)
        for path in above:  # these may be new too
            with suppress(OSError):
                _sync(path)
    # Another run may have deleted it on the same grounds.
    with suppress(FileNotFoundError):
        before = os.stat(source)
        digest = digest_of_file(source)
        after = os.stat(source)
        facts = {(status.st_ino, status.st_size, status.st_mtime_ns) for status in (before, after)}
        if digest != source_digest or len(facts) > 1:
            raise MeshwoodError("it has changed meanwhile, so it is not deleted")
        despite_read_only(source, partial(os.unlink, source))


def _sync(path: str | PurePath) -> None:
    # Windows syncs only a file that is open for writing.
    descriptor = os.open(path, os.O_RDONLY if os.name == "posix" else os.O_RDWR)
    try:
        os.fsync(descriptor)
        if sys.platform == "darwin":
            import fcntl

            # There, fsync leaves the data in the drive's cache. Not every file system can do more.
            with suppress(OSError):
                fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
    finally:
        os.close(descriptor)
