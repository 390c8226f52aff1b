"""Which files lie below the folders that a request names, and which are left out."""

import os
import unicodedata
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from meshwood.batch.naming import is_mwd_name
from meshwood.batch.streams import STANDARD
from meshwood.batch.tasks import Outcome, explain
from meshwood.codec.container.sections import ENDING, MAGIC
from meshwood.formats.common.atomic import TEMPORARY
from meshwood.formats.maps.names import MAP_ENDINGS
from meshwood.formats.names import MESH_ENDINGS, ending

_JUNCTION = 0xA0000003  # IO_REPARSE_TAG_MOUNT_POINT, which `stat` has only on Windows


def is_mesh_file(path: str) -> bool:
    """Say whether a name is a mesh's. ._NAME is not: macOS keeps the attributes of NAME there."""
    is_mesh = ending(path) in MESH_ENDINGS or ending(path) in MAP_ENDINGS
    return is_mesh and not os.path.basename(path).startswith("._")


def is_mwd_file(path: str) -> bool:
    """Say whether a name ends in `.mwd`. A ._NAME of macOS must also start as such a file does."""
    return is_mwd_name(path) and (not os.path.basename(path).startswith("._") or has_magic(path))


def has_magic(path: str) -> bool:
    """Say whether a regular file starts as a `.mwd` file does."""
    if os.path.isfile(path):
        with suppress(OSError), open(path, "rb") as file:
            return file.read(len(MAGIC)) == MAGIC
    return False


@dataclass
class Search:
    """Finds the files that `is_wanted` accepts, or with None all regular files.

    The folder `output` is not entered.
    """

    is_wanted: Callable[[str], bool] | None
    output: str | None = None
    files: dict[str, str] = field(default_factory=dict)  # each one's path below the folder named
    empty_folders: list[str] = field(default_factory=list)  # their paths below the folder named
    unwanted: list[str] = field(default_factory=list)  # files that are passed over in silence
    oddities: list[str] = field(default_factory=list)  # warnings of what else is left out
    failures: list[Outcome] = field(default_factory=list)
    _seen: set[tuple[str, str]] = field(default_factory=set)

    def add(self, inputs: Sequence[str], *, recursive: bool) -> "Search":
        for given in inputs:
            if given == STANDARD or not os.path.isdir(given):
                folder, name = os.path.split(given)
                self._add_file(given, name, os.path.realpath(folder))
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
            self.files[path] = relative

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
                if TEMPORARY.fullmatch(entry.name):  # another run's
                    self.unwanted.append(entry.path)
                elif not _is_real_folder(entry):
                    if self._accepts(entry):
                        self._add_file(entry.path, inner, real)
                elif os.path.join(real, entry.name) != output:
                    below.append((entry.path, inner))
            waiting += reversed(below)

    def _accepts(self, entry: os.DirEntry[str]) -> bool:
        path = entry.path
        if os.path.isdir(path):
            self.oddities.append(f"{path}: left out, since it is a link to a folder")
        elif self.is_wanted is not None and not self.is_wanted(path):
            if self.is_wanted is is_mwd_file and has_magic(path):
                self.oddities.append(f"{path}: left out, since its name does not end in {ENDING}")
            else:
                self.unwanted.append(path)
        elif os.path.exists(path) and not os.path.isfile(path):
            self.oddities.append(f"{path}: left out, since it is no regular file")
        elif entry.is_symlink() and not os.path.exists(path) and self.is_wanted is None:
            self.oddities.append(f"{path}: left out, since it is a link to nothing")
        else:
            return True
        return False


def _is_real_folder(entry: os.DirEntry[str]) -> bool:
    """Tell a folder from a link to one. Python takes the junctions of Windows for folders."""
    if not entry.is_dir(follow_symlinks=False):
        return False
    with suppress(OSError):
        return getattr(entry.stat(follow_symlinks=False), "st_reparse_tag", 0) != _JUNCTION
    return True  # listing it will report the error


def folded(path: str) -> str:
    """Take out of a path all that some disk ignores: case, the form of accents, and last dots."""
    names = unicodedata.normalize("NFD", path.upper().casefold()).split(os.sep)
    return os.sep.join(name.rstrip(". ") for name in names)


def real_place(path: str) -> str:
    """Follow the links in a path's folders, so that `..` means what it does to the system."""
    folder, name = os.path.split(path)
    return os.path.join(os.path.realpath(folder), name)
