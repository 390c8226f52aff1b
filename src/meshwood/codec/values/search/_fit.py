"""The encoder's choice of weights and options for `code_rows`, from a sample of the rows."""

import cython
import numpy as np
from cython.cimports.libc.math import fabs, fabsf, floor, sqrt, sqrtf
from cython.cimports.libc.stdint import int64_t
from cython.cimports.meshwood.codec.values.prediction._lanes import (
    Lanes,
    difference,
    lane,
    lanes_of,
    multiply,
    rough_log,
    subtract,
    total,
)
from cython.cimports.meshwood.codec.values.prediction._linear import (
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
from cython.cimports.meshwood.codec.values.prediction._snap import (
    EXACTLY,
    LOOSE,
    SNAP_TRIES,
    TARGETS,
    TIGHT,
    WIDE,
    Targets,
    apart,
    list_targets,
    next_target,
)
from cython.cimports.meshwood.codec.values.traversal._stencil import (
    KINDS,
    LEFT,
    LEFT_BACK,
    SHAPE,
    WEAK,
)

from meshwood.arrays import Array

ROUNDS = cython.declare(cython.int, 3)  # each on twice as many rows as the one before
LEAST_ROWS = cython.declare(cython.int, 20)  # a few more than there are weights
SURVEYED = cython.declare(cython.int, 5)  # one row in so many is searched for targets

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
                rest += rest * 1e-11 + 0.0625  # a ridge, for terms that repeat each other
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
        # So large a weight fits noise, and the format holds none above 32.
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
        # About what `code_changes` takes: a header, and for each change its size and sign.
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
def _survey_targets(
    terms: cython.pointer[Terms], up: cython.int, guess: Lanes, truth: Lanes, found: cython.p_double
) -> cython.void:
    """Add to `found`: the bits that snapping loosely saves, and whether it snaps in each way."""
    targets = cython.declare(Targets)
    target = cython.declare(Lanes)
    i: cython.int
    _: cython.int
    list_targets(terms, WIDE, up, guess, cython.address(targets))
    for _ in range(SNAP_TRIES):
        if next_target(cython.address(targets), cython.address(target)) == 0:
            break
        off: cython.float = apart(cython.address(targets), target, truth)
        if off < targets.near:
            found[0] += rough_log((apart(cython.address(targets), guess, truth) + 1) / (off + 1))
            found[LOOSE] += 1
            break
    targets.metric, off = lanes_of(1, 1, 1, 0), 1e30
    for i in range(TARGETS):
        off = min(off, apart(cython.address(targets), targets.target[i], truth))
    found[TIGHT] += off < 4
    found[EXACTLY] += off == 0


@cython.final
@cython.cclass
class _Fit:
    """Two systems for each kind of stencil: 2 * kind along the surface, and the next across it."""

    stencils: cython.int[:, ::1]
    rows: cython.int[:, ::1]
    centre: cython.int[::1]
    unfoldings: cython.float[:, ::1]
    defaults: cython.float[:, ::1]
    weights: cython.float[:, :, ::1]  # so far, in four lanes each
    systems: cython.double[:, ::1]
    counts: cython.int[::1]
    found: cython.double[::1]
    usual: cython.float[2]  # the size of recent residuals, along and across

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def damping(self, across: cython.int, size: cython.float) -> cython.double:
        """A row's weight. The code pays the logarithm of a residual, so large ones count less."""
        error: cython.float = size + 0.5
        self.usual[across] += (min(error, 3 * self.usual[across]) - self.usual[across]) * 0.03
        return 1 / (error + 3 * self.usual[across])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def add_row(self, v: cython.int, surveyed: cython.bint) -> cython.void:
        terms = cython.declare(Terms)
        plane = cython.declare(Plane)
        x = cython.declare(cython.double[48])
        t: cython.pointer[Terms] = cython.address(terms)
        stencil: cython.p_int = cython.address(self.stencils[v, 0])
        kind: cython.int = stencil[SHAPE] & 15
        left: cython.p_int = cython.address(self.rows[stencil[LEFT], 0])
        weight = cython.cast(cython.pointer(Lanes), cython.address(self.weights[kind, 0, 0]))
        last: cython.Py_ssize_t = self.unfoldings.shape[0] - 1
        i: cython.int
        c: cython.int
        read_terms(cython.address(self.rows[0, 0]), stencil, t)
        if last >= 0:
            unfolding: cython.p_float = cython.address(self.unfoldings[min(v, last), 0])
            attribute_terms(left, cython.address(self.centre[0]), unfolding, t)
        guess: Lanes = weigh(t, weight, TERMS)
        truth: Lanes = difference(cython.address(self.rows[v, 0]), left)
        miss: Lanes = subtract(truth, guess)
        damping: cython.double = self.damping(0, sqrtf(total(multiply(miss, miss))))
        for c in range(3):
            for i in range(TERMS):
                x[16 * c + i] = lane(terms.term[i], c) * damping
            x[16 * c + 15] = lane(miss, c) * damping
        _add_products(cython.address(self.systems[2 * kind, 0]), x, 3)
        self.counts[2 * kind] += 1
        if last < 0 and kind > WEAK and find_plane(t, guess, 0, cython.address(plane)):
            miss = subtract(truth, weigh(t, weight + TERMS, POINTS))
            across: cython.float = height(cython.address(plane), miss)
            damping = self.damping(1, fabsf(across))
            x[15] = across * damping
            for i in range(POINTS):
                x[i] = height(cython.address(plane), terms.term[i]) * damping
            _add_products(cython.address(self.systems[2 * kind + 1, 0]), x, 1)
            self.counts[2 * kind + 1] += 1
            if surveyed:
                _survey_targets(t, plane.up, guess, truth, cython.address(self.found[0]))
        if surveyed:
            self.survey_equals(v)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def survey_equals(self, v: cython.int) -> cython.void:
        """Count the columns that equal a neighbour's, less those one off, which is chance."""
        i: cython.int
        c: cython.int
        for c in range(3):
            equal: cython.int = 0
            nearly: cython.int = 0
            for i in range(LEFT_BACK + 2):
                equal |= self.rows[self.stencils[v, i], c] == self.rows[v, c]
                nearly |= self.rows[self.stencils[v, i], c] == self.rows[v, c] + 1
            self.found[4] += equal - nearly

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def improve(self, which: cython.int) -> cython.void:
        """Move the weights by the solution of a system, and empty it."""
        factor = cython.declare(cython.double[256])
        solution = cython.declare(cython.double[16])
        size: cython.int = POINTS if which & 1 else TERMS
        i: cython.int
        c: cython.int
        if self.counts[which] > LEAST_ROWS:
            _factor(cython.address(self.systems[which, 0]), size, factor)
            _solve(factor, size, 0, solution)
            for i in range(size):
                for c in range(3):
                    self.weights[which >> 1, TERMS * (which & 1) + i, c] += solution[i]
        for i in range(256):
            self.systems[which, i] = 0
        self.counts[which] = 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def settle(
        self, which: cython.int, worth: cython.double, changes: cython.pointer[int64_t]
    ) -> cython.int:
        """Fill one kind's `changes` to the defaults from a system, and return their precision."""
        factor = cython.declare(cython.double[256])
        kind: cython.int = which >> 1
        size: cython.int = POINTS if which & 1 else TERMS
        first: cython.int = TERMS * (which & 1)
        i: cython.int
        j: cython.int
        _factor(cython.address(self.systems[which, 0]), size, factor)
        # From here the residual is that of the defaults.
        for j in range(size):
            for i in range(j, size):
                moved: cython.double = (
                    self.weights[kind, first + i, 0] - self.defaults[kind, first + i]
                )
                factor[16 * 15 + j] += factor[16 * i + j] * moved
        spread: cython.double = self.systems[which, 255] / self.counts[which] + 0.01
        # Across the surface one column gains, not three. Each weight seems to save about half a
        # bit on the sample by chance alone.
        bits_per_loss: cython.double = worth * (0.4 if which & 1 else 1) / spread
        return _round_changes(factor, size, bits_per_loss, size * worth * 0.48, changes + first)


def fit_weights(
    stencils: Array,
    rows: Array,
    sample: cython.int[::1],
    worth: cython.double,
    centre: Array,
    unfoldings: Array,
    defaults: Array,
) -> tuple[Array, Array, Array]:
    """Fit by reweighted least squares; each row of `sample` stands for `worth` rows.

    Returns for each kind the precisions, along and across, and the changes to `defaults` in those
    steps; and these means over the rows: the bits that snapping loosely saves, whether a row
    snaps exactly, tightly and loosely, and how many columns equal a neighbour's beyond chance.
    """
    precisions, findings = np.zeros((KINDS, 2), np.int32), np.zeros(5)
    changes = np.zeros((KINDS, TERMS + POINTS), np.int64)
    precision: cython.int[:, ::1] = precisions
    change: int64_t[:, ::1] = changes
    fit: _Fit = _Fit()
    fit.stencils, fit.rows, fit.centre, fit.unfoldings = stencils, rows, centre, unfoldings
    fit.defaults, fit.weights = defaults, np.repeat(defaults[:, :, None], 4, axis=2)
    fit.systems, fit.counts = np.zeros((2 * KINDS, 256)), np.zeros(2 * KINDS, np.int32)
    fit.found = findings
    fit.usual[0] = fit.usual[1] = 1
    thinning: cython.int
    s: cython.int
    which: cython.int
    with cython.nogil:
        for thinning in range(ROUNDS - 1, -1, -1):
            for s in range(sample.shape[0] >> thinning):
                v: cython.int = sample[(s << thinning) + (s & (1 << thinning) - 1)]
                fit.add_row(v, thinning == 0 and s % SURVEYED == 0)
            for which in range(2 * KINDS):
                if thinning:
                    fit.improve(which)
                elif fit.counts[which]:
                    of_kind: cython.pointer[int64_t] = cython.address(change[which >> 1, 0])
                    precision[which >> 1, which & 1] = fit.settle(which, worth, of_kind)
    return precisions, changes, findings / (sample.shape[0] // SURVEYED + 1)
