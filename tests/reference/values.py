"""The arrays of docs/format-values.md.

The pseudo-code of that page is complete Python, so it is run as it stands, with no copy to drift.
This module supplies what the page says in words.
"""

import math

import numpy as np

from .pages import run_page
from .stream import Stream, require

PAGE = "format-values.md"
DTYPES = "b1", "u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f2", "f4", "f8", "c8", "c16"
REAL_DTYPES = {"b1": "u1", "c8": "f4", "c16": "f8"}
STORED, CONSTANT, INTEGERS, BINARY, DECIMAL, GRID = range(6)


class PlainBits:
    def __init__(self, data):
        self.bits, self.left = int.from_bytes(data, "little"), 8 * len(data)

    def read(self, n):
        require(n <= self.left, "the plain bits are too few")
        value = self.bits % 2**n
        self.bits, self.left = self.bits >> n, self.left - n
        return value


def read_channel(source, *arguments):
    plain, stream = PlainBits(source.take(source.number())), Stream(source.left)
    table = run_page(PAGE, stream, plain=plain.read)["decode_table"](*arguments)
    require(plain.left < 8, "the plain bits are too many")
    stream.end()
    return table


def read_layout(source):
    first = source.byte()
    side, big_endian, dtype = first >> 5, first >> 4 & 1, first & 15
    require(dtype < len(DTYPES), "the dtype is unknown")
    shape = [side] if side else []
    if side == 7:
        shape = [source.number(8) for _ in range(source.byte())]
        require(len(shape) <= 31 and math.prod(filter(None, shape)) < 2**27, "a row is too large")
    return DTYPES[dtype], ">" if big_endian else "<", shape


def read_array(source, method, mesh, domain, positions):
    dtype, byte_order, shape = read_layout(source)
    if domain == "positions":
        require(shape == [3] and dtype[0] not in "bc", "these are no positions")
    counts = {"face": len(mesh.faces), "corner": len(mesh.corners), "vertex": mesh.given_count}
    rows = counts.get(domain, mesh.vertex_count)
    real = REAL_DTYPES.get(dtype, dtype)
    size, columns = int(real[1:]), math.prod(shape) * (2 if dtype[0] == "c" else 1)
    if method in (STORED, CONSTANT):
        kept = rows if method == STORED else min(rows, 1)
        require(len(source.left) == kept * columns * size, "the table has the wrong size")
        data = source.left * (1 if method == STORED else rows)
    else:
        require(method <= GRID and rows * columns, "the method does not fit the table")
        require((method == INTEGERS) == (real[0] != "f"), "the method does not fit the dtype")
        points = None if positions is None else positions.tolist()
        table = read_channel(source, mesh, domain, method, real, columns, points)
        data = b"".join((x % 256**size).to_bytes(size, "little") for row in table for x in row)
    array = np.frombuffer(data, "<" + dtype).reshape(rows, *shape)
    return array.byteswap().view(">" + dtype) if byte_order == ">" else array
