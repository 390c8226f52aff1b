"""The encoder's choice among the options of `code_rows`, from samples of the rows."""

from collections.abc import Callable
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from meshwood.arrays import Array, Indices

MOST_SAMPLED = 6000
RUN = 16


class Snap(IntEnum):
    """See `_snap.pxd`."""

    NONE = 0
    EXACTLY = 1
    TIGHT = 2
    LOOSE = 3
    WIDE = 4


class Options(NamedTuple):
    planar: bool  # errors are measured along the surface and across it
    snap: Snap
    equals: bool  # columns are likely to equal those of a neighbour


def sample_rows(size: int, links: Array) -> tuple[Indices, float, Indices]:
    """Of the rows that are predicted: some scattered, how many each stands for, some in runs."""
    fresh = np.flatnonzero(links[:, 0] < 0) if len(links) else None
    count = size if fresh is None else len(fresh)
    taken = min(count - 1, 560 + count // 12, MOST_SAMPLED)
    # The uneven steps keep the sample from falling in step with a regular mesh.
    steps = np.arange(taken)
    sample = 1 + (steps * 8 + (steps * steps >> 2 & 7)) * (count - 1) // max(8 * taken, 1)
    starts = sample[: -2 * RUN : 2 * RUN]
    trial = (starts[:, None] + np.arange(RUN)).ravel() if len(starts) else sample
    if fresh is not None:
        sample, trial = fresh[sample], fresh[trial]
    return sample.astype(np.int32), count / max(taken, 1), trial.astype(np.int32)


def choose_options(geometry: bool, findings: Array, cost: Callable[[Options], int]) -> Options:
    """Try, one at a time, the options that the `findings` of `fit_weights` speak for."""
    saving, exactly, tight, loose, equal_columns = findings.tolist()
    options = Options(geometry, Snap.NONE, equal_columns > 1.2)
    changes: list[dict[str, Any]] = []
    if geometry and equal_columns > 0.2:
        changes.append({"planar": False})
    if loose > 0.6 and saving > 0.5:
        changes += {"snap": Snap.LOOSE}, {"snap": Snap.WIDE}
    if tight > 0.22:
        changes.append({"snap": Snap.TIGHT})
    if exactly > 0.7:
        changes.append({"snap": Snap.EXACTLY})
    if 0.15 < equal_columns < 2.5:
        changes.append({"equals": not options.equals})
    least = cost(options) if changes else 0
    for change in changes:
        tried = cost(options._replace(**change))
        if tried < least:
            least, options = tried, options._replace(**change)
    return options
