"""Twins: the array `Triangulation.twin` as text, one map a line. It holds any triangulation."""

import re
from collections.abc import Iterator
from functools import partial

import numpy as np

from meshwood.arrays import Array
from meshwood.errors import MeshwoodError
from meshwood.formats.maps.stream import Record, Stream
from meshwood.formats.text import quoted
from meshwood.maps.triangulation import Triangulation

_BLANKS = bytes.maketrans(b",;[]\t\v\f", b" " * 7)


def records(stream: Stream) -> Iterator[Record]:
    for place, line in stream.lines():
        words = line.replace(b"\xc2\xa0", b" ").translate(_BLANKS)
        if wrong := re.search(rb"(?<![^ ])(?![0-9]{1,10}+(?![^ ]))[^ ]+", words):
            raise MeshwoodError(f"{place}: expected a half-edge, but found {quoted(wrong[0])}")
        if words.strip():
            twin = np.fromstring(words, np.int64, sep=" ")
            stream.check_size(0, len(twin), place)
            yield place, partial(_build, twin, stream)


def _build(twin: Array, stream: Stream) -> Triangulation:
    tri = Triangulation.from_twins(twin)
    stream.limits.check("vertices", tri.vertex_count, "the map")
    return tri


def header(first: Triangulation | None) -> bytes:
    return b""


def encode(tri: Triangulation, number: int) -> bytes:
    return " ".join(map(str, tri.twin.tolist())).encode() + b"\n"
