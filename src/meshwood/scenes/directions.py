"""Rounding what has a fixed length or sum. `verify` repeats this, so it must not change."""

from itertools import product

import numpy as np

from meshwood.arrays import Array
from meshwood.codec.printing.placing import unit_vectors

_NEIGHBOURS = sorted(product((-1, 0, 1), repeat=3), key=lambda move: np.abs(move).sum())[1:]


def lattice_directions(vectors: Array, step: float, bound: float) -> tuple[Array, Array]:
    """For each, a point of the lattice that has nearly its direction, and by how much it errs.

    The nearest point can be a third past the bound once it is scaled to unit length. Then the
    first of its neighbours that is within the bound is taken.
    """
    wanted = unit_vectors(vectors).astype(np.float64)
    nearest = np.rint(wanted / step) + 0.0
    points = nearest.copy()
    errors = _errors(points, wanted)
    astray = np.flatnonzero(errors > bound)
    for move in _NEIGHBOURS:
        if len(astray) == 0:
            break
        tried = _errors(nearest[astray] + move, wanted[astray])
        better = astray[tried < errors[astray]]
        points[better] = nearest[better] + move
        errors[astray] = np.minimum(errors[astray], tried)
        astray = astray[tried > bound]
    return (points * step).astype(np.float32), errors


def _errors(points: Array, wanted: Array) -> Array:
    errors: Array = np.abs(unit_vectors(points) - wanted).max(axis=1)
    return errors


def whole_shares(weights: Array, total: int) -> tuple[Array, Array]:
    """Whole numbers in proportion that sum to `total`, by largest remainders; and their errors."""
    wide = weights.astype(np.float64)
    sums = sum(wide.T)[:, None]  # type: ignore[index]
    wanted = wide / np.where(sums > 0, sums, 1) * total
    shares = np.floor(wanted)
    missing = np.where(sums > 0, total, 0) - shares.sum(axis=1, keepdims=True)
    shares += np.argsort(np.argsort(shares - wanted, axis=1, kind="stable"), axis=1) < missing
    return shares.astype(np.int32), np.abs(shares - wanted).max(axis=1) / total
