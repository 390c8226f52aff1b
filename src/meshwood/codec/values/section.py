"""One array of values to bytes and back. docs/format-values.md specifies the bytes."""

from dataclasses import dataclass

import numpy as np

from meshwood.arrays import Array
from meshwood.codec.container.precision import EXACT, Precision
from meshwood.codec.entropy._channel import Channel
from meshwood.codec.values.domains import Domains, Rows
from meshwood.codec.values.dtypes import Layout, layout_of, unpack_layout
from meshwood.codec.values.header import WHAT, corrupt
from meshwood.codec.values.rounding.grids import round_table
from meshwood.codec.values.search.repeats import labels_of, likely_repeats
from meshwood.codec.values.search.sources import sources_of
from meshwood.codec.values.tables import Method, code_originals, code_source
from meshwood.errors import LimitError, MeshwoodError

METHOD_NAMES = {int(method): method.name.lower() for method in Method}


@dataclass(frozen=True)
class Encoded:
    """The code of an array, and exactly what the decoder makes of it.

    `given` is the table before rounding, row for row with that of `restored`.
    """

    method: int
    data: bytes
    given: Array
    restored: Rows


def encode_values(
    domains: Domains, domain: str, values: Array, order: Array, precision: Precision, name: str
) -> Encoded:
    """Code `values`, whose row `order[i]` belongs to the decoder's item `i` of `domain`.

    `domain` is "positions", "vertex", "face" or "corner". Values that are not finite stay exact,
    and so do booleans. Raises MeshwoodError, which starts with `name`, for a bad dtype or shape.
    """
    layout, rows = layout_of(values, name), domains.count(domain)
    if values.shape[:1] != (rows,) or (domain == "positions" and layout.columns != 3):
        raise MeshwoodError(f"{name}: shape {values.shape} does not fit {rows} rows of {domain}")
    table = layout.table(values)
    precision = EXACT if values.dtype.kind == "b" else precision
    with np.errstate(all="ignore"):
        if table.size and not _is_constant(table):
            method, data, table, restored = _predict(
                domains, domain, layout, table, order, precision
            )
            if len(data) >= values.nbytes:
                method, data = Method.STORED, _raw(restored.gathered())
        else:
            rounded = round_table(table[:1], precision, centred=domain == "positions")
            restored = Rows(layout, rounded.restored.repeat(rows, axis=0) if rounded else table)
            method, data = Method.CONSTANT, _raw(restored.table[:1])
    if domain == "positions":
        domains.positions = restored
    return Encoded(method.value, layout.pack() + data, table, restored)


def decode_values(domains: Domains, domain: str, method: int, data: bytes, budget: int) -> Rows:
    """Decode `encode_values`.

    Raises LimitError if the array would take more than `budget` bytes, and MeshwoodError for
    data that is found to be corrupt.
    """
    if method not in METHOD_NAMES:
        raise corrupt(f"method {method} is unknown")
    layout, data = unpack_layout(bytes(data))
    rows, columns, real = domains.count(domain), layout.columns, layout.real
    size = rows * columns * real.itemsize
    if size > budget:
        raise LimitError(
            f"the values claim {size:,} bytes, above the {budget:,} that the limit leaves; "
            "if you trust them, raise the limit: Limits(bytes=...), or --limit bytes=N"
        )
    if domain == "positions" and (layout.shape != (3,) or layout.dtype.kind not in "iuf"):
        raise corrupt("positions need three real numbers each")
    with np.errstate(all="ignore"):
        restored = _read_rows(domains, domain, Method(method), data, layout)
    if domain == "positions":
        domains.positions = restored
    return restored


def _read_rows(domains: Domains, domain: str, method: Method, data: bytes, layout: Layout) -> Rows:
    rows, columns, real = domains.count(domain), layout.columns, layout.real
    if method in (Method.STORED, Method.CONSTANT):
        held = rows if method == Method.STORED else min(rows, 1)
        if len(data) != held * columns * real.itemsize:
            raise corrupt("their length does not fit their shape")
        table = np.empty((rows, columns), f"u{real.itemsize}")
        table[:] = np.frombuffer(data, f"<u{real.itemsize}").reshape(held, columns)
        return Rows(layout, table.view(real))
    # Every three columns have a header of more than a byte.
    if rows * columns == 0 or columns > 3 * (len(data) + 8):
        raise corrupt("their length does not fit their shape")
    stream = Channel(data)
    items = domains.code_items(stream, domain, None)
    table = code_source(stream, items, method, real, columns, code_originals(stream, items))
    stream.check_end(WHAT)
    return Rows(layout, table, items.row_of)


def _raw(table: Array) -> bytes:
    return table.view(f"u{table.itemsize}").astype(f"<u{table.itemsize}").tobytes()


def _is_constant(table: Array) -> bool:
    bits = table.view(f"u{table.itemsize}")
    return table[0].tobytes() == table[-1].tobytes() and bool((bits[1:] == bits[:-1]).all())


def _predict(
    domains: Domains, domain: str, layout: Layout, table: Array, order: Array, precision: Precision
) -> tuple[Method, bytes, Array, Rows]:
    """Code the table in each likely way.

    Return the method and the bytes of the shortest, and the rows as given and as restored.
    """
    stream = Channel()
    item_labels = labels_of(table.take(order, axis=0)) if domains.has_sharing(domain) else None
    items = domains.code_items(stream, domain, item_labels)
    given = table.take(order.take(items.taken), axis=0)
    sources = sources_of(given, precision, centred=domain == "positions")
    rows = sources[0].rows
    labels = None if items.setting.geometry else labels_of(rows)
    choices = likely_repeats(items, rows, labels)
    codes: list[tuple[Method, bytes]] = []
    for source in sources:
        for repeats in choices:
            if codes:
                stream = Channel()
                domains.code_items(stream, domain, item_labels)
            original = code_originals(stream, items, repeats, labels)
            # Naming the repeats is a fifth of the work, and may already have lost.
            if any(stream.written >= len(code) for _, code in codes):
                continue
            code_source(stream, items, source.method, rows.dtype, rows.shape[1], original, source)
            codes.append((source.method, stream.finish()))
    method, data = min(codes, key=lambda code: len(code[1]))
    return method, data, given, Rows(layout, rows, items.row_of)
