"""One array of values to bytes and back."""

import math
import zlib
from dataclasses import dataclass

import numpy as np

from meshwood.arrays import Array
from meshwood.codec.connectivity import Connectivity
from meshwood.errors import LimitError, MeshwoodError

METHOD_NAMES = {0: "deflated"}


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
    """Code `values`, which have one row for each item of `domain` in the decoder's order."""
    if values.size and (bits is not None or tolerance is not None):
        wide = values.astype(np.float64)
        if not np.isfinite(wide).all():
            raise MeshwoodError(f"{name} must be finite to be rounded")
        low = wide.min(axis=0) if bits else 0
        step = (wide - low).max() / (2**bits - 1) if bits else 2 * (tolerance or 0)
        if step:
            values = (np.rint((wide - low) / step) * step + low).astype(values.dtype)
    head = " ".join([values.dtype.str, *map(str, values.shape[1:])]).encode()
    return Encoded(0, head + b"\n" + zlib.compress(values.tobytes(), 1), values)


def decode_values(
    conn: Connectivity,
    domain: str,
    method: int,
    data: bytes,
    *,
    positions: Array | None = None,
    budget: int,
) -> Array:
    """Decode `encode_values`. Raises LimitError if the array would take over `budget` bytes."""
    counts = {"face": len(conn.offsets) - 1, "corner": len(conn.corners)}
    try:
        head, body = data.split(b"\n", 1)
        kind, *sides = head.decode().split()
        dtype, shape = np.dtype(kind), (counts.get(domain, conn.vertex_count), *map(int, sides))
        size = math.prod(shape) * dtype.itemsize
        if size <= budget:
            raw = zlib.decompressobj().decompress(body, size + 1)
            return np.frombuffer(raw, dtype).reshape(shape).copy()
    except (ValueError, TypeError, zlib.error) as error:
        raise MeshwoodError("the values are corrupt") from error
    raise LimitError(f"the values claim {size:,} bytes, above the limit of {budget:,}")
