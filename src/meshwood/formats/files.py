"""`read` and `write`: choosing the format, and opening the file."""

import os
from pathlib import PurePath

from meshwood.codec.container.sections import ENDING, MAGIC
from meshwood.errors import MeshwoodError
from meshwood.formats.common.atomic import atomic_write
from meshwood.formats.common.conversion import convert
from meshwood.formats.common.export import Export
from meshwood.formats.common.file_objects import File, bytes_side, write_blocks
from meshwood.formats.common.source import Source, name_of
from meshwood.formats.families import FAMILIES, read_source
from meshwood.formats.names import FORMATS, family_by_ending, family_of
from meshwood.formats.sniff import refuse_by_header
from meshwood.limits import DEFAULT_LIMITS, Limits
from meshwood.mesh import Mesh, Polygons


def read(source: File, *, format: str | None = None, limits: Limits = DEFAULT_LIMITS) -> Mesh:
    """Read a mesh from a path or a file object.

    Without `format`, the ending of the name chooses it, unless the content is plainly of another
    format. What a `Mesh` cannot hold is named in a MeshwoodWarning. Raises MeshwoodError, with
    the line or offset, for a file that is malformed, ambiguous, cut short or past `limits`.
    """
    if format is not None:
        family_of(format)
    if isinstance(source, str | os.PathLike):
        with open(source, "rb") as file:
            refuse_by_header(file.peek(), os.fstat(file.fileno()).st_size, name_of(source), limits)
            opened = Source(os.fsdecode(source), file.read(), limits, is_path=True)
    else:
        data = bytes_side(source, "read").read()
        data = data.encode(errors="surrogatepass") if isinstance(data, str) else bytes(data)
        opened = Source(name_of(source), data, limits)
    is_mwd = opened.data.startswith(MAGIC) or _names_mwd(opened.name)
    if format is None and opened.data and is_mwd:
        from meshwood.formats.compressed import decompress

        try:
            return decompress(opened.data, limits=limits)
        except MeshwoodError as error:
            raise type(error)(f"{opened.name}: {error}") from None
    mesh = read_source(opened, format)
    opened.notes.announce(opened.name)
    opened.losses.announce(opened.name)
    return mesh


def write(mesh: Mesh, target: File, *, format: str | None = None) -> None:
    """Write a mesh to a path, atomically, or to a binary file object.

    Without `format`, the ending of the name chooses it, and the mesh keeps its own flavour of
    that format, such as "ply-ascii". With no ending either, it is `mesh.format`. Colours, units
    and the up axis are converted where `mesh.format` and the new format state different ones.
    What the format cannot hold is named in a MeshwoodWarning.
    """
    if not isinstance(mesh, Mesh):
        raise MeshwoodError(f"write needs a Mesh and then a file, not a {type(mesh).__name__}")
    is_path = isinstance(target, str | os.PathLike)
    name = name_of(target, "the output")
    if format is None and isinstance(target, str | os.PathLike) and _names_mwd(name):
        from meshwood.codec.compression import exact_code

        with atomic_write(target) as file:
            file.write(exact_code(mesh))
        return
    export = Export(mesh, format or _format_for(mesh, name, is_path), name)
    _, writer = FAMILIES[family_of(export.format)]
    convert(export)
    blocks = writer(export)
    if isinstance(target, str | os.PathLike):
        with atomic_write(target) as file:
            file.writelines(blocks)
            export.close().announce(name)  # a warning that is raised leaves no file
        return
    write_blocks(target, name, blocks)
    export.close().announce(name)


def _names_mwd(name: str) -> bool:
    return name.lower().endswith(ENDING)


def _format_for(mesh: Mesh, name: str, is_path: bool) -> str:
    family = family_by_ending(name)
    own = mesh.format if mesh.format in FORMATS else None
    if own and family_of(own) == family:
        return own
    if family == "ply" and isinstance(mesh.faces, Polygons):
        return "ply-ascii"  # trimesh, for one, reads faces of mixed sizes only as text
    if family is not None:
        return family
    if own is None or (is_path and PurePath(name).suffix):
        raise MeshwoodError(
            f"{name}: no known ending tells the format; name one of {', '.join(FORMATS)}"
        )
    return own
