"""`read_maps` and `write_maps`: choosing the format, and opening the file."""

import os
import warnings
from collections.abc import Iterable, Iterator

from meshwood.errors import LimitError, MeshwoodError, MeshwoodWarning
from meshwood.formats.common.atomic import atomic_write
from meshwood.formats.common.file_objects import File, bytes_side, write_blocks
from meshwood.formats.common.source import name_of
from meshwood.formats.maps import ascii, edge_code, lex, planar_code, twins
from meshwood.formats.maps.names import HEAD, MAP_FORMATS, by_content, by_ending, checked_format
from meshwood.formats.maps.source import MapSource
from meshwood.limits import DEFAULT_LIMITS, Limits
from meshwood.maps.triangulation import Triangulation, require_triangulation

MODULES = dict(zip(MAP_FORMATS, (planar_code, edge_code, ascii, lex, twins), strict=True))


def read_maps(
    source: File,
    *,
    format: str | None = None,
    limits: Limits = DEFAULT_LIMITS,
    skip_invalid: bool = False,
) -> Iterator[Triangulation]:
    """The triangulations in a path or a binary file object, read as they are asked for.

    Without `format`, the content chooses it, or else the ending of the name. Raises MeshwoodError,
    with the line or offset, at a map that is malformed, cut short or past `limits`. A map that is
    well formed but no closed oriented triangulation is an error too, or with `skip_invalid=True`
    a MeshwoodWarning.
    """
    if format is not None:
        checked_format(format)
    if not isinstance(source, str | os.PathLike):
        file = bytes_side(source, "read")
        return _maps(MapSource(file, name_of(source), limits), format, skip_invalid)

    def from_path() -> Iterator[Triangulation]:
        with open(source, "rb") as file:
            yield from _maps(MapSource(file, name_of(source), limits), format, skip_invalid)

    return from_path()


def write_maps(
    maps: Triangulation | Iterable[Triangulation], target: File, *, format: str | None = None
) -> None:
    """Write triangulations as they come: to a path, atomically, or to a binary file object.

    Without `format`, the ending of the name chooses it. Raises MeshwoodError at a map that the
    format cannot hold. Half-edge 0 stays half-edge 0 in lex and twins, and in the other formats
    if it leaves vertex 0.
    """
    name = name_of(target, "the output")
    format = checked_format(format) if format is not None else by_ending(name)
    if format is None:
        raise MeshwoodError(
            f"{name}: no known ending tells the format; name one of {', '.join(MAP_FORMATS)}"
        )
    if not isinstance(maps, Iterable):
        maps = [require_triangulation(maps)]
    if isinstance(target, str | os.PathLike):
        with atomic_write(target) as file:
            file.writelines(_blocks(maps, format, name))
        return
    write_blocks(target, name, _blocks(maps, format, name))


def _maps(stream: MapSource, format: str | None, skip_invalid: bool) -> Iterator[Triangulation]:
    for place, build in MODULES[format or _choose_format(stream)].records(stream):
        try:
            tri = build()
        except MeshwoodError as error:
            if not skip_invalid or isinstance(error, LimitError):
                raise type(error)(f"{place}: {error}") from None
            warnings.warn(f"{place}: skipped, since {error}", MeshwoodWarning, stacklevel=2)
        else:
            yield tri


def _choose_format(stream: MapSource) -> str:
    if not stream.has(1) and not by_ending(stream.name):
        raise MeshwoodError(f"{stream.name}: the file is empty")
    while not (format := by_content(bytes(stream.buffer[:HEAD]), stream.name)):
        if len(stream.buffer) >= HEAD or not stream.has(2 * len(stream.buffer) or 1):
            format = by_content(bytes(stream.buffer[:HEAD]), stream.name)
            break
    format = format or by_ending(stream.name)
    if format is None and _could_be_bare_planar_code(stream.buffer):
        return "planar_code"
    if format is None:
        raise MeshwoodError(
            f"{stream.name}: neither the ending nor the content tells the format; it is none of "
            f"{', '.join(MAP_FORMATS)}, or must be named"
        )
    return format


def _could_be_bare_planar_code(head: bytearray) -> bool:
    vertices = head[0]
    lists = head[1:].split(b"\0", vertices)[:-1]
    return 0 < len(lists) == vertices and all(ring and max(ring) <= vertices for ring in lists)


def _blocks(maps: Iterable[Triangulation], format: str, name: str) -> Iterator[bytes]:
    module = MODULES[format]
    number = named = 0
    for number, tri in enumerate(maps, 1):
        try:
            block = module.encode(require_triangulation(tri), number)
        except MeshwoodError as error:
            raise MeshwoodError(f"{name}: cannot write map {number} as {format}: {error}") from None
        yield module.header(tri) + block if number == 1 else block
        named += bool(tri.name)
    if number == 0:
        yield module.header(None)
    if named and format != "lex":
        warnings.warn(f"{name}: not carried: the names of the maps", MeshwoodWarning, stacklevel=3)
