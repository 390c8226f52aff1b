"""The buffers and images beside a `.gltf`, which make one unit with it.

Without a loss, each has a `.mwd` file and a task of its own. The task of the `.gltf` lists those,
and `running` sees to it that the unit fails, or is deleted, as a whole.
"""

import os
import re
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import replace
from glob import escape, glob
from pathlib import PurePath
from typing import TYPE_CHECKING
from urllib.parse import unquote

from meshwood.batch.finding import Search, folded, has_magic, real_place
from meshwood.batch.jobs import compress_file, decompress_file, verify_file
from meshwood.batch.naming import restored_name, without_mwd
from meshwood.batch.streams import STANDARD, is_plain_file, is_stream, size_of
from meshwood.batch.tasks import Task
from meshwood.codec.container.provenance import is_exact, provenance_of
from meshwood.codec.container.sections import ENDING, MAGIC, ORIGINS, as_bytes, unpack
from meshwood.codec.restoration import restored_bytes
from meshwood.errors import MeshwoodError
from meshwood.formats.common.source import Source
from meshwood.formats.gltf.side_files import find_side_file
from meshwood.formats.names import ending
from meshwood.limits import Limits
from meshwood.store.restoring import ITSELF
from meshwood.store.units import Unit

if TYPE_CHECKING:
    from meshwood.formats.gltf.asset import Asset
    from meshwood.scenes.array_roles import ArrayRoles

_NAMES_A_FILE = re.compile(rb'"uri"\s*:\s*"(?!data:)')


def with_side_files(tasks: list[Task], search: Search) -> list[Task]:
    """Add the tasks of side files. Warnings go to `search`, which no longer leaves those out."""
    sides = _SideFiles(tasks, search)
    tasks = [sides.to_compress(t) if t.job is compress_file else sides.to_read(t) for t in tasks]
    sides.find_arrays_of_lone_buffers(tasks)
    search.unwanted = list(sides.unwanted.values())
    return [sides.with_arrays(task) for task in (*tasks, *sides.added)]


class _SideFiles:
    """Collects the side files of a request. Each file goes by one source, whatever names it."""

    def __init__(self, tasks: list[Task], search: Search) -> None:
        self.warn = search.oddities.append
        self.sources = {_identity(task.source): task.source for task in tasks}
        self.unwanted = {_identity(path): path for path in search.unwanted}
        self.planned = {(task.source, real_place(task.target)) for task in tasks}
        self.added: list[Task] = []
        self.arrays: dict[str, ArrayRoles | None] = {}  # for each side file that is compressed

    def to_compress(self, task: Task) -> Task:
        """Add the side files of a `.gltf`, and return its task with the list of them."""
        if (asset := gltf_with_side_files(task.source, task.options.limits)) is None:
            return task
        if task.named:  # one output cannot hold them, of which storing warns
            return replace(task, unit_fault=_fault_of_leaving_out(task, asset.side_uris[0]))
        sources, fault, is_whole = [], None, True
        folder = os.path.dirname(real_place(task.target))
        for uri, arrays in _arrays_by_uri(asset).items():
            try:
                relative = find_side_file(task.source, uri)
            except MeshwoodError as error:
                is_whole = False
                stored = (path + ENDING for path in _meanings(task.target, uri))
                if elsewhere := self._requested(_meanings(task.source, uri)):
                    sources.append(elsewhere)
                elif not (task.rm and any(map(_holds_exact, stored))):  # by a run that was stopped
                    self.warn(f"{task.source}: left out, since {error}")
                    fault = fault or _fault_of_leaving_out(task, uri)
                continue
            target = _beside(task.target, relative) + ENDING
            if not PurePath(real_place(target)).is_relative_to(folder):
                fault = f"{target} leads out of its folder by a link, so it could not be restored"
            sources.append(side := self._add(task, relative, target))
            self.arrays[side] = self.arrays.get(side) or arrays
        unit = Unit(is_whole=is_whole)
        return replace(task, unit=unit, side_files=tuple(sources), unit_fault=fault)

    def to_read(self, task: Task) -> Task:
        """Do the same for the `.mwd` file of an exact `.gltf`, to restore or to verify it."""
        uris, were_stored = _stored_uris(task)
        sources, fault = [], None
        for uri in uris:
            if is_stream(task.target):
                self.warn(f"{task.source}: a stream cannot carry {uri!r:.80}")
            elif relative := _find(task.source, uri.rstrip("/\\") + ENDING):
                target = task.target and without_mwd(_beside(task.target, relative))
                sources.append(self._add(task, relative, target))
            elif elsewhere := self._requested([p + ENDING for p in _meanings(task.source, uri)]):
                sources.append(elsewhere)
            elif task.rm and any(map(os.path.isfile, _meanings(task.target, uri))):
                pass  # a run that was stopped has restored it, and deleted its `.mwd` file
            else:
                problem = f"its side file {uri!r:.80} is not stored beside it"
                compares = task.job is verify_file and task.target and _is_gltf_name(task.source)
                if were_stored or (compares and _find(task.target, uri)):
                    fault = problem
                else:
                    self.warn(f"{task.source}: {problem}")
        return replace(task, side_files=tuple(sources), unit_fault=fault) if uris else task

    def _requested(self, paths: list[str]) -> str | None:
        """Return the source of the task that reads one of these files, if there is one."""
        return next(filter(None, map(self.sources.get, map(_identity, paths))), None)

    def _add(self, owner: Task, relative: str, target: str) -> str:
        """See to it that a side file goes to `target`, even if it also goes elsewhere.

        Returns its source. It is deleted only if the request names it, or its folder.
        """
        identity = _identity(source := _beside(owner.source, relative))
        source = self.sources.setdefault(identity, source)
        if (route := (source, real_place(target))) not in self.planned:
            self.planned.add(route)
            self.added.append(
                Task(
                    owner.job,
                    source,
                    target,
                    replace(owner.options, format=None),
                    force=owner.force and not owner.named,
                    update=owner.update,
                    rm=self.unwanted.pop(identity, None) is not None and owner.rm,
                    resume=True,
                    size=size_of(source),
                )
            )
        return source

    def find_arrays_of_lone_buffers(self, tasks: list[Task]) -> None:
        """Model each buffer that is named without its `.gltf` from one in its folder."""
        buffers = (t for t in tasks if t.job is compress_file and ending(t.source) == ".bin")
        lone = {
            os.path.dirname(real_place(task.source)): task.options.limits
            for task in buffers
            if not self.arrays.get(task.source)
        }
        for folder, limits in lone.items():
            for path in sorted(glob(os.path.join(escape(folder), "*"), include_hidden=True)):
                asset = gltf_with_side_files(path, limits)
                for uri, arrays in _arrays_by_uri(asset).items() if asset else ():
                    relative = _find(path, uri)
                    if relative and (side := self._requested([_beside(path, relative)])):
                        self.arrays[side] = self.arrays.get(side) or arrays

    def with_arrays(self, task: Task) -> Task:
        """Let the task of a side file store what is no mesh, and tell it what arrays lie there."""
        if task.source not in self.arrays:
            return task
        unit = task.unit._replace(arrays=self.arrays[task.source])
        return replace(task, options=replace(task.options, all=True, format=None), unit=unit)


def gltf_with_side_files(path: str, limits: Limits) -> "Asset | None":
    """Open a `.gltf` if it names other files. A bad one gives None: its task will report it."""
    if ending(path) == ".gltf" and is_plain_file(path):
        with suppress(MeshwoodError, OSError):
            limits.check("bytes", os.path.getsize(path))
            return _asset(path, as_bytes(path), limits)
    return None


def _fault_of_leaving_out(task: Task, uri: str) -> str | None:
    return f"it is not deleted, since {uri!r:.80} is not stored" if task.rm else None


def _stored_uris(task: Task) -> tuple[list[str], bool]:
    """Return the URIs that a stored `.gltf` needs, and whether it records them as stored."""
    if not is_plain_file(task.source):
        return [], False
    with suppress(MeshwoodError, OSError):  # its task will report a bad file
        with open(task.source, "rb") as file:
            origin = file.read(len(MAGIC) + 2)[-1:]
        if origin == bytes([ORIGINS.index("gltf")]) or _is_gltf_name(task.source):
            source, limits = provenance_of(container := unpack(task.source)), task.options.limits
            converts = task.job is decompress_file and restored_name(task, container)[1] != ITSELF
            if source and source.exact and not converts:
                if asset := _asset(task.source, restored_bytes(container, limits), limits):
                    return asset.side_uris, source.has_side_files
    return [], False


def _asset(path: str, data: bytes, limits: Limits) -> "Asset | None":
    from meshwood.formats.gltf.asset import open_asset

    if not _NAMES_A_FILE.search(data):
        return None
    asset = open_asset(Source(path, data, limits, family="gltf"))
    return asset if asset.side_uris else None


def _arrays_by_uri(asset: "Asset") -> "dict[str, ArrayRoles | None]":
    """Return each side file's URI, with the arrays that lie in it."""
    from meshwood.scenes.array_roles import array_roles

    by_buffer = {}
    with suppress(MeshwoodError):
        by_buffer = array_roles(asset).by_buffer()
    buffers = {uri: by_buffer.get(n) for n, uri in asset.document.side_uris("buffers").items()}
    return {uri: buffers.get(uri) for uri in asset.side_uris}


def _identity(path: str) -> Hashable:
    """Return a key that all spellings of a file's name share. An absent file equals no other."""
    with suppress(OSError, ValueError):  # a URI may have letters that no path can
        inode = os.lstat(path).st_ino
        return (inode, folded(real_place(path))) if inode else real_place(path)
    return object()


def _find(path: str, uri: str) -> str | None:
    with suppress(MeshwoodError):
        return find_side_file(path, uri)
    return None


def _meanings(path: str, uri: str) -> list[str]:
    """List the paths that a URI in the file `path` may mean, even if absent or off limits."""
    return [_beside(path, name.replace("\\", "/")) for name in (unquote(uri), uri)]


def _beside(path: str, relative: str) -> str:
    beside = os.path.join(os.path.dirname(path), relative)
    return os.path.join(os.curdir, beside) if beside == STANDARD else beside


def _is_gltf_name(packed: str) -> bool:
    return ending(without_mwd(packed)) == ".gltf"


def _holds_exact(path: str) -> bool:
    with suppress(MeshwoodError, OSError):
        return has_magic(path) and is_exact(unpack(path))
    return False
