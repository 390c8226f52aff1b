"""Mesh files, one format a module, behind `read` and `write`; and other libraries' meshes."""

from typing import TYPE_CHECKING

from meshwood._lazy import lazy_exports

if TYPE_CHECKING:
    from meshwood.formats.files import read, write
    from meshwood.formats.neighbours import from_meshio, from_trimesh, to_meshio, to_trimesh

__all__ = [
    "from_meshio",
    "from_trimesh",
    "read",
    "to_meshio",
    "to_trimesh",
    "write",
]

__getattr__, __dir__ = lazy_exports(
    __name__,
    dict.fromkeys(["read", "write"], ".files")
    | dict.fromkeys(["from_meshio", "from_trimesh", "to_meshio", "to_trimesh"], ".neighbours"),
)
