"""Geomview's OFF."""

from meshwood.formats.source import Source
from meshwood.mesh import Mesh


def read(source: Source) -> Mesh:
    rows = [row for row in map(bytes.split, source.data.splitlines()) if row]
    count = int(rows[1][0])
    vertices = [list(map(float, row[:3])) for row in rows[2 : 2 + count]]
    faces = [list(map(int, row[1 : 1 + int(row[0])])) for row in rows[2 + count :]]
    return Mesh(vertices, faces, format="off")
