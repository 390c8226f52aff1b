"""Tables of typed records with lists in them, as text or as bytes: the body of a PLY file."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from meshwood.arrays import Array
from meshwood.errors import MeshwoodError
from meshwood.formats.common._binary import copy_ranges, copy_rows, measure_records
from meshwood.formats.common.faces import offsets_of
from meshwood.formats.common.losses import counted
from meshwood.formats.common.source import Source
from meshwood.formats.text._parse import Parser


@dataclass(frozen=True)
class Property:
    name: str
    dtype: np.dtype[Any]
    length_size: int = 0  # the bytes in the length of a list; 0 for a single value


@dataclass
class Element:
    name: str
    count: int
    properties: list[Property] = field(default_factory=list)

    def layout(self) -> Array:
        rows = [(ord(p.dtype.kind), p.dtype.itemsize, p.length_size) for p in self.properties]
        return np.array(rows, np.int32).reshape(-1, 3)


class Ragged(NamedTuple):
    """Lists that differ in length. Lists of one length are a plain table."""

    values: Array
    lengths: Array


Columns = dict[str, Array | Ragged]  # those of single values may be views of the file


class Body:
    """The columns of each element, read from `start`. `order` is "<", ">", or "" for text."""

    def __init__(self, source: Source, elements: Sequence[Element], start: int, order: str) -> None:
        self.source, self.elements, self.order, self.start = source, list(elements), order, start
        self.by_line = True
        self.rounding: tuple[int, float] | None = None
        self.starts: list[int] = []
        self.columns: list[Columns] = []
        if order:
            self.end = self._read_bytes()
            return
        # In text a list may be longer than its declared type can count.
        self.elements = [
            replace(
                e, properties=[replace(p, length_size=p.length_size and 4) for p in e.properties]
            )
            for e in elements
        ]
        try:
            self.end = self._read_text()
        except MeshwoodError as error:
            # Records need not keep to one line each, but then nothing may be left over.
            self.by_line, self.starts, self.columns = False, [], []
            try:
                self.end = self._read_text()
            except MeshwoodError:
                raise error from None
            if self.end < len(source.data):
                raise

    def offset(self, index: int, row: int) -> int:
        """Where a record of the element at `index` starts."""
        layout, start = self.elements[index].layout(), self.starts[index]
        if not self.order:
            parser = Parser(self.source.data, start)
            parser.records(row, layout, self.by_line)
            return parser.next_token() or start
        data = np.frombuffer(self.source.data, np.uint8)[start:]
        lengths, _ = measure_records(data, row, layout, self.order == ">")
        return start + int(_record_sizes(layout, lengths).sum())

    def _read_text(self) -> int:
        parser = Parser(self.source.data, self.start)
        for element in self.elements:
            self.starts.append(parser.offset())
            count = element.count if element.properties else 0
            data = parser.records(count, element.layout(), self.by_line)
            self.source.check_parser(parser, f" in {_described(element)}")
            self.columns.append(self._unpack(data, element, "<", 0)[0])
        self.rounding = parser.rounding()
        return parser.next_token() or len(self.source.data)

    def _read_bytes(self) -> int:
        data, at = np.frombuffer(self.source.data, np.uint8), self.start
        for element in self.elements:
            self.starts.append(at)
            columns, size = self._unpack(data[at:], element, self.order, at)
            self.columns.append(columns)
            at += size
        return at

    def _unpack(self, data: Array, element: Element, order: str, at: int) -> tuple[Columns, int]:
        if not element.properties:
            return {}, 0
        if element.count == 0:
            shapes = [(0, 0) if p.length_size else (0,) for p in element.properties]
            pairs = zip(element.properties, shapes, strict=True)
            return {p.name: np.empty(shape, p.dtype) for p, shape in pairs}, 0
        if even := _unpack_even(data, element, order):
            return even
        layout = element.layout()
        least = sum(p.length_size or p.dtype.itemsize for p in element.properties)
        count = min(element.count, len(data) // least)
        lengths, whole = measure_records(data, count, layout, order == ">")
        sizes = _record_sizes(layout, lengths[:whole])
        if whole < element.count:
            raise self.source.error(
                f"the file is cut short: it holds {whole:,} of {_described(element)}",
                at + int(sizes.sum()),
            )
        return _unpack_uneven(data, element, order, lengths, sizes), int(sizes.sum())


def _described(element: Element) -> str:
    return f"the {counted(element.count, f'{element.name[:40]!r} record')} that the header declares"


def _record_sizes(layout: Array, lengths: Array) -> Array:
    is_list = layout[:, 2] > 0
    fixed = int(layout[:, 2].sum() + layout[~is_list, 1].sum())
    return lengths @ layout[is_list, 1].astype(np.int64) + fixed


def _native(data: Array, dtype: np.dtype[Any], order: str) -> Array:
    return data.view(order + dtype.str[1:]).astype(dtype, copy=False)


def _unpack_even(data: Array, element: Element, order: str) -> tuple[Columns, int] | None:
    """Unpack records quickly if every list is as long as in the first one. Else return None."""
    layout, count = element.layout(), element.count
    first, whole = measure_records(data, 1, layout, order == ">")
    stride = int(_record_sizes(layout, first)[0])
    if not whole or stride * count > len(data) or stride >= 2**31:
        return None
    lengths, at = iter(first[0].tolist()), 0
    columns: Columns = {}
    for p in element.properties:
        length = 1
        if p.length_size:
            length = next(lengths)
            if (np.ndarray(count, f"{order}u{p.length_size}", data, at, stride) != length).any():
                return None
            at += p.length_size
        size = length * p.dtype.itemsize
        if p.length_size:
            values = _native(copy_rows(data[at:], count, stride, size), p.dtype, order)
            columns[p.name] = values.reshape(count, length)
        else:
            view: Array = np.ndarray(count, order + p.dtype.str[1:], data, at, stride)
            columns[p.name] = view.astype(p.dtype, copy=False)
        at += size
    return columns, stride * count


def _unpack_uneven(
    data: Array, element: Element, order: str, lengths: Array, record_sizes: Array
) -> Columns:
    starts, lists = offsets_of(record_sizes)[:-1], iter(lengths.T)
    columns: Columns = {}
    for p in element.properties:
        length = next(lists) if p.length_size else np.broadcast_to(1, element.count)
        sizes = length.astype(np.int64) * p.dtype.itemsize
        places = offsets_of(sizes)
        packed = np.empty(places[-1], np.uint8)
        starts += p.length_size
        copy_ranges(data, starts, sizes, packed, places)
        starts += sizes
        values = _native(packed, p.dtype, order)
        if not p.length_size:
            columns[p.name] = values
        elif length.min() == length.max():
            columns[p.name] = values.reshape(element.count, length[0])
        else:
            columns[p.name] = Ragged(values, length)
    return columns


def side_by_side(columns: Sequence[Array]) -> Array:
    """Stack `columns` into a table. If they are adjacent in the file, copy whole rows at once."""
    first, size = columns[0], columns[0].itemsize
    found = [(c.dtype, c.strides, c.ctypes.data - i * size) for i, c in enumerate(columns)]
    row, stride = size * len(columns), first.strides[0]
    if len(first) < 2 or stride < row or len(set(found)) > 1:
        with np.errstate(invalid="ignore"):
            return np.column_stack(columns)
    span = as_strided(first[:1].view(np.uint8), [(len(first) - 1) * stride + row], [1])
    return copy_rows(span, len(first), stride, row).view(first.dtype).reshape(len(first), -1)


def check_end(source: Source, end: int, aligned: bool = False) -> None:
    """Warn of data after the last record. Numbers there mean a wrong count, and are an error.

    They are not if the records are `aligned`, one to a line, so that none can have been misread.
    """
    rest = source.data[end : end + 4096]
    if source.is_text and not aligned and rest and rest[:1] in b"+-.0123456789":
        raise source.error("the data goes on after all that the header declares", end)
    if rest.strip() or len(source.data) - end > len(rest):
        size = counted(len(source.data) - end, "byte")
        source.warn(f"not carried: {size} after all that the header declares")
