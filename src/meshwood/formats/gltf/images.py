"""The width and the height of an image, from its header."""

import re
import struct
from contextlib import suppress


def image_size(data: bytes) -> tuple[int, int] | None:
    """Read the size of a PNG, JPEG, WebP, KTX2, AVIF or DDS image. Return None for any other."""
    with suppress(struct.error):
        if data.startswith(b"\x89PNG"):
            return struct.unpack_from(">II", data, 16)
        if data.startswith(b"\xabKTX 20"):
            return struct.unpack_from("<II", data, 20)
        if data.startswith(b"DDS "):
            return struct.unpack_from("<II", data, 12)[::-1]
        if data.startswith(b"\xff\xd8"):
            return _of_jpeg(data)
        if data.startswith(b"WEBP", 8):
            return _of_webp(data)
        if data.startswith(b"ftyp", 4):  # each tile and thumbnail has such a box too
            boxes = re.findall(rb"(?s)ispe\0\0\0\0(.{8})", data[: 1 << 16])
            return max((struct.unpack(">II", box) for box in boxes), default=None)
    return None


def _of_jpeg(data: bytes) -> tuple[int, int]:
    place = 2
    while True:
        marker, length = struct.unpack_from(">xBH", data, place)
        if marker >> 4 == 0xC and marker not in (0xC4, 0xC8, 0xCC):  # the start of a frame
            return struct.unpack_from(">HH", data, place + 5)[::-1]
        place += 1 if marker == 0xFF else 2 + length


def _of_webp(data: bytes) -> tuple[int, int]:
    if data.startswith(b"VP8 ", 12):
        width, height = struct.unpack_from("<HH", data, 26)
        return width & 0x3FFF, height & 0x3FFF
    start, bits = (21, 14) if data.startswith(b"VP8L", 12) else (24, 24)
    (both,) = struct.unpack_from("<Q", data, start)
    return both % 2**bits + 1, (both >> bits) % 2**bits + 1
