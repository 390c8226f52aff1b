"""From a `.mwd` file that holds a file back to its bytes: the source, or a rounded scene."""

import hashlib
from collections import Counter
from collections.abc import Iterator, Sequence
from io import BytesIO
from itertools import pairwise

from meshwood._progress import report, stage
from meshwood.codec.container.fields import arrays_of
from meshwood.codec.container.provenance import provenance_of
from meshwood.codec.container.sections import Container, Kind, Section, out_of_order, within_memory
from meshwood.codec.decompression import decode_mesh
from meshwood.codec.printing.placing import placed_blocks, tables_of
from meshwood.codec.printing.section import (
    PLACING,
    PRINTED,
    layout_bytes,
    printed_blocks,
    unpacked_blocks,
)
from meshwood.codec.values._float_mode import DefaultFloats
from meshwood.errors import MeshwoodError
from meshwood.limits import Limits

LEAST_PART = 1 << 16  # bytes of the source for each part after the first
DECODING = 0.8  # the share of the time that passes before the first byte is printed


def restored_blocks(container: Container, limits: Limits) -> Iterator[bytes]:
    """The file, a block at a time. Raises MeshwoodError after the last if its digest is wrong."""
    source = provenance_of(container)
    assert source is not None and source.holds_file
    if not source.exact:
        with within_memory():
            yield from _scene_blocks(container, limits)
        return
    limits.check("bytes", source.size, "the stored file")
    digest, size = hashlib.sha256(), 0
    with within_memory():
        for block in _blocks(_parts(container, source.size), source.size, limits):
            size += len(block)
            if size > source.size:
                break
            digest.update(block)
            yield block
    if (size, digest.digest()) != (source.size, source.digest):
        raise MeshwoodError("the file is corrupt: what it gives lacks the digest of its source")


def _scene_blocks(container: Container, limits: Limits) -> Iterator[bytes]:
    sections = container.sections[:-1]
    if not sections or sections[-1].kind != Kind.LAYOUT or sections[-1].method not in PLACING:
        raise out_of_order()
    return _placed_blocks(sections, limits.bytes, limits, Counter())


def _parts(container: Container, size: int) -> list[Container]:
    """Each ends with a layout. A huge file has several, so that one at a time is in memory."""
    sections = container.sections[:-1]
    ends = [place for place, section in enumerate(sections, 1) if section.kind == Kind.LAYOUT]
    parts = [Container(container.origin, sections[a:b]) for a, b in pairwise([0, *ends])]
    if ends[-1:] != [len(sections)] or len(parts) > 1 + size // LEAST_PART:
        raise out_of_order()
    return parts


def _blocks(parts: list[Container], size: int, limits: Limits) -> Iterator[bytes]:
    spent: Counter[str] = Counter()
    for number, part in enumerate(parts):
        start, middle, end = ((number + share) / len(parts) for share in (0, DECODING, 1))
        if part.sections[-1].method in PLACING:
            with stage(start, start := middle):
                blocks = _placed_blocks(part.sections, size, limits, spent)
        elif part.sections[-1].method == PRINTED:
            if any(a.kind > b.kind for a, b in pairwise(part.sections)):
                raise out_of_order()
            with stage(start, start := middle):
                mesh = decode_mesh(part, limits)
            _spend(spent, limits, faces=mesh.face_count, corners=len(mesh.corners))
            blocks = printed_blocks(part, mesh, size, limits)
            del mesh
        elif len(part.sections) > 1:
            raise MeshwoodError("the file is corrupt: it holds a mesh that nothing prints")
        else:
            blocks = unpacked_blocks(part.sections[0])
        done = 0
        for block in blocks:
            done += len(block)
            report(start + (end - start) * min(done * len(parts) / max(size, 1), 1))
            yield block


def _placed_blocks(
    sections: Sequence[Section], most: int, limits: Limits, spent: Counter[str]
) -> Iterator[bytes]:
    """Each mesh starts with its connectivity, and the layout follows the last."""
    *sections, layout = sections
    starts = [n for n, section in enumerate(sections) if not n or section.kind == Kind.CONNECTIVITY]
    if any(section.kind > Kind.FACE for section in sections):
        raise out_of_order()
    tables, done, total = [], 0.0, sum(len(section.data) + 1 for section in sections)
    for start, end in pairwise([*starts, len(sections)]):
        part = Container(None, sections[start:end])
        with stage(done, done := done + sum(len(s.data) + 1 for s in part.sections) / total):
            mesh = decode_mesh(part, limits)
        _spend(spent, limits, vertices=mesh.vertex_count, faces=mesh.face_count)
        size = sum(array.nbytes for _, array in arrays_of(mesh))
        _spend(spent, limits, corners=len(mesh.corners), bytes=size)
        tables += tables_of(mesh, part.keeps_order)
    with DefaultFloats():
        return placed_blocks(layout_bytes(layout, most, limits), tables, most, limits)


def _spend(spent: Counter[str], limits: Limits, **claims: int) -> None:
    """The limits hold for all the meshes of a file together."""
    spent.update(claims)
    for name in claims:
        limits.check(name, spent[name], "the stored file")


def restored_bytes(container: Container, limits: Limits) -> bytes:
    with within_memory():
        output = BytesIO()
        output.writelines(restored_blocks(container, limits))
        return output.getvalue()
