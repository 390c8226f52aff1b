"""Wavefront OBJ."""

from typing import BinaryIO

from meshwood.formats.source import Source
from meshwood.mesh import Mesh


def read(source: Source) -> Mesh:
    rows = [row for row in map(bytes.split, source.data.splitlines()) if row]
    vertices = [list(map(float, row[1:4])) for row in rows if row[0] == b"v"]
    faces = [[int(c.split(b"/")[0]) - 1 for c in row[1:]] for row in rows if row[0] == b"f"]
    return Mesh(vertices, faces, format="obj")


def write(mesh: Mesh, file: BinaryIO, format: str) -> None:
    assert mesh.vertices is not None
    for x, y, z in mesh.vertices.tolist():
        file.write(f"v {x} {y} {z}\n".encode())
    for face in mesh.faces.tolist():
        file.write(f"f {' '.join(str(v + 1) for v in face)}\n".encode())
