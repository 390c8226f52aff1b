"""Rounding directions to points of a lattice, which the decoder scales to unit length."""

from itertools import product

import numpy as np

from meshwood.arrays import Array
from meshwood.codec.container.precision import Precision
from meshwood.codec.values.numbers.float_forms import unit_vectors
from meshwood.codec.values.rounding.steps import SCENE_STEP_BITS, shortened, widest_steps

COARSEST = 0.25  # step, so that no direction becomes zero
_NEIGHBOURS = sorted(product((-1, 0, 1), repeat=3), key=lambda move: np.abs(move).sum())[1:]


def direction_step(precision: Precision) -> tuple[float, float]:
    """Return the step of the lattice, and the error that the precision allows on each axis."""
    widest = float(widest_steps(precision, -np.ones(3), np.ones(3)))
    return float(shortened(min(widest, COARSEST), SCENE_STEP_BITS)), widest / 2


def lattice_directions(vectors: Array, step: float, bound: float) -> tuple[Array, Array]:
    """Return a point of the lattice with nearly the direction of each vector, and its error.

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
