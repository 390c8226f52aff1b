"""From an exact `.mwd` file back to the bytes of its source."""

import hashlib
from collections.abc import Iterator
from io import BytesIO
from itertools import pairwise

from meshwood._progress import report, stage
from meshwood.codec.container.provenance import provenance_of
from meshwood.codec.container.sections import Container, Kind, out_of_order, within_memory
from meshwood.codec.decompression import decode_mesh
from meshwood.codec.printing.section import PRINTED, printed_blocks, unpacked_blocks
from meshwood.errors import MeshwoodError
from meshwood.limits import Limits

LEAST_PART = 1 << 16  # bytes of the source for each part after the first
DECODING = 0.8  # the share of the time that passes before the first byte is printed


def restored_blocks(container: Container, limits: Limits) -> Iterator[bytes]:
    """The source, a block at a time. Raises MeshwoodError after the last if its digest is wrong."""
    source = provenance_of(container)
    assert source is not None and source.exact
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


def _parts(container: Container, size: int) -> list[Container]:
    """Each ends with a layout. A huge file has several, so that one at a time is in memory."""
    sections = container.sections[:-1]
    ends = [place for place, section in enumerate(sections, 1) if section.kind == Kind.LAYOUT]
    parts = [Container(container.origin, sections[a:b]) for a, b in pairwise([0, *ends])]
    kinds = [[section.kind for section in part.sections] for part in parts]
    in_order = ends[-1:] == [len(sections)] and all(found == sorted(found) for found in kinds)
    if not in_order or len(parts) > 1 + size // LEAST_PART:
        raise out_of_order()
    return parts


def _blocks(parts: list[Container], size: int, limits: Limits) -> Iterator[bytes]:
    faces = corners = 0
    for number, part in enumerate(parts):
        start, middle, end = ((number + share) / len(parts) for share in (0, DECODING, 1))
        if part.sections[-1].method == PRINTED:
            with stage(start, start := middle):
                mesh = decode_mesh(part, limits)
            limits.check("faces", faces := faces + mesh.face_count, "the stored file")
            limits.check("corners", corners := corners + len(mesh.corners), "the stored file")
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


def restored_bytes(container: Container, limits: Limits) -> bytes:
    with within_memory():
        output = BytesIO()
        output.writelines(restored_blocks(container, limits))
        return output.getvalue()
