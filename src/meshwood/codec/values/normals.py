"""Attributes that are normals: near those of the positions, and of unit length."""

import numpy as np

from meshwood.arrays import Array, Indices
from meshwood.codec._stream import Stream
from meshwood.codec.values.forms import NOTHING, Form
from meshwood.codec.values.guides import Guides
from meshwood.codec.values.integers import code_integers
from meshwood.codec.values.rows import Setting

SAMPLE = 1000
_NEAR = [0, 1, 2, 4]  # LEFT, RIGHT, LEFT_NEXT and LEFT_BACK of a stencil


def code_vectors(
    stream: Stream,
    setting: Setting,
    form: Form,
    integers: Array,
    guides: Guides | None,
    holder: Indices | None,
) -> Array:
    """Write three columns of `integers`, or read into them. Returns their guide, or NOTHING."""
    guide, recipe, on_sphere = NOTHING, None, False
    if not stream.decoding:
        some = np.arange(len(integers)) if holder is None else np.unique(holder)
        some = some[:: len(some) // SAMPLE + 1]
        values = form.roughly(integers)
        grain = float(np.ptp(form.roughly(np.array([[0] * 3, [1] * 3])), axis=0).max())
        near = values[setting.plan.stencils[some][:, _NEAR]].swapaxes(0, 1)
        values = values[some]
        cost = min(
            _bits(values - (near[0] + near[1]) / 2, grain),
            _bits(values - near[0] - near[2] + near[3], grain) - 1,
        )
        if guides:
            cost, recipe, guide = _best_guide(guides, values, some, grain, cost)
        on_sphere = _bits(np.abs(values[:, 2]) - _third(values), grain) < cost - 1.5
    if guides and stream.raw(1, recipe is not None):
        recipe = stream.raw(4, recipe or 0)
        guide = guides(recipe) if stream.decoding else guide
    expected = form.integers(guide) if len(guide) else np.zeros_like(integers)

    def code(columns: slice, table: Array, expected: Array) -> None:
        rest = np.ascontiguousarray(table[:, columns] - expected[:, columns])
        rest = rest if holder is None else rest[holder]
        code_integers(stream, setting, rest)
        if stream.decoding:
            table[:, columns] = rest + expected[:, columns]

    if not stream.raw(1, on_sphere):
        code(slice(0, 3), integers, expected)
        return guide
    code(slice(0, 2), integers, expected)
    values = form.roughly(integers)
    below = (values[:, 2:] < 0).astype(np.int64)
    flip = (guide[:, 2:] < 0).astype(np.int64) if len(guide) else np.zeros_like(below)
    below ^= flip
    code(slice(0, 1), below, np.zeros_like(below))
    values[:, 2] = np.where((below ^ flip)[:, 0], -1.0, 1.0) * _third(values)
    if holder is not None:
        values = values[holder]
    code(slice(2, 3), integers, form.integers(values))
    return guide


def _third(values: Array) -> Array:
    x, y = values[:, 0], values[:, 1]
    return np.sqrt(np.fmax(1 - x * x - y * y, 0))


def _bits(errors: Array, grain: float) -> float:
    return float(np.log2(np.abs(errors) / grain + 1).mean())


def _best_guide(
    guides: Guides, values: Array, some: Array, grain: float, cost: float
) -> tuple[float, int | None, Array]:
    """The cost, recipe and guide that beat `cost`, if any do."""
    best: tuple[float, int | None, Array] = cost, None, NOTHING
    first = guides(0)
    lengths = np.sqrt((values * values).sum(axis=1))
    agreement = float(((first[some] * values).sum(axis=1) / (lengths + 1e-300)).mean())
    if not abs(agreement) > 0.6:
        return best
    options = 8 * (agreement < 0) + 4 * (np.median(np.abs(lengths - 1)) > 0.01 + 2 * grain)
    for recipe in range(options, options + 4):
        guide = first if recipe == 0 else guides(recipe)
        cost = _bits(values - guide[some], grain)
        if cost < best[0]:
            best = cost, recipe, guide
        if best[0] < 0.5:
            break
    return best
