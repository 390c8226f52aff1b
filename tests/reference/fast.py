"""A mesh of docs/format-fast.md. Its pseudo-code is run as it stands; this is its prose."""

import math
from collections import defaultdict

import numpy as np

from .pages import run_page
from .stream import Stream, i32, require
from .values import REAL_DTYPES, read_layout


def quotient(a, b):
    return abs(a) // abs(b) * (1 - 2 * ((a < 0) ^ (b < 0)))


def wrapped(bits):
    return lambda x: (x + 2 ** (bits - 1)) % 2**bits - 2 ** (bits - 1)


class FastMesh:
    def __init__(self, connectivity):
        helpers = {"i16": wrapped(16), "i32": i32, "i64": wrapped(64), "isqrt": math.isqrt}
        self.page = run_page(
            "format-fast.md", Stream(b""), each=defaultdict, quotient=quotient, **helpers
        )
        self.mesh, self.arrays = self._read("read_connectivity", connectivity), []

    def _read(self, function, data, *arguments):
        self.page["start"](data)
        found = self.page[function](*arguments)
        self.page["finish"]()
        return found

    def read_order(self, data):
        self._read("read_order", data, self.mesh)

    def faces(self):
        return self.page["list_faces"](self.mesh)

    def read_array(self, source, domain, is_like_earlier):
        if is_like_earlier:
            earlier = self.arrays[source.number() :][:1]
            require(earlier and earlier[0][0] == domain, "it repeats none")
            _, layout, base = earlier[0]
        else:
            layout, base = read_layout(source), 0
        dtype, byte_order, shape = layout
        require(domain != "positions" or (shape == [3] and dtype[0] not in "bc"), "no positions")
        real = REAL_DTYPES.get(dtype, dtype)
        columns, plain = math.prod(shape) * (1 + (dtype[0] == "c")), f"u{real[1]}"
        how = self.mesh, domain, plain if is_like_earlier else real, columns
        rows = self._read("read_array", source.left, *how)
        table = np.array(rows, "<" + plain).reshape(len(rows), columns) ^ base
        self.arrays.append((domain, layout, table))
        array = table.reshape(-1).view("<" + dtype).reshape(len(rows), *shape)
        return array.byteswap().view(">" + dtype) if byte_order == ">" else array
