"""The tasks that a request stands for, and where the result of each one goes."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace

from meshwood.batch.contents import SOURCE_ENDINGS, ending
from meshwood.batch.finding import Search, real_place
from meshwood.batch.settings import Settings
from meshwood.batch.side_files import needed_sides, with_sides_to_compress, with_sides_to_restore
from meshwood.batch.streams import STANDARD
from meshwood.batch.tasks import (
    Outcome,
    Task,
    decompress_file,
    explain,
    restored_name,
    verify_file,
)
from meshwood.codec.container.sections import (
    ENDING,
    unpack,
)
from meshwood.errors import MeshwoodError


def plan(
    work: Callable[[Task], Outcome],
    inputs: Sequence[str],
    output: str | None,
    settings: Settings,
    *,
    recursive: bool,
    force: bool,
    as_batch: bool,
) -> tuple[list[Task], Search]:
    """The tasks to run, and what has failed or is left out. Makes the empty folders of a tree.

    In a batch, `output` is a folder, and what an earlier run made is skipped.
    """
    if as_batch and STANDARD in (*inputs, output):
        raise MeshwoodError("- stands for one file, and cannot be part of a batch")
    to_folder = output is not None and (as_batch or os.path.isdir(output) or output[-1:] in "/\\")
    if output is not None and to_folder and os.path.isfile(output):
        raise MeshwoodError(f"{output} is a file, but the output of a batch is a folder")
    endings = {ENDING} if work is decompress_file else None if settings.all else SOURCE_ENDINGS
    search = Search(endings, output if to_folder else None).add(inputs, recursive)
    tasks = []
    for source, relative in search.files:
        task = Task(work, source, output or STANDARD, settings, force=force, resume=as_batch)
        if source != STANDARD and (to_folder or output is None):
            target = source if output is None else os.path.join(output, relative)
            if work is decompress_file and ending(target) == ENDING:
                target = target[: -len(ENDING)]
            task = replace(task, target=target, named=False)
        if as_batch and endings is None and ending(source) == ENDING and _is_in_place(task):
            search.unwanted.append(source)  # or each run would compress the last one's outputs
        else:
            tasks.append(task)
    if work is decompress_file:
        tasks = with_sides_to_restore(tasks)
    elif settings.exact:
        tasks = with_sides_to_compress(tasks, search)
    if output is not None and to_folder and (settings.all or work is decompress_file):
        for folder in search.empty_folders:
            try:
                os.makedirs(os.path.join(output, folder), exist_ok=True)
            except OSError as error:
                search.fail(folder, explain(error))
    return _without_collisions(tasks, search.failures) if len(tasks) > 1 else tasks, search


def _is_in_place(task: Task) -> bool:
    return real_place(task.source) == real_place(task.target)


def _without_collisions(tasks: list[Task], failures: list[Outcome]) -> list[Task]:
    """The first of the tasks that would write one file keeps it."""
    stems = {real_place(task.target) for task in tasks}
    extended = {os.path.splitext(stem)[0] for stem in stems}
    owners: dict[str, Task] = {}
    for task in tasks:
        target = real_place(task.target)
        # Only the contents tell whether a.mwd and a.obj.mwd both restore a.obj.
        if task.work is decompress_file and target in extended:
            try:
                target = real_place(restored_name(task, unpack(task.source))[0])
            except (MeshwoodError, OSError) as error:
                failures.append(task.failed(explain(error)))
                continue
        if (owner := owners.setdefault(os.path.normcase(target), task)) is not task:
            failures.append(task.failed(f"its output would have the same name as {owner.source}'s"))
    return list(owners.values())


def plan_comparison(packed: str, sources: str, settings: Settings) -> tuple[list[Task], Search]:
    """A task for each `.mwd` file below `packed`. What only one of the folders has is a failure.

    Files that are no meshes count too, if `packed` shows that they were meant to be stored.
    """
    search = Search({ENDING}, sources).add([packed], recursive=True)
    stems = {relative[: -len(ENDING)]: path for path, relative in search.files}
    given = Search(None, packed).add([sources], recursive=True)
    present = {relative: path for path, relative in given.files}
    sides: dict[str, bool] = {}  # whether each needs a file of its own
    for stem in stems.keys() & present.keys():
        for relative, needed in needed_sides(present[stem], stems[stem], settings.limits).items():
            side = os.path.join(os.path.dirname(stem), relative)
            sides[side] = needed or sides.get(side, False)
    wants_all = settings.all or any(
        ending(stem) not in SOURCE_ENDINGS for stem in (stems.keys() & present.keys()) - {*sides}
    )
    tasks = []
    for stem, path in stems.items():
        if stem in present:
            tasks.append(Task(verify_file, path, present[stem], settings, resume=True))
        else:
            search.fail(path, f"{path}: its source {os.path.join(sources, stem)} is missing")
    archives = {real_place(path) for path in stems.values()}
    search.unwanted = []
    for stem, path in present.items():
        if stem in stems or real_place(path) in archives or sides.get(stem) is False:
            continue
        is_mesh = ending(stem) in SOURCE_ENDINGS and not os.path.basename(stem).startswith("._")
        if wants_all or is_mesh or stem in sides:
            search.fail(path, f"{path}: is missing from {packed}")
        else:
            search.oddities.append(f"{path}: left out, since it is no mesh and is not in {packed}")
    for folder in given.empty_folders if wants_all else []:
        if not os.path.isdir(os.path.join(packed, folder)):
            path = os.path.join(sources, folder)
            search.fail(path, f"{path}: this empty folder is missing from {packed}")
    search.oddities += given.oddities
    search.failures += given.failures
    return tasks, search
