"""Which ways of coding rows as repeats are worth a try. Each try codes the whole array."""

import numpy as np

from meshwood import rivals
from meshwood.arrays import Array, Indices
from meshwood.codec.values.attributes._repeats import label_rows
from meshwood.codec.values.domains import Items
from meshwood.codec.values.tables import Repeats

SAMPLE = 1000


def labels_of(table: Array) -> Indices:
    """Label each row by itself or an earlier row with the same bits, nearly always the first."""
    return label_rows(np.require(table, requirements=["C", "W"]).view(np.uint8))


def distinct_share(labels: Indices) -> float:
    return np.count_nonzero(labels == np.arange(len(labels))) / len(labels)


def likely_repeats(items: Items, rows: Array, labels: Indices | None) -> list[Repeats]:
    """List the kinds of repeats to try. Positions have no `labels`: their repeats are copies."""
    if labels is None or (distinct := distinct_share(labels)) > rivals.NEARLY_ALL_DISTINCT:
        return [Repeats.NONE]
    some = slice(None, None, len(labels) // SAMPLE + 1)
    near = (labels[items.setting.plan.stencils[some, :4]] == labels[some, None]).any(axis=1).mean()
    nearby = Repeats.NEAR if near > rivals.SOME_NEAR else Repeats.NONE
    if items.normals and rows.dtype.kind == "f" and rows.shape[1] == 3:
        return [nearby if distinct > rivals.MOSTLY_DISTINCT else Repeats.NONE, Repeats.ALIKE]
    if near > rivals.ALL_NEAR:
        return [Repeats.ANY if distinct < rivals.FEW_DISTINCT else Repeats.NEAR]
    return [nearby, Repeats.ANY]
