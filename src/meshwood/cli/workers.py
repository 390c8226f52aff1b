"""Where the command runs a batch: in this process, in local processes, or on a Dask cluster."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Generator, Iterator
from concurrent.futures import ProcessPoolExecutor

from meshwood.batch.running import cores, run_on
from meshwood.batch.streams import STANDARD
from meshwood.batch.tasks import Outcome, Task
from meshwood.errors import MeshwoodError
from meshwood.extras import require

CONNECT_SECONDS = 10
MOST_WORKERS_ON_WINDOWS = 61  # its ProcessPoolExecutor refuses more


def run_tasks(
    tasks: list[Task], jobs: int, scheduler: str | None
) -> Generator[Outcome, None, None]:
    jobs = min(jobs or cores(), len(tasks))
    if sys.platform == "win32":
        jobs = min(jobs, MOST_WORKERS_ON_WINDOWS)
    if scheduler is not None and tasks:
        yield from _on_cluster(tasks, scheduler)
    elif jobs <= 1:
        yield from (task.run() for task in tasks)
    else:
        while tasks:
            lost: list[Task] = []
            yield from _in_processes(tasks, jobs, lost)
            # A worker was killed, perhaps for memory, by one of the first files lost.
            unfinished = set(map(id, lost))
            tasks = [task for task in tasks if id(task) in unfinished]
            for suspect in tasks[:jobs]:
                yield from _in_processes([suspect], 1, None)
            tasks = tasks[jobs:]


def _in_processes(tasks: list[Task], jobs: int, lost: list[Task] | None) -> Iterator[Outcome]:
    with ProcessPoolExecutor(jobs, initializer=_start_worker) as pool:
        try:
            yield from run_on(pool, tasks, lost)
        except BaseException:
            for worker in multiprocessing.active_children():
                worker.terminate()
            raise


def _start_worker() -> None:
    """Leave Ctrl-C to the parent, and never outlive it."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    def stop(*_: object) -> None:
        # The exception removes temporary files, but the pool catches it and would go on.
        threading.Timer(0.1, os._exit, [1]).start()
        raise SystemExit

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, stop)
    threading.Thread(target=watch, daemon=True).start()


def _on_cluster(tasks: list[Task], address: str) -> Iterator[Outcome]:
    if any(STANDARD in (task.source, task.target) for task in tasks):
        raise MeshwoodError("a cluster cannot reach this command's standard input or output")
    distributed = require("distributed", "dask")
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise MeshwoodError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        yield from run_on(client.get_executor(pure=False), tasks)
