"""Takes apart a lex file of one surface. Its lines wrap anywhere, so a record is a face."""

from collections.abc import Iterator

from meshwood.codec.printing.columns import View
from meshwood.exact.draft import Column, Dissection, Unsuitable
from meshwood.exact.lines import Lines, byte_roles
from meshwood.exact.text_layout import text_layout
from meshwood.formats.common.faces import faces_of
from meshwood.formats.common.source import Source
from meshwood.mesh import Mesh

BY_FACE = byte_roles(b" \t\r\n,[", b"]")


def dissect(source: Source, _: Mesh) -> Iterator[Dissection]:
    if source.data.count(b"=") > 1:
        raise Unsuitable("it has several entries")
    lines = Lines(source.data, BY_FACE)
    picks = [(g, range(g.count)) for g in lines.matching(rb"[^\0]*\[(?:[\s,]*+\0)++\s*+\]")]
    corners, sizes = lines.take_indices(Column(View.CORNERS, offset=1), picks)
    mesh = Mesh(None, faces_of(corners - 1, sizes))
    yield Dissection(mesh, text_layout(lines, mesh))
