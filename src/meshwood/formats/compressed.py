"""The mesh or the maps in a `.mwd` file. One that holds a file is restored, and then read."""

from collections.abc import Iterator
from io import BytesIO
from typing import TYPE_CHECKING

from meshwood.codec.container.provenance import holds_file, is_exact
from meshwood.codec.container.sections import Container, Data, Kind, as_bytes, unpack
from meshwood.codec.decompression import decode_mesh
from meshwood.codec.fast.decoding import decode_directly
from meshwood.codec.lex_entries import join_entries
from meshwood.errors import MeshwoodError
from meshwood.formats.maps.names import MAP_FORMATS
from meshwood.limits import DEFAULT_LIMITS, Limits
from meshwood.mesh import Mesh

if TYPE_CHECKING:
    from meshwood.maps.triangulation import Triangulation

STORED = "the stored file"


def decompress(data: Data, *, limits: Limits = DEFAULT_LIMITS) -> Mesh:
    """The mesh in a `.mwd` file, given as bytes, a path or a binary file.

    Raises MeshwoodError if the file is damaged, and LimitError if it claims more than `limits`.
    """
    data = as_bytes(data)
    return decode_directly(data, limits) or mesh_in(unpack(data), limits)


def decompress_maps(data: Data, *, limits: Limits = DEFAULT_LIMITS) -> Iterator["Triangulation"]:
    """The triangulations in a `.mwd` file, decoded a batch at a time; `limits` hold for each batch.

    The file of a mesh that is one closed oriented surface of triangles gives that one.
    """
    return maps_in(unpack(data), limits)


def holds_maps(container: Container) -> bool:
    """A lex file counts as a mesh, however many entries it has, so that any list of faces fits."""
    if is_exact(container):
        return container.origin in MAP_FORMATS and container.origin != "lex"
    return container.sections[0].kind == Kind.MAPS


def mesh_in(container: Container, limits: Limits) -> Mesh:
    if not holds_file(container):
        return decode_mesh(container, limits)
    # Imported here, so that a mesh that was stored as arrays opens without the readers.
    from meshwood.formats.common.source import Source
    from meshwood.formats.families import read_source

    if holds_maps(container):
        raise MeshwoodError("the file holds a collection of maps, not a mesh: use decompress_maps")
    source = Source(STORED, _stored(container, limits), limits)
    if container.origin == "lex":
        return lex_mesh(source.data, STORED, limits)
    mesh = read_source(source, stored_format(container))
    source.losses.announce(STORED)
    return mesh if is_exact(container) else mesh.replace(format=container.origin)


def stored_format(container: Container) -> str | None:
    """Of the file that it holds. A rounded scene is a GLB, whatever it was made from."""
    return container.origin if is_exact(container) else "glb"


def maps_in(container: Container, limits: Limits) -> Iterator["Triangulation"]:
    from meshwood.codec.collection import decode_maps, maps_of_mesh
    from meshwood.formats.maps.files import read_maps

    if not holds_file(container):
        yield from decode_maps(container, limits)
    elif holds_maps(container):
        file = named_file(_stored(container, limits), STORED)
        yield from read_maps(file, format=container.origin, limits=limits)
    else:
        yield from maps_of_mesh(mesh_in(container, limits))


def lex_mesh(data: bytes, name: str, limits: Limits) -> Mesh:
    """All the entries of a lex file, as one mesh."""
    from meshwood.formats.lex import entry_mesh, iter_lex

    entries = list(iter_lex(named_file(data, name), limits=limits))
    if not entries:
        raise MeshwoodError("the file holds no list of faces")
    if len(entries) > 1:
        return join_entries((title, Mesh(None, faces)) for title, faces in entries)
    return entry_mesh(*entries[0])


def named_file(data: bytes, name: str) -> BytesIO:
    file = BytesIO(data)
    file.name = name
    return file


def _stored(container: Container, limits: Limits) -> bytes:
    from meshwood.codec.restoration import restored_bytes

    if container.origin is None:
        raise MeshwoodError("it holds a file that is no mesh: use decompress_bytes, or the command")
    return restored_bytes(container, limits)
