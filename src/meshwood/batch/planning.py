"""Which files a request names, and where the result of each one goes."""

import os
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace

from meshwood.batch.contents import Settings
from meshwood.batch.streams import STANDARD
from meshwood.batch.tasks import (
    Outcome,
    Task,
    compress_file,
    decompress_file,
    explain,
    restored_name,
)
from meshwood.codec.container.sections import ENDING, unpack
from meshwood.errors import MeshwoodError
from meshwood.formats.maps.names import MAP_ENDINGS
from meshwood.formats.names import MESH_ENDINGS

SOURCE_ENDINGS = MESH_ENDINGS | set(MAP_ENDINGS)


def plan(
    work: Callable[[Task], Outcome],
    inputs: Sequence[str],
    output: str | None,
    settings: Settings,
    *,
    recursive: bool,
    force: bool,
    as_batch: bool,
) -> tuple[list[Task], list[Outcome]]:
    """The tasks to run, and the inputs that have failed already.

    In a batch, `output` is a folder, and what an earlier run made is skipped.
    """
    if as_batch and STANDARD in (*inputs, output):
        raise MeshwoodError("- stands for one file, and cannot be part of a batch")
    to_folder = output is not None and (as_batch or os.path.isdir(output) or output[-1:] in "/\\")
    if output is not None and to_folder and os.path.isfile(output):
        raise MeshwoodError(f"{output} is a file, but the output of a batch is a folder")
    endings = SOURCE_ENDINGS if work is compress_file else {ENDING}
    failures: list[Outcome] = []
    tasks = []
    for source, relative in find_files(inputs, endings, recursive, failures):
        task = Task(work, source, output or STANDARD, settings, force=force, resume=as_batch)
        if source != STANDARD and (to_folder or output is None):
            target = source if output is None else os.path.join(output, relative)
            if work is decompress_file and target.lower().endswith(ENDING):
                target = target[: -len(ENDING)]
            task = replace(task, target=target, named=False)
        tasks.append(task)
    return _without_collisions(tasks, failures) if len(tasks) > 1 else tasks, failures


def find_files(
    inputs: Sequence[str], endings: Collection[str], recursive: bool, failures: list[Outcome]
) -> Iterator[tuple[str, str]]:
    """Each file once, with its path below the folder that named it. Adds to `failures`."""

    def fail(path: str, error: str) -> None:
        failures.append(Outcome(path, status="failed", error=error))

    def below(folder: str) -> Iterator[tuple[str, str]]:
        walk = os.walk(folder, onerror=lambda error: fail(error.filename, explain(error)))
        for parent, folders, names in walk:
            folders.sort()
            for name in sorted(names):
                if os.path.splitext(name)[1].lower() in endings:
                    path = os.path.join(parent, name)
                    yield path, os.path.relpath(path, folder)

    seen = set()
    for given in inputs:
        is_folder = given != STANDARD and os.path.isdir(given)
        if is_folder and not recursive:
            fail(given, f"{given}: is a folder; pass -r to go through it")
            continue
        for path, relative in below(given) if is_folder else [(given, os.path.basename(given))]:
            if os.path.abspath(path) not in seen:
                seen.add(os.path.abspath(path))
                yield path, relative


def _without_collisions(tasks: list[Task], failures: list[Outcome]) -> list[Task]:
    """The first of the tasks that would write one file keeps it."""
    stems = {os.path.abspath(task.target) for task in tasks}
    extended = {os.path.splitext(stem)[0] for stem in stems}
    owners: dict[str, Task] = {}
    for task in tasks:
        target = os.path.abspath(task.target)
        # Only the contents tell whether a.mwd and a.obj.mwd both restore a.obj.
        if task.work is decompress_file and target in extended:
            try:
                target = os.path.abspath(restored_name(task, unpack(task.source))[0])
            except (MeshwoodError, OSError) as error:
                failures.append(task.failed(explain(error)))
                continue
        if (owner := owners.setdefault(os.path.normcase(target), task)) is not task:
            failures.append(task.failed(f"its output would have the same name as {owner.source}'s"))
    return list(owners.values())
