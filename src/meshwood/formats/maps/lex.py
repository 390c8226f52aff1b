"""Lex as a file of triangulations. The faces carry no winding, so the first face sets it."""

from collections.abc import Iterator
from functools import partial
from io import BytesIO
from typing import BinaryIO, cast

from meshwood.arrays import Indices
from meshwood.errors import MeshwoodError
from meshwood.formats.lex import iter_lex, write_lex
from meshwood.formats.maps.source import MapSource, Record
from meshwood.maps.triangulation import Triangulation
from meshwood.mesh import Polygons


def records(source: MapSource) -> Iterator[Record]:
    entries = iter_lex(cast(BinaryIO, source), limits=source.limits)
    for number, (name, faces) in enumerate(entries, 1):
        place = f"{source.name}, map {number}" + (f" ({name!r})" if name else "")
        yield place, partial(_build, name, faces)


def _build(name: str, faces: Indices | Polygons) -> Triangulation:
    if isinstance(faces, Polygons) or faces.shape[1] != 3:
        raise MeshwoodError("the map is not a triangulation: not all its faces have three corners")
    try:
        tri = Triangulation.from_faces(faces)
    except MeshwoodError as error:
        raise MeshwoodError(f"{error} (counting from 0)") from None
    tri.name = name or None
    return tri


def header(first: Triangulation | None) -> bytes:
    return b""


def encode(tri: Triangulation, number: int) -> bytes:
    if not tri.is_simple:
        raise MeshwoodError("lex cannot hold loops or parallel edges; use edge_code or twins")
    text = BytesIO()
    write_lex(text, tri.name or f"map_{number}", tri.faces)
    return text.getvalue()
