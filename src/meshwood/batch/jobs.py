"""Compressing, decompressing and verifying one file on a disk."""

import os
import warnings
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import IO, cast

from meshwood.batch.finding import is_mesh_file
from meshwood.batch.naming import restored_name
from meshwood.batch.removal import remove_source, require_removable
from meshwood.batch.streams import (
    STANDARD,
    created,
    digest_of_file,
    is_plain_file,
    opened,
    refuse_to_overwrite,
    shown,
)
from meshwood.batch.tasks import Outcome, Task
from meshwood.batch.warning_capture import warnings_so_far
from meshwood.codec.container.provenance import Provenance, digest_of, is_exact, provenance_of
from meshwood.codec.container.sections import MAGIC, Container, as_bytes, unpack
from meshwood.errors import MeshwoodError, MeshwoodWarning
from meshwood.formats.names import TEXT_FORMATS
from meshwood.store.contents import refuse_losses
from meshwood.store.measured import measured_errors
from meshwood.store.plan import Standing
from meshwood.store.restoring import ITSELF, write_contents
from meshwood.store.streams import Counted


def compress_file(task: Task) -> Outcome:
    from meshwood.store.storing import store

    skipped = Outcome(task.source, task.target, "skipped")
    if task.rm and task.size is not None and not os.path.lexists(task.source):
        # It was there when this run began, so another run may have stored and deleted it.
        if is_plain_file(task.target) and _checked(task, as_bytes(task.target)).size == task.size:
            return skipped
    if task.named and is_mesh_file(task.target):
        warnings.warn(
            f"{task.target} gets the bytes of a .mwd file, despite its ending; to convert, "
            f"compress and then: decompress -o {task.target}",
            MeshwoodWarning,
            stacklevel=1,
        )
    with opened(task.source) as file:
        if task.rm:
            require_removable(task.source, task.target)
        standing = _standing(task) if _exists(task, task.target) and not task.force else None
        options = replace(task.options, check=task.options.check or task.rm)
        stored = None if standing is Standing.UP_TO_DATE else store(file, options, task.unit)
    if stored and standing is Standing.UNDECIDED:
        earlier = unpack(task.target)
        if (stored.exact, stored.format) == (is_exact(earlier), earlier.origin):
            stored = None
        elif not task.update:
            raise _other_options(task.target)
    if stored:
        try:
            with _created(task, task.target, file.status, replacing=bool(standing)) as output:
                output.write(stored.data)
        except FileExistsError:  # another run came first
            if not (_exists(task, task.target) and _standing(task) is Standing.UP_TO_DATE):
                raise
            stored = None
    if task.rm and not task.rm_later:
        data = stored.data if stored else as_bytes(task.target)
        digest = file.digest() if stored else _checked(task, data).digest
        remove_source(task.source, digest, task.target, digest_of(data))
    if stored is None:
        return skipped
    return Outcome(
        task.source,
        task.target,
        source_bytes=file.counted.count + stored.side_bytes,
        target_bytes=len(stored.data),
        vertices=stored.vertices,
        max_error=stored.max_error,
        format=stored.format,
        exact=stored.exact,
        advice=stored.advice,
        errors={} if stored.exact else measured_errors(stored.data),
    )


def _standing(task: Task) -> Standing:
    """Judge a target that exists. Raises MeshwoodError if it may neither stay nor be replaced."""
    from meshwood.store.up_to_date import standing_of

    with open(task.target, "rb") as earlier:
        if not MAGIC.startswith(earlier.read(len(MAGIC))):
            refuse_to_overwrite(task.target)
    standing, reason = Standing.OTHER_SOURCE, "a stream cannot be compared with it"
    try:
        source = provenance_of(container := unpack(task.target))
    except MeshwoodError as error:
        reason = str(error)
    else:
        if is_plain_file(task.source):
            with opened(task.source) as file:
                standing = standing_of(container, file, task.options)
            reason = standing.value
    if not task.update:
        if standing is Standing.OTHER_SOURCE:
            raise _may_be_only_copy(task.target, reason)
        if not task.resume:
            refuse_to_overwrite(task.target)
        if standing is Standing.OTHER_OPTIONS:
            raise _other_options(task.target)
        if standing is Standing.OUTDATED:
            message = f"{task.target} stays, but {reason}; --update makes it again"
            warnings.warn(message, MeshwoodWarning, stacklevel=1)
            standing = Standing.UP_TO_DATE
    if standing is Standing.UP_TO_DATE and task.options.strict and source:
        refuse_losses(source.losses)
    return standing


def _other_options(target: str) -> MeshwoodError:
    return MeshwoodError(
        f"{target} exists, but it was made with other options; --update replaces it, "
        "and also any output that was made from another file"
    )


def _may_be_only_copy(target: str, reason: str) -> MeshwoodError:
    """Make an error that names no flag, since the file's own source may have been deleted."""
    return MeshwoodError(
        f"{target} exists, but {reason}; it may be the only copy of what it holds, "
        "so move it away or choose another output"
    )


def _checked(task: Task, data: bytes) -> Provenance:
    """Check that an earlier run's output gives back a file. Returns what it says of that."""
    from meshwood.store.verifying import verify_alone

    source = provenance_of(container := unpack(data))
    if source is None or not source.exact:
        raise MeshwoodError(f"{task.target} is not exact, so nothing is deleted")
    verify_alone(container, task.options)
    return source


def decompress_file(task: Task) -> Outcome:
    with opened(task.source) as file:
        container = unpack(file.data)
    target, format = restored_name(task, container)
    if task.rm:
        require_removable(task.source, target)
        if format != ITSELF:
            raise MeshwoodError("--rm needs an exact file, restored in its own format")
    written = None
    if not _exists(task, target) or task.force:
        try:
            written = _restore(task, container, target, format, file.status)
        except FileExistsError:  # in a batch, another run may have come first
            if not (task.resume and is_plain_file(target)):
                raise
    if written is None:
        if digest_of_file(target) != _restored_digest(task, container, format):
            raise _may_be_only_copy(target, "differs")
        if not task.resume:
            refuse_to_overwrite(target)
    if task.rm and not task.rm_later:
        remove_source(task.source, file.digest(), target, _restored_digest(task, container, format))
    if written is None:
        return Outcome(task.source, target, "skipped")
    return Outcome(task.source, target, source_bytes=len(file.data), target_bytes=written)


def _restore(
    task: Task, container: Container, target: str, format: str, like: os.stat_result | None
) -> int:
    binary = (format or container.origin) not in TEXT_FORMATS
    with _created(task, target, like, replacing=False, binary=binary) as file:
        output = Counted(file, shown(target, "standard output"))
        write_contents(container, cast(IO[bytes], output), format, task.options.limits)
        if task.options.strict:
            refuse_losses(warnings_so_far())
    return output.count


def _restored_digest(task: Task, container: Container, format: str) -> bytes:
    if format == ITSELF and (source := provenance_of(container)):
        return source.digest
    output = Counted(None, task.target, hashed=True)
    write_contents(container, cast(IO[bytes], output), format, task.options.limits)
    return bytes(output.sha256.digest())


def verify_file(task: Task) -> Outcome:
    from meshwood.store.verifying import verify_against, verify_alone

    with opened(task.source) as packed:
        container = unpack(packed.data)
    done = Outcome(task.source, source_bytes=len(packed.data), exact=is_exact(container))
    if not task.target:
        return replace(done, verdict=verify_alone(container, task.options))
    with opened(task.target) as file:
        verdict = verify_against(container, file, task.options, same_bytes=task.resume)
    return replace(done, target=task.target, verdict=verdict)


def _exists(task: Task, target: str) -> bool:
    """Say whether a file is in the target's place. Raises MeshwoodError if it is the source."""
    if not is_plain_file(target):
        return False
    if task.source != STANDARD and os.path.samefile(task.source, target):
        raise MeshwoodError("the output would replace the input")
    return True


def _created(
    task: Task, target: str, like: os.stat_result | None, *, replacing: bool, binary: bool = True
) -> AbstractContextManager[IO[bytes]]:
    """Open the target. A link is followed only if the user named it: it may lead to anything."""
    if not task.named:
        os.makedirs(os.path.dirname(target) or os.curdir, exist_ok=True)
    return created(
        target, task.force or replacing, binary=binary, like=like, follow_link=task.named
    )
