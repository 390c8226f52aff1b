"""`read` and `write`: choosing the format, and opening the file."""

import os
from importlib import import_module
from typing import BinaryIO

from meshwood.errors import MeshwoodError
from meshwood.formats.atomic import atomic_write
from meshwood.formats.names import family_by_ending, family_of
from meshwood.formats.source import Source
from meshwood.limits import DEFAULT_LIMITS, Limits
from meshwood.mesh import Mesh

File = str | os.PathLike[str] | BinaryIO


def read(source: File, *, format: str | None = None, limits: Limits = DEFAULT_LIMITS) -> Mesh:
    """Read a mesh from a path or a binary file object."""
    if isinstance(source, str | os.PathLike):
        with open(source, "rb") as file:
            return read(file, format=format, limits=limits)
    name = str(getattr(source, "name", "the input"))
    family = family_of(format) if format else family_by_ending(name)
    if family is None:
        raise MeshwoodError(f"{name}: the ending names no format")
    return import_module(f"meshwood.formats.{family}").read(Source(name, source.read(), limits))


def write(mesh: Mesh, target: File, *, format: str | None = None) -> None:
    """Write a mesh to a path, atomically, or to a binary file object."""
    is_path = isinstance(target, str | os.PathLike)
    format = format or family_by_ending(str(target)) or mesh.format
    if format is None:
        raise MeshwoodError("name a format")
    module = import_module(f"meshwood.formats.{family_of(format)}")
    if is_path:
        with atomic_write(str(target)) as file:
            module.write(mesh, file, format)
    else:
        module.write(mesh, target, format)
