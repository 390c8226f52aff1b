"""Kernels on raw bytes: welding points, and records whose lists vary in length."""

import os

import cython
import numpy as np
from cython.cimports.libc.stdint import int64_t, uint32_t, uint64_t
from cython.cimports.libc.string import memcpy
from cython.cimports.meshwood._intrinsics import prefetch

from meshwood.arrays import Array, Indices

Word = cython.fused_type(uint32_t, uint64_t)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def hash_of(point: cython.pointer[Word], seed: uint64_t) -> uint64_t:
    """Sign bits count only for values that are not zero, so that -0.0 meets 0.0."""
    mixed: uint64_t = seed
    word: Word  # type: ignore[valid-type]
    axis: cython.int
    for axis in range(3):
        word = point[axis] << 1
        mixed = (mixed ^ (point[axis] if word else 0)) * (seed | 1)
        mixed ^= mixed >> 32
    return mixed * cython.cast(uint64_t, 0x9E3779B97F4A7C15)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def weld_run(
    source: cython.p_const_uchar,
    stride: cython.Py_ssize_t,
    group: cython.int,
    first: cython.Py_ssize_t,
    count: cython.int,
    points: cython.pointer[Word],
    found: cython.int,
    table: cython.int[::1],
    shift: cython.int,
    seed: uint64_t,
    index: cython.int[::1],
    signs: cython.uchar[::1],
) -> cython.int:
    """Weld `count` groups from group `first`. Returns the new number of distinct points.

    The run is first copied behind the distinct points, while its slots are being fetched.
    """
    slots = cython.declare(uint64_t[192])
    run: cython.pointer[Word] = points + 3 * cython.cast(cython.Py_ssize_t, found)
    point: cython.pointer[Word]
    other: cython.pointer[Word]
    slot: uint64_t
    magnitude: Word = 0  # type: ignore[valid-type]
    differs: cython.int
    i: cython.int
    axis: cython.int
    known: cython.int
    size: cython.int = 3 * group * cython.sizeof(magnitude)
    for i in range(count):
        memcpy(run + 3 * group * i, source + (first + i) * stride, size)
    for i in range(count * group):
        slots[i] = hash_of(run + 3 * i, seed) >> shift
        prefetch(cython.address(table[slots[i]]))
    for i in range(count * group):
        prefetch(points + 3 * cython.cast(cython.Py_ssize_t, max(table[slots[i]], 0)))
    for i in range(count * group):
        point = run + 3 * i
        slot = slots[i]
        while True:
            known = table[slot]
            if known < 0:
                known = table[slot] = found
                found += 1
                other = points + 3 * cython.cast(cython.Py_ssize_t, known)
                for axis in range(3):
                    other[axis] = point[axis]
                break
            other = points + 3 * cython.cast(cython.Py_ssize_t, known)
            if not (point[0] ^ other[0]) | (point[1] ^ other[1]) | (point[2] ^ other[2]):
                break
            differs = 0
            for axis in range(3):
                if point[axis] != other[axis]:
                    magnitude = (point[axis] | other[axis]) << 1
                    differs |= 8 if magnitude else 1 << axis
            if differs < 8 and signs.shape[0] > 0:
                signs[first * group + i] = differs
                break
            slot = (slot + 1) & (table.shape[0] - 1)
        index[first * group + i] = known
    return found


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def refill(
    table: cython.int[::1],
    shift: cython.int,
    seed: uint64_t,
    points: cython.pointer[Word],
    found: cython.int,
) -> cython.void:
    v: cython.Py_ssize_t
    slot: uint64_t
    for v in range(found):
        slot = hash_of(points + 3 * v, seed) >> shift
        while table[slot] >= 0:
            slot = (slot + 1) & (table.shape[0] - 1)
        table[slot] = v


def weld(groups: Array, merge_zeros: bool) -> tuple[Array, Indices, Array]:
    """The distinct points in order of first appearance, and the index of each point among them.

    `groups` is native float32 or float64 of shape (m, 1, 3) or (m, 3, 3), and each group is
    contiguous. With `merge_zeros`, -0.0 equals 0.0, and the third result has for each point a
    bit for each axis on which its zero has the other sign than that of the point kept.
    """
    total: cython.Py_ssize_t = len(groups)
    group: cython.int = groups.shape[1]
    stride: cython.Py_ssize_t = groups.strides[0]
    wide: cython.bint = groups.itemsize == 8
    source_address: cython.size_t = groups.ctypes.data
    source = cython.cast(cython.p_const_uchar, source_address)
    indices = np.empty(total * group, np.int32)
    flipped = np.zeros(total * group if merge_zeros else 0, np.uint8)
    index: cython.int[::1] = indices
    signs: cython.uchar[::1] = flipped
    # A fresh seed, so that no file can be made to collide. The result does not depend on it.
    seed: uint64_t = int.from_bytes(os.urandom(8), "little") | 1 << 62
    # Enough for a closed surface at once; anything else doubles.
    bits: cython.int = max(10, int(total * group // 2).bit_length())
    distinct = np.empty((0, 3), groups.dtype)
    table: cython.int[::1]
    address: cython.size_t
    first: cython.Py_ssize_t = 0
    found: cython.int = 0
    count: cython.int
    while first < total:
        table = np.full(cython.cast(int64_t, 1) << bits, -1, np.int32)
        distinct, earlier = np.empty((table.shape[0] // 2, 3), groups.dtype), distinct
        distinct[:found] = earlier[:found]
        address = distinct.ctypes.data
        singles = cython.cast(cython.pointer[uint32_t], address)
        doubles = cython.cast(cython.pointer[uint64_t], address)
        with cython.nogil:
            if wide:
                refill(table, 64 - bits, seed, doubles, found)
            else:
                refill(table, 64 - bits, seed, singles, found)
            while first < total and found + 192 <= table.shape[0] // 2:
                count = min(64, total - first)
                # fmt: off
                if wide:
                    found = weld_run(source, stride, group, first, count, doubles, found,
                                     table, 64 - bits, seed, index, signs)
                else:
                    found = weld_run(source, stride, group, first, count, singles, found,
                                     table, 64 - bits, seed, index, signs)
                # fmt: on
                first += count
        bits += 1
    distinct.resize((found, 3), refcheck=False)
    return distinct, indices, flipped


def measure_records(
    data: cython.const[cython.uchar][::1],  # type: ignore[valid-type]
    count: int64_t,
    layout: cython.int[:, ::1],
    big_endian: cython.bint,
) -> tuple[Array, int]:
    """The length of each list in `count` records, and the number of records that fit in `data`.

    A row of `layout` is a property's NumPy kind, the size of a value, and the size of its
    length or 0 if it is no list.
    """
    result = np.zeros((count, np.count_nonzero(np.asarray(layout)[:, 2])), np.int32)
    lengths: cython.int[:, ::1] = result
    size: int64_t = data.shape[0]
    at: int64_t = 0
    row: int64_t = 0
    length: uint64_t
    p: cython.Py_ssize_t
    column: cython.int
    width: cython.int
    i: cython.int
    with cython.nogil:
        while row < count:
            column = 0
            for p in range(layout.shape[0]):
                width = layout[p, 2]
                length = 1
                if width > 0 and at + width <= size:
                    length = 0
                    for i in range(width):
                        length = length << 8 | data[at + (i if big_endian else width - 1 - i)]
                    length = size if length >> 31 else length
                    lengths[row, column] = length
                    column += 1
                at += width + length * layout[p, 1]
            if at > size:
                break
            row += 1
    return result, row


def copy_ranges(
    source: cython.const[cython.uchar][::1],  # type: ignore[valid-type]
    starts: cython.const[int64_t][:],  # type: ignore[valid-type]
    sizes: cython.const[int64_t][:],  # type: ignore[valid-type]
    target: cython.uchar[::1],
    places: cython.const[int64_t][:],  # type: ignore[valid-type]
) -> None:
    """Copy `sizes[i]` bytes from `starts[i]` in `source` to `places[i]` in `target`."""
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(sizes.shape[0]):
            if sizes[i] > 0:
                memcpy(
                    cython.address(target[places[i]]), cython.address(source[starts[i]]), sizes[i]
                )


def copy_rows(
    source: cython.const[cython.uchar][::1],  # type: ignore[valid-type]
    count: cython.Py_ssize_t,
    stride: cython.Py_ssize_t,
    size: cython.Py_ssize_t,
) -> Array:
    """The first `size` bytes of `count` rows that lie `stride` apart."""
    result = np.empty(count * size, np.uint8)
    target: cython.uchar[::1] = result
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(count if size > 0 else 0):
            if size == 12:  # a triangle or a vector: with a constant size, no call is made
                memcpy(cython.address(target[12 * i]), cython.address(source[stride * i]), 12)
            else:
                memcpy(cython.address(target[size * i]), cython.address(source[stride * i]), size)
    return result
