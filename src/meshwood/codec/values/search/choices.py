"""The encoder's choice among the options of `code_rows`, from samples of the rows."""

from typing import Any

import numpy as np

from meshwood.arrays import Array, Indices
from meshwood.codec.values.prediction._rows import Snap, trial_size
from meshwood.codec.values.prediction.predictor import Options, Predictor

# The fit has up to 24 weights for each kind of stencil; more rows than this hardly improve them.
LEAST_SAMPLED, MOST_SAMPLED = 560, 6000
RUN = 16  # consecutive rows in a trial, so that each has the moments of a real neighbour

# Each trial takes time, so an option gets one only if the sample speaks for it.
# The bounds were tuned on real meshes; a wrong one costs time or bytes, never correctness.
# Columns a row that equal a neighbour's, beyond chance:
EQUALS_POSSIBLE, EQUALS_LIKELY, EQUALS_CERTAIN, PLANES_DOUBTFUL = 0.15, 1.2, 2.5, 0.2
# Shares of the rows that lie at a target, and the bits a row that snapping loosely must save:
LOOSE_SHARE, TIGHT_SHARE, EXACT_SHARE, LOOSE_SAVING = 0.6, 0.22, 0.7, 0.5


def scattered_rows(count: int, *limits: int) -> Indices:
    """Choose as many rows as the least of the `limits` allows, but never the first row."""
    steps = np.arange(min(count - 1, *limits))
    if len(steps) < count - 1:
        # The uneven steps keep the sample from falling in step with a regular mesh.
        steps = (steps * 8 + (steps * steps >> 2 & 7)) * (count - 1) // (8 * len(steps))
    return (1 + steps).astype(np.int32)


def sample_rows(size: int, links: Array) -> tuple[Indices, float, Indices]:
    """Sample the rows that are no copies.

    Return some scattered rows, how many rows each of them stands for, and some rows in runs.
    """
    fresh = np.flatnonzero(links[:, 0] < 0) if len(links) else None
    count = size if fresh is None else len(fresh)
    sample = scattered_rows(count, LEAST_SAMPLED + count // 12, MOST_SAMPLED)
    starts = sample[: -2 * RUN : 2 * RUN]
    trial = (starts[:, None] + np.arange(RUN)).ravel() if len(starts) else sample
    if fresh is not None:
        sample, trial = fresh[sample].astype(np.int32), fresh[trial]
    return sample, count / max(len(sample), 1), trial.astype(np.int32)


def choose_options(rows: Indices, trial: Indices, given: Predictor, findings: Array) -> Options:
    """Try, one at a time, the options that the `findings` of `fit_weights` speak for."""
    geometry = len(given.unfoldings) == 0
    saving, exactly, tight, loose, equal_columns = findings.tolist()
    options = Options(geometry, Snap.NONE, equal_columns > EQUALS_LIKELY)
    changes: list[dict[str, Any]] = []
    if geometry and equal_columns > PLANES_DOUBTFUL:
        changes.append({"planar": False})
    if loose > LOOSE_SHARE and saving > LOOSE_SAVING:
        changes += {"snap": Snap.LOOSE}, {"snap": Snap.WIDE}
    if tight > TIGHT_SHARE:
        changes.append({"snap": Snap.TIGHT})
    if exactly > EXACT_SHARE:
        changes.append({"snap": Snap.EXACTLY})
    if EQUALS_POSSIBLE < equal_columns < EQUALS_CERTAIN:
        changes.append({"equals": not options.equals})
    least = trial_size(rows, trial, given, options) if changes else 0
    for change in changes:
        tried = trial_size(rows, trial, given, options._replace(**change))
        if tried < least:
            least, options = tried, options._replace(**change)
    return options
