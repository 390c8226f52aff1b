"""The weights of the linear prediction: defaults for each kind of stencil, and changes to them."""

import numpy as np

from meshwood.arrays import Array
from meshwood.codec.entropy._stream import Stream
from meshwood.codec.values.prediction._weights import code_changes

# In 128ths, for each kind of stencil. They only spare small meshes the cost of their own.
# They are one fit to the meshes in scripts/trained_on.txt; scripts/fit_defaults.py makes another.
_ALONG = [
    [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0],
    [64, 32, 32, -32, -32, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0],
    [64, 64, 64, -32, -32, -15, -15, -15, -15, -15, -12, -8, -20, 24, -4],
    [116, -4, -4, -29, -34, -17, -20, 7, 8, -24, -8, -9, -9, 10, -1],
    [73, 36, 32, -26, -25, -12, -12, -3, -4, -22, -9, -10, -5, 6, -5],
    [50, 50, 64, -75, -75, -16, 30, 28, -16, -12, -15, 0, -23, 24, -1],
    [66, 29, 38, -34, -29, -18, -12, -2, -3, -20, -14, -7, -8, 7, -11],
]
_ACROSS = [
    [0, 0, 0, 0, 0, 0, 0, 0, 0],
    [0, 0, 0, 0, 0, 0, 0, 0, 0],
    [64, 64, 64, -27, -27, 18, 18, 18, 18],
    [64, -22, -24, -24, -30, -19, -22, 15, 19],
    [64, 39, 28, -15, -16, -7, -8, -4, -1],
    [64, 64, 64, 32, 40, 24, -40, -48, 16],
    [64, 12, -4, -24, -15, -18, -26, 4, 6],
]
DEFAULT_WEIGHTS = np.hstack([_ALONG, _ACROSS]).astype(np.float32) / 128
# An attribute starts from the mean of its two unfolded triangles.
ATTRIBUTE_WEIGHTS = np.zeros_like(DEFAULT_WEIGHTS)
ATTRIBUTE_WEIGHTS[1:, 12:14] = 0.5


def default_weights(geometry: bool) -> Array:
    return DEFAULT_WEIGHTS if geometry else ATTRIBUTE_WEIGHTS


def code_weights(stream: Stream, fitted: list[Array] | None, geometry: bool) -> Array:
    """Write the precisions and changes of `fit_weights`, or read them. Returns the weights."""
    weights = default_weights(geometry).copy()
    unread = np.zeros((len(weights), 2), np.int32), np.zeros(weights.shape, np.int64)
    code_changes(stream, weights, geometry, *(fitted or unread))
    return weights
