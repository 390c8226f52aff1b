"""The pseudo-code of docs/format-values.md, run as a decoder. It shares no code with ours."""

import re
import struct
from collections import defaultdict
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from value_cases import CASES
from value_trips import sections

PAGE = Path(__file__).resolve().parents[3] / "docs" / "format-values.md"
DTYPES = "u1 u1 i1 u2 i2 u4 i4 u8 i8 f2 f4 f8 f4 f8".split()


class Reader:
    """The primitives of docs/format.md, and the plain bits."""

    def __init__(self, data):
        size, data = take_number(data)
        self.plain_bits, self.plain_left = int.from_bytes(data[:size], "little"), 8 * size
        self.data = data[size + 8 :]
        self.low, self.range = int.from_bytes(data[size : size + 8].ljust(8, b"\0")), 2**64 - 1

    def plain(self, bits):
        self.plain_bits, value = divmod(self.plain_bits, 1 << bits)
        self.plain_left -= bits
        return value

    def narrow(self, first, size):
        self.low, self.range = self.low - first, size
        if size < 2**32:
            self.low = self.low << 32 | int.from_bytes(self.data[:4].ljust(4, b"\0"))
            self.range, self.data = size << 32, self.data[4:]

    def peek_slot(self, precision):
        return self.low // (self.range >> precision)

    def take_slots(self, precision, first, count):
        self.narrow((self.range >> precision) * first, (self.range >> precision) * count)

    def code_below(self, count):
        unit = self.range // count
        value = self.low // unit
        self.narrow(unit * value, unit)
        return value

    def raw(self, bits):
        value = 0
        for left in range(bits, 0, -16):
            value = value << min(left, 16) | self.code_below(1 << min(left, 16))
        return value

    def count(self):
        width = 0
        while width < 5 and self.raw(1):
            width += 1
        size = 1 << width | self.raw(width)
        return (1 << size - 1 | self.raw(size - 1)) - 1

    def code_counted(self, counter):
        split = (self.range >> 24) * ((3 * counter[1] + 1 << 24) // (3 * sum(counter) + 2))
        bit = int(self.low < split)
        self.narrow(*((0, split) if bit else (split, self.range - split)))
        counter[bit] += 1
        if max(counter) > 65535 or min(counter) > 255:
            counter[:] = [seen + 1 >> 1 for seen in counter]
        return bit

    def code_number(self, counters):
        node = 1
        while node < 64:
            node = 2 * node + self.code_counted(counters[node])
        top, left = 1, node - 65
        while left > 0 and top < 4:
            top, left = 2 * top + self.code_counted(counters[node, top]), left - 1
        return top << left | self.raw(left) if node > 64 else 0


def take_number(data):
    size = 1 + next(i for i, byte in enumerate(data) if byte < 128)
    return sum((byte & 127) << 7 * i for i, byte in enumerate(data[:size])), data[size:]


def pattern(x, dtype):
    if dtype[0] == "f":
        return int(np.float64(x).astype(dtype).view("u" + dtype[1]))
    return x % 256 ** int(dtype[1])


NOTATION = {
    "Record": SimpleNamespace,
    "counters": lambda: defaultdict(lambda: [0, 0]),
    "length": int.bit_length,
    "u32": lambda x: x % 2**32,
    "u64": lambda x: x % 2**64,
    "f32": np.float32,
    "vec": lambda *x: np.array(x, np.float64),
    "vec32": lambda *x: np.array(x, np.float32),
    "sqrt": np.sqrt,
    "rint": round,
    "bits32": lambda x: pattern(x, "f4"),
    "bits64": lambda x: pattern(x, "f8"),
    "float_of_bits32": lambda bits: struct.unpack("<f", struct.pack("<I", bits))[0],
    "float_of_bits64": lambda bits: struct.unpack("<d", struct.pack("<Q", bits))[0],
    "decimal": lambda m, e: float(f"{m}e{e}"),
    "pattern": pattern,
}


def decode_by_the_page(conn, domain, positions, code):
    """The little-endian bytes of the array."""
    first, data = code.data[0], code.data[1:]
    dtype, columns = DTYPES[first & 15], (first >> 5 or 1) * (2 if first & 15 > 11 else 1)
    if first >> 5 == 7:
        columns, axes, data = columns // 7, data[0], data[1:]
        for _ in range(axes):
            side, data = take_number(data)
            columns *= side
    if code.method < 2:
        return data * (len(code.restored) if code.method else 1)
    reader = Reader(data)
    names = NOTATION | {name: getattr(reader, name) for name in vars(Reader) if name[0] != "_"}
    # `fail` is not defined, so reaching it is an error.
    exec("\n".join(re.findall(r"```text\n(.*?)```", PAGE.read_text("utf-8"), re.S)), names)
    mesh = SimpleNamespace(**{name: np.asarray(x).tolist() for name, x in vars(conn).items()})
    with np.errstate(all="ignore"):
        table = names["decode_table"](mesh, domain, code.method, dtype, columns, positions)
    assert not reader.data and 0 <= reader.plain_left < 8
    return np.array(table, np.uint64).astype("<u" + dtype[1]).tobytes()


@pytest.mark.skipif(np.__version__ < "2", reason="the page rounds scalars as NumPy 2 does")
@pytest.mark.parametrize("name", CASES)
def test_the_page_decodes_every_case(name):
    for _, given, code in sections(*CASES[name]()):
        expected = code.restored if code.restored.dtype.str[0] != ">" else code.restored.byteswap()
        assert decode_by_the_page(*given, code) == expected.tobytes()
