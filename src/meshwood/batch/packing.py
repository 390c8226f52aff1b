"""From an open file to the bytes of a `.mwd` file: of the file itself, or of what it holds."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from meshwood._progress import stage
from meshwood.batch.contents import (
    SOURCE_ENDINGS,
    Found,
    Maps,
    compare_maps,
    contents_of,
    ending,
    fingerprint,
    read_contents,
    refuse_early,
)
from meshwood.batch.settings import Settings
from meshwood.batch.streams import Input
from meshwood.batch.unpacking import endings_of
from meshwood.codec.container.fields import arrays_of
from meshwood.codec.container.provenance import Provenance
from meshwood.codec.container.sections import (
    Container,
    pack,
    unpack,
)
from meshwood.codec.lex_entries import has_entries
from meshwood.errors import MeshwoodError
from meshwood.formats.maps.names import MAP_FORMATS
from meshwood.formats.names import (
    family_of,
)
from meshwood.limits import NO_LIMITS
from meshwood.mesh import Mesh

if TYPE_CHECKING:
    from meshwood.maps.triangulation import Triangulation


@dataclass(frozen=True)
class Packed:
    """`format` is None for a file that is no mesh."""

    data: bytes
    format: str | None
    vertices: int
    max_error: float | None = None


def pack_file(file: Input, settings: Settings, one_of_many: bool = False) -> Packed:
    if settings.format not in (None, *MAP_FORMATS):
        family_of(settings.format)
    if not settings.exact and not settings.all:
        file.counted.digest = hashlib.sha256()
        return _pack_contents(file, read_contents(file, settings), settings, one_of_many)
    # Among all files, only its ending makes one a mesh: notes may well look like an empty OBJ.
    is_mesh = not settings.all or bool(settings.format) or file.status is None
    is_mesh = is_mesh or ending(file.name) in SOURCE_ENDINGS
    data, found, vertices = None, None, 0
    try:
        if is_mesh:
            refuse_early(file, settings)
            with stage(0, 0.1):
                data = _whole(file, settings)
                found = contents_of(data, file.name, settings)
                vertices = _count_vertices(found.contents)
    except MeshwoodError:
        if not settings.all:
            raise
        found = None
    data = _whole(file, settings) if data is None else data
    if found and not settings.exact:
        file.counted.digest = hashlib.sha256(data)
        if isinstance(found.contents, Maps):
            found = contents_of(data, file.name, settings)
        return _pack_contents(file, found, settings, one_of_many)

    from meshwood.exact.storing import store_file

    format = found.contents.format if found else None
    read = [found.contents] if found and isinstance(found.contents, Mesh) else []
    del found
    odd_name = file.status is not None and (
        not format or ending(file.name) not in endings_of(format)
    )
    with stage(0.1, 1):
        stored = store_file(data, format, read, settings.limits, odd_name, settings.check)
    return Packed(stored.data, format, vertices)


def _whole(file: Input, settings: Settings) -> bytes:
    if file.status:
        settings.limits.check("bytes", file.status.st_size, "the file")
    return file.whole()


def _count_vertices(contents: Mesh | Maps) -> int:
    """For maps, this is what reads them."""
    if isinstance(contents, Mesh):
        return contents.vertex_count
    return sum(tri.vertex_count for tri in contents.items)


def _pack_contents(file: Input, found: Found, settings: Settings, one_of_many: bool) -> Packed:
    losses = [] if settings.connectivity_only else list(dict.fromkeys(found.losses))
    with stage(0.1, 1):
        if isinstance(found.contents, Maps):
            packed = _pack_maps(found.contents, settings)
        else:
            if one_of_many:
                settings = settings.for_attributes({f.name for f, _ in arrays_of(found.contents)})
            packed = _pack_mesh(found.contents, settings, losses)
    found.notes.announce(file.name)
    found.losses.announce(file.name)
    digest, faces_only = file.counted.digest.digest(), settings.connectivity_only
    source = Provenance(False, file.counted.count, digest, False, faces_only, tuple(losses))
    container = unpack(packed.data)
    data = pack(Container(container.origin, [*container.sections, source.section()]))
    return replace(packed, data=data)


def refuse_losses(losses: Sequence[str]) -> None:
    if losses:
        raise MeshwoodError(f"--strict forbids a loss that was not asked for: {'; '.join(losses)}")


def _pack_mesh(mesh: Mesh, settings: Settings, losses: list[str]) -> Packed:
    """Adds to `losses`."""
    from meshwood.codec.compression import encode_mesh, precisions_of

    format = mesh.format
    if settings.connectivity_only and not has_entries(mesh):
        mesh = Mesh(None, mesh.faces, vertex_count=mesh.vertex_count, format="lex")
    by_name = settings.attribute_bits, settings.attribute_tolerance
    precisions = precisions_of(mesh, settings.bits, settings.tolerance, *by_name)
    losses += [f"not carried: {field}" for field, _ in arrays_of(mesh) if field not in precisions]
    if settings.strict:
        refuse_losses(losses)
    packed = encode_mesh(mesh, precisions, settings.keep_order, settings.check, measure=True)
    rounded = mesh.vertices is not None and (settings.bits or settings.tolerance)
    return Packed(packed.data, format, mesh.vertex_count, packed.max_error if rounded else None)


def _pack_maps(maps: Maps, settings: Settings) -> Packed:
    from meshwood.codec.collection import compress_maps, decode_maps

    vertices = 0
    prints: list[int] = []

    def noted() -> Iterator["Triangulation"]:
        nonlocal vertices
        for tri in maps.items:
            vertices += tri.vertex_count
            if settings.check:
                prints.append(fingerprint(tri, settings.keep_order))
            yield tri

    data = compress_maps(noted(), keep_order=settings.keep_order, format=maps.format)
    if settings.check:
        compare_maps(decode_maps(unpack(data), NO_LIMITS), prints, settings.keep_order)
    return Packed(data, maps.format, vertices)
