"""The work on one file. A task never raises for a bad file: its Outcome says what happened."""

import os
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import IO, cast

from meshwood.batch.contents import (
    Settings,
    endings_of,
    format_by_name,
    pack_contents,
    read_contents,
    restored_format,
    verify_contents,
    write_contents,
)
from meshwood.batch.notices import collected_warnings
from meshwood.batch.streams import STANDARD, Counted, created, opened, refuse_to_overwrite, shown
from meshwood.codec.container.fields import POSITIONS, stored_precisions
from meshwood.codec.container.precision import Precision
from meshwood.codec.container.sections import ENDING, Container, unpack
from meshwood.errors import MeshwoodError, MeshwoodWarning
from meshwood.formats.names import TEXT_FORMATS


@dataclass(frozen=True)
class Outcome:
    """What became of one file. `status` is "done", "skipped" or "failed"; then `error` says why.

    `max_error` is None unless positions were rounded.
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


@dataclass(frozen=True)
class Task:
    """If `named`, the user chose `target`; else it lacks its last ending, and perhaps its folder.

    With `resume`, a target that an earlier run made is left as done.
    """

    work: Callable[["Task"], Outcome]
    source: str
    target: str
    settings: Settings
    named: bool = True
    force: bool = False
    resume: bool = False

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
    target = task.target if task.named else task.target + ENDING
    with opened(task.source) as (file, source):
        if _is_done(task, target):
            _check_earlier_output(target, task.settings)
            return Outcome(task.source, target, "skipped")
        contents = read_contents(file, task.settings)
        settings = task.settings.for_one_of_many(contents) if task.resume else task.settings
        packed = pack_contents(contents, settings)
        del contents
    _make_folder(task, target)
    with created(target, task.force) as output:
        output.write(packed.data)
    return Outcome(
        task.source,
        target,
        source_bytes=source.count,
        target_bytes=len(packed.data),
        vertices=packed.vertices,
        max_error=packed.max_error,
    )


def decompress_file(task: Task) -> Outcome:
    with opened(task.source) as (file, source):
        container = unpack(file)
    target, format = restored_name(task, container)
    if _is_done(task, target):
        return Outcome(task.source, target, "skipped")
    _make_folder(task, target)
    with created(target, task.force, binary=format not in TEXT_FORMATS) as written:
        output = Counted(written, shown(target, "standard output"))
        write_contents(container, cast(IO[bytes], output), format, task.settings.limits)
    return Outcome(task.source, target, source_bytes=source.count, target_bytes=output.count)


def restored_name(task: Task, container: Container) -> tuple[str, str]:
    """The target and its format. A file chooses at most among our own endings."""
    if task.named:
        name = PurePath(task.target).name
        return task.target, task.settings.format or format_by_name(name, container)
    format = task.settings.format or restored_format(container)
    endings = endings_of(format)
    return task.target + ("" if task.target.lower().endswith((*endings,)) else endings[0]), format


def verify_file(task: Task) -> Outcome:
    """If `named`, the target is the source to compare with."""
    with opened(task.source) as (file, counted):
        container = unpack(file)
    if not task.named:
        verify_contents(container, None, task.settings.limits)
        return Outcome(task.source, source_bytes=counted.count)
    with opened(task.target) as (file, _):
        source = read_contents(file, task.settings)
        if left_out := verify_contents(container, source, task.settings.limits):
            warnings.warn(f"it leaves out {', '.join(left_out)}", MeshwoodWarning, stacklevel=1)
    return Outcome(task.source, task.target, source_bytes=counted.count)


def _is_done(task: Task, target: str) -> bool:
    """Whether an earlier run made `target`. Raises MeshwoodError if anything else is in the way."""
    if target == STANDARD or not os.path.isfile(target):
        return False
    if task.source != STANDARD and os.path.samefile(task.source, target):
        raise MeshwoodError("the output would replace the input")
    if task.force:
        return False
    if not task.resume:
        refuse_to_overwrite(target)
    if os.path.getmtime(target) < os.path.getmtime(task.source):
        raise MeshwoodError(f"{target} exists and is older; pass --force to overwrite it")
    return True


def _check_earlier_output(target: str, settings: Settings) -> None:
    try:
        container = unpack(target)
        stored = stored_precisions(container)
    except MeshwoodError as error:
        raise MeshwoodError(f"{target} exists, but {error}; pass --force to overwrite it") from None
    differs = container.keeps_order != settings.keep_order or (
        settings.connectivity_only and stored
    )
    for field, precision in stored.items():
        differs = differs or precision != (
            Precision(settings.bits, settings.tolerance)
            if field == POSITIONS
            else Precision(
                settings.attribute_bits.get(field.name),
                settings.attribute_tolerance.get(field.name),
            )
        )
    if differs:
        raise MeshwoodError(f"{target} was made with other options; pass --force to overwrite it")


def _make_folder(task: Task, target: str) -> None:
    if not task.named:
        os.makedirs(os.path.dirname(target) or os.curdir, exist_ok=True)
