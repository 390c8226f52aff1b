"""Running tasks on an executor, so that one bad file does not stop the others."""

import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from meshwood.batch.planning import plan
from meshwood.batch.settings import Settings
from meshwood.batch.streams import STANDARD
from meshwood.batch.tasks import Outcome, Task, compress_file, decompress_file
from meshwood.errors import MeshwoodWarning
from meshwood.limits import DEFAULT_LIMITS, Limits

if TYPE_CHECKING:
    from concurrent.futures import Executor

Path = str | os.PathLike[str]


def compress_files(
    inputs: Path | Iterable[Path],
    output: Path | None = None,
    *,
    executor: "Executor | None" = None,
    force: bool = False,
    **options: Any,
) -> list[Outcome]:
    """Compress files, and all the meshes and maps below folders, each NAME to NAME.mwd.

    Unless an option loses something, each holds its file itself. Results go beside their sources,
    or below the folder `output`. One that is right already is skipped, and no other is overwritten
    without `update` or `force`. A bad file raises nothing: its Outcome says why it failed. The work
    runs on `executor`, or else on a thread for each core.

    `options` are those of `compress`, with `check` on; `format` and `limits`; and the command's
    flags `preset`, `connectivity_only`, `mesh_only`, `all`, `strict`, `update` and `rm`.
    """
    return _run_batch(compress_file, inputs, output, Settings.of(**options), executor, force)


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
    settings = Settings(format=format, limits=limits)
    return _run_batch(decompress_file, inputs, output, settings, executor, force)


def _run_batch(
    work: Callable[[Task], Outcome],
    inputs: Path | Iterable[Path],
    output: Path | None,
    settings: Settings,
    executor: "Executor | None",
    force: bool,
) -> list[Outcome]:
    from concurrent.futures import ThreadPoolExecutor

    given = [inputs] if isinstance(inputs, str | os.PathLike) else inputs
    paths = [os.fspath(path) for path in given]
    folder = None if output is None else os.fspath(output)
    tasks, search = plan(work, paths, folder, settings, recursive=True, force=force, as_batch=True)
    for oddity in search.oddities:
        warnings.warn(oddity, MeshwoodWarning, stacklevel=3)
    outcomes = search.failures
    with ThreadPoolExecutor(cores()) as threads:
        outcomes += run_on(executor or threads, tasks)
    return sorted(outcomes, key=lambda outcome: outcome.source)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def anchored(task: Task) -> Task:
    """The task with absolute paths, for a worker that has another working directory."""
    # `abspath` would drop a link before `..`, and name another file.
    source, target = (
        p if p == STANDARD or os.path.isabs(p) else os.path.join(os.getcwd(), p)
        for p in (task.source, task.target)
    )
    return replace(task, source=source, target=target)


def run_on(
    executor: "Executor", tasks: Sequence[Task], lost: list[Task] | None = None
) -> Iterator[Outcome]:
    """Outcomes as they come. If the executor breaks, the tasks it lost go to `lost`, or fail."""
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
    """Dask takes calls with equal arguments for one, and would return an earlier Outcome."""
    return task.run()


def _as_given(task: Task, outcome: Outcome) -> Outcome:
    """Undo `anchored`."""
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
