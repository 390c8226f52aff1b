"""A file as an exact `.mwd` file: printed from its mesh if that works and pays, else under LZMA."""

import math
from collections.abc import Callable
from typing import NamedTuple

from meshwood._progress import report, stage
from meshwood.codec.container.fields import arrays_of
from meshwood.codec.container.precision import EXACT
from meshwood.codec.container.provenance import Provenance, digest_of
from meshwood.codec.container.sections import Container, Kind, Section, pack, unpack
from meshwood.codec.printing.indices import encode_indices
from meshwood.codec.printing.packed import pack_bytes
from meshwood.codec.printing.section import PRINTED, WHOLE
from meshwood.codec.request import Request
from meshwood.codec.restoration import restored_blocks
from meshwood.codec.trials import encode_sections
from meshwood.codec.values._float_mode import DefaultFloats
from meshwood.errors import MeshwoodError
from meshwood.exact import lex, obj, off, ply, stl
from meshwood.exact.draft import Dissection, Unsuitable
from meshwood.exact.likeness import looks_alike
from meshwood.exact.size_estimate import packed_within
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
# From here the order takes the quick method, at about 2% in size; below, time hardly matters.
QUICK_FROM = 1_000_000


class Stored(NamedTuple):
    data: bytes
    fallback: str | None  # why it is under LZMA, if it is


class Modelled(NamedTuple):
    """The sections before the source's. If they are known to `beat_lzma`, it is not tried."""

    sections: list[Section]
    beat_lzma: bool = False


def store_file(
    data: bytes,
    format: str | None,
    model: Callable[[], Modelled] | None,
    limits: Limits,
    odd_name: bool = False,
    check: bool = True,
    fast: bool = False,
) -> Stored:
    """`model` raises MeshwoodError if it does not suit the file.

    A layout is always checked, since that is how it is known to fit. `check` is for LZMA.
    With `fast`, a layout that fits is kept even if LZMA is smaller, so that C can decode its mesh.
    """
    limits.check("bytes", len(data), "the file")
    source = Provenance(True, len(data), digest_of(data), odd_name, fast=fast).section()
    printed, fallback = None, "LZMA is smaller" if model else "it is no mesh that can be read"
    try:
        if model:
            with stage(0, 0.6), DefaultFloats():
                sections, beat_lzma = model()
            printed = pack(Container(format, [*sections, source]))
            del sections
            with stage(0.6, 0.95):
                _check(printed, limits)
            if beat_lzma or fast:
                return Stored(printed, None)
    except MeshwoodError as error:
        fallback = str(error) if printed is None else "its layout prints something else"
        printed = None

    def whole(packed: bytes) -> bytes:
        return pack(Container(format, [Section(Kind.LAYOUT, WHOLE, packed), source]))

    with stage(0.95 if printed else 0.6 * bool(model), 1):
        packed = packed_within(data, len(printed) - len(whole(b"")) if printed else math.inf)
    if packed is None:
        assert printed is not None
        return Stored(printed, None)
    stored = whole(packed)
    if check:
        with stage(1, 1):
            _check(stored, limits)
    return Stored(stored, fallback)


def model_mesh(data: bytes, read: list[Mesh], limits: Limits, fast: bool = False) -> Modelled:
    """`read` has the mesh that the reader gave, and is emptied to free it."""
    format = read[0].format
    if (dissect := DISSECTORS.get((format or "").partition("-")[0])) is None:
        raise Unsuitable("its format has no layout")
    if format in ("obj", "off", "ply-ascii", "stl-ascii", "lex") and wide_encoding(data):
        raise Unsuitable("it is in UTF-16 or UTF-32")
    sections, done, faces = [], 0.0, max(read[0].face_count, 1)
    # The mesh of an STL file is the reader's own.
    shown = read[0] if fast and dissect is not stl.dissect else None
    for found in dissect(Source("it", data, limits), read.pop()):
        if shown is not None and not looks_alike(found.mesh, shown):
            raise Unsuitable("its layout's mesh is not the one that a browser should show")
        share = min(found.mesh.face_count / faces, 1 - done) or 1 - done
        with stage(done, done := done + share):
            report(0.2)
            with stage(0.2, 1):
                sections += _part(found, len(data) >= QUICK_FROM, fast)
        del found
    return Modelled(sections)


def _part(found: Dissection, quick: bool, fast: bool) -> list[Section]:
    mesh = found.mesh.replace()
    fields = [field for field, _ in arrays_of(mesh)]
    request = Request(dict.fromkeys(fields, EXACT), quick=quick, fast=fast)
    sections = encode_sections(mesh, request).sections
    sections += [encode_indices(mesh, fields.index(f), index) for f, index in found.indices.items()]
    return [*sections, Section(Kind.LAYOUT, PRINTED, pack_bytes(found.layout))]


def _check(stored: bytes, limits: Limits) -> None:
    for _ in restored_blocks(unpack(stored), limits):
        pass
