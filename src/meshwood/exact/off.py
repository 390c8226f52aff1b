"""Takes apart a text OFF file that has a line for each vertex, and one for each face."""

from collections.abc import Iterator

import numpy as np

from meshwood.codec.container.fields import Field
from meshwood.codec.container.sections import Kind
from meshwood.codec.printing.columns import View
from meshwood.exact.draft import Column, Dissection, Unsuitable
from meshwood.exact.lines import NUMBERS, Lines
from meshwood.exact.text_layout import text_layout
from meshwood.formats.common.faces import faces_of
from meshwood.formats.common.source import Source
from meshwood.formats.off.reader import read_header
from meshwood.mesh import Mesh


def dissect(source: Source, _: Mesh) -> Iterator[Dissection]:
    lines = Lines(source.data)
    if not lines.matching(NUMBERS):
        raise Unsuitable("it has no lines of numbers")
    header, end = read_header(source)
    # The vertices begin with the first line that starts at or after the header's end.
    first = int(lines.line_starts[np.searchsorted(lines.line_starts, end)])
    points, polygons = lines.sections(first, [header.vertices, header.faces])
    vertices = lines.table(Column(View.ROWS), points, 0, 3)
    faces = [found for group in polygons for found in lines.by_length(group, 0)]
    picks = [(group, range(1, 1 + size)) for size, group in faces]
    names = ["normal", "color"] if b"n" in header.prefix else ["color"]
    mesh = Mesh(
        vertices,
        faces_of(*lines.take_indices(Column(View.CORNERS), picks)),
        vertex_attributes=lines.extras(points, 3, names),
    )
    if width := max((group.count - 1 - size for size, group in faces), default=0):
        picks = [(group, range(1 + size, 1 + size + width)) for size, group in faces]
        column = Column(View.ROWS, Field(Kind.FACE, "color"))
        mesh.face_attributes["color"] = lines.take(column, picks, width)
    yield Dissection(mesh, text_layout(lines, mesh))
