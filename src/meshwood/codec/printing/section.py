"""A file's bytes, from the sections of an exact `.mwd` file."""

from collections.abc import Iterator

import numpy as np

from meshwood.codec.container.sections import Container, Kind, Section, unknown_method
from meshwood.codec.printing._printer import Printer
from meshwood.codec.printing.columns import Columns, corrupt_layout
from meshwood.codec.printing.indices import decode_indices
from meshwood.codec.printing.layout import read_layout
from meshwood.codec.printing.packed import inflate, unpack_bytes
from meshwood.limits import Limits
from meshwood.mesh import Mesh

WHOLE, PRINTED, PLACED, PLACED_DEFLATED = range(4)
PLACING = PLACED, PLACED_DEFLATED
METHOD_NAMES = {
    WHOLE: "the whole file, under LZMA",
    PRINTED: "printed from the mesh",
    PLACED: "all but the arrays, under LZMA",
    PLACED_DEFLATED: "all but the arrays, deflated",
}
BUFFER = 1 << 18  # stays in the cache while it is hashed and written


def most_layout(size: int) -> int:
    """No useful layout is much longer than its file."""
    return 2 * size + 4096


def unpacked_blocks(section: Section) -> Iterator[bytes]:
    if section.method != WHOLE:
        raise unknown_method(section)
    return unpack_bytes(section.data, "the stored file")


def printed_blocks(container: Container, mesh: Mesh, size: int, limits: Limits) -> Iterator[bytes]:
    """`size` is that of the file. It is for the caller to stop if the blocks go past it."""
    indices = {}
    for section in container.of_kind(Kind.INDICES):
        number, found = decode_indices(section, mesh)
        if number in indices:
            raise corrupt_layout("an array has two sections of indices")
        indices[number] = found
    layout = read_layout(layout_bytes(container.sections[-1], size, limits), limits)
    columns = Columns(mesh, indices)
    printer = Printer(layout, [columns.values(*row) for row in layout.columns.tolist()], size)
    buffer = np.empty(BUFFER, np.uint8)
    while count := printer.fill(buffer):
        yield buffer[:count].tobytes()


def layout_bytes(section: Section, size: int, limits: Limits) -> bytes:
    data = bytearray()
    unpack = inflate if section.method == PLACED_DEFLATED else unpack_bytes
    for block in unpack(section.data, "the layout"):
        data += block
        if len(data) > most_layout(size):
            raise corrupt_layout("it is far longer than its file")
        limits.check("bytes", len(data), "the layout")
    return bytes(data)
