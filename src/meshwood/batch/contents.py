"""What a file holds, a mesh or many maps, and the way to and from `.mwd` for each."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from io import BufferedReader
from itertools import zip_longest
from typing import IO, TYPE_CHECKING

import numpy as np

from meshwood.codec.container.fields import arrays_of
from meshwood.codec.container.sections import ENDING, MAGIC, Container, Kind, unpack
from meshwood.codec.decompression import decode_mesh
from meshwood.codec.lex_entries import has_entries, join_entries, split_entries
from meshwood.errors import MeshwoodError
from meshwood.formats import read, write
from meshwood.formats.maps.names import HEAD, MAP_ENDINGS, MAP_FORMATS, by_ending, sniff
from meshwood.formats.names import FORMATS, ending_of, family_by_ending, family_of
from meshwood.limits import DEFAULT_LIMITS, NO_LIMITS, Limits
from meshwood.mesh import Mesh

if TYPE_CHECKING:
    from meshwood.maps.triangulation import Triangulation


@dataclass(frozen=True)
class Settings:
    """The arguments of `compress`, and how to read: `format` names the input's, or the output's."""

    bits: int | None = None
    tolerance: float | None = None
    keep_order: bool = True
    attribute_bits: dict[str, int] = field(default_factory=dict)
    attribute_tolerance: dict[str, float] = field(default_factory=dict)
    connectivity_only: bool = False
    check: bool = True
    format: str | None = None
    limits: Limits = DEFAULT_LIMITS

    def for_one_of_many(self, contents: "Mesh | Maps") -> "Settings":
        """In a batch, a file may lack an attribute that has a precision."""
        names = {f.name for f, _ in arrays_of(contents)} if isinstance(contents, Mesh) else set()
        bits = {k: v for k, v in self.attribute_bits.items() if k in names}
        tolerance = {k: v for k, v in self.attribute_tolerance.items() if k in names}
        return replace(self, attribute_bits=bits, attribute_tolerance=tolerance)


@dataclass(frozen=True)
class Maps:
    """Triangulations that are read as they are asked for, once."""

    items: Iterable["Triangulation"]
    format: str | None


@dataclass(frozen=True)
class Packed:
    data: bytes
    vertices: int
    max_error: float | None = None


def is_compressed(file: BufferedReader) -> bool:
    return file.peek(len(MAGIC)).startswith(MAGIC)


def claims_compressed(file: BufferedReader) -> bool:
    """By its content or by its name, so that a damaged `.mwd` file gets an error that says so."""
    return is_compressed(file) or str(file.name).lower().endswith(ENDING)


def _map_format(file: BufferedReader) -> str | None:
    return sniff(file.peek(HEAD)[:HEAD], str(file.name))


def maps_in(file: BufferedReader) -> Iterator["Triangulation"]:
    """The triangulations in a file of maps, of one closed mesh, or of either compressed."""
    from meshwood.codec.collection import decompress_maps
    from meshwood.formats.maps import read_maps
    from meshwood.maps import Triangulation

    if claims_compressed(file):
        yield from decompress_maps(file)
    elif _map_format(file):
        yield from read_maps(file)
    else:
        mesh = read(file)
        if mesh.face_size != 3:
            raise MeshwoodError(f"{file.name}: only a closed surface of triangles can be drawn")
        try:
            yield Triangulation.from_faces(mesh.corners.reshape(-1, 3))
        except MeshwoodError as error:
            raise MeshwoodError(f"{file.name}: {error}") from None


def read_contents(file: BufferedReader, settings: Settings) -> Mesh | Maps:
    """A lex file is a mesh however many entries it has, so that any list of faces fits."""
    if is_compressed(file):
        raise MeshwoodError("it is a .mwd file already")
    format = settings.format or _map_format(file)
    if format not in MAP_FORMATS:
        return read(file, format=format, limits=settings.limits)
    if format != "lex":
        from meshwood.formats.maps import read_maps

        return Maps(read_maps(file, format=format, limits=settings.limits), format)
    from meshwood.formats.lex import entry_mesh, iter_lex

    entries = list(iter_lex(file, limits=settings.limits))
    if not entries:
        raise MeshwoodError("the file holds no list of faces")
    if len(entries) > 1:
        return join_entries((name, Mesh(None, faces)) for name, faces in entries)
    return entry_mesh(*entries[0])


def pack_contents(contents: Mesh | Maps, settings: Settings) -> Packed:
    from meshwood.codec.compression import encode_mesh, precisions_of

    if isinstance(contents, Maps):
        return _pack_maps(contents, settings)
    mesh = contents
    if settings.connectivity_only and not has_entries(mesh):
        mesh = Mesh(None, mesh.faces, vertex_count=mesh.vertex_count, format="lex")
    precisions = precisions_of(
        mesh,
        settings.bits,
        settings.tolerance,
        settings.attribute_bits,
        settings.attribute_tolerance,
    )
    packed = encode_mesh(mesh, precisions, settings.keep_order, settings.check, measure=True)
    rounded = mesh.vertices is not None and (settings.bits or settings.tolerance)
    return Packed(packed.data, mesh.vertex_count, packed.max_error if rounded else None)


def _pack_maps(maps: Maps, settings: Settings) -> Packed:
    from meshwood.codec.collection import compress_maps, decode_maps

    vertices = 0
    prints: list[int] = []

    def noted() -> Iterator["Triangulation"]:
        nonlocal vertices
        for tri in maps.items:
            vertices += tri.vertex_count
            if settings.check:
                prints.append(_fingerprint(tri, settings.keep_order))
            yield tri

    data = compress_maps(noted(), keep_order=settings.keep_order, format=maps.format)
    if settings.check:
        _compare_maps(decode_maps(unpack(data), NO_LIMITS), prints, settings.keep_order)
    return Packed(data, vertices)


def _fingerprint(tri: "Triangulation", labelled: bool) -> int:
    from meshwood.maps import canonical_code

    return hash(np.append(tri.origin, tri.twin).tobytes() if labelled else canonical_code(tri))


def _compare_maps(maps: Iterable["Triangulation"], prints: Iterable[int], labelled: bool) -> None:
    for number, (tri, wanted) in enumerate(zip_longest(maps, prints), 1):
        if tri is None or _fingerprint(tri, labelled) != wanted:
            raise MeshwoodError(f"map {number:,} differs from the source's")


def unpack_contents(container: Container, limits: Limits) -> Mesh | Maps:
    if container.sections[0].kind != Kind.MAPS:
        return decode_mesh(container, limits)
    from meshwood.codec.collection import decode_maps

    return Maps(decode_maps(container, limits), container.origin)


def verify_contents(container: Container, source: Mesh | Maps | None, limits: Limits) -> list[str]:
    """Decode everything, and compare it with `source`. Names what the file leaves out."""
    from meshwood.codec.verification import compare_with_source

    contents = unpack_contents(container, limits)
    if isinstance(contents, Mesh) and isinstance(source, Mesh):
        return compare_with_source(container, contents, source)
    if isinstance(contents, Maps) and isinstance(source, Maps):
        labelled = container.keeps_order
        prints = (_fingerprint(tri, labelled) for tri in source.items)
        _compare_maps(contents.items, prints, labelled)
    elif source is not None:
        raise MeshwoodError("one of the file and the source holds a mesh, and the other maps")
    elif isinstance(contents, Maps):
        for _ in contents.items:
            pass
    return []


def restored_format(container: Container) -> str:
    """The format to write if none is asked for: the original one, if it can hold the contents."""
    kinds = {section.kind for section in container.sections}
    if Kind.MAPS in kinds:
        return container.origin if container.origin in MAP_FORMATS else "twins"
    if Kind.POSITIONS not in kinds:
        return "lex"
    return container.origin if container.origin in FORMATS else "ply"


def endings_of(format: str) -> list[str]:
    """The file endings of a format of meshes or maps, the usual one first."""
    return [end for end, name in MAP_ENDINGS.items() if name == format] or [ending_of(format)]


def format_by_name(name: str, container: Container) -> str:
    """The format that an output's ending asks for. No ending leaves the original format."""
    own, family = restored_format(container), family_by_ending(name)
    if family is not None:
        return own if own in FORMATS and family_of(own) == family else family
    if (format := by_ending(name)) is not None or "." not in name:
        return format or own
    endings = sorted({endings_of(format)[0] for format in (*FORMATS, *MAP_FORMATS)})
    raise MeshwoodError(f"the ending of {name} is none of {', '.join(endings)}; name a format")


def write_contents(container: Container, file: IO[bytes], format: str, limits: Limits) -> None:
    if container.sections[0].kind == Kind.MAPS or format in set(MAP_FORMATS) - {"lex"}:
        from meshwood.codec.collection import decode_maps
        from meshwood.formats.maps import write_maps

        write_maps(decode_maps(container, limits), file, format=format)
        return
    mesh = decode_mesh(container, limits)
    if format == "lex" and has_entries(mesh):
        from meshwood.formats.lex import write_lex

        for name, part in split_entries(mesh):
            write_lex(file, name or "", part.faces)  # type: ignore[arg-type]
    else:
        write(mesh, file, format=format)
