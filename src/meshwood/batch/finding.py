"""Which files lie below the folders that a request names, and which are left out."""

import os
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from meshwood.batch.contents import ending
from meshwood.batch.streams import STANDARD
from meshwood.batch.tasks import Outcome, explain
from meshwood.codec.container.sections import (
    ENDING,
    MAGIC,
)
from meshwood.formats.common.atomic import TEMPORARY


@dataclass
class Search:
    """Finds the files with one of `endings`, or with None all regular files.

    What it passes over is in `unwanted`, by its name, or in `oddities`, with the reason. The
    folder `output` is not entered. A file is its path, and its path below the folder that named it.
    """

    endings: Collection[str] | None
    output: str | None = None
    files: list[tuple[str, str]] = field(default_factory=list)
    empty_folders: list[str] = field(default_factory=list)  # below the folders that named them
    unwanted: list[str] = field(default_factory=list)
    oddities: list[str] = field(default_factory=list)
    failures: list[Outcome] = field(default_factory=list)
    _seen: set[tuple[str, str]] = field(default_factory=set)

    def add(self, inputs: Sequence[str], recursive: bool) -> "Search":
        for given in inputs:
            if given == STANDARD or not os.path.isdir(given):
                self._add_file(
                    given, os.path.basename(given), os.path.realpath(os.path.dirname(given))
                )
            elif recursive:
                self._add_folder(given)
            else:
                self.fail(given, f"{given}: is a folder; pass -r to go through it")
        return self

    def fail(self, path: str, error: str) -> None:
        self.failures.append(Outcome(path, status="failed", error=error))

    def _add_file(self, path: str, relative: str, real_folder: str) -> None:
        if (key := (real_folder, os.path.basename(path))) not in self._seen:
            self._seen.add(key)
            self.files.append((path, relative))

    def _add_folder(self, top: str) -> None:
        output = self.output and os.path.realpath(self.output)
        waiting = [(top, "")]
        while waiting:
            folder, relative = waiting.pop()
            try:
                with os.scandir(folder) as listing:
                    entries = sorted(listing, key=lambda entry: entry.name)
            except OSError as error:
                self.fail(folder, explain(error))
                continue
            if not entries:
                self.empty_folders.append(relative)
            real, below = os.path.realpath(folder), []
            for entry in entries:
                inner = os.path.join(relative, entry.name)
                if not entry.is_dir(follow_symlinks=False):
                    if self._is_wanted(entry):
                        self._add_file(entry.path, inner, real)
                elif os.path.join(real, entry.name) != output:
                    below.append((entry.path, inner))
            waiting += reversed(below)

    def _is_wanted(self, entry: os.DirEntry[str]) -> bool:
        path, name = entry.path, entry.name
        if TEMPORARY.fullmatch(name):  # another run's
            return False
        if os.path.isdir(path):
            self.oddities.append(f"{path}: left out, since it is a link to a folder")
        elif self.endings is not None and (ending(name) not in self.endings or _is_sidecar(entry)):
            self.unwanted.append(path)
        elif os.path.exists(path) and not os.path.isfile(path):
            self.oddities.append(f"{path}: left out, since it is no regular file")
        elif entry.is_symlink() and not os.path.exists(path) and self.endings is None:
            self.oddities.append(f"{path}: left out, since it is a link to nothing")
        else:
            return True
        return False


def real_place(path: str) -> str:
    """With the links in its folders followed, so that `..` means what it does to the system."""
    folder, name = os.path.split(path)
    return os.path.join(os.path.realpath(folder), name)


def _is_sidecar(entry: os.DirEntry[str]) -> bool:
    """A ._NAME file, in which macOS keeps attributes; but not the `.mwd` file of one."""
    if not entry.name.startswith("._"):
        return False
    if ending(entry.name) == ENDING and os.path.isfile(entry.path):
        with suppress(OSError), open(entry.path, "rb") as file:
            return file.read(len(MAGIC)) != MAGIC
    return True
