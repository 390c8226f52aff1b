"""The layout of a scene while it is written: which bytes of the file come from which arrays."""

from collections.abc import Sequence

import numpy as np

from meshwood.codec.container.sections import Kind, Section
from meshwood.codec.container.varint import varint, varints
from meshwood.codec.printing.packed import deflate, pack_bytes
from meshwood.codec.printing.placing import FIRST_ARRAY, Action, Placement
from meshwood.codec.printing.section import PLACED, PLACED_DEFLATED
from meshwood.formats.gltf.accessors import Span
from meshwood.formats.gltf.document import Buffer
from meshwood.scenes.pieces import Target


class Draft:
    def __init__(self, target: Target, fast: bool = False) -> None:
        self.target, self.fast = target, fast
        self.sections: list[Section] = []
        self.tables = 0
        self.placements: list[tuple[Placement, int]] = []  # each with the bytes of a row
        self.free = np.ones(len(target.data), bool)  # the bytes that no placement fills

    def add_mesh(self, sections: list[Section], arrays: int) -> int:
        """Add the sections of a mesh with so many arrays. Return the number of its first table."""
        self.sections += sections
        self.tables += FIRST_ARRAY + arrays
        return self.tables - FIRST_ARRAY - arrays

    def place(
        self, table: int, first: int, span: Span, rows: range, action: Action, amount: int
    ) -> None:
        """Fill these rows of a span, from row `first` of a table on."""
        if rows:
            offset, width = self.target.offset(span) + rows.start * span.stride, span.row_bytes
            found = Placement(table, first, len(rows), offset, span.stride - width, action, amount)
            self.placements.append((found, width))
            np.ndarray((len(rows), width), bool, self.free, offset, (span.stride, 1))[:] = False

    @property
    def size(self) -> int:
        """Estimate what the arrays and their placements take in the file."""
        return sum(len(section.data) for section in self.sections) + len(self.placements)

    def covered(self, data: Buffer, start: int = 0) -> bytes:
        """Return the bytes that placements fill, of `data` that lies at `start` in the file."""
        return np.frombuffer(data, np.uint8)[~self.free[start : start + len(data)]].tobytes()

    def layout(self, encoded: Sequence[tuple[int, int]] = ()) -> Section:
        """Build the section. `encoded` has the gap before each range of base64, and its length."""
        rows, ends, expected = [], [0] * self.tables, 0
        for found, width in sorted(self.placements, key=lambda item: item[0].offset):
            table, first, count, offset, *rest = found
            moves = _folded(first - ends[table]), _folded(offset - expected)
            rows.append((table, moves[0], count, moves[1], *rest))
            ends[table], expected = first + count, found.next_offset(width)
        tables = varints(np.concatenate([np.array(t, np.int64).T.ravel() for t in (rows, encoded)]))
        header = len(self.free), len(rows), len(encoded), len(tables)
        literals = np.frombuffer(self.target.data, np.uint8)[self.free].tobytes()
        layout = b"".join([*map(varint, header), tables, literals])
        if self.fast:
            return Section(Kind.LAYOUT, PLACED_DEFLATED, deflate(layout))
        return Section(Kind.LAYOUT, PLACED, pack_bytes(layout, aligned=False))


def _folded(value: int) -> int:
    return 2 * value if value >= 0 else ~(2 * value)
