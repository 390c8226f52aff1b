"""The encoder's search for parts of a mesh that are rigid copies of other parts.

Two vertices whose rings have the same sums of powers are a seed. Their rings give a motion, and a
region grows from them for as long as the motion holds. A first round takes only the motions that
map the grid to itself, whose copies cost nothing.
"""

import cython
import numpy as np
from cython.cimports.libc.math import fabs
from cython.cimports.libc.stdint import int64_t, uint64_t
from cython.cimports.libc.string import memcmp
from cython.cimports.meshwood._intrinsics import bit_length
from cython.cimports.meshwood.codec.entropy._hashing import scatter
from cython.cimports.meshwood.codec.values.copies._motion import (
    EXACT,
    MOTION_SIZE,
    Motion,
    invert,
    move,
    move_row,
    unpack_motion,
)
from cython.cimports.meshwood.codec.values.prediction._lanes import (
    LANES,
    Lanes,
    add,
    bits_of,
    lanes_of,
    multiply,
    rough_log,
    total,
)
from cython.cimports.meshwood.codec.values.search._rigid import (
    area,
    distance,
    fit_motion,
    pack_motion,
)
from cython.cimports.meshwood.codec.values.traversal._stencil import (
    EDGE,
    LEFT,
    LEFT_BACK,
    LEFT_NEXT,
    RIGHT,
    RIGHT_BACK,
    RIGHT_NEXT,
    RING_SIZE,
    STENCIL_SIZE,
    Surface,
    read_ring,
)

from meshwood.arrays import Array

# The bits that a region must save: for its first link, and then for a new motion of either kind.
OLD_MOTION = cython.declare(cython.float, 40)
GRID_MOTION = cython.declare(cython.float, 100)
FREE_MOTION = cython.declare(cython.float, 170)
MOST_MOTIONS = 30_000  # bounds the memory; each region has a few vertices at least
RECENT = cython.declare(cython.int, 32)  # motions that a new one is compared with
CHECKED = cython.declare(cython.int, 64)  # pairs that stand for a region when it is priced
# Failed seeds may cost this much work, and half a step for each row, so the search stays linear.
PATIENCE = cython.declare(cython.int, 1000)

Finder = cython.struct(
    surface=Surface,
    stencils=cython.p_int,
    rows=cython.p_int,
    points=cython.p_double,
    links=cython.p_int,
    stamps=cython.p_int,
    queue=cython.p_int,
    noise=cython.double,
    stamp=cython.int,
    pairs=cython.Py_ssize_t,
    anchors=cython.p_double[6],  # three pairs of points, far apart, that fix the motion
    motion=Motion[2],
)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _point(f: cython.pointer[Finder], v: cython.Py_ssize_t) -> cython.p_double:
    return f.points + 3 * v


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _ring(f: cython.pointer[Finder], v: cython.Py_ssize_t, ring: cython.p_int) -> cython.int:
    return read_ring(cython.address(f.surface), f.stencils[STENCIL_SIZE * v + EDGE], ring)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _fresh_bits(f: cython.pointer[Finder], v: cython.Py_ssize_t) -> cython.float:
    """About what the row costs if it is no copy: by the best of three parallelograms.

    One side alone pays four bits for the choice, and a column that equals a neighbour's is free.
    """
    s: cython.p_int = f.stencils + STENCIL_SIZE * v
    by_both: cython.double = 1
    by_left: cython.double = 16
    by_right: cython.double = 16
    c: cython.int
    for c in range(3):
        x: cython.double = _point(f, v)[c]
        left: cython.double = x - _point(f, s[LEFT])[c]
        right: cython.double = x - _point(f, s[RIGHT])[c]
        least: cython.double = min(fabs(left), fabs(right))
        left += _point(f, s[LEFT_BACK])[c] - _point(f, s[LEFT_NEXT])[c]
        right += _point(f, s[RIGHT_BACK])[c] - _point(f, s[RIGHT_NEXT])[c]
        if least > 0.01:
            by_both *= 2 + 1.5 * fabs(left + right)
            by_left *= 2 + 4 * fabs(left)
            by_right *= 2 + 4 * fabs(right)
    return rough_log(min(by_both, by_left, by_right))


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _widen(
    f: cython.pointer[Finder], image: cython.p_double, source: cython.p_double
) -> cython.void:
    """Refit the motion if this pair makes a much larger triangle of anchors."""
    a: cython.pointer[cython.p_double] = f.anchors
    if distance(a[0], image) > 2 * distance(a[0], a[2]):
        if area(a[0], image, a[2]) > area(a[0], image, a[4]):
            a[4], a[5] = a[2], a[3]
        a[2], a[3] = image, source
    elif area(a[0], a[2], image) > 2 * area(a[0], a[2], a[4]):
        a[4], a[5] = image, source
    else:
        return
    fit_motion(a, f.motion)
    invert(f.motion, f.motion + 1)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _grow(
    f: cython.pointer[Finder], v: cython.int, w: cython.int, number: cython.int, refit: cython.bint
) -> cython.void:
    """Link the later of each pair that the motion maps together, from the pair (v, w) outwards."""
    ring = cython.declare(cython.int[RING_SIZE])
    counterparts = cython.declare(cython.int[RING_SIZE])
    moved = cython.declare(cython.double[3])
    f.stamp += 1
    f.queue[0], f.queue[1], f.pairs = v, w, 1
    f.links[2 * cython.cast(cython.Py_ssize_t, v)] = w
    f.links[2 * cython.cast(cython.Py_ssize_t, v) + 1] = 2 * number
    read: cython.Py_ssize_t = 0
    i: cython.int
    j: cython.int
    while read < f.pairs:
        count: cython.int = -1
        for i in range(_ring(f, f.queue[2 * read], ring)):
            v = ring[i]
            if f.stamps[v] == f.stamp:
                continue
            if count < 0:
                count = _ring(f, f.queue[2 * read + 1], counterparts)
            move(f.motion + 1, _point(f, v), moved)
            for j in range(count):
                w = counterparts[j]
                if distance(moved, _point(f, w)) < f.noise * f.noise:
                    f.stamps[v] = f.stamp
                    link: cython.p_int = f.links + 2 * cython.cast(cython.Py_ssize_t, max(v, w))
                    if v != w and link[0] < 0:
                        link[0], link[1] = min(v, w), 2 * number + (w > v)
                        f.queue[2 * f.pairs], f.queue[2 * f.pairs + 1] = v, w
                        f.pairs += 1
                        if refit:
                            _widen(f, _point(f, v), _point(f, w))
                    break
        read += 1


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _settle(
    f: cython.pointer[Finder], stored: cython.pointer[int64_t], price: cython.float
) -> cython.bint:
    """Keep the region just grown if it saves more than `price` bits, and else unlink it."""
    moved = cython.declare(cython.double[3])
    i: cython.Py_ssize_t
    checked: cython.Py_ssize_t = min(f.pairs, CHECKED)
    exact: cython.int = 0
    saved: cython.float = 0
    unpack_motion(stored, f.motion)
    for i in range(checked):
        pair: cython.p_int = f.queue + 2 * (i * f.pairs // checked)
        row: cython.p_int = f.rows + LANES * cython.cast(cython.Py_ssize_t, pair[0])
        move_row(f.motion, f.rows + LANES * cython.cast(cython.Py_ssize_t, pair[1]), moved)
        off: cython.double = fabs(moved[0] - row[0]) + fabs(moved[1] - row[1])
        off += fabs(moved[2] - row[2])
        exact += off < 0.01
        saved -= 3 * rough_log(1 + off * 0.6)
        saved += _fresh_bits(f, max(pair[0], pair[1]))
    # An exact motion loses the copies that it misses, so nearly all must hit.
    if stored[EXACT] < 0:
        stored[EXACT] = 16 * exact >= 15 * checked
    # Each copy pays for its link, and an inexact one for three small residuals too.
    saved -= checked * (1.5 if stored[EXACT] else 3.0)
    if saved * f.pairs > price * checked:
        return True
    for i in range(f.pairs):
        f.links[2 * cython.cast(cython.Py_ssize_t, max(f.queue[2 * i], f.queue[2 * i + 1]))] = -1
    return False


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _align(
    f: cython.pointer[Finder],
    v: cython.int,
    w: cython.int,
    ring: cython.p_int,
    counterparts: cython.p_int,
    count: cython.int,
    way: cython.int,
) -> cython.bint:
    """Fit the motion to two rings, the second turned by way // 2 and reversed if `way` is odd."""
    moved = cython.declare(cython.double[3])
    paired = cython.declare(cython.p_double[RING_SIZE])
    a: cython.pointer[cython.p_double] = f.anchors
    a[0], a[1] = _point(f, v), _point(f, w)
    place: cython.int = way >> 1
    longest: cython.double = -1
    i: cython.int
    for i in range(count):
        paired[i] = _point(f, counterparts[place])
        own: cython.double = distance(a[0], _point(f, ring[i]))
        gap: cython.double = own - distance(a[1], paired[i])
        if gap * gap > 4 * own * f.noise * f.noise:
            return False
        if own > longest:
            longest, a[2], a[3] = own, _point(f, ring[i]), paired[i]
        place += count - 1 if way & 1 else 1
        place -= count if place >= count else 0
    longest = 0
    for i in range(count):
        own = area(a[0], a[2], _point(f, ring[i]))
        if own > longest:
            longest, a[4], a[5] = own, _point(f, ring[i]), paired[i]
    f.motion[0].mirrors = way & 1
    if longest == 0 or not fit_motion(a, f.motion):
        return False
    for i in range(count):
        move(f.motion, paired[i], moved)
        if distance(moved, _point(f, ring[i])) > f.noise * f.noise:
            return False
    invert(f.motion, f.motion + 1)
    return True


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _signatures(f: cython.pointer[Finder], size: cython.int, sums: cython.p_float) -> cython.void:
    """Sum over the edges at each row: the square of each column, the fourth power, the edge."""
    row = cython.declare(cython.Py_ssize_t[4])
    h: cython.int
    i: cython.int
    for h in range(0, f.surface.limit, 3):
        for i in range(3):
            row[i] = f.surface.row_of[f.surface.origin[h + i]]
        row[3] = row[0]
        for i in range(3):
            a: cython.p_double = _point(f, row[i])
            b: cython.p_double = _point(f, row[i + 1])
            edge: Lanes = lanes_of(b[0] - a[0], b[1] - a[1], b[2] - a[2], 1)
            squares: Lanes = multiply(edge, edge)
            fourth: cython.float = total(squares) * cython.cast(cython.float, 0.001)
            own = cython.cast(cython.pointer(Lanes), sums + 8 * row[i])
            own[0] = add(own[0], multiply(squares, lanes_of(1, 1, 1, fourth * fourth)))
            own[1] = add(own[1], edge)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _key(s: cython.p_float, any_turn: cython.bint) -> cython.uint:
    """A hash of a ring's sums to nine bits each, offset so that round numbers lie inside a cell."""
    square: cython.float = s[0] + s[1] + s[2]
    a: cython.float = s[3]
    b: cython.float = s[4] * s[4] + s[5] * s[5] + s[6] * s[6]
    if not any_turn:
        a, b = max(s[0], s[1], s[2]), min(s[0], s[1], s[2])
    key: uint64_t = bits_of(square) + 0x1234 >> 14
    key = key << 18 ^ bits_of(a) + 0x1234 >> 14
    key = key << 18 ^ bits_of(b + square * cython.cast(cython.float, 0.11)) + 0x1234 >> 15
    return scatter(scatter(key << 5 ^ cython.cast(cython.int, s[7]))) >> 32


def find_copies(
    stencils: cython.int[:, ::1],
    origin: cython.int[::1],
    twin: cython.int[::1],
    limit: cython.int,
    row_of: cython.int[::1],
    rows: cython.int[:, ::1],
    points: cython.double[:, ::1],
    noise: cython.double,
    links: cython.int[:, ::1],
) -> Array:
    """Fill `links`, and return their motions; the first is the identity.

    `points` are `rows` before rounding, and copies agree within `noise`.
    """
    size: cython.int = stencils.shape[0]
    result = np.zeros((min(size // 4, MOST_MOTIONS) + 2, MOTION_SIZE), np.int64)
    result[0, 0] = result[0, EXACT] = 1
    stored: int64_t[:, ::1] = result
    sums: cython.float[:, ::1] = np.zeros((size, 8), np.float32)
    stamps: cython.int[::1] = np.zeros(size, np.int32)
    queue: cython.int[::1] = np.empty(2 * size + 2, np.int32)
    # Large meshes seed from a share of the keys, so that the table stays in the cache.
    thinning: cython.int = max(bit_length(size) - 16, 0)
    shift: cython.int = 31 - bit_length(size) + thinning
    table: cython.uint[:, ::1] = np.empty((1 << 32 - shift, 2), np.uint32)
    finder = cython.declare(Finder)
    f: cython.pointer[Finder] = cython.address(finder)
    f.surface.origin, f.surface.twin = cython.address(origin[0]), cython.address(twin[0])
    f.surface.row_of, f.surface.limit = cython.address(row_of[0]), limit
    f.stencils, f.rows = cython.address(stencils[0, 0]), cython.address(rows[0, 0])
    f.points, f.links = cython.address(points[0, 0]), cython.address(links[0, 0])
    f.stamps, f.queue = cython.address(stamps[0]), cython.address(queue[0])
    f.noise, f.stamp = noise, 0
    ring = cython.declare(cython.int[RING_SIZE])
    counterparts = cython.declare(cython.int[RING_SIZE])
    count: cython.int = 1
    any_turn: cython.int
    v: cython.int
    i: cython.int
    way: cython.int
    with cython.nogil:
        _signatures(f, size, cython.address(sums[0, 0]))
        for any_turn in range(2):
            for i in range(table.shape[0]):
                table[i, 0] = 1
            wasted: int64_t = 0
            for v in range(size):
                key: cython.uint = _key(cython.address(sums[v, 0]), any_turn)
                if key & (1 << thinning) - 1:
                    continue
                seen: cython.bint = table[key >> shift, 0] == key & ~1
                w: cython.int = table[key >> shift, 1]
                table[key >> shift, 0], table[key >> shift, 1] = key & ~1, v
                if (
                    not seen
                    or links[v, 0] >= 0
                    or wasted > PATIENCE + v // 2
                    or count + 1 >= stored.shape[0]
                ):
                    continue
                wasted += 1
                length: cython.int = _ring(f, v, ring)
                if length < 3 or length != _ring(f, w, counterparts):
                    continue
                for way in range(2 * length):
                    if not _align(f, v, w, ring, counterparts, length, way):
                        continue
                    wasted += 1
                    on_grid: cython.bint = pack_motion(
                        f.motion, f.anchors, noise, cython.address(stored[count, 0])
                    )
                    if not (on_grid or any_turn):
                        continue
                    number: cython.int = count
                    if on_grid:
                        for i in range(max(count - RECENT, 0), count):
                            if (
                                memcmp(
                                    cython.address(stored[i, 0]),
                                    cython.address(stored[count, 0]),
                                    8 * EXACT,
                                )
                                == 0
                            ):
                                number = i
                        unpack_motion(cython.address(stored[count, 0]), f.motion)
                    _grow(f, v, w, number, not on_grid)
                    if not on_grid:
                        pack_motion(f.motion, f.anchors, noise, cython.address(stored[count, 0]))
                    stored[count, EXACT] = -1
                    price: cython.float = (
                        OLD_MOTION if number < count else GRID_MOTION if on_grid else FREE_MOTION
                    )
                    if _settle(f, cython.address(stored[number, 0]), price):
                        count += number == count
                        break
                    wasted += f.pairs
    return result[:count]
