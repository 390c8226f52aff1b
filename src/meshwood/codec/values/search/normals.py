"""Whether three columns are normals: near those of the positions, or of unit length."""

from typing import NamedTuple

import numpy as np

from meshwood.arrays import Array, Indices
from meshwood.codec.values.attributes.predicted_normals import PredictedNormals, third_of_unit
from meshwood.codec.values.numbers.float_forms import NOTHING, Form

SAMPLE = 1000
NEAR = [0, 1, 2, 4]  # LEFT, RIGHT, LEFT_NEXT and LEFT_BACK of a stencil
SIGN_BITS = 1.5  # what a unit vector's third column must save: its sign, and a margin
LEAST_AGREEMENT = 0.6  # mean cosine with the surface's normals; below it no recipe is tried
GOOD_ENOUGH = 0.5  # bits a value, at which the other recipes are not tried


class NormalsChoice(NamedTuple):
    recipe: int | None = None
    guide: Array = NOTHING
    on_sphere: bool = False


def choose_for_normals(
    stencils: Indices,
    form: Form,
    integers: Array,
    normals: PredictedNormals | None,
    original: Indices | None,
) -> NormalsChoice:
    """Compare, on a sample, each predictor with two simple ones from the neighbours."""
    some = np.arange(len(integers)) if original is None else np.unique(original)
    some = some[:: len(some) // SAMPLE + 1]
    values = form.roughly(integers)
    grain = float(np.ptp(form.roughly(np.array([[0] * 3, [1] * 3])), axis=0).max())
    near = values[stencils[some][:, NEAR]].swapaxes(0, 1)
    values = values[some]
    # Fitted weights do about a bit better than the plain parallelogram.
    cost = min(
        _bits(values - (near[0] + near[1]) / 2, grain),
        _bits(values - near[0] - near[2] + near[3], grain) - 1,
    )
    recipe, guide = None, NOTHING
    if normals:
        cost, recipe, guide = _best_guide(normals, values, some, grain, cost)
    on_sphere = _bits(np.abs(values[:, 2]) - third_of_unit(values), grain) < cost - SIGN_BITS
    return NormalsChoice(recipe, guide, on_sphere)


def _bits(residuals: Array, grain: float) -> float:
    return float(np.log2(np.abs(residuals) / grain + 1).mean())


def _best_guide(
    normals: PredictedNormals, values: Array, some: Array, grain: float, cost: float
) -> tuple[float, int | None, Array]:
    """The cost, recipe and guide that beat `cost`, if any do."""
    best: tuple[float, int | None, Array] = cost, None, NOTHING
    first = normals(0)
    lengths = np.sqrt((values * values).sum(axis=1))
    agreement = float(((first[some] * values).sum(axis=1) / (lengths + 1e-300)).mean())
    if not abs(agreement) > LEAST_AGREEMENT:
        return best
    options = 8 * (agreement < 0) + 4 * (np.median(np.abs(lengths - 1)) > 0.01 + 2 * grain)
    for recipe in range(options, options + 4):
        guide = first if recipe == 0 else normals(recipe)
        cost = _bits(values - guide[some], grain)
        if cost < best[0]:
            best = cost, recipe, guide
        if best[0] < GOOD_ENOUGH:
            break
    return best
