"""Which ways of coding rows as repeats are worth a try. Each try codes the whole array."""

import numpy as np

from meshwood.arrays import Array, Indices
from meshwood.codec.values.attributes._repeats import label_rows
from meshwood.codec.values.domains import Items
from meshwood.codec.values.tables import Repeats

SAMPLE = 1000
# Shares of the rows that are distinct. Above the first, the flags cost more than repeats save.
# Below the last, the values are a palette, and naming one beats predicting it.
NEARLY_ALL, MOST, FEW = 0.9, 0.5, 0.02
# Shares of the rows that equal a neighbour: enough to pay for asking, and so many that it decides.
SOME_NEAR, ALL_NEAR = 0.15, 0.9


def labels_of(table: Array) -> Indices:
    """For each row, an earlier or the same row with the same bits; nearly always the first."""
    return label_rows(table.view(np.uint8))


def likely_repeats(items: Items, rows: Array, labels: Indices | None) -> list[Repeats]:
    """Positions have no `labels`: their repeats are copies."""
    if labels is None:
        return [Repeats.NONE]
    distinct = np.count_nonzero(labels == np.arange(len(labels))) / len(labels)
    if distinct > NEARLY_ALL:
        return [Repeats.NONE]
    some = slice(None, None, len(labels) // SAMPLE + 1)
    near = (labels[items.setting.plan.stencils[some, :4]] == labels[some, None]).any(axis=1).mean()
    nearby = Repeats.NEAR if near > SOME_NEAR else Repeats.NONE
    if items.normals and rows.dtype.kind == "f" and rows.shape[1] == 3:
        return [nearby if distinct > MOST else Repeats.NONE, Repeats.ALIKE]
    if near > ALL_NEAR:
        return [Repeats.ANY if distinct < FEW else Repeats.NEAR]
    return [nearby, Repeats.ANY]
