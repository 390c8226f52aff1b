"""Bytes under LZMA, or under deflate, which browsers can unpack.

LZMA is stored as a byte for the size of the dictionary and a raw LZMA2 stream, and deflate as zlib.
"""

import lzma
import zlib
from collections.abc import Iterator

from meshwood.errors import MeshwoodError

LEAST_DICTIONARY, MOST_DICTIONARY = 12, 26  # as powers of two; the largest is that of xz -9
BLOCK, STEP = 1 << 20, 1 << 14


def packer(size: int, *, aligned: bool = True) -> tuple[bytes, lzma.LZMACompressor]:
    """Return the first byte, and a compressor that does what xz -9 does to `size` bytes.

    Text does better if it is not taken to be `aligned` to four bytes.
    """
    power = min(max((size - 1).bit_length(), LEAST_DICTIONARY), MOST_DICTIONARY)
    options = {
        "id": lzma.FILTER_LZMA2,
        "preset": 9,
        "dict_size": 1 << power,
        "pb": 2 if aligned else 0,
    }
    return bytes([power]), lzma.LZMACompressor(lzma.FORMAT_RAW, filters=[options])


def pack_bytes(data: bytes, *, aligned: bool = True) -> bytes:
    first, compressor = packer(len(data), aligned=aligned)
    return first + compressor.compress(data) + compressor.flush()


def unpack_bytes(packed: bytes, what: str) -> Iterator[bytes]:
    """Undo `pack_bytes` in blocks, so that the caller can stop at its limit."""
    if not packed or not LEAST_DICTIONARY <= packed[0] <= MOST_DICTIONARY:
        raise MeshwoodError(f"{what} is corrupt: its dictionary is out of range")
    options = {"id": lzma.FILTER_LZMA2, "dict_size": 1 << packed[0]}
    stream, rest = lzma.LZMADecompressor(lzma.FORMAT_RAW, filters=[options]), memoryview(packed)[1:]
    try:
        while not stream.eof and (rest or not stream.needs_input):
            given = BLOCK if stream.needs_input else 0
            yield stream.decompress(rest[:given], BLOCK)
            rest = rest[given:]
    except lzma.LZMAError as error:
        raise MeshwoodError(f"{what} is corrupt: {error}") from None
    if not stream.eof or stream.unused_data or rest:
        raise MeshwoodError(f"{what} is corrupt: its stream ends in the wrong place")


def deflate(data: bytes) -> bytes:
    return zlib.compress(data, 9)


def inflate(packed: bytes, what: str) -> Iterator[bytes]:
    """Undo `deflate` in blocks, so that the caller can stop at its limit."""
    stream, view = zlib.decompressobj(), memoryview(packed)
    try:
        # Deflate grows by about a thousand at most.
        for start in range(0, len(view), STEP):
            yield stream.decompress(view[start : start + STEP])
            if stream.unused_data:
                break
    except zlib.error as error:
        raise MeshwoodError(f"{what} is corrupt: {error}") from None
    if not stream.eof or stream.unused_data:
        raise MeshwoodError(f"{what} is corrupt: its stream ends in the wrong place")
