"""Passes over whole tables, which NumPy makes slowly when the rows are short."""

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.libc.stdint import int64_t, uint64_t

from meshwood.arrays import Array, Indices


def finite_bounds(table: cython.double[:, ::1]) -> tuple[Array, Array]:
    """The least and greatest finite value of each column, or zeros if it has none."""
    lows, highs = np.zeros(table.shape[1]), np.zeros(table.shape[1])
    low: cython.double[::1] = lows
    high: cython.double[::1] = highs
    i: cython.Py_ssize_t
    c: cython.Py_ssize_t
    with cython.nogil:
        for c in range(table.shape[1]):
            least: cython.double = INFINITY
            most: cython.double = -INFINITY
            for i in range(table.shape[0]):
                if fabs(table[i, c]) < INFINITY:
                    least, most = min(least, table[i, c]), max(most, table[i, c])
            if least <= most:
                low[c], high[c] = least + 0.0, most + 0.0
    return lows, highs


def to_grid(
    table: cython.double[:, ::1], origin: cython.double[::1], step: cython.double[::1]
) -> tuple[Array, Array]:
    """The nearest line of the grid to each value, and its place between the lines.

    One that is not within 2**51 steps takes the results of the row before.
    """
    shape = table.shape[0], table.shape[1]
    lines, places = np.empty(shape, np.int64), np.empty(shape)
    line: int64_t[:, ::1] = lines
    place: cython.double[:, ::1] = places
    i: cython.Py_ssize_t
    c: cython.Py_ssize_t
    with cython.nogil:
        for i in range(table.shape[0]):
            for c in range(table.shape[1]):
                x: cython.double = (table[i, c] - origin[c]) / step[c]
                if not fabs(x) < 2251799813685248.0:
                    x = place[i - 1, c] if i else 0
                place[i, c] = x
                # Adding 1.5 * 2**52 rounds to the nearest whole number, and ties to even.
                line[i, c] = cython.cast(int64_t, x + 6755399441055744.0 - 6755399441055744.0)
    return lines, places


def from_grid(
    lines: int64_t[:, ::1], origin: cython.double[::1], step: cython.double[::1]
) -> Array:
    result = np.empty((lines.shape[0], lines.shape[1]))
    out: cython.double[:, ::1] = result
    i: cython.Py_ssize_t
    c: cython.Py_ssize_t
    with cython.nogil:
        for i in range(lines.shape[0]):
            for c in range(lines.shape[1]):
                out[i, c] = origin[c] + lines[i, c] * step[c]
    return result


def find_outliers(
    values: cython.double[::1], restored: cython.double[::1], bound: cython.double
) -> Array:
    """The places where the error is not below `bound`."""
    result = np.empty(values.shape[0], np.int64)
    places: int64_t[::1] = result
    count: cython.Py_ssize_t = 0
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(values.shape[0]):
            if not fabs(restored[i] - values[i]) < bound:
                places[count] = i
                count += 1
    return result[:count].copy()


def integer_bounds(table: int64_t[:, ::1]) -> list[tuple[int, int]]:
    bounds = []
    i: cython.Py_ssize_t
    c: cython.Py_ssize_t
    for c in range(table.shape[1]):
        least: int64_t = table[0, c]
        most: int64_t = least
        with cython.nogil:
            for i in range(table.shape[0]):
                least, most = min(least, table[i, c]), max(most, table[i, c])
        bounds.append((least, most))
    return bounds


def take_columns(
    table: int64_t[:, ::1],
    first: cython.Py_ssize_t,
    lows: int64_t[::1],
    factor: uint64_t,
    shift: cython.int,
) -> Indices:
    """Rows of four lanes from the columns that start at `first`: (x - low) / factor >> shift."""
    result = np.zeros((table.shape[0], 4), np.int32)
    rows: cython.int[:, ::1] = result
    i: cython.Py_ssize_t
    c: cython.Py_ssize_t
    with cython.nogil:
        for i in range(table.shape[0]):
            for c in range(lows.shape[0]):
                x: uint64_t = table[i, first + c] - lows[c]
                rows[i, c] = (x // factor if factor > 1 else x) >> shift
    return result


def put_columns(
    table: int64_t[:, ::1],
    first: cython.Py_ssize_t,
    lows: int64_t[::1],
    factor: uint64_t,
    rows: cython.int[:, ::1],
) -> None:
    """Set the columns that start at `first` to low + factor * row, modulo 2**64."""
    i: cython.Py_ssize_t
    c: cython.Py_ssize_t
    with cython.nogil:
        for i in range(table.shape[0]):
            for c in range(lows.shape[0]):
                table[i, first + c] = lows[c] + factor * rows[i, c]


def hilbert_keys(points: cython.double[:, ::1]) -> Array:
    """How far along a Hilbert curve through the unit cube each point lies (Skilling, 2004)."""
    result = np.empty(points.shape[0], np.uint64)
    keys: uint64_t[::1] = result
    cell = cython.declare(cython.uint[3])
    i: cython.Py_ssize_t
    c: cython.int
    bit: cython.int
    with cython.nogil:
        for i in range(points.shape[0]):
            for c in range(3):
                cell[c] = (
                    cython.cast(cython.uint, points[i, c] * 2097151) if 0 < points[i, c] <= 1 else 0
                )
            key: uint64_t = 0
            for bit in range(20, -1, -1):
                for c in range(3):
                    lower: cython.uint = (1 << bit) - 1
                    is_set: cython.uint = cell[c] >> bit & 1
                    swapped: cython.uint = (cell[0] ^ cell[c]) & lower & is_set - 1
                    cell[c] ^= swapped
                    cell[0] ^= swapped | lower & -is_set
                    key = key << 1 | (key ^ is_set) & 1
            keys[i] = key
    return result
