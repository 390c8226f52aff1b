"""Deleting a file, once another is known to stand in for it, even after a power cut."""

import os
from contextlib import suppress
from pathlib import PurePath

from meshwood.batch.streams import digest_of_file, is_plain_file
from meshwood.errors import MeshwoodError
from meshwood.formats.common.atomic import descriptor_of


def require_removable(source: str, target: str) -> None:
    """Before any work: both must be files that stay where they are."""
    if not is_plain_file(source) or os.path.islink(source):
        raise MeshwoodError("--rm deletes only regular files, and no links or streams")
    is_stream = target == "-" or descriptor_of(target) is not None
    if is_stream or (os.path.exists(target) and not os.path.isfile(target)):
        raise MeshwoodError("--rm needs a regular file as the output")


def remove_source(source: str, source_digest: bytes, target: str, target_digest: bytes) -> None:
    """The digests are of the bytes that were checked against each other."""
    _sync(target)
    if digest_of_file(target) != target_digest:
        raise MeshwoodError(f"{target} does not read back as it was checked, so nothing is deleted")
    # The folders above may be new too.
    folder, *above = PurePath(os.path.realpath(target)).parents
    if os.name == "posix":
        _sync(folder)
        for path in above:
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
        os.unlink(source)


def _sync(path: str | PurePath) -> None:
    descriptor = os.open(path, os.O_RDONLY if os.name == "posix" else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
