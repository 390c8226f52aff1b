"""From an exact `.mwd` file back to the bytes of its source."""

import hashlib
from collections.abc import Iterator

from meshwood._progress import report, stage
from meshwood.codec.container.provenance import provenance_of
from meshwood.codec.container.sections import Container, within_memory
from meshwood.codec.decompression import decode_mesh
from meshwood.codec.printing.section import PRINTED, printed_blocks, unpacked_blocks
from meshwood.errors import MeshwoodError
from meshwood.limits import Limits

DECODING = 0.8  # the share of the time that passes before the first byte is printed


def restored_blocks(container: Container, limits: Limits) -> Iterator[bytes]:
    """The source, a block at a time. Raises MeshwoodError after the last if its digest is wrong."""
    source = provenance_of(container)
    assert source is not None and source.exact
    limits.check("bytes", source.size, "the stored file")
    digest, size, start = hashlib.sha256(), 0, 0.0
    with within_memory():
        if container.sections[-2].method == PRINTED:
            with stage(0, start := DECODING):
                mesh = decode_mesh(container, limits)
            blocks = printed_blocks(container, mesh, source.size, limits)
        elif len(container.sections) > 2:
            raise MeshwoodError("the file is corrupt: it holds a mesh that nothing prints")
        else:
            blocks = unpacked_blocks(container.sections[0])
        for block in blocks:
            size += len(block)
            if size > source.size:
                break
            digest.update(block)
            report(start + (1 - start) * size / max(source.size, 1))
            yield block
    if (size, digest.digest()) != (source.size, source.digest):
        raise MeshwoodError("the file is corrupt: what it gives lacks the digest of its source")


def restored_bytes(container: Container, limits: Limits) -> bytes:
    with within_memory():
        return b"".join(restored_blocks(container, limits))
