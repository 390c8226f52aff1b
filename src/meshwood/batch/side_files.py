"""The buffers and images beside a `.gltf`. Without a loss, each has a `.mwd` file of its own."""

import os
import re
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from meshwood.batch.contents import ending
from meshwood.batch.finding import Search, real_place
from meshwood.batch.packing import Company
from meshwood.batch.streams import is_plain_file
from meshwood.batch.tasks import Task
from meshwood.codec.container.provenance import is_exact
from meshwood.codec.container.sections import ENDING, as_bytes, unpack
from meshwood.codec.restoration import restored_bytes
from meshwood.errors import MeshwoodError
from meshwood.formats.gltf.side_files import find_side_file
from meshwood.limits import Limits

if TYPE_CHECKING:
    from meshwood.formats.gltf.asset import Asset

_NAMES_A_FILE = re.compile(rb'"uri"\s*:\s*"(?!data:)')


def _asset_with_sides(path: str, limits: Limits, packed: bool = False) -> "Asset | None":
    """None also for a bad file, of which its own task will tell."""
    if ending(path.removesuffix(ENDING) if packed else path) != ".gltf" or not is_plain_file(path):
        return None
    from meshwood.formats.common.source import Source
    from meshwood.formats.gltf.asset import open_asset

    with suppress(MeshwoodError, OSError):
        limits.check("bytes", os.path.getsize(path))
        if packed and not is_exact(container := unpack(path)):
            return None
        data = restored_bytes(container, limits) if packed else as_bytes(path)
        if _NAMES_A_FILE.search(data):
            asset = open_asset(Source(path, data, limits, family="gltf"))
            return asset if asset.side_uris else None
    return None


def _sides(path: str, asset: "Asset", missing: list[str]) -> dict[str, Company]:
    """By their paths from its folder. Adds to `missing`."""
    from meshwood.scenes.survey import survey_of

    surveys = {}
    with suppress(MeshwoodError):
        surveys = survey_of(asset).by_buffer()
    by_uri = {uri: surveys.get(n) for n, uri in asset.document.side_uris("buffers").items()}
    found = {}
    for uri in asset.side_uris:
        try:
            found[find_side_file(path, uri)] = Company(survey=by_uri.get(uri))
        except MeshwoodError as error:
            missing.append(f"{path}: left out, since {error}")
    return found


def _beside(path: str, relative: str) -> str:
    return os.path.join(os.path.dirname(path), relative)


def with_sides_to_compress(tasks: list[Task], search: Search) -> list[Task]:
    """Also those of the side files. `--rm` deletes none that the request does not reach."""
    planned = {real_place(task.source): task for task in tasks}
    unwanted = {real_place(path): path for path in search.unwanted}
    for task in tasks:
        asset = None if task.named else _asset_with_sides(task.source, task.settings.limits)
        if asset is None:
            continue
        planned[real_place(task.source)] = replace(task, company=Company(has_sides=True))
        for relative, company in _sides(task.source, asset, search.oddities).items():
            source, target = _beside(task.source, relative), _beside(task.target, relative)
            if (side := planned.get(key := real_place(source))) is None:
                rm = unwanted.pop(key, None) is not None and task.settings.rm
                settings = replace(task.settings, rm=rm)
                side = replace(task, source=source, target=target, settings=settings, resume=True)
            planned[key] = _as_side(side, company)
    search.unwanted = list(unwanted.values())
    _find_owners(planned)
    return list(planned.values())


def _as_side(task: Task, company: Company) -> Task:
    """The first asset that has arrays in it models it."""
    if task.company.survey or task.company.has_sides:
        return task
    return replace(task, settings=replace(task.settings, all=True, format=None), company=company)


def _find_owners(planned: dict[str, Task]) -> None:
    """A buffer that is named without its `.gltf` is modelled from one in its folder."""
    alone = [k for k, task in planned.items() if ending(k) == ".bin" and not task.company.survey]
    for folder, limits in {os.path.dirname(k): planned[k].settings.limits for k in alone}.items():
        with suppress(OSError):
            for path in (os.path.join(folder, name) for name in sorted(os.listdir(folder))):
                asset = _asset_with_sides(path, limits)
                for relative, company in _sides(path, asset, []).items() if asset else ():
                    if (key := real_place(_beside(path, relative))) in planned:
                        planned[key] = _as_side(planned[key], company)


def with_sides_to_restore(tasks: list[Task]) -> list[Task]:
    planned = {real_place(task.source): task for task in tasks}
    for task in tasks:
        as_it_was = not task.named and task.settings.format is None
        for relative in stored_sides(task.source, task.settings.limits) if as_it_was else ():
            source, target = _beside(task.source, relative), _beside(task.target, relative)
            settings = replace(task.settings, rm=False)
            side = replace(task, source=source, target=target.removesuffix(ENDING), resume=True)
            planned.setdefault(real_place(source), replace(side, settings=settings))
    return list(planned.values())


def stored_sides(packed: str, limits: Limits) -> list[str]:
    """The `.mwd` files of the side files of an exact `.gltf`, by their paths from its folder."""
    asset, found = _asset_with_sides(packed, limits, packed=True), []
    for uri in asset.side_uris if asset else ():
        with suppress(MeshwoodError):
            found.append(find_side_file(packed, uri + ENDING))
    return found


def needed_sides(source: str, packed: str, limits: Limits) -> dict[str, bool]:
    """The side files of a source, each with whether it needs a `.mwd` file beside `packed`."""
    if (asset := _asset_with_sides(source, limits)) is None:
        return {}
    needed = True
    with suppress(MeshwoodError, OSError):
        needed = is_exact(unpack(packed))
    return dict.fromkeys(_sides(source, asset, []), needed)
