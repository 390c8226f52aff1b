"""plantri's ascii: `4 bcd,adc,abd,acb`, one map a line, with neighbours listed clockwise."""

import re
from collections.abc import Iterator
from functools import partial

import numpy as np

from meshwood.errors import MeshwoodError
from meshwood.formats.maps.planar_code import entry_places, neighbour_rings
from meshwood.formats.maps.source import MapSource, Record
from meshwood.formats.text.encodings import quoted
from meshwood.maps.rotations import Rings
from meshwood.maps.triangulation import Triangulation

# Past z, vertices are named by the bytes that follow it.
_FIRST = ord("a")
_MOST = 256 - _FIRST


def records(source: MapSource) -> Iterator[Record]:
    for place, line in source.lines():
        parts = re.fullmatch(rb"(\d{1,9})(?:\s|\xc2\xa0)++([A-Za-\xff,\s]++)", line)
        if parts is None:
            raise MeshwoodError(
                f"{place}: expected a number and lists of letters, as in '4 bcd,adc,abd,acb', "
                f"but found {quoted(line)}"
            )
        lists = re.sub(rb"\s", b"", parts[2]).lower().split(b",")
        if len(lists) != int(parts[1]):
            raise MeshwoodError(
                f"{place}: the line claims {int(parts[1])} vertices, and has {len(lists)} lists"
            )
        entries = np.frombuffer(b"".join(lists), np.uint8) - np.uint8(_FIRST)
        source.check_size(len(lists), len(entries), place)
        degree = np.array([len(ring) for ring in lists])
        rings = Rings(degree, entries, edges=False, clockwise=True, first=1, anchored=True)
        yield place, partial(Triangulation._from_rings, rings)


def header(first: Triangulation | None) -> bytes:
    return b""


def encode(tri: Triangulation, number: int) -> bytes:
    rings = neighbour_rings(tri, _MOST)
    letters = np.full(len(rings.entries) + tri.vertex_count - 1, ord(","), np.uint8)
    letters[entry_places(rings)] = rings.entries + _FIRST
    return b"%d %b\n" % (tri.vertex_count, letters.tobytes())
