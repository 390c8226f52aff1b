"""STL, whose corners the reader has welded into vertices already."""

import numpy as np

from meshwood.codec.container.fields import Field
from meshwood.codec.container.sections import Kind
from meshwood.codec.printing.columns import View
from meshwood.codec.printing.spellings import Notation, Spelling
from meshwood.exact.draft import Column, Dissection, Draft, Slot
from meshwood.exact.lines import (
    GAP,
    NUMBER,
    Lines,
)
from meshwood.exact.text_layout import text_layout
from meshwood.formats.common.source import Source
from meshwood.formats.stl.reader import FACET, START
from meshwood.mesh import Mesh

NORMAL, WORD = Field(Kind.FACE, "normal"), Field(Kind.FACE, "attribute_word")


def dissect(source: Source, read: Mesh) -> Dissection:
    kept = {k: v for k, v in read.face_attributes.items() if k in (NORMAL.name, WORD.name)}
    mesh = read.replace(face_attributes=kept, metadata=None)
    lay_out = _text if read.format == "stl-ascii" else _binary
    return Dissection(mesh, lay_out(source.data, mesh))


def _text(data: bytes, mesh: Mesh) -> bytes:
    lines = Lines(data)
    wanted = [(Column(View.AT_CORNERS), b"vertex")]
    if NORMAL.name in mesh.face_attributes:
        wanted.append((Column(View.ROWS, NORMAL), rb"facet\s++normal"))
    for column, words in wanted:
        groups = lines.matching(words + (GAP + NUMBER) * 3)
        lines.assign(column, [(group, range(3)) for group in groups])
    return text_layout(lines, mesh)


def _binary(data: bytes, mesh: Mesh) -> bytes:
    real, word = (Spelling(Notation.LITTLE_ENDIAN, size) for size in (4, 2))
    facet = [Slot(b"", Column(View.AT_CORNERS), real)] * 9
    if NORMAL.name in mesh.face_attributes:
        facet = [Slot(b"", Column(View.ROWS, NORMAL), real)] * 3 + facet
    else:
        facet[0] = facet[0]._replace(literal=bytes(12))
    if WORD.name in mesh.face_attributes:
        facet += Slot(b"", Column(View.ROWS, WORD), word), Slot(b"")
    else:
        facet.append(Slot(bytes(2)))
    draft, rest = Draft(), data[START + FACET.itemsize * mesh.face_count :]
    templates = [draft.literal(data[:START]), draft.template(facet), draft.literal(rest)]
    records = np.repeat(np.array(templates, np.int8), [1, mesh.face_count, bool(rest)])
    return draft.finish(records, mesh)
