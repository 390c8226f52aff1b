"""plantri's planar_code: the number of vertices, then each one's clockwise neighbours and a 0.

Vertices count from 1. A map that starts with a zero byte has numbers of 16 bits.
"""

import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np

from meshwood.arrays import Array, inverse
from meshwood.errors import MeshwoodError, MeshwoodWarning
from meshwood.formats.maps.source import MapSource, Record
from meshwood.maps.rotations import Rings, half_edges, half_edges_round, split
from meshwood.maps.triangulation import Triangulation

_TYPES = {b"le": ["<u2"], b"be": [">u2"], b"": [">u2", "<u2"]}
_MOST = 0xFFFF
RENUMBERED = (
    "the vertices of a map with loops or parallel edges are renumbered breadth first, so that "
    "plantri's rule tells those apart; edge_code keeps their numbers"
)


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
        rings = Rings(degree, entries, edges=False, clockwise=True, first=1, anchored=True)
        yield place, partial(Triangulation._from_rings, rings)


def _wide_numbers(source: MapSource, types: list[str], place: str) -> Array:
    """Read a map of 16-bit numbers, in the byte order that keeps its vertices in range."""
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
    """Return the next map's numbers, without taking them from the source."""
    width = np.dtype(kind).itemsize
    vertices = missing = int(np.frombuffer(source.buffer[:width], kind)[0])
    if vertices == 0:
        raise MeshwoodError(f"{place}: the map has no vertices")
    source.limits.check("vertices", vertices, place)
    scanned = 1
    while source.has(width * (scanned + 1)):
        end = min(len(source.buffer) // width, scanned + 8 * vertices)
        numbers = np.frombuffer(source.buffer[width * scanned : width * end], kind)
        zeros = (numbers == 0).nonzero()[0]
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
    """Return the position of each entry, when a separator follows each ring."""
    return np.arange(len(rings.entries)) + np.arange(len(rings.degree)).repeat(rings.degree)


def neighbour_rings(tri: Triangulation, most_vertices: int) -> Rings:
    """List each vertex's neighbours clockwise. Raise MeshwoodError if the lists are ambiguous."""
    if tri.vertex_count > most_vertices:
        raise MeshwoodError(
            f"it has {tri.vertex_count:,} vertices, and the format holds {most_vertices:,}; "
            "use edge_code or twins"
        )
    if tri.is_simple:
        return tri._rings(edges=False, clockwise=True)
    try:
        return _anchored_rings(tri, list(range(tri.vertex_count)))
    except MeshwoodError:
        if tri.genus:
            raise
    warnings.warn(RENUMBERED, MeshwoodWarning, stacklevel=2)
    order, seen, around = [int(tri.origin[0])], {int(tri.origin[0])}, tri.rotations(clockwise=True)
    for v in order:
        order += [w for w in dict.fromkeys(around[v]) if w not in seen]
        seen.update(around[v])
    return _anchored_rings(tri, inverse(np.array(order)).tolist())


def _anchored_rings(tri: Triangulation, number: list[int]) -> Rings:
    """List the neighbours under the numbering `number`, starting each list by plantri's rule.

    Raises MeshwoodError unless a reader can tell from them which triangulation this is.
    """
    twin, head = tri.twin.tolist(), [number[v] for v in tri.head.tolist()]
    turn = [t - t % 3 + (t + 1) % 3 for t in twin]
    rings: list[list[int]] = [[] for _ in number]
    around = split(*half_edges_round(tri.origin, np.array(turn, np.int32)))
    for v, ring in zip(number, around, strict=True):
        rings[v] = ring
    least = [min(head[h] for h in ring) for ring in rings]
    # A list is turned after that of its least neighbour. Of two that name each other, one leads.
    order = [v for v, w in enumerate(least) if v == 0 or (least[w] == v and v <= w)]
    settled = set(order)
    for w in order:
        for h in rings[w]:
            if least[v := head[h]] == w and v not in settled:
                start = rings[v].index(twin[h])
                rings[v] = rings[v][start:] + rings[v][:start]
                settled.add(v)
                order.append(v)
    entries = np.array([head[h] for ring in rings for h in ring], np.int32)
    found = Rings(np.array([*map(len, rings)]), entries, False, True, 1, anchored=True)
    half_edges(found, triangles=True)
    return found
