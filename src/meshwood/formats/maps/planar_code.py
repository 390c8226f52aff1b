"""plantri's planar_code: the number of vertices, then each one's clockwise neighbours and a 0.

Vertices count from 1. A map that starts with a zero byte has numbers of 16 bits.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from meshwood.arrays import Array
from meshwood.errors import MeshwoodError
from meshwood.formats.maps.source import MapSource, Record
from meshwood.maps.rotations import Rings, half_edges
from meshwood.maps.triangulation import Triangulation

_TYPES = {b"le": ["<u2"], b"be": [">u2"], b"": [">u2", "<u2"]}
_MOST = 0xFFFF


def records(source: MapSource) -> Iterator[Record]:
    types, number = _TYPES[b""], 0
    while True:
        # Files that were joined end to end repeat the header.
        while (order := source.header("planar_code")) is not None:
            types = _TYPES[order]
        if not source.has(1):
            return
        number += 1
        place = f"{source.name}, map {number} at offset {source.offset}"
        if source.buffer[0]:
            numbers = _numbers(source, "u1", place)
        else:
            source.read(1)
            numbers = _wide_numbers(source, types, place)
        source.read(numbers.nbytes)
        ends = (numbers == 0).nonzero()[0]
        degree = ends - 1
        degree[1:] -= ends[:-1]
        entries = numbers[numbers > 0][1:].astype(np.int32) - 1
        source.check_size(len(degree), len(entries), place)
        rings = Rings(degree, entries, edges=False, clockwise=True, first=1)
        yield place, partial(Triangulation._from_rings, rings)


def _wide_numbers(source: MapSource, types: list[str], place: str) -> Array:
    """Programs differ in the byte order that they leave unsaid; one keeps vertices in range."""
    if not source.has(2):
        raise source.cut_short(place)
    head = bytes(source.buffer[:2])
    *others, last = sorted(types, key=lambda kind: int(np.frombuffer(head, kind)[0]))
    for kind in others:
        numbers = _numbers(source, kind, place)
        if numbers.max() == numbers[0]:
            return numbers
    return _numbers(source, last, place)


def _numbers(source: MapSource, kind: str, place: str) -> Array:
    """The next map's numbers, which stay in the source."""
    width = np.dtype(kind).itemsize
    vertices = missing = int(np.frombuffer(source.buffer[:width], kind)[0])
    if vertices == 0:
        raise MeshwoodError(f"{place}: the map has no vertices")
    source.limits.check("vertices", vertices, place)
    scanned = 1
    while source.has(width * (scanned + 1)):
        end = min(len(source.buffer) // width, scanned + 8 * vertices)
        zeros = (np.frombuffer(source.buffer[width * scanned : width * end], kind) == 0).nonzero()[
            0
        ]
        if len(zeros) >= missing:
            return np.frombuffer(source.buffer[: width * (scanned + zeros[missing - 1] + 1)], kind)
        missing -= len(zeros)
        scanned = end
        source.limits.check("corners", scanned - 1 - vertices, place)
    raise source.cut_short(place)


def header(first: Triangulation | None) -> bytes:
    return b">>planar_code be<<" if first and first.vertex_count > 0xFF else b">>planar_code<<"


def encode(tri: Triangulation, number: int) -> bytes:
    rings = neighbour_rings(tri, _MOST)
    wide = tri.vertex_count > 0xFF
    numbers = np.zeros(1 + tri.vertex_count + len(rings.entries), ">u2" if wide else "u1")
    numbers[0] = tri.vertex_count
    numbers[1 + entry_places(rings)] = rings.entries + 1
    return bytes(wide) + numbers.tobytes()


def entry_places(rings: Rings) -> Array:
    """Where the entries go if one place is left after each ring."""
    return np.arange(len(rings.entries)) + np.arange(len(rings.degree)).repeat(rings.degree)


def neighbour_rings(tri: Triangulation, most_vertices: int) -> Rings:
    """Clockwise neighbours, if they say which triangulation this is."""
    if tri.vertex_count > most_vertices:
        raise MeshwoodError(
            f"it has {tri.vertex_count:,} vertices, and the format holds {most_vertices:,}; "
            "use edge_code or twins"
        )
    rings = tri._rings(edges=False, clockwise=True)
    if not tri.is_simple:
        half_edges(rings._replace(first=1), triangles=True)
    return rings
