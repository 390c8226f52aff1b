"""The weights of the linear prediction: defaults for each kind of stencil, and changes to them."""

import numpy as np

from meshwood.arrays import Array
from meshwood.codec._stream import Stream
from meshwood.codec.values._lists import code_table

TERMS, POINTS = 15, 9

DEFAULT_WEIGHTS = np.zeros((7, TERMS + POINTS), np.float32)
DEFAULT_WEIGHTS[1, 0] = 0.5
for _ in (0, TERMS):
    DEFAULT_WEIGHTS[2:, _ : _ + 5] = 0.5, 0.5, 0.5, -0.5, -0.5
ATTRIBUTE_WEIGHTS = np.zeros_like(DEFAULT_WEIGHTS)
ATTRIBUTE_WEIGHTS[1:, 12:14] = 0.5


def default_weights(geometry: bool) -> Array:
    return DEFAULT_WEIGHTS if geometry else ATTRIBUTE_WEIGHTS


def code_weights(stream: Stream, fitted: list[Array] | None, geometry: bool) -> Array:
    """Write the precisions and changes of `fit_weights`, or read them. Returns the weights."""
    kinds = len(DEFAULT_WEIGHTS)
    precisions, changes = fitted or (np.zeros((kinds, 2), np.int32), None)
    for kind in range(kinds):
        for part in range(2 if geometry and kind > 1 else 1):
            precision = int(precisions[kind, part])
            if stream.raw(1, precision > 0):
                precisions[kind, part] = stream.raw(4, precision)
    steps = np.repeat(precisions, (TERMS, POINTS), axis=1)
    changed = steps > 0
    listed = np.zeros(np.count_nonzero(changed), np.int64) if changes is None else changes[changed]
    code_table(stream, listed.reshape(-1, 1), True)
    weights = default_weights(geometry).copy()
    weights[changed] += np.ldexp(listed.clip(-(2**22), 2**22), -steps[changed])
    return weights
