"""plantri's edge_code: a size, then each vertex's clockwise edges, with the byte 255 between them.

The size is one byte. Or it is 0, a byte 16K + L, and K bytes; edges then take L bytes each.
"""

import re
from collections.abc import Iterator
from functools import partial

import numpy as np

from meshwood.errors import MeshwoodError
from meshwood.formats.maps.source import MapSource, Record
from meshwood.maps.rotations import Rings
from meshwood.maps.triangulation import Triangulation

_SEPARATOR = 0xFF


def records(source: MapSource) -> Iterator[Record]:
    number = 0
    while True:
        while source.header("edge_code") is not None:
            pass
        if not source.has(1):
            return
        number += 1
        place = f"{source.name}, map {number} at offset {source.offset}"
        size, width = source.read(1)[0], 1
        if size == 0:
            size_width, width = divmod(source.take(1, place)[0], 16)
            if not size_width or not 1 <= width <= 8:
                raise MeshwoodError(
                    f"{place}: the size cannot have {size_width} bytes and an edge {width}"
                )
            size = int.from_bytes(source.take(size_width, place), "big")
        source.limits.check("bytes", size, place)
        rings = _rings(source.take(size, place), width, place)
        source.check_size(len(rings.degree), len(rings.entries), place)
        yield place, partial(Triangulation._from_rings, rings)


def _rings(body: bytes, width: int, place: str) -> Rings:
    # Only the first byte of an edge can never be 255.
    lists = re.findall(rb"((?:[^\xff].{%d})*+)(?:\xff|.+)" % (width - 1), body + b"\xff", re.DOTALL)
    digits = np.frombuffer(b"".join(lists), np.uint8).reshape(-1, width)
    if digits.size + len(lists) != len(body) + 1:
        raise MeshwoodError(f"{place}: the map ends inside the number of an edge")
    edges = digits[:, 0].astype(np.uint64)
    for column in digits.T[1:]:
        edges = edges << np.uint64(8) | column
    degree = np.array([len(ring) // width for ring in lists])
    return Rings(degree, edges, edges=True, clockwise=True)


def header(first: Triangulation | None) -> bytes:
    return b">>edge_code<<"


def encode(tri: Triangulation, number: int) -> bytes:
    rings = tri._rings(edges=True, clockwise=True)
    width = next(w for w in range(1, 5) if tri.edge_count <= _SEPARATOR << 8 * (w - 1))
    digits = rings.entries.astype(">u4").view(np.uint8).reshape(-1, 4)[:, 4 - width :]
    body = np.insert(digits.reshape(-1), width * rings.degree.cumsum()[:-1], _SEPARATOR).tobytes()
    if len(body) <= 0xFF:
        return bytes([len(body)]) + body
    size = len(body).to_bytes((len(body).bit_length() + 7) // 8, "big")
    return bytes([0, 16 * len(size) + width]) + size + body
