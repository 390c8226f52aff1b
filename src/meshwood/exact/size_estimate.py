"""How small LZMA or deflate would make some bytes, judged from a sample of a megabyte at most."""

import math
import zlib

import numpy as np

from meshwood import rivals
from meshwood._progress import report
from meshwood.arrays import Array
from meshwood.codec.printing.packed import deflate, pack_bytes, packer

# A sample is evenly spaced blocks. LZMA needs long ones to warm up; deflate is given what precedes
# each, so it can have more and shorter ones, which miss less of an uneven file.
LZMA_BLOCKS, DEFLATE_BLOCKS = 16, 32
SAMPLED_SHARE, LEAST_SAMPLE, MOST_SAMPLE = 1 / 64, 1 << 16, 1 << 20  # the bounds are in bytes
DEFLATE_REACH = 1 << 15  # bytes; how far back deflate looks
MATCH_BITS = 14  # about what LZMA pays to name a repeat, beyond the bits of its distance
COUNTED_WINDOWS = 1 << 12  # of the sample, about
STEP = 1 << 16  # bytes that are hashed or compressed at a time
_MULTIPLIER = 0x9E3779B1


def estimated_size(data: bytes, *, fast: bool = False) -> float:
    """Estimate the size of the data under LZMA, or under deflate if `fast`.

    A small input is really compressed.
    """
    if len(data) <= rivals.SMALL_INPUT:
        return len(deflate(data) if fast else pack_bytes(data))
    return _deflate_estimate(data) if fast else _lzma_estimate(data)


def lzma_may_win(data: bytes, size: float) -> bool:
    """Say whether LZMA is worth trying against a code of `size` bytes."""
    estimate = estimated_size(data)
    if estimate < rivals.REPETITIVE * len(data):
        return size >= estimate * rivals.LZMA_MAY_WIN_REPETITIVE
    return size >= estimate * rivals.LZMA_MAY_WIN


def packed_within(data: bytes, most: float) -> bytes | None:
    """Return the data under LZMA, or None if that takes more than `most` bytes.

    A large input is only compressed if its estimate is near enough to `most`.
    """
    if len(data) > rivals.SMALL_INPUT and most < len(data) and not lzma_may_win(data, most):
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


def _blocks(size: int, count: int) -> tuple[list[int], int]:
    """Return where the blocks of the sample start, and their length."""
    block = min(max(int(size * SAMPLED_SHARE), LEAST_SAMPLE), MOST_SAMPLE) // count
    return [(size - block) * (2 * i + 1) // (2 * count) for i in range(count)], block


def _deflate_estimate(data: bytes) -> float:
    """Deflate each block with the bytes before it as its dictionary, as the real stream does."""
    starts, block = _blocks(len(data), DEFLATE_BLOCKS)
    size = 0
    for start in starts:
        before = data[max(start - DEFLATE_REACH, 0) : start]
        stream = zlib.compressobj(9, wbits=-zlib.MAX_WBITS, zdict=before)
        size += len(stream.compress(data[start : start + block]) + stream.flush())
    return size * len(data) / (len(starts) * block)


def _lzma_estimate(data: bytes) -> float:
    """Find what LZMA pays in the sample for each new window of bytes, and count those of the whole.

    A window that occurred before is nearly free, however far back that was. Windows are just long
    enough that naming the earlier one is cheaper than coding it again; shorter ones would also
    repeat by chance. The price is that of the blocks' second halves, when LZMA has warmed up.
    """
    starts, block = _blocks(len(data), LZMA_BLOCKS)
    sample, halves = (b"".join(data[s : s + n] for s in starts) for n in (block, block // 2))
    size, size_of_halves = len(pack_bytes(sample)), len(pack_bytes(halves))
    bits_a_byte = 8 * size / len(sample)
    width = int(min(max((math.log2(len(data)) + MATCH_BITS) / bits_a_byte, 8), block // 8))
    rarity = len(sample) // COUNTED_WINDOWS
    in_data, in_sample, in_halves = (
        _distinct_windows(part, width, rarity) for part in (data, sample, halves)
    )
    samples = min(max(in_data / max(in_sample, 1), 1), len(data) / len(sample))
    price = max(size - size_of_halves, 0) / max(in_sample - in_halves, 1)
    return size + (samples - 1) * min(price * in_sample, size)


def _distinct_windows(data: bytes, width: int, rarity: int) -> int:
    """Count the distinct runs of `width` bytes, among the one in `rarity` that a hash chooses.

    The hash is Rabin and Karp's polynomial, taken as a difference of running sums.
    """
    powers, inverses = (
        np.cumprod(np.full(STEP + width, pow(_MULTIPLIER, sign, 2**32)), dtype=np.uint32)
        for sign in (1, -1)
    )
    chosen = []
    for start in range(0, len(data) - width, STEP):
        part = np.frombuffer(data, np.uint8)[start : start + STEP + width]
        sums = np.cumsum(part * powers[: len(part)], dtype=np.uint32)
        hashes = (sums[width:] - sums[:-width]) * inverses[: len(part) - width]
        chosen.append(_distinct(hashes[hashes < 2**32 // rarity]))
    return len(_distinct(np.concatenate(chosen)))


def _distinct(values: Array) -> Array:
    """Do what `np.unique` does, which is many times slower where it uses a hash table."""
    values = np.sort(values)
    return np.concatenate([values[:1], values[1:][values[1:] != values[:-1]]])
