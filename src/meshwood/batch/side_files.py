"""The buffers and images beside a `.gltf`, which make one unit with it.

Without a loss, each has a `.mwd` file and a task of its own. The task of the `.gltf` lists those,
and `running` sees to it that the unit fails, or is deleted, as a whole.
"""

import os
import re
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING
from urllib.parse import unquote

from meshwood.batch.finding import Search, has_magic, real_place
from meshwood.batch.jobs import compress_file, decompress_file
from meshwood.batch.naming import restored_name, without_mwd
from meshwood.batch.streams import STANDARD, is_plain_file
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


class Units:
    """The tasks of a request, by their sources, while those of side files are being added."""

    def __init__(self, tasks: list[Task], search: Search) -> None:
        self.tasks = {real_place(task.source): task for task in tasks}
        self.search = search
        self.unwanted = {real_place(path): path for path in search.unwanted}

    def completed(self) -> list[Task]:
        for key, task in list(self.tasks.items()):
            if task.job is compress_file:
                self._add_to_compress(key)
            elif is_plain_file(task.source):
                # A bad file has no side files here. Its own task will say what is wrong with it.
                with suppress(MeshwoodError, OSError):
                    self._add_stored(key)
        self._model_lone_buffers()
        self.search.unwanted = list(self.unwanted.values())
        return list(self.tasks.values())

    def _add_to_compress(self, key: str) -> None:
        task = self.tasks[key]
        if (asset := gltf_with_side_files(task.source, task.options.limits)) is None:
            return
        sources, unstored, is_whole = [], [], True
        for uri, arrays in _arrays_by_uri(asset).items():
            if task.named:  # one output cannot hold them, of which storing warns
                unstored.append(uri)
                continue
            try:
                relative = find_side_file(task.source, uri)
            except MeshwoodError as error:
                is_whole = False
                if other := self.tasks.get(real_place(_beside(task.source, unquote(uri)))):
                    sources.append(other.source)
                elif not (task.rm and _holds_exact(_beside(task.target, unquote(uri)) + ENDING)):
                    self.search.oddities.append(f"{task.source}: left out, since {error}")
                    unstored.append(uri)
                continue
            target = _beside(task.target, relative) + ENDING
            side = self._side_task(task, _beside(task.source, relative), target)
            self.tasks[real_place(side.source)] = _as_side_file(side, arrays)
            sources.append(side.source)
        if task.rm and unstored:
            task = replace(
                task, unit_fault=f"it is not deleted, since {unstored[0]!r:.80} is not stored"
            )
        unit = task.unit if task.named else Unit(is_whole=is_whole)
        self.tasks[key] = replace(task, unit=unit, side_files=tuple(sources))

    def _add_stored(self, key: str) -> None:
        """Add the `.mwd` files of the side files of an exact `.gltf`, to restore or to verify."""
        task, restores = self.tasks[key], self.tasks[key].job is decompress_file
        with open(task.source, "rb") as file:
            if file.read(len(MAGIC) + 2)[-1:] != bytes([ORIGINS.index("gltf")]):
                return
        source = provenance_of(container := unpack(task.source))
        if not (source and source.exact) or (
            restores and restored_name(task, container)[1] != ITSELF
        ):
            return
        asset = _asset(
            task.source, restored_bytes(container, task.options.limits), task.options.limits
        )
        sources, fault = [], None
        for uri in asset.side_uris if asset else ():
            try:
                relative = find_side_file(task.source, uri + ENDING)
            except MeshwoodError:
                is_there = bool(task.target) and os.path.isfile(_beside(task.target, unquote(uri)))
                problem = f"its side file {uri!r:.80} is not stored beside it"
                if other := self.tasks.get(real_place(_beside(task.source, unquote(uri)) + ENDING)):
                    sources.append(other.source)
                elif task.rm and is_there:
                    pass  # an earlier run restored it, and was stopped before its end
                elif source.has_side_files or (
                    not restores and is_there and _is_unit_name(task, uri)
                ):
                    fault = problem
                else:
                    self.search.oddities.append(f"{task.source}: {problem}")
                continue
            if task.target == STANDARD:
                self.search.oddities.append(f"{task.source}: a stream cannot carry {uri!r:.80}")
                continue
            target = task.target and without_mwd(_beside(task.target, relative))
            sources.append(self._side_task(task, _beside(task.source, relative), target).source)
        self.tasks[key] = replace(task, side_files=tuple(sources), unit_fault=fault)

    def _side_task(self, owner: Task, source: str, target: str) -> Task:
        """Find or add the task of a side file. It deletes only what the request reaches."""
        if (key := real_place(source)) not in self.tasks:
            self.tasks[key] = Task(
                owner.job,
                source,
                target,
                replace(owner.options, format=None),
                force=owner.force and not owner.named,
                update=owner.update,
                rm=self.unwanted.pop(key, None) is not None and owner.rm,
                resume=True,
                size=os.path.getsize(source),
            )
        return self.tasks[key]

    def _model_lone_buffers(self) -> None:
        """Model each buffer that is named without its `.gltf` from one in its folder."""
        lone = {
            os.path.dirname(key): task.options.limits
            for key, task in self.tasks.items()
            if task.job is compress_file and ending(key) == ".bin" and not task.unit.arrays
        }
        for folder, limits in lone.items():
            for name in sorted(os.listdir(folder)) if os.access(folder, os.R_OK) else ():
                asset = gltf_with_side_files(path := os.path.join(folder, name), limits)
                for uri, arrays in _arrays_by_uri(asset).items() if asset else ():
                    with suppress(MeshwoodError):
                        if (
                            key := real_place(_beside(path, find_side_file(path, uri)))
                        ) in self.tasks:
                            self.tasks[key] = _as_side_file(self.tasks[key], arrays)


def gltf_with_side_files(path: str, limits: Limits) -> "Asset | None":
    """Open a `.gltf` if it names other files. Of a bad one, its own task will tell."""
    if ending(path) == ".gltf" and is_plain_file(path):
        with suppress(MeshwoodError, OSError):
            limits.check("bytes", os.path.getsize(path))
            return _asset(path, as_bytes(path), limits)
    return None


def _asset(path: str, data: bytes, limits: Limits) -> "Asset | None":
    from meshwood.formats.gltf.asset import open_asset

    asset = (
        open_asset(Source(path, data, limits, family="gltf"))
        if _NAMES_A_FILE.search(data)
        else None
    )
    return asset if asset and asset.side_uris else None


def _arrays_by_uri(asset: "Asset") -> "dict[str, ArrayRoles | None]":
    """Return each side file's URI, with the arrays that lie in it."""
    from meshwood.scenes.array_roles import array_roles

    by_buffer = {}
    with suppress(MeshwoodError):
        by_buffer = array_roles(asset).by_buffer()
    buffers = {uri: by_buffer.get(n) for n, uri in asset.document.side_uris("buffers").items()}
    return {uri: buffers.get(uri) for uri in asset.side_uris}


def _as_side_file(task: Task, arrays: "ArrayRoles | None") -> Task:
    """Let a task store a file that is no mesh. The first asset with arrays in it models it."""
    unit = task.unit._replace(arrays=task.unit.arrays or arrays)
    return replace(task, options=replace(task.options, all=True, format=None), unit=unit)


def _is_unit_name(task: Task, uri: str) -> bool:
    """Say whether a file that does not record its side files should have this one beside it."""
    with suppress(MeshwoodError):
        return (
            bool(find_side_file(task.target, uri)) and ending(without_mwd(task.source)) == ".gltf"
        )
    return False


def _holds_exact(path: str) -> bool:
    with suppress(MeshwoodError, OSError):
        return has_magic(path) and is_exact(unpack(path))
    return False


def _beside(path: str, relative: str) -> str:
    return os.path.join(os.path.dirname(path), relative)
