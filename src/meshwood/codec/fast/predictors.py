"""The weights of a group of columns, and whether to snap to targets; from a sample of its rows."""

import numpy as np

from meshwood.arrays import Array
from meshwood.codec.fast._fit import fit_weights, snapping_saves
from meshwood.codec.fast._replay import Replay
from meshwood.codec.values.search.choices import scattered_rows

LEAST_SAMPLED, MOST_SAMPLED = 400, 3000
WEIGHT_BITS = 7  # about what a weight costs
LEAST_SAVING = 0.125  # bits a value; snapping slows decoding, and the estimate is generous


def predictor_answers(replay: Replay, table: Array, fresh: Array | None) -> list[int]:
    """Answer whether to snap, and give the weights for each shape of stencil."""
    if (guide := replay.guide()) is not None:
        table = table - guide.reshape(-1, 3)
    rows = None if fresh is None else np.flatnonzero(fresh).astype(np.int32)
    count = len(table) if rows is None else len(rows)
    sample = scattered_rows(count, LEAST_SAMPLED + count // 24, MOST_SAMPLED)
    terms, shapes = replay.terms(table, sample if rows is None else rows[sample])
    coarseness = min(max(10 - (count.bit_length() + 1) // 2, 0), 7)
    unit, found = 1024 >> coarseness, [coarseness]
    weights = fit_weights(terms, shapes, unit, WEIGHT_BITS * len(sample) / max(count, 1))
    for listed in (weights * unit).astype(int).tolist():
        found += [1, *listed] if any(listed) else [0]
    step = len(terms) // LEAST_SAMPLED + 1
    return [guide is None and snapping_saves(terms, shapes, weights, step) > LEAST_SAVING, *found]
