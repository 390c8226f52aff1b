"""Finding the outputs and sources of a run that are one file, before anything is written.

A name is only a hint: links, mounts and disks that ignore case all give one file several. What
counts is the place that a name leads to, which is a folder's identity and the names below it. Hard
links are no danger, since an output is renamed into its place, and never written through one.
"""

import os
import shutil
from collections.abc import Hashable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from meshwood.batch.finding import folded
from meshwood.batch.jobs import decompress_file
from meshwood.batch.naming import restored_name
from meshwood.batch.streams import is_plain_file
from meshwood.batch.tasks import Task
from meshwood.codec.container.sections import unpack
from meshwood.errors import MeshwoodError
from meshwood.formats.common.atomic import temporary_name


class Claim(NamedTuple):
    """A task's use of the place that is `below` the nearest `folder` which exists."""

    task: int
    is_output: bool
    folder: str
    below: str


def refuse_collisions(tasks: list[Task]) -> list[Task]:
    """Give a refusal to each task that could lose a file, or make another task lose one."""
    refusals: dict[int, str] = {}

    def refuse(refused: list[int], causes: list[int], message: str) -> None:
        # The tasks of one source are no danger to each other. A side file may have several.
        names = list(dict.fromkeys(tasks[cause].source for cause in causes))[:2]
        for task in refused:
            if others := [name for name in names if name != tasks[task].source]:
                refusals[task] = message.format(others[0])

    for claims in _shared_places(tasks):
        sources = [claim.task for claim in claims if not claim.is_output]
        outputs = [claim.task for claim in claims if claim.is_output]
        # If the first were stored and deleted, a second run would see no collision, and replace it.
        deletes = any(tasks[claim.task].rm for claim in claims)
        if deletes:
            refuse(sources, sources, "it is the same file as {}, so --rm deletes neither")
        refuse(outputs if deletes else outputs[1:], outputs, "its output would be that of {} too")
        refuse(outputs, sources, "its output would replace the input {}")
    return [replace(t, refusal=refusals[n]) if n in refusals else t for n, t in enumerate(tasks)]


def _shared_places(tasks: list[Task]) -> Iterator[list[Claim]]:
    """Yield the claims on each place that has several, unless they all just read it."""
    nearest_folder, similar = cache(_nearest_folder), dict[Hashable, list[Claim]]()
    for number, task in enumerate(tasks):
        for is_output, path in (False, task.source), (True, _output_of(task)):
            # Without these flags, an output that is a link is only compared.
            follows = not is_output or task.named or task.force or task.update or task.rm
            if follows and os.path.islink(path):
                path = os.path.realpath(path)
            parent, name = os.path.split(path)
            identity, folder, missing = nearest_folder(parent)
            below = os.path.join(missing, name)
            claim = Claim(number, is_output, folder, below)
            similar.setdefault((identity, folded(below)), []).append(claim)
    for claims in similar.values():
        while len(claims) > 1 and any(c.is_output or tasks[c.task].rm for c in claims):
            first, rest = claims[0], claims[1:]
            claims = [claim for claim in rest if not _is_one_place(first, claim)]
            if len(claims) < len(rest):
                apart = set(claims)
                yield [first, *(claim for claim in rest if claim not in apart)]


def _output_of(task: Task) -> str:
    if task.job is decompress_file and is_plain_file(task.source):
        # Only its contents tell whether a.mwd restores a.obj. A bad file will fail by itself.
        with suppress(MeshwoodError, OSError):
            return restored_name(task, unpack(task.source))[0]
    return task.target


def _nearest_folder(path: str) -> tuple[Hashable, str, str]:
    """Return the identity and the path of the nearest folder that exists, and the path's rest."""
    folder, missing = os.path.realpath(path), ""
    while not os.path.exists(folder) and os.path.dirname(folder) != folder:
        folder, name = os.path.split(folder)
        missing = os.path.join(name, missing)
    with suppress(OSError):
        if (status := os.stat(folder)).st_ino:  # some network drives have no such numbers
            return (status.st_dev, status.st_ino), folder, missing
    return folded(folder), folder, missing


def _is_one_place(a: Claim, b: Claim) -> bool:
    """Ask the disk whether two similar spellings are one name to it."""
    if a.below == b.below:
        return True
    trial = os.path.join(a.folder, temporary_name())
    try:
        os.makedirs(os.path.join(trial, a.below))
        return os.path.exists(os.path.join(trial, b.below))
    except OSError:
        return True  # the safe answer, and outputs would fail there anyway
    finally:
        shutil.rmtree(trial, ignore_errors=True)
