"""Twins: the array `Triangulation.twin` as text, one map a line. It holds any triangulation."""

import re
from collections.abc import Iterator
from functools import partial

import numpy as np

from meshwood.arrays import Array
from meshwood.errors import MeshwoodError
from meshwood.formats.maps.source import MapSource, Record
from meshwood.formats.text.encodings import quoted
from meshwood.maps.triangulation import Triangulation

_BLANKS = bytes.maketrans(b",;[]\t\v\f", b" " * 7)


def records(source: MapSource) -> Iterator[Record]:
    for place, line in source.lines():
        words = line.replace(b"\xc2\xa0", b" ").translate(_BLANKS)
        if wrong := re.search(rb"(?<![^ ])(?![0-9]{1,10}+(?![^ ]))[^ ]+", words):
            raise MeshwoodError(f"{place}: expected a half-edge, but found {quoted(wrong[0])}")
        if words.strip():
            twin = np.fromstring(words, np.int64, sep=" ")
            source.check_size(0, len(twin), place)
            yield place, partial(_build, twin, source)


def _build(twin: Array, source: MapSource) -> Triangulation:
    tri = Triangulation.from_twins(twin)
    source.limits.check("vertices", tri.vertex_count, "the map")
    return tri


def header(first: Triangulation | None) -> bytes:
    return b""


def encode(tri: Triangulation, number: int) -> bytes:
    return " ".join(map(str, tri.twin.tolist())).encode() + b"\n"
