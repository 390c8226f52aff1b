"""The sections of docs/format-exact.md. Its pseudo-code is run as it stands; this is its prose."""

import base64
import hashlib
import lzma
import math
import struct
import zlib
from decimal import Decimal
from types import SimpleNamespace

import numpy as np

from .fields import Bytes, skip_precision
from .pages import run_page
from .stream import Invalid, Stream, require

PAGE = "format-exact.md"
FIELDS = "notation amount keep keep_scientific low high mark plus bare shifted letter".split()
FIELDS += "exponent_digits", "exponent_plus"


def shortest(bits):
    (value,) = struct.unpack("<d", struct.pack("<Q", bits))
    _, digits, exponent = Decimal(repr(value)).normalize().as_tuple()
    return int("".join(map(str, digits))), exponent


def read_source(method, data):
    """Whether the file is exact, and the size and the digest of its source."""
    source = Bytes(data)
    require(source.byte() < 16, "the source section is unknown")
    size, digest = source.number(), source.take(8 if method else 32)
    for _ in range(source.number() // 2 if method == 2 else 0):
        source.text()
        skip_precision(source)
    while source.left:
        require(method, "an exact file has losses")
        source.text()
    return not method, size, digest


def check_source(data, size, digest):
    require((len(data), hashlib.sha256(data).digest()) == (size, digest), "the digest is wrong")
    return data


def unpacked(data):
    require(data and 12 <= data[0] <= 26, "the dictionary is out of range")
    filters = [{"id": lzma.FILTER_LZMA2, "dict_size": 2 ** data[0]}]
    stream = lzma.LZMADecompressor(lzma.FORMAT_RAW, filters=filters)
    try:
        found = stream.decompress(data[1:])
    except lzma.LZMAError as error:
        raise Invalid("the packed bytes are corrupt") from error
    require(stream.eof and not stream.unused_data, "the packed bytes end wrongly")
    return found


def inflated(data):
    stream = zlib.decompressobj()
    try:
        found = stream.decompress(data)
    except zlib.error as error:
        raise Invalid("the deflated bytes are corrupt") from error
    require(stream.eof and not stream.unused_data, "the deflated bytes end wrongly")
    return found


def as_record(key, array):
    kind = {"i": "i"}.get(array.dtype.kind, "u")
    flat = array.reshape(len(array), math.prod(array.shape[1:]))
    rows = [tuple(x % 2**64 for x in row) for row in flat.view(f"{kind}{flat.itemsize}").tolist()]
    return SimpleNamespace(
        domain=key[0],
        name=key[1],
        dtype=array.dtype.str,
        axes=array.ndim,
        width=flat.shape[1],
        rows=rows,
        values=[x for row in rows for x in row],
    )


def as_spelling(fields, columns):
    s = SimpleNamespace(**dict(zip(FIELDS, fields, strict=True)))
    amounts = {1: (1, 8), 2: (1, 8), 4: (0, columns - 1), 5: (0, 60), 6: (1, 19)}
    least, most = amounts.get(s.notation, (0, 255))
    require(s.notation < 8 and least <= s.amount <= most and max(fields[2:]) < 256, "bad spelling")
    require(max(s.keep, s.keep_scientific, s.exponent_digits) <= 60, "too many zeros")
    require(max(s.plus, s.bare, s.shifted, s.exponent_plus) <= 1, "a flag is no flag")
    return s


def read_tables(data, counts, widths):
    numbers = Bytes(data)
    tables = [
        list(zip(*([numbers.number(8) for _ in range(count)] for _ in range(width)), strict=True))
        for count, width in zip(counts, widths, strict=True)
    ]
    require(not numbers.left, "numbers are left over")
    return tables


def print_part(mesh, index_sections, layout, size):
    corners = [v for face in mesh.faces for v in face]
    arrays, indices = [as_record(*item) for item in mesh.arrays.items()], {}
    for data in index_sections:
        stream = Stream(data)
        number, index = run_page(PAGE, stream)["read_indices"](corners, arrays)
        stream.end()
        require(number not in indices, "an array has two sections of indices")
        indices[number] = index

    require(len(layout) <= 2 * size + 4096, "the layout is too long")
    text = Bytes(layout)
    period, *counts, stored = (text.number() for _ in range(7))
    widths = 2, 13, 4, 2, 2
    columns, spellings, slots, sequence, patches = read_tables(text.take(stored), counts, widths)
    require(1 <= period <= 64 and max(counts[:2]) <= 4096, "bad header")
    require(not slots or slots[-1][1] == 0, "the last template does not end")
    for _, column, spelling, width in slots:
        require(column <= len(columns) and width < 256, "a slot is out of range")
        require(not column or spelling < len(spellings), "a slot has no spelling")
    require(all(code < len(spellings) + 256 for _, code in patches), "a patch is too long")
    page = run_page(PAGE, Stream(b""), shortest=shortest)
    values = [page["column_values"](*column, corners, arrays, indices) for column in columns]
    spellings = [as_spelling(fields, len(columns)) for fields in spellings]
    printed = page["print_layout"](
        period, values, spellings, slots, sequence, patches, text.take, size
    )
    require(not text.left, "text is left over")
    return printed


def tables_of(mesh, ordered):
    require(all(len(face) == 3 for face in mesh.faces), "a face is no triangle")
    faces = mesh.faces
    arrays = [array for (domain, _), array in mesh.arrays.items() if domain != "face"]
    for array in arrays:
        require(array.ndim == 2 and array.shape[1] and array.dtype.kind in "iuf", "it is no table")
        require(array.dtype.str[0] != ">", "a table is big-endian")
    if faces and not ordered:
        for labels in [array for key, array in mesh.arrays.items() if key[0] == "face"][:1]:
            require((labels.dtype, labels.ndim) == ("<i4", 1), "these are no labels")
            faces = [faces[f] for f in sorted(range(len(faces)), key=labels.__getitem__)]
        order = [*dict.fromkeys([*(v for face in faces for v in face), *range(mesh.vertex_count)])]
        number = {v: n for n, v in enumerate(order)}
        faces = [[number[v] for v in face] for face in faces]
        arrays = [array[order] for array in arrays]
    corners = np.array(faces, "<i4").reshape(-1, 3)
    return [
        SimpleNamespace(dtype=t.dtype.str, rows=t.tolist(), raw=[row.tobytes() for row in t])
        for t in (corners.reshape(-1, 1), corners[:, 2:], *arrays)
    ]


def spelt(values, dtype):
    with np.errstate(all="ignore"):
        return np.array(values).astype(dtype).tobytes()


def place_part(meshes, layout, most):
    tables = [table for mesh, ordered in meshes for table in tables_of(mesh, ordered)]
    require(len(layout) <= 2 * most + 4096, "the layout is too long")
    text = Bytes(layout)
    size, *counts, stored = (text.number() for _ in range(4))
    require(size <= most, "the part is too long")
    placements, ranges = read_tables(text.take(stored), counts, (7, 2))
    page = run_page(PAGE, Stream(b""), spelt=spelt, base64=base64.b64encode)
    return page["place"](size, placements, ranges, tables, text.left)
