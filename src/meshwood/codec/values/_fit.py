"""The encoder's choice of weights and options for `code_rows`, from a sample of the rows."""

import cython
import numpy as np
from cython.cimports.libc.math import fabs, floor, sqrt, sqrtf
from cython.cimports.meshwood.codec.values._density import rough_log
from cython.cimports.meshwood.codec.values._linear import (
    LANES,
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
    SNAP_TRIES,
    TUNE,
    Spots,
    apart,
    list_spots,
    next_spot,
)
from cython.cimports.meshwood.codec.values._stencil import KINDS, LEFT, LEFT_BACK, SHAPE, WEAK

from meshwood.arrays import Array

# A system is the sums of products of TERMS terms and the target, which comes last.
SIDE = cython.declare(cython.int, 16)


def set_tune(values: list[float]) -> None:
    for i, v in enumerate(values):
        TUNE[i] = v


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _add_products(system: cython.p_float, x: cython.p_float, count: cython.int) -> cython.void:
    """Add the products of `count` vectors of 16, in the blocks on and below the diagonal."""
    i: cython.int
    j: cython.int
    for i in range(16):
        if count == 3:
            for j in range(16):
                system[16 * i + j] += x[i] * x[j] + x[16 + i] * x[16 + j] + x[32 + i] * x[32 + j]
        else:
            for j in range(16):
                system[16 * i + j] += x[i] * x[j]


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _factor(system: cython.p_double, size: cython.int, factor: cython.p_double) -> cython.void:
    """Cholesky's factor of the terms, with the target's projection in its last row."""
    i: cython.int
    j: cython.int
    k: cython.int
    for j in range(size):
        for i in range(j, 16):
            total: cython.double = system[16 * i + j]
            if i == j:
                total += total * 1e-6 + TUNE[37]
            for k in range(j):
                total -= factor[16 * i + k] * factor[16 * j + k]
            factor[16 * i + j] = sqrt(max(total, 0.01)) if i == j else total / factor[17 * j]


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
        total: cython.double = factor[16 * 15 + j]
        for k in range(j + 1, size):
            total -= factor[16 * k + j] * out[k]
        out[j] = max(-64.0, min(64.0, total / factor[17 * j]))
        if step:
            out[j] = floor(out[j] / step + 0.5) * step
        total -= out[j] * factor[17 * j]
        loss += total * total
    return loss


def fit_weights(
    stencils: cython.int[:, ::1],
    rows: cython.int[:, ::1],
    sample: cython.int[::1],
    worth: cython.double,
    centre: cython.int[::1],
    leans: cython.float[:, ::1],
    defaults: cython.float[:, ::1],
    rounds: cython.int,
) -> tuple[Array, Array, Array]:
    """Fit by reweighted least squares; each row of `sample` stands for `worth` rows.

    Returns for each kind the precisions, along and across, and the changes to `defaults` in those
    steps; and for the sample, the mean of: the logarithm of the error along and across, the bits
    that snapping would save, and the share of columns that equal a neighbour's beyond chance.
    """
    precisions = np.zeros((KINDS, 2), np.int32)
    changes = np.zeros((KINDS, TERMS + POINTS), np.int64)
    findings = np.zeros(4)
    precision: cython.int[:, ::1] = precisions
    change: cython.longlong[:, ::1] = changes
    finding: cython.double[::1] = findings
    weights: cython.float[:, ::1] = np.array(defaults)
    partial: cython.float[:, ::1] = np.zeros((2 * KINDS, 256), np.float32)
    systems: cython.double[:, ::1] = np.zeros((2 * KINDS, 256))
    counts: cython.int[::1] = np.zeros(2 * KINDS, np.int32)
    geometry: cython.bint = leans.shape[0] == 0
    terms = cython.declare(Terms)
    plane = cython.declare(Plane)
    spots = cython.declare(Spots)
    guess = cython.declare(cython.float[LANES])
    smooth = cython.declare(cython.float[LANES])
    truth = cython.declare(cython.float[LANES])
    x = cython.declare(cython.float[48])
    factor = cython.declare(cython.double[256])
    solution = cython.declare(cython.double[16])
    typical = cython.declare(cython.float[2])
    turn: cython.int
    _: cython.int
    s: cython.int
    i: cython.int
    j: cython.int
    c: cython.int
    which: cython.int
    size: cython.int
    first: cython.int
    with cython.nogil:
        typical[0] = typical[1] = 1
        for turn in range(rounds):
            last: cython.bint = turn == rounds - 1
            for s in range(sample.shape[0] >> (1 - last)):
                v: cython.int = sample[s << (1 - last)]
                stencil: cython.p_int = cython.address(stencils[v, 0])
                kind: cython.int = stencil[SHAPE] & 15
                left: cython.p_int = cython.address(rows[stencil[LEFT], 0])
                read_terms(cython.address(rows[0, 0]), stencil, cython.address(terms))
                if not geometry:
                    i = min(v, leans.shape[0] - 1)
                    attribute_terms(
                        left,
                        cython.address(centre[0]),
                        cython.address(leans[i, 0]),
                        cython.address(terms),
                    )
                weigh(cython.address(terms), cython.address(weights[kind, 0]), TERMS, guess)
                square: cython.float = 0
                for c in range(3):
                    truth[c] = rows[v, c] - left[c]
                    square += (truth[c] - guess[c]) * (truth[c] - guess[c])
                error: cython.float = sqrtf(square) + 0.5
                typical[0] += (min(error, 3 * typical[0]) - typical[0]) * TUNE[38]
                scale: cython.float = 1 / (error + TUNE[39] * typical[0])
                for c in range(3):
                    for i in range(TERMS):
                        x[16 * c + i] = terms.term[i][c] * scale
                    x[16 * c + 15] = (truth[c] - guess[c]) * scale
                _add_products(cython.address(partial[2 * kind, 0]), x, 3)
                counts[2 * kind] += 1
                rise: cython.float = error
                if (
                    geometry
                    and kind > WEAK
                    and find_plane(cython.address(terms), guess, cython.address(plane))
                ):
                    weigh(
                        cython.address(terms), cython.address(weights[kind, TERMS]), POINTS, smooth
                    )
                    x[15] = height(cython.address(plane), truth) - height(
                        cython.address(plane), smooth
                    )
                    rise = fabs(x[15]) + 0.5
                    typical[1] += (min(rise, 3 * typical[1]) - typical[1]) * TUNE[38]
                    scale = 1 / (rise + TUNE[40] * typical[1])
                    x[15] *= scale
                    for i in range(POINTS):
                        x[i] = height(cython.address(plane), terms.term[i]) * scale
                    _add_products(cython.address(partial[2 * kind + 1, 0]), x, 1)
                    counts[2 * kind + 1] += 1
                    if last and s % 4 == 0:
                        list_spots(
                            cython.address(terms),
                            cython.address(plane),
                            guess,
                            cython.address(spots),
                        )
                        for _ in range(SNAP_TRIES):
                            if not next_spot(cython.address(spots), cython.address(plane), smooth):
                                break
                            if apart(cython.address(plane), smooth, truth) < spots.near:
                                finding[2] += 4 * (
                                    rough_log(apart(cython.address(plane), guess, truth) + 1)
                                    - rough_log(apart(cython.address(plane), smooth, truth) + 1)
                                )
                                break
                if last:
                    finding[0] += rough_log(error)
                    finding[1] += rough_log(rise)
                    for c in range(3):
                        equal: cython.int = 0
                        nearly: cython.int = 0
                        for i in range(LEFT_BACK + 2):
                            j = rows[stencil[i], c] - rows[v, c]
                            equal |= j == 0
                            nearly |= j == 1
                        finding[3] += equal - nearly
            for which in range(2 * KINDS):
                if counts[which] == 0:
                    continue
                kind, size, first = which >> 1, POINTS if which & 1 else TERMS, TERMS * (which & 1)
                for i in range(256):
                    systems[which, i] = partial[which, i]
                    partial[which, i] = 0
                _factor(cython.address(systems[which, 0]), size, factor)
                if not last:
                    _solve(factor, size, 0, solution)
                    for i in range(size):
                        weights[kind, first + i] += solution[i]
                    counts[which] = 0
                    continue
                # From here the target is measured from the defaults.
                for j in range(size):
                    for i in range(j, size):
                        factor[16 * 15 + j] += factor[16 * i + j] * (
                            weights[kind, first + i] - defaults[kind, first + i]
                        )
                bits_per_loss: cython.double = (
                    worth
                    * TUNE[41 + (which & 1)]
                    * counts[which]
                    / (systems[which, 255] + 0.1 * counts[which])
                )
                best: cython.double = 0
                for j in range(size):
                    best += factor[16 * 15 + j] * factor[16 * 15 + j]
                best = best * bits_per_loss - size * worth * TUNE[43]
                for j in range(2, 16):
                    step: cython.double = 1.0 / (1 << j)
                    cost: cython.double = _solve(factor, size, step, solution) * bits_per_loss + 6
                    for i in range(size):
                        cost += 1.5 + 1.5 * rough_log(1 + fabs(solution[i]) * (1 << j))
                    if cost < best:
                        best, precision[kind, which & 1] = cost, j
                        for i in range(size):
                            change[kind, first + i] = cython.cast(
                                cython.longlong, solution[i] * (1 << j)
                            )
                    elif cost > best + 40 and precision[kind, which & 1]:
                        break
    return precisions, changes, findings / max(sample.shape[0], 1)


def find_levels(values: cython.int[::1], error: cython.float) -> Array:
    """From sorted `values`, those worth listing when predictions miss by about `error`."""
    size: cython.int = values.shape[0]
    found = np.empty(size, np.int32)
    levels: cython.int[::1] = found
    repeats: cython.int[::1] = np.empty(size, np.int32)
    count: cython.int = 0
    start: cython.int = 0
    covered: cython.int = 0
    saved: cython.float = 0
    i: cython.int
    with cython.nogil:
        while start < size:
            end: cython.int = start + 1
            while end < size and values[end] == values[start]:
                end += 1
            run: cython.int = end - start
            if run > 1:
                low: cython.int = max(start - 8 - 2 * run, 0)
                high: cython.int = min(end + 7 + 2 * run, size - 1)
                chance: cython.float = (high - low + 1 - run) / (values[high] - values[low] + 1.0)
                if run > 1 + TUNE[44] * chance + TUNE[45] * sqrtf(chance):
                    levels[count], repeats[count] = values[start], run
                    count += 1
            start = end
        for i in range(count):
            low, high = max(i - 1, 0), min(i + 1, count - 1)
            gap: cython.float = (
                (levels[high] - levels[low]) / max(high - low, 1.0) if count > 1 else 1e9
            )
            saved += repeats[i] * rough_log(min(gap, 2 * error)) - rough_log(gap) - 2
            covered += repeats[i]
        if covered:
            saved -= covered * rough_log(size / cython.cast(cython.float, covered))
            saved -= (size - covered) * rough_log(size / (size - covered + 0.01))
    return found[: count if saved > 30 + size * 0.05 else 0]
