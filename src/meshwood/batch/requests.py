"""The tasks that a request stands for, and where the result of each one goes."""

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from meshwood.batch.collisions import refuse_collisions
from meshwood.batch.finding import Search, is_mesh_file, is_mwd_file, real_place
from meshwood.batch.jobs import compress_file, decompress_file, verify_file
from meshwood.batch.naming import is_mwd_name, without_mwd
from meshwood.batch.side_files import gltf_with_side_files, with_side_files
from meshwood.batch.streams import STANDARD, size_of
from meshwood.batch.tasks import Outcome, Task, explain
from meshwood.codec.container.sections import ENDING
from meshwood.errors import MeshwoodError
from meshwood.formats.gltf.side_files import find_side_file
from meshwood.store.options import Keeps, Options


def tasks_to_convert(
    job: Callable[[Task], Outcome],
    inputs: Sequence[str],
    output: str | None,
    options: Options,
    *,
    recursive: bool,
    as_batch: bool,
    force: bool,
    update: bool = False,
    rm: bool = False,
) -> tuple[list[Task], Search]:
    """Return the tasks that compress or decompress, and what has failed or is left out.

    In a batch, `output` is a folder. In a batch or with `rm`, an output that is right already is
    kept. This also makes the empty folders of a tree.
    """
    if rm and options.keeps is not Keeps.FILE:
        raise MeshwoodError("--rm needs an exact output, so no option that loses anything")
    if as_batch and STANDARD in (*inputs, output):
        raise MeshwoodError("- stands for one file, and cannot be part of a batch")
    is_folder = output is not None and (as_batch or os.path.isdir(output) or output[-1:] in "/\\")
    folder, restores = output if is_folder else None, job is decompress_file
    if folder is not None and os.path.isfile(folder):
        raise MeshwoodError(f"{folder} is a file, but the output of a batch is a folder")
    is_wanted = is_mwd_file if restores else None if options.all else is_mesh_file
    search = Search(is_wanted, folder).add(inputs, recursive=recursive)
    options, tasks = replace(options, in_batch=as_batch), []
    template = Task(job, "", "", options, force=force, update=update, rm=rm, resume=as_batch or rm)
    for source, relative in search.files.items():
        if named := source == STANDARD or (output is not None and folder is None):
            target = output or STANDARD
        else:
            stem = source if folder is None else os.path.join(folder, relative)
            if as_batch and not is_wanted and is_mwd_name(source) and _is_in_place(source, stem):
                search.unwanted.append(source)  # or each run would compress the last one's outputs
                continue
            target = without_mwd(stem) if restores else stem + ENDING
        tasks.append(
            replace(template, source=source, target=target, named=named, size=size_of(source))
        )
    if job is not compress_file or options.keeps is Keeps.FILE:
        tasks = with_side_files(tasks, search)
    if folder is not None and (options.all or restores):
        for relative in search.empty_folders:
            try:
                os.makedirs(os.path.join(folder, relative), exist_ok=True)
            except OSError as error:
                search.fail(relative, explain(error))
    return refuse_collisions(tasks) if len(tasks) > 1 else tasks, search


def tasks_to_verify(
    inputs: Sequence[str], original: str | None, options: Options, *, recursive: bool
) -> tuple[list[Task], Search]:
    """Return the tasks that verify some `.mwd` files alone, or one against its `original`."""
    search = Search(is_mwd_file).add(inputs, recursive=recursive)
    tasks = [Task(verify_file, p, original or "", options, size=size_of(p)) for p in search.files]
    return with_side_files(tasks, search), search


def tasks_to_compare(packed: str, sources: str, options: Options) -> tuple[list[Task], Search]:
    """Return a task for each `.mwd` file below `packed`. What only one folder has is a failure.

    Files that are no meshes count too, if `packed` shows that they were meant to be stored.
    """
    search = Search(is_mwd_file, sources).add([packed], recursive=True)
    given = Search(None, packed).add([sources], recursive=True)
    present = {relative: path for path, relative in given.files.items()}
    tasks, stored, side_files = [], set(), set()
    for path, relative in search.files.items():
        if not os.path.isfile(original := os.path.join(sources, stem := relative[: -len(ENDING)])):
            search.fail(path, f"{path}: its source {original} is missing")
            continue
        stored.add(stem)
        tasks.append(Task(verify_file, path, original, options, resume=True, size=size_of(path)))
        asset = gltf_with_side_files(original, options.limits)
        for uri in asset.side_uris if asset else ():
            with suppress(MeshwoodError):
                side_files.add(os.path.join(os.path.dirname(stem), find_side_file(original, uri)))
    # Side files are judged with their `.gltf`.
    wants_all = options.all or not all(map(is_mesh_file, stored - side_files))
    archives = set(map(real_place, search.files))
    for stem, path in present.items():
        if stem in stored or stem in side_files or real_place(path) in archives:
            continue
        if wants_all or is_mesh_file(stem):
            search.fail(path, f"{path}: is missing from {packed}")
        else:
            search.oddities.append(f"{path}: left out, since it is no mesh and is not in {packed}")
    for folder in given.empty_folders if wants_all else []:
        if not os.path.isdir(os.path.join(packed, folder)):
            path = os.path.join(sources, folder)
            search.fail(path, f"{path}: this empty folder is missing from {packed}")
    search.unwanted = []
    search.oddities += given.oddities
    search.failures += given.failures
    return with_side_files(tasks, search), search


def _is_in_place(source: str, stem: str) -> bool:
    return real_place(source) == real_place(stem)
