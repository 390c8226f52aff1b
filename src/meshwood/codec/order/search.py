"""The encoder's choice of how to find each next face. It may change in any release."""

import numpy as np

from meshwood.arrays import Array, Indices
from meshwood.codec.order._face_order import BESIDE, Anchoring

SAMPLE = 2048  # pairs, at least; the step between them is odd, so both halves of quads are seen
MOSTLY_FAR = 0.98  # past this share, looking beside the last face costs more time than it saves


def choose_plan(
    named: Indices, newest: Indices | None, starts: Indices, sizes: Indices, faces: Indices
) -> int:
    """Choose the ways to find a face, from a sample of consecutive faces.

    `named` has the label at each corner of the file. `newest` is the highest label so far, if
    labels come with first use.
    """
    later = np.arange(1, len(faces), len(faces) // (2 * SAMPLE) * 2 + 1)
    pairs = np.stack([later - 1, later])
    labels = named[starts[pairs, None] + np.minimum(np.arange(4), sizes[pairs, None] - 1)]
    far = ~(labels[0, :, :, None] == labels[1, :, None, :]).any(axis=(1, 2))
    beside = BESIDE if far.sum() < MOSTLY_FAR * len(later) else 0
    pairs, labels = pairs[:, far], labels[:, far]
    known = labels if newest is None else labels * (labels <= newest[starts[pairs] - 1, None])

    def bits(places: Array) -> int:
        return int(np.frexp(places[1] - places[0])[1].sum())

    # A face must still be picked at its anchor, which takes about a bit and a half.
    picking = 3 * int(far.sum()) // 2
    costs = (
        bits(faces[pairs]),
        bits(labels.min(axis=2)) + picking,
        bits(known.max(axis=2)) + picking,
    )
    return beside | Anchoring(costs.index(min(costs)))
