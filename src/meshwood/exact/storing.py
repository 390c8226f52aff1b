"""The sections that print a mesh file again, byte for byte."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from meshwood._progress import report, stage
from meshwood.codec.container.fields import arrays_of
from meshwood.codec.container.precision import EXACT
from meshwood.codec.container.sections import Kind, Section
from meshwood.codec.printing.indices import encode_indices
from meshwood.codec.printing.packed import pack_bytes
from meshwood.codec.printing.section import PRINTED
from meshwood.codec.request import Request
from meshwood.codec.trials import encode_sections
from meshwood.exact import lex, obj, off, ply, stl
from meshwood.exact.draft import Dissection, Unsuitable
from meshwood.exact.viewer_check import looks_alike
from meshwood.formats.common.source import Source
from meshwood.formats.text.encodings import wide_encoding
from meshwood.limits import Limits
from meshwood.mesh import Mesh

DISSECTORS = {
    "obj": obj.dissect,
    "off": off.dissect,
    "ply": ply.dissect,
    "stl": stl.dissect,
    "lex": lex.dissect,
}
# From so many bytes, the order takes the quick method, at about 2% in size.
QUICK_FROM = 1_000_000


class Modelled(NamedTuple):
    """The sections that give back a file, and whether they are known to be smaller than LZMA's."""

    sections: list[Section]
    beats_lzma: bool = False


def mesh_model(data: bytes, read: Mesh, limits: Limits, *, fast: bool) -> Callable[[], Modelled]:
    """Prepare to model a file, given the mesh that its reader found.

    The function that is returned raises MeshwoodError if no layout suits the file. It holds that
    mesh only while it needs it, since a huge file has no room for two.
    """
    parts = _dissections(data, read, limits, fast=fast)
    return partial(_modelled, parts, read.face_count, quick=len(data) >= QUICK_FROM, fast=fast)


def _dissections(data: bytes, read: Mesh, limits: Limits, *, fast: bool) -> Iterator[Dissection]:
    if (dissect := DISSECTORS.get((read.format or "").partition("-")[0])) is None:
        raise Unsuitable("its format has no layout")
    if read.format in ("obj", "off", "ply-ascii", "stl-ascii", "lex") and wide_encoding(data):
        raise Unsuitable("it is in UTF-16 or UTF-32")
    # The mesh of an STL file is the reader's own.
    shown = read if fast and dissect is not stl.dissect else None
    parts = dissect(Source("it", data, limits), read)
    del read
    for part in parts:
        if shown is not None and not looks_alike(part.mesh, shown):
            raise Unsuitable("its layout's mesh is not the one that a browser should show")
        yield part
        del part


def _modelled(parts: Iterator[Dissection], faces: int, *, quick: bool, fast: bool) -> Modelled:
    sections, done = [], 0.0
    for part in parts:
        share = min(part.mesh.face_count / max(faces, 1), 1 - done) or 1 - done
        with stage(done, done := done + share):
            report(0.2)
            with stage(0.2, 1):
                sections += _encode_part(part, quick=quick, fast=fast)
        del part
    return Modelled(sections)


def _encode_part(part: Dissection, *, quick: bool, fast: bool) -> list[Section]:
    mesh = part.mesh.replace()
    fields = [field for field, _ in arrays_of(mesh)]
    request = Request(dict.fromkeys(fields, EXACT), quick=quick, fast=fast)
    sections = encode_sections(mesh, request).sections
    sections += [encode_indices(mesh, fields.index(f), index) for f, index in part.indices.items()]
    return [*sections, Section(Kind.LAYOUT, PRINTED, pack_bytes(part.layout))]
