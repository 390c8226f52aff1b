"""Running tasks on an executor, so that one bad file does not stop the others."""

import os
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from meshwood.batch.jobs import compress_file, decompress_file
from meshwood.batch.requests import tasks_to_convert
from meshwood.batch.streams import STANDARD
from meshwood.batch.tasks import Outcome, Task
from meshwood.errors import MeshwoodWarning
from meshwood.limits import DEFAULT_LIMITS, Limits
from meshwood.store.options import Options

if TYPE_CHECKING:
    from concurrent.futures import Executor

Path = str | os.PathLike[str]


def compress_files(
    inputs: Path | Iterable[Path],
    output: Path | None = None,
    *,
    executor: "Executor | None" = None,
    force: bool = False,
    update: bool = False,
    rm: bool = False,
    **options: Any,
) -> list[Outcome]:
    """Compress files, and all the meshes and maps below folders, each NAME to NAME.mwd.

    Unless an option loses something, each holds its file itself. Results go beside their sources,
    or below the folder `output`. One that is right already is skipped, and no other is overwritten
    without `update` or `force`. A bad file raises nothing: its Outcome says why it failed. The work
    runs on `executor`, or else on a thread for each core.

    `options` are those of `compress`, with `check` on; `format` and `limits`; and the command's
    flags `preset`, `connectivity_only`, `mesh_only`, `all` and `strict`. With `rm`, each source is
    deleted once its exact output is safe.
    """
    flags = {"force": force, "update": update, "rm": rm}
    return _run_batch(compress_file, inputs, output, Options.of(**options), executor, **flags)


def decompress_files(
    inputs: Path | Iterable[Path],
    output: Path | None = None,
    *,
    executor: "Executor | None" = None,
    force: bool = False,
    format: str | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> list[Outcome]:
    """Undo `compress_files`, into the original formats or else into `format`."""
    options = Options(format=format, limits=limits)
    return _run_batch(decompress_file, inputs, output, options, executor, force=force)


def _run_batch(
    job: Callable[[Task], Outcome],
    inputs: Path | Iterable[Path],
    output: Path | None,
    options: Options,
    executor: "Executor | None",
    **flags: bool,
) -> list[Outcome]:
    from concurrent.futures import ThreadPoolExecutor

    given = [inputs] if isinstance(inputs, str | os.PathLike) else inputs
    paths = [os.fspath(path) for path in given]
    folder = None if output is None else os.fspath(output)
    tasks, search = tasks_to_convert(
        job, paths, folder, options, recursive=True, as_batch=True, **flags
    )
    for oddity in search.oddities:
        warnings.warn(oddity, MeshwoodWarning, stacklevel=3)
    outcomes = search.failures
    with ThreadPoolExecutor(cores()) as threads:
        outcomes += run_by_units(tasks, partial(run_on, executor or threads))
    return sorted(outcomes, key=lambda outcome: outcome.source)


def run_by_units(
    tasks: list[Task], run: Callable[[list[Task]], Iterable[Outcome]]
) -> Generator[Outcome, None, None]:
    """Run tasks so that a `.gltf` fails if a side file does, and is deleted only with them all.

    Side files come first, so that a `.gltf` is never stored beside the buffer of another. With
    `rm`, the units that are whole then run again, find their outputs right, and are deleted. Again
    the `.gltf` comes last, so that after a kill the next run still finds the rest of its unit.
    """
    owners = {task.source: task for task in tasks if task.side_files or task.unit_fault}
    members = {source for task in owners.values() for source in (task.source, *task.side_files)}
    held: dict[str, Outcome] = {}

    def run_and_hold(tasks: list[Task]) -> Iterator[Outcome]:
        """Yield the outcomes outside units. Hold the others, where a failure takes precedence."""
        for outcome in run(tasks):
            if outcome.source not in members:
                yield outcome
            elif outcome.error or outcome.source not in held:
                held[outcome.source] = outcome

    def fails_by_side_file(task: Task) -> bool:
        # This replaces its own error, which may advise a flag that would replace the side file.
        if failed := [side for side in task.side_files if side in held and held[side].error]:
            held[task.source] = task.failed(f"its side file {failed[0]} failed")
        return bool(failed)

    first = [replace(t, rm_later=True) if t.source in members else t for t in tasks]
    yield from run_and_hold([t for t in first if t.source not in owners])
    last = [t for t in first if t.source in owners]
    yield from run_and_hold(
        [t for t in last if t.job is not compress_file or not fails_by_side_file(t)]
    )
    kept: set[str] = set()
    for task in owners.values():
        if not fails_by_side_file(task) and task.unit_fault and not held[task.source].error:
            failure = task.failed(task.unit_fault)
            held[task.source] = replace(failure, warnings=held[task.source].warnings)
        if held[task.source].error:
            kept.update((task.source, *task.side_files))
    whole = members - kept
    again = [replace(t, force=False, resume=True) for t in tasks if t.rm and t.source in whole]
    yield from run_and_hold([t for t in again if t.source not in owners])
    yield from run_and_hold([t for t in again if t.source in owners and not fails_by_side_file(t)])
    yield from held.values()


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def anchored(task: Task) -> Task:
    """Make a task's paths absolute, for a worker that has another working directory."""
    # `abspath` would drop a link before `..`, and name another file.
    source, target = (
        p if p in (STANDARD, "") or os.path.isabs(p) else os.path.join(os.getcwd(), p)
        for p in (task.source, task.target)
    )
    return replace(task, source=source, target=target)


def run_on(
    executor: "Executor", tasks: Sequence[Task], lost: list[Task] | None = None
) -> Iterator[Outcome]:
    """Yield outcomes as they come. If the executor breaks, its tasks go to `lost`, or fail."""
    from concurrent.futures import BrokenExecutor, Future, as_completed

    futures = {}
    try:
        for task in tasks:
            try:
                futures[executor.submit(_run, anchored(task), os.urandom(16))] = task
            except BrokenExecutor as error:
                broken: Future[Outcome] = Future()
                broken.set_exception(error)
                futures[broken] = task
        for future in as_completed(futures):
            task = futures[future]
            try:
                yield _as_given(task, future.result())
            except Exception as error:  # whatever a worker dies of, the others go on
                if lost is not None and isinstance(error, BrokenExecutor):
                    lost.append(task)
                else:
                    yield task.failed(f"its worker failed: {error!r}")
    finally:
        for future in futures:
            future.cancel()


def _run(task: Task, _unique: bytes) -> Outcome:
    """Run a task. Without a unique argument, Dask would return the Outcome of an equal call."""
    return task.run()


def _as_given(task: Task, outcome: Outcome) -> Outcome:
    """Put the paths of an outcome back as the user gave them."""
    far = anchored(task)

    def near(text: str) -> str:
        return text.replace(far.source, task.source).replace(far.target, task.target)

    return replace(
        outcome,
        source=task.source,
        target=outcome.target and task.target + outcome.target.removeprefix(far.target),
        error=outcome.error and near(outcome.error),
        warnings=(*map(near, outcome.warnings),),
    )
