"""What a file holds: a mesh, a whole glTF asset, or many maps."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import IO, TYPE_CHECKING

import numpy as np

from meshwood.batch.settings import Settings
from meshwood.batch.streams import Input
from meshwood.codec.container.sections import (
    ENDING,
    MAGIC,
    Container,
    unpack,
)
from meshwood.errors import MeshwoodError
from meshwood.formats.common.losses import Losses
from meshwood.formats.compressed import holds_maps, lex_mesh, maps_in, mesh_in, named_file
from meshwood.formats.maps.names import HEAD, MAP_ENDINGS, MAP_FORMATS, sniff
from meshwood.formats.names import (
    GLTF_FORMATS,
    MESH_ENDINGS,
)
from meshwood.formats.sniff import refuse_by_header
from meshwood.limits import DEFAULT_LIMITS, Limits
from meshwood.mesh import Mesh

if TYPE_CHECKING:
    from meshwood.formats.gltf.asset import Asset
    from meshwood.maps.triangulation import Triangulation

SOURCE_ENDINGS = MESH_ENDINGS | set(MAP_ENDINGS)


@dataclass(frozen=True)
class Maps:
    """Triangulations that are read as they are asked for, once."""

    items: Iterable["Triangulation"]
    format: str | None


@dataclass(frozen=True)
class Found:
    """`losses` is what the contents do not hold of their file; `notes` are its other oddities."""

    contents: "Mesh | Maps | Asset"
    losses: Losses = field(default_factory=Losses)
    notes: Losses = field(default_factory=Losses)


def ending(name: str) -> str:
    return os.path.splitext(name)[1].lower()


def is_compressed(file: Input) -> bool:
    return file.head.startswith(MAGIC)


def claims_compressed(file: Input) -> bool:
    """By its content or by its name, so that a damaged `.mwd` file gets an error that says so."""
    return is_compressed(file) or ending(file.name) == ENDING


def refuse_early(file: Input, settings: Settings) -> None:
    """Raise what can be known before the file is read."""
    if is_compressed(file):
        raise MeshwoodError("it is a .mwd file already")
    refuse_by_header(file.head, file.status and file.status.st_size, file.name, settings.limits)


def read_contents(file: Input, settings: Settings, scenes: bool = False) -> Found:
    """Maps are read as they are asked for. Without `scenes`, an asset is flattened."""
    refuse_early(file, settings)
    if (format := streamed_format(file, settings)) is not None:
        return _maps(file, format, settings.limits)
    return contents_of(file.whole(), file, settings, scenes)


def streamed_format(file: Input, settings: Settings) -> str | None:
    """That of a file of maps, which need not fit in memory."""
    format = settings.format or sniff(file.head, file.name)
    return format if format in MAP_FORMATS and format != "lex" else None


def contents_of(data: bytes, file: Input, settings: Settings, scenes: bool = False) -> Found:
    """`data` is all that `file` held."""
    from meshwood.formats.common.source import Source
    from meshwood.formats.families import read_source, settle_family
    from meshwood.formats.gltf.asset import open_asset

    format = settings.format or sniff(data[:HEAD], file.name)
    if format == "lex":
        return Found(lex_mesh(data, file.name, settings.limits))
    if format in MAP_FORMATS:
        return _maps(named_file(data, file.name), format, settings.limits)
    source = Source(file.name, data, settings.limits, is_path=file.status is not None)
    if scenes and settle_family(source, format) in GLTF_FORMATS:
        return Found(open_asset(source), source.losses, source.notes)
    return Found(read_source(source, format), source.losses, source.notes)


def _maps(file: IO[bytes], format: str, limits: Limits) -> Found:
    from meshwood.formats.maps import read_maps

    return Found(Maps(read_maps(file, format=format, limits=limits), format))


def unpack_contents(container: Container, limits: Limits) -> Mesh | Maps:
    if holds_maps(container):
        return Maps(maps_in(container, limits), container.origin)
    return mesh_in(container, limits)


def triangulations_in(file: Input) -> Iterator["Triangulation"]:
    """Those of a file of maps, of one closed mesh, or of either compressed."""
    from meshwood.formats import read
    from meshwood.formats.maps import read_maps
    from meshwood.maps import Triangulation

    if claims_compressed(file):
        yield from maps_in(unpack(file), DEFAULT_LIMITS)
    elif sniff(file.head, file.name):
        yield from read_maps(file)
    else:
        mesh = read(file)
        if mesh.face_size != 3:
            raise MeshwoodError(f"{file.name}: it is no closed surface of triangles")
        try:
            yield Triangulation.from_faces(mesh.corners.reshape(-1, 3))
        except MeshwoodError as error:
            raise MeshwoodError(f"{file.name}: {error}") from None


def fingerprint(tri: "Triangulation", labelled: bool) -> int:
    from meshwood.maps import canonical_code

    return hash(np.append(tri.origin, tri.twin).tobytes() if labelled else canonical_code(tri))


def compare_maps(maps: Iterable["Triangulation"], prints: Iterable[int], labelled: bool) -> None:
    for number, (tri, wanted) in enumerate(zip_longest(maps, prints), 1):
        if tri is None or fingerprint(tri, labelled) != wanted:
            raise MeshwoodError(f"map {number:,} differs from the source's")
