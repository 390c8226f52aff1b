"""One array of values to bytes and back. docs/format-values.md specifies the bytes."""

from dataclasses import dataclass

import numpy as np

from meshwood.arrays import Array
from meshwood.codec.connectivity import Connectivity
from meshwood.codec.values._channel import Channel
from meshwood.codec.values.domains import code_items, count_rows
from meshwood.codec.values.layout import layout_of, unpack_layout
from meshwood.codec.values.rounding import Precision, check_precision, round_table
from meshwood.codec.values.scalars import WHAT, corrupt
from meshwood.codec.values.tables import (
    Method,
    Repeats,
    code_source,
    exact_source,
    labels_of,
    likely_repeats,
    rounded_source,
)
from meshwood.errors import LimitError, MeshwoodError

METHOD_NAMES = {int(method): method.name.lower() for method in Method}


@dataclass(frozen=True)
class Encoded:
    """The code of an array, and exactly what the decoder makes of it."""

    method: int
    data: bytes
    restored: Array


def encode_values(
    conn: Connectivity,
    domain: str,
    values: Array,
    *,
    bits: int | None = None,
    tolerance: float | None = None,
    positions: Array | None = None,
    name: str,
) -> Encoded:
    """Code `values`, which have one row for each item of `domain` in the decoder's order.

    `domain` is "positions", "vertex", "face" or "corner". `positions` are the restored positions,
    if the decoder will have them. Values are exact, unless `bits` or `tolerance` is given; even
    then those that are not finite are, and booleans.

    Raises MeshwoodError, which starts with `name`, for a bad precision, dtype or shape.
    """
    precision = check_precision(bits, tolerance, domain == "positions", name)
    layout = layout_of(values, name)
    rows = count_rows(conn, domain)
    if values.shape[:1] != (rows,) or (domain == "positions" and layout.columns != 3):
        raise MeshwoodError(f"{name}: shape {values.shape} does not fit {rows} rows of {domain}")
    table = layout.table(values)
    if values.dtype.kind == "b":
        precision = None
    with np.errstate(all="ignore"):
        if table.size and not _is_constant(table):
            method, data, table = _predict(conn, domain, table, precision, positions)
        else:
            rounded = round_table(table[:1], precision) if precision and table.size else None
            table = rounded.restored.repeat(rows, axis=0) if rounded else table
            method, data = Method.CONSTANT, _raw(table[:1])
    if method != Method.CONSTANT and len(data) >= table.nbytes:
        method, data = Method.STORED, _raw(table)
    return Encoded(method.value, layout.pack() + data, layout.array(table))


def decode_values(
    conn: Connectivity,
    domain: str,
    method: int,
    data: bytes,
    *,
    positions: Array | None = None,
    budget: int,
) -> Array:
    """Decode `encode_values`.

    Raises LimitError if the array would take more than `budget` bytes, and MeshwoodError for
    data that is found to be corrupt.
    """
    if method not in METHOD_NAMES:
        raise corrupt(f"method {method} is unknown")
    layout, data = unpack_layout(bytes(data))
    rows, columns, real = count_rows(conn, domain), layout.columns, layout.real
    size = rows * columns * real.itemsize
    if size > budget:
        raise LimitError(
            f"the values claim {size:,} bytes, above the {budget:,} that the limit leaves; "
            "if you trust them, raise the limit: Limits(bytes=...), or --limit bytes=N"
        )
    if domain == "positions" and (layout.shape != (3,) or layout.dtype.kind not in "iuf"):
        raise corrupt("positions need three real numbers each")
    if method in (Method.STORED, Method.CONSTANT):
        held = rows if method == Method.STORED else min(rows, 1)
        if len(data) != held * columns * real.itemsize:
            raise corrupt("their length does not fit their shape")
        table = np.empty((rows, columns), f"u{real.itemsize}")
        table[:] = np.frombuffer(data, f"<u{real.itemsize}").reshape(held, columns)
        return layout.array(table.view(real))
    # Every three columns have a header of more than a byte.
    if size == 0 or columns > 3 * (len(data) + 8):
        raise corrupt("their length does not fit their shape")
    stream = Channel(data)
    with np.errstate(all="ignore"):
        items = code_items(stream, conn, domain, positions)
        table = code_source(stream, items, Method(method), real, columns)
    stream.check_end(WHAT)
    return layout.array(items.spread(table))


def _raw(table: Array) -> bytes:
    return table.view(f"u{table.itemsize}").astype(f"<u{table.itemsize}").tobytes()


def _is_constant(table: Array) -> bool:
    bits = table.view(f"u{table.itemsize}")
    return table[0].tobytes() == table[-1].tobytes() and bool((bits[1:] == bits[:-1]).all())


def _predict(
    conn: Connectivity,
    domain: str,
    table: Array,
    precision: Precision | None,
    positions: Array | None,
) -> tuple[Method, bytes, Array]:
    """The method, the shortest code among the likely ones, and the restored table."""
    labels = labels_of(table) if domain == "corner" else None
    stream = Channel()
    items = code_items(stream, conn, domain, positions, labels)
    rows = table.take(items.taken, axis=0)
    rounded = round_table(rows, precision) if precision else None
    sources = [rounded_source(rounded)] if rounded else []
    if rounded is None or rounded.idle:
        sources.append(exact_source(rounded.restored if rounded else rows))
    rows = sources[0].rows
    row_labels = None if items.setting.geometry else labels_of(rows)
    choices = [Repeats.NONE] if row_labels is None else likely_repeats(items, rows, row_labels)
    codes: list[tuple[Method, bytes]] = []
    for source in sources:
        for repeats in choices:
            if codes:
                stream = Channel()
                if labels is not None:
                    code_items(stream, conn, domain, None, labels)
            shape = rows.dtype, rows.shape[1]
            code_source(stream, items, source.method, *shape, source, repeats, row_labels)
            codes.append((source.method, stream.finish()))
    method, data = min(codes, key=lambda code: len(code[1]))
    return method, data, items.spread(rows) if rounded else table
