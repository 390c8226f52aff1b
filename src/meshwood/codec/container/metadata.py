"""A mesh's metadata, as JSON that is deflated when that is shorter."""

import json
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from meshwood.codec.container.sections import Kind, Section, unknown_method
from meshwood.errors import MeshwoodError
from meshwood.limits import Limits

PLAIN, DEFLATED = range(2)
METHOD_NAMES = {PLAIN: "JSON", DEFLATED: "deflated JSON"}
RAW_DEFLATE = -15


def plain_json(value: Any) -> Any:
    """With lists for tuples, and Python's own numbers and lists for NumPy's."""
    if isinstance(value, np.generic | np.ndarray) and value.dtype.kind in "biufU":
        return value.tolist()
    if isinstance(value, dict):
        return {key: plain_json(item) for key, item in value.items()}
    return [*map(plain_json, value)] if isinstance(value, list | tuple) else value


def encode_metadata(metadata: dict[str, Any]) -> Section:
    metadata = dict(metadata)
    for key, value in metadata.items():
        try:
            value = metadata[key] = plain_json(value)
            if json.loads(json.dumps({key: value}, allow_nan=False)) != {key: value}:
                raise TypeError("keys that are not strings would come back changed")
        except (TypeError, ValueError, RecursionError) as error:
            raise MeshwoodError(f"metadata {key!r} cannot be stored as JSON: {error}") from None
    plain = json.dumps(metadata, ensure_ascii=False, separators=(",", ":"))
    data = plain.encode(errors="surrogatepass")
    deflated = zlib.compress(data, 9, RAW_DEFLATE)
    if len(deflated) < len(data):
        return Section(Kind.METADATA, DEFLATED, deflated)
    return Section(Kind.METADATA, PLAIN, data)


def decode_metadata(section: Section, limits: Limits, spent: int) -> dict[str, Any]:
    """`spent` bytes of the limit have gone to arrays."""
    if section.method not in METHOD_NAMES:
        raise unknown_method(section)
    data, size, metadata = bytearray(), 0, None
    try:
        for block in _inflated(section.data) if section.method == DEFLATED else [section.data]:
            data += block
            if spent + (size := size + _size_in_memory(block)) > limits.bytes:
                break
        else:
            size = _size_in_memory(data)  # one wide block widens all
            if spent + size <= limits.bytes:
                metadata = json.loads(data.decode(errors="surrogatepass"))
    except (zlib.error, ValueError, RecursionError) as error:
        raise MeshwoodError(f"the metadata is corrupt: {error}") from None
    limits.check("bytes", spent + size, "the metadata")
    if not isinstance(metadata, dict):
        raise MeshwoodError("the metadata is corrupt: it is not a JSON object")
    return metadata


def _inflated(data: bytes) -> Iterator[bytes]:
    """Deflate expands a thousandfold at most, so each block is about a megabyte or less."""
    inflater = zlib.decompressobj(RAW_DEFLATE)
    for start in range(0, len(data), 1024):
        yield inflater.decompress(data[start : start + 1024])
        if inflater.unused_data:
            break
    if not inflater.eof or inflater.unused_data:
        raise ValueError("the deflate stream ends in the wrong place")


def _size_in_memory(text: bytes | bytearray) -> int:
    """About what Python needs to hold this JSON, where two bytes can make a list of 56."""
    costs = {b"[": 96, b"{": 192, b",": 40, b":": 40, b'"': 28}
    # One wide character makes a whole string take four bytes for each.
    width = 1 if text.isascii() and b"\\u" not in text else 4
    return width * len(text) + sum(cost * text.count(mark) for mark, cost in costs.items())
