"""Where each array of an asset lies in a buffer, and what its values are."""

from typing import Any, NamedTuple

import numpy as np

from meshwood.arrays import Array
from meshwood.formats.gltf.document import Document, Json

COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
COMPONENTS[5124] = "<i4"  # not in the standard, but some exporters write it
DTYPES = {code: np.dtype(name) for code, name in COMPONENTS.items()}
WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT2": 4, "MAT3": 9, "MAT4": 16}
# The columns of these matrices are padded to four bytes. The padding counts as values.
_PADDED = {("MAT2", 1): 8, ("MAT3", 1): 12, ("MAT3", 2): 12}
MESHOPT = "EXT_meshopt_compression", "KHR_meshopt_compression"


class Span(NamedTuple):
    """`rows` rows of `width` values each, `stride` bytes apart in a buffer."""

    buffer: int
    offset: int
    stride: int
    rows: int
    dtype: np.dtype[Any]
    width: int

    @property
    def row_bytes(self) -> int:
        return self.width * self.dtype.itemsize

    @property
    def end(self) -> int:
        return self.offset + self.stride * (self.rows - 1) + self.row_bytes

    def check(self, document: Document) -> None:
        data = document.buffer(self.buffer)
        if self.end > len(data):
            raise document.error(
                f"buffer {self.buffer} is cut short: it has {len(data):,} bytes, "
                f"and an accessor ends at {self.end:,}"
            )

    def view(self, document: Document) -> Array:
        self.check(document)
        data = document.buffer(self.buffer)
        strides = self.stride, self.dtype.itemsize
        return np.ndarray((self.rows, self.width), self.dtype, data, self.offset, strides)


class Accessor(NamedTuple):
    """An array whose rows come from `dense`, or are zero. `sparse` has indices and new values."""

    rows: int
    dtype: np.dtype[Any]
    width: int
    normalized: bool
    dense: Span | None
    sparse: tuple[Span, Span] | None
    compressed: bool

    @property
    def spans(self) -> list[Span]:
        return [span for span in (self.dense, *(self.sparse or ())) if span]

    @property
    def nbytes(self) -> int:
        return self.rows * self.width * self.dtype.itemsize

    def values(self, document: Document) -> Array:
        """Return the values in their stored type. The array may be read-only."""
        if self.dense and not self.sparse:
            return self.dense.view(document)
        document.source.check("bytes", self.nbytes)
        values = np.zeros((self.rows, self.width), self.dtype)
        if self.dense:
            values[:] = self.dense.view(document)
        if self.sparse:
            values[self.replaced(document)] = self.sparse[1].view(document)
        return values

    def replaced(self, document: Document) -> Array:
        assert self.sparse is not None
        rows = self.sparse[0].view(document)[:, 0]
        if rows.max() >= self.rows:
            raise document.error(
                f"a sparse accessor of {self.rows:,} rows replaces row {rows.max()}"
            )
        return rows

    def reals(self, document: Document) -> Array:
        """Return the values as float32, with normalised integers scaled to at most 1."""
        values = self.values(document)
        if self.normalized and self.dtype.kind != "f":
            return np.maximum(values / np.iinfo(self.dtype).max, -1).astype(np.float32)
        return values.astype(np.float32)


class View(NamedTuple):
    buffer: int
    offset: int
    length: int
    stride: int
    compressed: bool


def views_of(document: Document) -> list[View]:
    views, buffers = [], len(document.objects(document.tree, "buffers"))
    for number, view in enumerate(document.objects(document.tree, "bufferViews")):
        where = f"buffer view {number}"
        extensions = document.child(view, "extensions", where)
        views.append(
            View(
                document.whole(view.get("buffer"), f"the buffer of {where}", buffers),
                document.whole(view.get("byteOffset", 0), f"the offset of {where}"),
                document.whole(view.get("byteLength"), f"the length of {where}"),
                document.whole(view.get("byteStride", 0), f"the stride of {where}"),
                any(name in extensions for name in MESHOPT),
            )
        )
    return views


def accessors_of(document: Document, views: list[View]) -> list[Accessor]:
    found = enumerate(document.objects(document.tree, "accessors"))
    return [_accessor(document, views, item, f"accessor {number}") for number, item in found]


def _accessor(document: Document, views: list[View], item: Json, where: str) -> Accessor:
    dtype, kind = _dtype(document, item, where), item.get("type")
    if not isinstance(kind, str) or kind not in WIDTHS:
        raise document.error(f"{where} has the unknown type {kind!r:.40}")
    width = _PADDED.get((kind, dtype.itemsize), WIDTHS[kind])
    rows = document.whole(item.get("count"), f"the count of {where}")
    compressed = False

    def span(owner: Json, rows: int, dtype: np.dtype[Any], width: int) -> Span:
        nonlocal compressed
        number = document.whole(owner.get("bufferView"), f"the view of {where}", len(views))
        view, size = views[number], width * dtype.itemsize
        offset = document.whole(owner.get("byteOffset", 0), f"the offset of {where}")
        found = Span(view.buffer, view.offset + offset, view.stride or size, rows, dtype, width)
        if found.stride < size:
            raise document.error(f"the rows of {where} overlap: {size} bytes, {view.stride} apart")
        if found.end > view.offset + view.length:
            raise document.error(
                f"{where} is out of range: its {rows:,} rows end at {found.end - view.offset:,}, "
                f"but buffer view {number} has {view.length:,} bytes"
            )
        compressed |= view.compressed
        return found

    dense = span(item, rows, dtype, width) if rows and "bufferView" in item else None
    sparse = None
    if "sparse" in item:
        given = document.child(item, "sparse", where)
        count = document.whole(given.get("count"), f"the sparse count of {where}", rows + 1)
        indices, values = (document.child(given, key, where) for key in ("indices", "values"))
        if (index_type := _dtype(document, indices, where)).kind != "u":
            raise document.error(f"the sparse indices of {where} are not unsigned")
        if count:
            sparse = span(indices, count, index_type, 1), span(values, count, dtype, width)
    return Accessor(rows, dtype, width, bool(item.get("normalized")), dense, sparse, compressed)


def _dtype(document: Document, item: Json, where: str) -> np.dtype[Any]:
    code = document.whole(item.get("componentType"), f"the component type of {where}")
    if code not in DTYPES:
        raise document.error(f"{where} has the unknown component type {code}")
    return DTYPES[code]
