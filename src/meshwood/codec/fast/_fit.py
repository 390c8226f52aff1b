"""The weights of the terms for each shape of stencil, by reweighted least squares on a sample."""

import cython
import numpy as np
from cython.cimports.libc.math import fabs, log2, rint

from meshwood.arrays import Array

SHAPES, TERMS = 5, 8
ROUNDS = cython.declare(cython.int, 3)
# A term that the earlier ones all but explain gets no weight.
LEAST_NEWS = cython.declare(cython.double, 1e-5)
TARGET_BITS = cython.declare(cython.int, 4)  # about what naming a target takes


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _residual(row: cython.p_double, weights: cython.p_double) -> cython.double:
    rest: cython.double = row[8]
    k: cython.int
    for k in range(8):
        rest -= weights[k] * row[k]
    return rest


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _solve(sums: cython.p_double, unit: cython.double, weights: cython.p_double) -> cython.void:
    """Each weight is rounded before those above it are found, so they make up for that."""
    scales = cython.declare(cython.double[8])
    i: cython.int
    j: cython.int
    k: cython.int
    for i in range(8):
        scales[i] = sums[9 * i + i]
    for i in range(8):
        if not sums[9 * i + i] > LEAST_NEWS * scales[i]:
            sums[9 * i + i] = 0
            continue
        for j in range(i + 1, 8):
            share: cython.double = sums[9 * i + j] / sums[9 * i + i]
            for k in range(j, 9):
                sums[9 * j + k] -= share * sums[9 * i + k]
    for i in range(7, -1, -1):
        rest: cython.double = sums[9 * i + 8]
        for k in range(i + 1, 8):
            rest -= sums[9 * i + k] * weights[k]
        rest = rest / sums[9 * i + i] if sums[9 * i + i] else 0
        weights[i] = rint(rest * unit) / unit if fabs(rest) < 16 else 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _bits(
    terms: cython.double[:, :, ::1],
    chosen: cython.int[::1],
    weights: cython.p_double,
    ease: cython.double,
    sums: cython.p_double,
) -> cython.double:
    """About what the residuals take. Unless `sums` is NULL, it gets the normal equations.

    A row counts less the larger its error is, as the logarithm of that would have it. `ease` adds a
    share of the size of its stencil to the error, which makes that less sharp.
    """
    total: cython.double = 0
    product: cython.double = 1
    i: cython.Py_ssize_t
    c: cython.Py_ssize_t
    j: cython.int
    k: cython.int
    for i in range(chosen.shape[0]):
        rows: cython.p_double = cython.address(terms[chosen[i], 0, 0])
        error: cython.double = 0.5
        reach: cython.double = 0
        for c in range(terms.shape[1]):
            rest: cython.double = _residual(rows + 9 * c, weights)
            error += rest * rest
            reach += rows[9 * c + 8] * rows[9 * c + 8] + rows[9 * c] * rows[9 * c]
        product *= error
        if product > 1e200:
            total, product = total + log2(product), 1
        share: cython.double = 1 / (error + ease * reach)
        for c in range(terms.shape[1] if sums != cython.NULL else 0):
            for j in range(8):
                scaled: cython.double = share * rows[9 * c + j]
                for k in range(j & 6, 9):
                    sums[9 * j + k] += scaled * rows[9 * c + k]
    return (total + log2(product)) * terms.shape[1] / 2


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _fit_shape(
    terms: cython.double[:, :, ::1],
    chosen: cython.int[::1],
    alone: cython.bint,
    unit: cython.double,
    price: cython.double,
    best: cython.p_double,
) -> cython.void:
    """The rivals of the fit are LEFT itself, and a parallelogram, or a line for a row `alone`."""
    weights = cython.declare(cython.double[8], [0, 0, 0, 0, 0, 0, 0, 0])
    sums = cython.declare(cython.double[72])
    least: cython.double = 1e300
    turn: cython.int
    k: cython.int
    for turn in range(-2, ROUNDS):
        if turn == -1:
            weights[0], weights[1], weights[3] = -alone, not alone, alone - 1
        elif turn >= 0:
            _solve(sums, unit, weights)
        for k in range(72):
            sums[k] = 0
        wanted: cython.p_double = sums if -1 <= turn < ROUNDS - 1 else cython.NULL
        bits: cython.double = _bits(terms, chosen, weights, 1 if turn < 0 else 0.01, wanted)
        for k in range(8):
            bits += price * (weights[k] != 0)
        if bits < least:
            least = bits
            for k in range(8):
                best[k] = weights[k]


def fit_weights(
    terms: cython.double[:, :, ::1],
    shapes: cython.uchar[::1],
    unit: cython.double,
    price: cython.double,
) -> Array:
    """In multiples of 1 / `unit`. Each weight that is not 0 costs `price` bits."""
    result = np.zeros((SHAPES, TERMS))
    best: cython.double[:, ::1] = result
    chosen: cython.int[::1] = np.empty(shapes.shape[0], np.int32)
    shape: cython.int
    i: cython.int
    with cython.nogil:
        for shape in range(best.shape[0]):
            count: cython.int = 0
            for i in range(shapes.shape[0]):
                chosen[count] = i
                count += shapes[i] == shape
            if count:
                own: cython.p_double = cython.address(best[shape, 0])
                _fit_shape(terms, chosen[:count], shape == 0, unit, price, own)
    return result


def snapping_saves(
    terms: cython.double[:, :, ::1],
    shapes: cython.uchar[::1],
    weights: cython.double[:, ::1],
    step: cython.int,
) -> float:
    """About how many bits a value the likely targets would save, on every `step`th row."""
    rows: cython.Py_ssize_t = (terms.shape[0] + step - 1) // step
    saving: cython.double = 0
    i: cython.Py_ssize_t
    c: cython.Py_ssize_t
    with cython.nogil:
        for i in range(rows):
            own: cython.p_double = cython.address(weights[shapes[i * step], 0])
            for c in range(terms.shape[1]):
                t: cython.p_double = cython.address(terms[i * step, c, 0])
                x: cython.double = t[8]  # all are less LEFT; y is less RIGHT
                y: cython.double = x - t[0]
                near: cython.double = min(fabs(x), fabs(y), fabs(x - t[3]), fabs(x - t[4]))
                near = min(near, fabs(x - t[1] + t[3]), fabs(y - t[2] + t[4]), fabs(y + t[1]))
                near = min(near, fabs(x + t[3]), fabs(y - t[0] + t[4]))
                near = min(near, fabs(y + t[3]), fabs(y + t[4]))
                ratio: cython.double = (fabs(_residual(t, own)) + 0.5) / (near + 0.5)
                saving += log2(ratio) - TARGET_BITS if ratio > 1 << TARGET_BITS else 0
    return saving / max(rows * terms.shape[1], 1)
