"""The encoder's choice of weights and options for `code_rows`, from a sample of the rows."""

import cython
import numpy as np
from cython.cimports.libc.math import fabs, fabsf, floor, sqrt, sqrtf
from cython.cimports.libc.stdint import int64_t
from cython.cimports.meshwood.codec.values._lanes import (
    Lanes,
    difference,
    lane,
    lanes_of,
    multiply,
    rough_log,
    subtract,
    total,
)
from cython.cimports.meshwood.codec.values._linear import (
    POINTS,
    TERMS,
    Plane,
    Terms,
    attribute_terms,
    find_plane,
    height,
    read_terms,
    weigh,
)
from cython.cimports.meshwood.codec.values._snap import (
    EXACTLY,
    LOOSE,
    SNAP_TRIES,
    SPOTS,
    TIGHT,
    WIDE,
    Spots,
    apart,
    list_spots,
    next_spot,
)
from cython.cimports.meshwood.codec.values._stencil import KINDS, LEFT, LEFT_BACK, SHAPE, WEAK

from meshwood.arrays import Array

ROUNDS = cython.declare(cython.int, 3)  # each on twice as many rows as the one before

# A system is the lower half of a 16 by 16 matrix of sums of products: TERMS terms, then the error.


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _add_products(system: cython.p_double, x: cython.p_double, count: cython.int) -> cython.void:
    """Add the products within each of one or three vectors of 16."""
    i: cython.int
    j: cython.int
    for i in range(16):
        if count == 3:
            for j in range((i | 1) + 1):
                system[16 * i + j] += x[i] * x[j] + x[16 + i] * x[16 + j] + x[32 + i] * x[32 + j]
        elif not POINTS <= i < 15:
            for j in range((i | 1) + 1):
                system[16 * i + j] += x[i] * x[j]


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _factor(system: cython.p_double, size: cython.int, factor: cython.p_double) -> cython.void:
    """Cholesky's factor of the terms, with the error's projection in its last row."""
    i: cython.int
    j: cython.int
    k: cython.int
    for j in range(size):
        for i in range(j, 16):
            rest: cython.double = system[16 * i + j]
            if i == j:
                rest += rest * 1e-11 + 0.0625
            for k in range(j):
                rest -= factor[16 * i + k] * factor[16 * j + k]
            factor[16 * i + j] = sqrt(max(rest, 0.01)) if i == j else rest / factor[17 * j]


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _solve(
    factor: cython.p_double, size: cython.int, step: cython.double, out: cython.p_double
) -> cython.double:
    """Back-substitute, rounding each to a multiple of `step`. Returns the loss from rounding."""
    loss: cython.double = 0
    j: cython.int
    k: cython.int
    for j in range(size - 1, -1, -1):
        rest: cython.double = factor[16 * 15 + j]
        for k in range(j + 1, size):
            rest -= factor[16 * k + j] * out[k]
        out[j] = rest / factor[17 * j]
        out[j] = out[j] if fabs(out[j]) < 16 else 0
        if step:
            out[j] = floor(out[j] / step + 0.5) * step
        rest -= out[j] * factor[17 * j]
        loss += rest * rest
    return loss


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _round_changes(
    factor: cython.p_double,
    size: cython.int,
    bits_per_loss: cython.double,
    doubt: cython.double,
    change: cython.pointer[int64_t],
) -> cython.int:
    """The precision at which changes save the most bits, or 0 if they save at most `doubt`."""
    solution = cython.declare(cython.double[16])
    best: cython.double = -doubt
    chosen: cython.int = 0
    i: cython.int
    precision: cython.int
    for i in range(size):
        best += factor[16 * 15 + i] * factor[16 * 15 + i] * bits_per_loss
    for precision in range(3, 16):
        price: cython.double = 6
        loss: cython.double = _solve(factor, size, 1.0 / (1 << precision), solution)
        for i in range(size):
            price += 1.5 + 1.5 * rough_log(1 + fabs(solution[i]) * (1 << precision))
        if price > best:
            break
        if price + loss * bits_per_loss < best:
            best, chosen = price + loss * bits_per_loss, precision
            for i in range(size):
                change[i] = cython.cast(int64_t, solution[i] * (1 << precision))
    return chosen


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _survey_spots(
    terms: cython.pointer[Terms], up: cython.int, guess: Lanes, truth: Lanes, found: cython.p_double
) -> cython.void:
    """Add to `found`: the bits that snapping loosely saves, and whether it snaps in each way."""
    spots = cython.declare(Spots)
    spot = cython.declare(Lanes)
    i: cython.int
    _: cython.int
    list_spots(terms, WIDE, up, guess, cython.address(spots))
    for _ in range(SNAP_TRIES):
        if next_spot(cython.address(spots), cython.address(spot)) == 0:
            break
        off: cython.float = apart(cython.address(spots), spot, truth)
        if off < spots.near:
            found[0] += rough_log((apart(cython.address(spots), guess, truth) + 1) / (off + 1))
            found[LOOSE] += 1
            break
    spots.metric, off = lanes_of(1, 1, 1, 0), 1e30
    for i in range(SPOTS):
        off = min(off, apart(cython.address(spots), spots.spot[i], truth))
    found[TIGHT] += off < 4
    found[EXACTLY] += off == 0


def fit_weights(
    stencils: cython.int[:, ::1],
    rows: cython.int[:, ::1],
    sample: cython.int[::1],
    worth: cython.double,
    centre: cython.int[::1],
    leans: cython.float[:, ::1],
    defaults: cython.float[:, ::1],
) -> tuple[Array, Array, Array]:
    """Fit by reweighted least squares; each row of `sample` stands for `worth` rows.

    Returns for each kind the precisions, along and across, and the changes to `defaults` in those
    steps; and these means over the rows: the bits that snapping loosely saves, whether a row
    snaps exactly, tightly and loosely, and how many columns equal a neighbour's beyond chance.
    """
    precisions = np.zeros((KINDS, 2), np.int32)
    changes = np.zeros((KINDS, TERMS + POINTS), np.int64)
    precision: cython.int[:, ::1] = precisions
    change: int64_t[:, ::1] = changes
    weights: cython.float[:, :, ::1] = np.repeat(np.asarray(defaults)[:, :, None], 4, axis=2)
    systems: cython.double[:, ::1] = np.zeros((2 * KINDS, 256))
    counts: cython.int[::1] = np.zeros(2 * KINDS, np.int32)
    geometry: cython.bint = leans.shape[0] == 0
    terms = cython.declare(Terms)
    plane = cython.declare(Plane)
    x = cython.declare(cython.double[48])
    factor = cython.declare(cython.double[256])
    solution = cython.declare(cython.double[16])
    usual = cython.declare(cython.float[2])
    findings = np.zeros(5)
    found: cython.double[::1] = findings
    turn: cython.int
    s: cython.int
    i: cython.int
    j: cython.int
    c: cython.int
    which: cython.int
    with cython.nogil:
        usual[0] = usual[1] = 1
        for turn in range(ROUNDS):
            thinning: cython.int = ROUNDS - 1 - turn
            for s in range(sample.shape[0] >> thinning):
                v: cython.int = sample[(s << thinning) + (s & (1 << thinning) - 1)]
                stencil: cython.p_int = cython.address(stencils[v, 0])
                kind: cython.int = stencil[SHAPE] & 15
                left: cython.p_int = cython.address(rows[stencil[LEFT], 0])
                weight = cython.cast(cython.pointer(Lanes), cython.address(weights[kind, 0, 0]))
                read_terms(cython.address(rows[0, 0]), stencil, cython.address(terms))
                if not geometry:
                    lean: cython.p_float = cython.address(leans[min(v, leans.shape[0] - 1), 0])
                    attribute_terms(left, cython.address(centre[0]), lean, cython.address(terms))
                guess: Lanes = weigh(cython.address(terms), weight, TERMS)
                truth: Lanes = difference(cython.address(rows[v, 0]), left)
                miss: Lanes = subtract(truth, guess)
                error: cython.float = sqrtf(total(multiply(miss, miss))) + 0.5
                usual[0] += (min(error, 3 * usual[0]) - usual[0]) * 0.03
                damping: cython.double = 1 / (error + 3 * usual[0])
                for c in range(3):
                    for i in range(TERMS):
                        x[16 * c + i] = lane(terms.term[i], c) * damping
                    x[16 * c + 15] = lane(miss, c) * damping
                _add_products(cython.address(systems[2 * kind, 0]), x, 3)
                counts[2 * kind] += 1
                surveyed: cython.bint = thinning == 0 and s % 5 == 0
                if (
                    geometry
                    and kind > WEAK
                    and find_plane(cython.address(terms), guess, 0, cython.address(plane))
                ):
                    miss = subtract(truth, weigh(cython.address(terms), weight + TERMS, POINTS))
                    x[15] = height(cython.address(plane), miss)
                    error = fabsf(x[15]) + 0.5
                    usual[1] += (min(error, 3 * usual[1]) - usual[1]) * 0.03
                    damping = 1 / (error + 3 * usual[1])
                    x[15] *= damping
                    for i in range(POINTS):
                        x[i] = height(cython.address(plane), terms.term[i]) * damping
                    _add_products(cython.address(systems[2 * kind + 1, 0]), x, 1)
                    counts[2 * kind + 1] += 1
                    if surveyed:
                        _survey_spots(
                            cython.address(terms), plane.up, guess, truth, cython.address(found[0])
                        )
                for c in range(3 if surveyed else 0):
                    equal: cython.int = 0
                    nearly: cython.int = 0
                    for i in range(LEFT_BACK + 2):
                        equal |= rows[stencil[i], c] == rows[v, c]
                        nearly |= rows[stencil[i], c] == rows[v, c] + 1
                    found[4] += equal - nearly
            for which in range(2 * KINDS):
                if counts[which] == 0:
                    continue
                kind = which >> 1
                size: cython.int = POINTS if which & 1 else TERMS
                first: cython.int = TERMS * (which & 1)
                _factor(cython.address(systems[which, 0]), size, factor)
                if thinning:
                    _solve(factor, size, 0, solution)
                    for i in range(size if counts[which] > 20 else 0):
                        for c in range(3):
                            weights[kind, first + i, c] += solution[i]
                    for i in range(256):
                        systems[which, i] = 0
                    counts[which] = 0
                    continue
                # From here the error is that of the defaults.
                for j in range(size):
                    for i in range(j, size):
                        moved: cython.double = (
                            weights[kind, first + i, 0] - defaults[kind, first + i]
                        )
                        factor[16 * 15 + j] += factor[16 * i + j] * moved
                spread: cython.double = systems[which, 255] / counts[which] + 0.01
                precision[kind, which & 1] = _round_changes(
                    factor,
                    size,
                    worth * (0.4 if which & 1 else 1) / spread,
                    size * worth * 0.48,
                    cython.address(change[kind, first]),
                )
    return precisions, changes, findings / (sample.shape[0] // 5 + 1)
