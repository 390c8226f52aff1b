"""Takes an STL file apart, starting from the mesh whose corners the reader has welded."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from meshwood.codec.container.fields import Field
from meshwood.codec.container.sections import Kind
from meshwood.codec.printing.columns import View
from meshwood.codec.printing.spellings import Notation, Spelling
from meshwood.exact.draft import Column, Dissection, Draft, Slot
from meshwood.exact.lines import GAP, NUMBER, Lines
from meshwood.exact.text_layout import text_layout
from meshwood.formats.common.source import Source
from meshwood.formats.stl.reader import FACET, HEADER, START
from meshwood.formats.stl.reader import read as read_stl
from meshwood.mesh import Mesh

NORMAL, WORD = Field(Kind.FACE, "normal"), Field(Kind.FACE, "attribute_word")
# Coding takes about 450 bytes of memory a facet, so a larger file is split into several meshes.
MOST_FACETS = 3_500_000


def dissect(source: Source, read: Mesh) -> Iterator[Dissection]:
    data, count = source.data, read.face_count
    if read.format == "stl-ascii":
        mesh = _for_printing(read)
        yield Dissection(mesh, _text(data, mesh))
        return
    parts = max(-(-count // MOST_FACETS), 1)
    cuts = [START + FACET.itemsize * (count * i // parts) for i in range(parts + 1)]
    mesh = _for_printing(read)
    del read
    for start, end in pairwise(cuts):
        if parts > 1:
            del mesh
            header = bytes(HEADER) + ((end - start) // FACET.itemsize).to_bytes(4, "little")
            mesh = _for_printing(
                read_stl(replace(source, data=header + memoryview(data)[start:end]))
            )
        before = data[:START] if start == START else b""
        after = data[end:] if end == cuts[-1] else b""
        yield Dissection(mesh, _binary(before, mesh, after))


def _for_printing(read: Mesh) -> Mesh:
    """Keep only what the facets print. Solids' names and the header stay in the layout as text."""
    kept = {k: v for k, v in read.face_attributes.items() if k in (NORMAL.name, WORD.name)}
    return read.replace(face_attributes=kept, metadata=None)


def _text(data: bytes, mesh: Mesh) -> bytes:
    lines = Lines(data)
    wanted = [(Column(View.AT_CORNERS), b"vertex")]
    if NORMAL.name in mesh.face_attributes:
        wanted.append((Column(View.ROWS, NORMAL), rb"facet\s++normal"))
    for column, words in wanted:
        groups = lines.matching(words + (GAP + NUMBER) * 3)
        lines.assign(column, [(group, range(3)) for group in groups])
    return text_layout(lines, mesh)


def _binary(before: bytes, mesh: Mesh, after: bytes) -> bytes:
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
    draft = Draft()
    templates = [draft.literal(before), draft.template(facet), draft.literal(after)]
    records = np.repeat(np.array(templates, np.int8), [bool(before), mesh.face_count, bool(after)])
    return draft.finish(records, mesh)
