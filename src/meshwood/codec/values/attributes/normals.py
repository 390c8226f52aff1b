"""Attributes that are normals: near those of the positions, and of unit length."""

import numpy as np

from meshwood.arrays import Array, Indices
from meshwood.codec.entropy._stream import Stream
from meshwood.codec.values.attributes.predicted_normals import PredictedNormals, third_of_unit
from meshwood.codec.values.numbers.float_forms import Form
from meshwood.codec.values.prediction.integers import code_integers
from meshwood.codec.values.prediction.rows import Setting
from meshwood.codec.values.search.normals import NormalsChoice, choose_for_normals


def code_vectors(
    stream: Stream,
    setting: Setting,
    form: Form,
    integers: Array,
    normals: PredictedNormals | None,
    original: Indices | None,
) -> Array:
    """Write three columns of `integers`, or read into them. Returns their guide, or NOTHING."""
    recipe, guide, on_sphere = (
        NormalsChoice()
        if stream.decoding
        else choose_for_normals(setting.plan.stencils, form, integers, normals, original)
    )
    if normals and stream.raw(1, recipe is not None):
        recipe = stream.raw(4, recipe or 0)
        guide = normals(recipe) if stream.decoding else guide
    expected = form.integers(guide) if len(guide) else np.zeros_like(integers)

    def code(columns: slice, table: Array, expected: Array) -> None:
        rest = np.ascontiguousarray(table[:, columns] - expected[:, columns])
        rest = rest if original is None else rest[original]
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
    values[:, 2] = np.where((below ^ flip)[:, 0], -1.0, 1.0) * third_of_unit(values)
    if original is not None:
        values = values[original]
    code(slice(2, 3), integers, form.integers(values))
    return guide
