"""The work on one file. A task never raises for a bad file: its Outcome says what happened."""

import os
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import IO, cast

from meshwood.batch.contents import SOURCE_ENDINGS, ending
from meshwood.batch.earlier import is_restored, why_stale
from meshwood.batch.notices import collected_warnings, warnings_so_far
from meshwood.batch.packed import refuse_losses
from meshwood.batch.packing import ALONE, Company, pack_file
from meshwood.batch.removal import remove_source, require_removable
from meshwood.batch.settings import Settings
from meshwood.batch.streams import (
    STANDARD,
    Counted,
    created,
    is_plain_file,
    opened,
    refuse_to_overwrite,
    shown,
)
from meshwood.batch.unpacking import (
    ITSELF,
    chosen_format,
    format_by_name,
    with_ending,
    write_contents,
)
from meshwood.batch.verifying import verify_against, verify_alone
from meshwood.codec.container.provenance import digest_of, is_exact, provenance_of
from meshwood.codec.container.sections import (
    ENDING,
    Container,
    as_bytes,
    unpack,
)
from meshwood.errors import MeshwoodError, MeshwoodWarning
from meshwood.formats.names import (
    TEXT_FORMATS,
)


@dataclass(frozen=True)
class Outcome:
    """What became of one file. `status` is "done", "skipped" or "failed"; then `error` says why.

    `max_error` is None unless positions were rounded. `format` is that of a source that was
    compressed, or None if it was no mesh. `exact` says that the `.mwd` file that was written or
    verified holds the source itself, and `verdict` what verifying established. `advice` names an
    option that would make it much smaller.
    """

    source: str
    target: str | None = None
    status: str = "done"
    error: str | None = None
    warnings: tuple[str, ...] = ()
    source_bytes: int = 0
    target_bytes: int = 0
    vertices: int = 0
    max_error: float | None = None
    format: str | None = None
    exact: bool = False
    verdict: str | None = None
    advice: str | None = None


@dataclass(frozen=True)
class Task:
    """If `named`, the user chose `target`; else it lacks its last ending, and perhaps its folder.

    With `resume`, it is one of a batch: a target that is right already is left as done.
    """

    work: Callable[["Task"], Outcome]
    source: str
    target: str
    settings: Settings
    named: bool = True
    force: bool = False
    resume: bool = False
    company: Company = ALONE

    def run(self) -> Outcome:
        try:
            with collected_warnings() as messages:
                outcome = self.work(self)
        except BrokenPipeError:
            raise
        except (MeshwoodError, OSError, MemoryError) as error:
            return self.failed(explain(error))
        return replace(outcome, warnings=(*(placed(text, self.source) for text in messages),))

    def failed(self, cause: str) -> Outcome:
        return Outcome(self.source, status="failed", error=placed(cause, self.source))


def placed(message: str, path: str) -> str:
    """The message, starting with the name of the file that it is about."""
    name = shown(path)
    return message if message.startswith((f"{name}:", f"{name},")) else f"{name}: {message}"


def explain(error: BaseException) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return "out of memory" if isinstance(error, MemoryError) else str(error)


def compress_file(task: Task) -> Outcome:
    target, settings = task.target if task.named else task.target + ENDING, task.settings
    if settings.rm and task.resume and not os.path.lexists(task.source) and is_plain_file(target):
        return Outcome(task.source, target, "skipped")  # by another run, since this one looked
    if task.named and ending(target) in SOURCE_ENDINGS:
        warnings.warn(
            f"{target} gets the bytes of a .mwd file, despite its ending; to convert, compress "
            f"and then: decompress -o {target}",
            MeshwoodWarning,
            stacklevel=1,
        )
    with opened(task.source) as file:
        if settings.rm:
            require_removable(task.source, target)
        replaces = _is_in_the_way(task, target)
        packed = None
        if not (replaces and _is_compressed(task, target)):
            checked = replace(settings, check=settings.check or settings.rm)
            packed = pack_file(file, checked, task.company._replace(one_of_many=task.resume))
    if packed is not None:
        _make_folder(task, target)
        try:
            with created(target, task.force or replaces, like=file.status) as output:
                output.write(packed.data)
        except FileExistsError:
            # Another run came first.
            if not (
                is_plain_file(target)
                and _is_in_the_way(task, target)
                and _is_compressed(task, target)
            ):
                raise
            packed = None
    if settings.rm:
        _remove_compressed(task, target, packed.data if packed else None)
    if packed is None:
        return Outcome(task.source, target, "skipped")
    sizes = file.counted.count + packed.side_bytes, len(packed.data), packed.vertices
    facts = packed.max_error, packed.format, packed.exact
    return Outcome(task.source, target, "done", None, (), *sizes, *facts, advice=packed.advice)


def _is_compressed(task: Task, target: str) -> bool:
    """Whether `target`, which exists, can stay. Raises MeshwoodError if it may not be replaced."""
    if task.force:
        return False
    if (reason := why_stale(task.source, target, task.settings)) is None:
        if task.settings.strict and (source := provenance_of(unpack(target))):
            refuse_losses(source.losses)
        return True
    if not task.settings.update:
        raise MeshwoodError(f"{target} exists, but {reason}; pass --update to replace it")
    return False


def _remove_compressed(task: Task, target: str, checked: bytes | None) -> None:
    """Unless its bytes were just `checked`, the target is an earlier run's: check it now."""
    data = checked or as_bytes(target)
    container = unpack(data)
    source = provenance_of(container)
    if source is None or not source.exact:
        raise MeshwoodError(f"{target} is not exact, so nothing is deleted")
    if checked is None:
        verify_alone(container, task.settings)
    remove_source(task.source, source.digest, target, digest_of(data))


def decompress_file(task: Task) -> Outcome:
    settings = task.settings
    with opened(task.source) as file:
        data = file.whole()
    container = unpack(data)
    target, format = restored_name(task, container)
    source = provenance_of(container)
    if settings.rm:
        require_removable(task.source, target)
        if format != ITSELF:
            raise MeshwoodError("--rm needs an exact file, restored in its own format")
    written = None
    if not _is_in_the_way(task, target) or task.force:
        with suppress(*[FileExistsError] * task.resume):  # another run came first
            written = _restore(task, container, target, format, file.status)
    if written is None and not is_restored(container, target, format, settings.limits):
        raise MeshwoodError(f"{target} exists, but differs; pass --force to overwrite it")
    if settings.rm and source:
        remove_source(task.source, digest_of(data), target, source.digest)
    if written is None:
        return Outcome(task.source, target, "skipped")
    return Outcome(task.source, target, source_bytes=len(data), target_bytes=written)


def _restore(
    task: Task, container: Container, target: str, format: str, like: os.stat_result | None
) -> int:
    _make_folder(task, target)
    binary = (format or container.origin) not in TEXT_FORMATS
    with created(target, task.force, binary, like) as file:
        output = Counted(file, shown(target, "standard output"))
        write_contents(container, cast(IO[bytes], output), format, task.settings.limits)
        if task.settings.strict:
            refuse_losses(warnings_so_far())
    return output.count


def restored_name(task: Task, container: Container) -> tuple[str, str]:
    """The target and its format."""
    if task.named and not task.settings.format:
        return task.target, format_by_name(PurePath(task.target).name, container, task.source)
    format = chosen_format(container, task.settings.format)
    return task.target if task.named else with_ending(task.target, container, format), format


def verify_file(task: Task) -> Outcome:
    """If `named`, the target is the source to compare with."""
    with opened(task.source) as packed:
        container = unpack(packed.whole())
    done = Outcome(task.source, source_bytes=packed.counted.count, exact=is_exact(container))
    if not task.named:
        return replace(done, verdict=verify_alone(container, task.settings))
    with opened(task.target) as file:
        verdict = verify_against(container, file, task.settings, by_digest=task.resume)
    return replace(done, target=task.target, verdict=verdict)


def _is_in_the_way(task: Task, target: str) -> bool:
    """Whether `target` exists. Raises MeshwoodError if it may be neither replaced nor looked at."""
    if not is_plain_file(target):
        return False
    if task.source != STANDARD and os.path.samefile(task.source, target):
        raise MeshwoodError("the output would replace the input")
    if not (task.force or task.resume or task.settings.update):
        refuse_to_overwrite(target)
    return True


def _make_folder(task: Task, target: str) -> None:
    if not task.named:
        os.makedirs(os.path.dirname(target) or os.curdir, exist_ok=True)
