"""The arrays of a mesh, positions and attributes alike, as sections of the container."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from meshwood.arrays import Array
from meshwood.codec.container.precision import Precision
from meshwood.codec.container.sections import Container, Cursor, Kind, Section, text
from meshwood.mesh import Mesh

ARRAY_KINDS = Kind.POSITIONS, Kind.VERTEX, Kind.FACE, Kind.CORNER


@dataclass(frozen=True)
class Field:
    """Which array of a mesh. The positions have no name."""

    kind: Kind
    name: str = ""

    @property
    def domain(self) -> str:
        return self.kind.name.lower()

    def __str__(self) -> str:
        if self.kind == Kind.POSITIONS:
            return "the positions"
        return f"the {self.domain} attribute {self.name!r}"


POSITIONS = Field(Kind.POSITIONS)


@dataclass(frozen=True)
class Places:
    """A choice of vertices, faces and corners, as indices."""

    vertices: Array
    faces: Array
    corners: Array

    def of(self, field: Field) -> Array:
        """Those that are rows of this array."""
        return {Kind.FACE: self.faces, Kind.CORNER: self.corners}.get(field.kind, self.vertices)

    @classmethod
    def unmoved(cls, mesh: Mesh) -> "Places":
        sizes = mesh.vertex_count, mesh.face_count, len(mesh.corners)
        return cls(*(np.arange(size, dtype=np.int32) for size in sizes))


def arrays_of(mesh: Mesh) -> Iterator[tuple[Field, Array]]:
    if mesh.vertices is not None:
        yield POSITIONS, mesh.vertices
    tables = mesh.vertex_attributes, mesh.face_attributes, mesh.corner_attributes
    for kind, table in zip(ARRAY_KINDS[1:], tables, strict=True):
        for name, values in table.items():
            yield Field(kind, name), values


def attributes_in(arrays: Mapping[Field, Array]) -> list[dict[str, Array]]:
    """Those of the vertices, the faces and the corners, by name."""
    return [
        {field.name: values for field, values in arrays.items() if field.kind == kind}
        for kind in ARRAY_KINDS[1:]
    ]


def array_section(field: Field, precision: Precision, method: int, code: bytes) -> Section:
    name = b"" if field == POSITIONS else text(field.name)
    return Section(field.kind, method, b"".join([name, bytes(precision), code]))


def open_array_section(section: Section) -> tuple[Field, Precision, bytes]:
    cursor = Cursor(section.data, f"the {section.kind.name.lower()} section")
    field = POSITIONS if section.kind == Kind.POSITIONS else Field(section.kind, cursor.text())
    return field, Precision.read(cursor), cursor.rest()


def stored_precisions(container: Container) -> dict[Field, Precision]:
    arrays = (section for section in container.sections if section.kind in ARRAY_KINDS)
    return {field: precision for field, precision, _ in map(open_array_section, arrays)}
