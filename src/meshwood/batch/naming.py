"""The name and the format of a restored file. A `.mwd` file chooses only among our own endings."""

import os
from pathlib import PurePath

from meshwood.batch.streams import STANDARD
from meshwood.batch.tasks import Task
from meshwood.codec.container.provenance import provenance_of
from meshwood.codec.container.sections import ENDING, Container
from meshwood.errors import MeshwoodError
from meshwood.formats.maps.names import MAP_FORMATS, by_ending
from meshwood.formats.names import FORMATS, MESH_ENDINGS, family_by_ending, family_of
from meshwood.store.restoring import ITSELF, chosen_format, endings_of, restored_format


def is_mwd_name(path: str) -> bool:
    """Unlike `os.path.splitext`, this also sees the ending of a name such as "....mwd"."""
    return path.lower().endswith(ENDING)


def without_mwd(path: str) -> str:
    stem = path[: -len(ENDING)] if is_mwd_name(path) else path
    return os.path.join(os.curdir, stem) if stem == STANDARD else stem


def restored_name(task: Task, container: Container) -> tuple[str, str]:
    """Return the path that a task of decompressing writes, and the format."""
    if task.named and not task.options.format:
        return task.target, _format_by_name(PurePath(task.target).name, container, task.source)
    format = chosen_format(container, task.options.format)
    if task.named:
        return task.target, format
    path = _with_ending(task.target, container, format)
    if os.path.basename(path) in ("", os.curdir, os.pardir):
        raise MeshwoodError(f"its name has nothing but {ENDING}, so name the output with -o FILE")
    return path, format


def _format_by_name(name: str, container: Container, packed_name: str) -> str:
    """Find the format that an output's ending asks for. No ending leaves the original format."""
    source, own = provenance_of(container), restored_format(container)
    if source and source.exact:
        own_ending = PurePath(PurePath(packed_name).stem).suffix
        if container.origin is None or (source.odd_name and PurePath(name).suffix == own_ending):
            return ITSELF
        own = container.origin
    if (family := family_by_ending(name)) is not None:
        return chosen_format(
            container, own if own in FORMATS and family_of(own) == family else family
        )
    if (format := by_ending(name)) is not None or "." not in name:
        return chosen_format(container, format)
    endings = sorted({*MESH_ENDINGS, *(endings_of(format)[0] for format in MAP_FORMATS)})
    raise MeshwoodError(f"the ending of {name} is none of {', '.join(endings)}; name a format")


def _with_ending(stem: str, container: Container, format: str) -> str:
    if format == ITSELF:
        source = provenance_of(container)
        if (source and source.odd_name) or container.origin not in (*FORMATS, *MAP_FORMATS):
            return stem
        format = str(container.origin)
    endings = endings_of(format)
    return stem + ("" if stem.lower().endswith((*endings,)) else endings[0])
