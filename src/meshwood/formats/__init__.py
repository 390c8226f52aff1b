"""Mesh files behind `read` and `write`, and other libraries' meshes.

A reader turns a `Source` into a `Mesh`. A writer takes what it can carry from an `Export`, and
the rest is named in a warning.

names         the formats, their endings, and which are text
sniff         telling a format from a file's first bytes
families      the table of readers and writers
files         `read` and `write`
compressed    `decompress`: the mesh in a `.mwd` file
obj/ off/ ply/ stl/ gltf/ threemf/ lex    one format each
scenes/       what 3MF and glTF share
interop       meshes of trimesh and meshio
maps/         files of many triangulations
common/ text/ what the readers and writers share
"""

from typing import TYPE_CHECKING

from meshwood._lazy import lazy_exports

if TYPE_CHECKING:
    from meshwood.formats.files import read, write
    from meshwood.formats.interop import from_meshio, from_trimesh, to_meshio, to_trimesh

__all__ = ["from_meshio", "from_trimesh", "read", "to_meshio", "to_trimesh", "write"]

__getattr__, __dir__ = lazy_exports(
    __name__,
    dict.fromkeys(["read", "write"], ".files")
    | dict.fromkeys(["from_meshio", "from_trimesh", "to_meshio", "to_trimesh"], ".interop"),
)
