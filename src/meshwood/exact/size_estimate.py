"""LZMA as the rival of a layout. It takes several times as long, so it runs only if it may win."""

import lzma

import numpy as np

from meshwood._progress import report
from meshwood.codec.printing.packed import pack_bytes, packer

SMALL = 1 << 18  # up to here, just try
BLOCKS, LEAST_BLOCK, MOST_BLOCK = 16, 1 << 12, 1 << 16
# LZMA is not tried if the layout is this far below the estimate, or nearer to it but also this far
# below a hasty LZMA. On very repetitive files the real size fell to 0.52 and 0.66 of those two.
FAR_BELOW, BELOW, BELOW_HASTY = 0.45, 0.7, 0.6
HASTY = {"id": lzma.FILTER_LZMA2, "preset": 1, "dict_size": 1 << 23, "depth": 2, "nice_len": 273}
ANCHORS = 1 << 12  # in the sample, about
CHUNK = 1 << 16  # LZMA2 holds back this much of its output
STEP = 1 << 18


def packed_within(data: bytes, most: float) -> bytes | None:
    """The data under LZMA, or None if that takes more than `most` bytes."""
    if len(data) > SMALL and _surely_larger(data, most):
        return None
    first, compressor = packer(len(data))
    packed = bytearray(first)
    for start in range(0, len(data), STEP):
        packed += compressor.compress(memoryview(data)[start : start + STEP])
        report(start / len(data))
        if len(packed) > most:
            return None
    packed += compressor.flush()
    return bytes(packed) if len(packed) <= most else None


def _surely_larger(data: bytes, size: float) -> bool:
    if size >= len(data):
        return False
    share = size / min(estimate(data), len(data))
    if share < FAR_BELOW:
        return True
    if share < BELOW:
        return size < BELOW_HASTY * len(lzma.compress(data, lzma.FORMAT_RAW, filters=[HASTY]))
    # The estimate is far too low for a text of few words, and a try cannot stop in a chunk.
    return size < CHUNK and len(pack_bytes(data[: len(data) // 4])) > size


def estimate(data: bytes) -> float:
    """LZMA's size on a sample, scaled by how many more distinct windows the whole has.

    That also counts the repeats which lie too far apart for a sample to hold.
    """
    block = min(max(len(data) // (32 * BLOCKS), LEAST_BLOCK), MOST_BLOCK)
    starts = (len(data) * (2 * i + 1) // (2 * BLOCKS) - block // 2 for i in range(BLOCKS))
    sample = b"".join(data[start : start + block] for start in starts)
    rarity = len(sample) // ANCHORS
    growth = _distinct_windows(data, rarity) / max(_distinct_windows(sample, rarity), 1)
    return len(pack_bytes(sample)) * min(growth, len(data) / len(sample))


def _distinct_windows(data: bytes, rarity: int) -> int:
    """Of eight bytes, among the one in `rarity` that their hashes choose."""
    found, count = [], len(data) - 7
    for start in range(0, count, STEP):
        hashes = np.ndarray(min(STEP, count - start), "<u8", data, start, (1,)) + np.uint64(1)
        hashes *= np.uint64(0x9E3779B97F4A7C15)
        found.append(hashes[hashes < np.uint64(2**64 // rarity)])
    hashes = np.sort(np.concatenate(found))
    return len(hashes) and 1 + int(np.count_nonzero(hashes[1:] != hashes[:-1]))
