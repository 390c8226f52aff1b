"""Building a file a block of rows at a time, from columns that hold some bytes for each row."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from meshwood.arrays import Array
from meshwood.formats.common._binary import copy_ranges
from meshwood.formats.common.faces import offsets_of
from meshwood.formats.common.ragged import present
from meshwood.formats.text._print import spell
from meshwood.mesh import Mesh

BLOCK = 1 << 13
Blocks = Iterator[bytes | memoryview]


class Cells(NamedTuple):
    """Row `i` is the `sizes[i]` bytes from `starts[i]` in `data`."""

    data: Array
    starts: Array
    sizes: Array

    def where(self, chosen: Array) -> "Cells":
        """Return the same cells, with the rows that are not `chosen` empty."""
        return Cells(self.data, self.starts, self.sizes * chosen)

    def pick(self, rows: Array) -> "Cells":
        return Cells(self.data, self.starts[rows], self.sizes[rows])

    def merged(self, offsets: Array) -> "Cells":
        """Join each range of `offsets` into one row. The rows must fill `data` in order."""
        return _between(self.data, np.append(self.starts, len(self.data))[offsets])

    def without_gap(self) -> "Cells":
        return Cells(self.data, self.starts + 1, np.maximum(self.sizes - 1, 0))


def _between(data: Array, ends: Array) -> Cells:
    return Cells(data, ends[:-1], np.diff(ends))


def words(texts: Sequence[bytes]) -> Cells:
    sizes = np.array([len(text) for text in texts], np.int64)
    return _between(np.frombuffer(b"".join(texts), np.uint8), offsets_of(sizes))


def repeated(text: bytes, count: int) -> Cells:
    data, starts, sizes = words([text])
    return Cells(data, np.broadcast_to(starts, count), np.broadcast_to(sizes, count))


def raw(values: Array, order: str) -> Cells:
    """The bytes of each row, in the byte order "<" or ">"."""
    data = np.ascontiguousarray(values, order + values.dtype.str[1:]).reshape(-1).view(np.uint8)
    size = np.int64(len(data) // max(len(values), 1))
    return Cells(data, np.arange(len(values)) * size, np.broadcast_to(size, len(values)))


def numbers(values: Array, gap: bytes = b" ", *, point: bool = False) -> Cells:
    """The numbers of each row as text, each after `gap`. With `point`, 1.0 is not spelled 1."""
    kind = f"f{values.itemsize}" if values.dtype.kind == "f" else f"{values.dtype.kind}8"
    bits = np.ascontiguousarray(values, kind).reshape(-1).view(f"u{kind[1]}")
    text, offsets = spell(bits.astype(np.uint64, copy=False), kind, ord(gap), point)
    if values.size == 0:
        return repeated(b"", len(values))
    return _between(text, offsets[:: values.size // len(values)])


def join(*parts: Cells | bytes) -> Cells:
    """The parts side by side. Plain bytes stand in every row."""
    count = next(len(part.sizes) for part in parts if isinstance(part, Cells))
    columns = [part if isinstance(part, Cells) else repeated(part, count) for part in parts]
    sizes = np.zeros(count, np.int64)
    for cells in columns:
        sizes += cells.sizes
    ends = offsets_of(sizes)
    data, places = np.empty(ends[-1], np.uint8), ends[:-1].copy()
    for cells in columns:
        copy_ranges(cells.data, cells.starts, cells.sizes, data, places)
        places += cells.sizes
    return Cells(data, ends[:-1], sizes)


def lines(*parts: Cells | bytes) -> memoryview:
    return join(*parts, b"\n").data.data


def blocks(count: int) -> Iterator[slice]:
    return (slice(start, min(start + BLOCK, count)) for start in range(0, count, BLOCK))


def face_blocks(mesh: Mesh) -> Iterator[tuple[slice, slice, Array]]:
    """For each block: its faces, its corners, and where each face starts among those."""
    offsets = mesh.offsets
    for faces in blocks(mesh.face_count):
        ends = offsets[faces.start : faces.stop + 1]
        yield faces, slice(ends[0], ends[-1]), ends - ends[0]


class Colours:
    """Colours at the ends of lines, which leave out a colour or an alpha that is missing."""

    def __init__(self, values: Array, *, point: bool = False) -> None:
        self.values, self.point = values, point
        self.shown = present(values)
        self.alpha = np.zeros(len(values), bool)
        if values.shape[1] == 4:
            self.alpha = present(values[:, 3:]) & self.shown

    def text(self, rows: slice) -> list[Cells]:
        return [
            numbers(self.values[rows, :3], point=self.point).where(self.shown[rows]),
            numbers(self.values[rows, 3:], point=self.point).where(self.alpha[rows]),
        ]
