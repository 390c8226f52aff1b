"""The ways to turn a table into integers that are worth coding."""

import numpy as np

from meshwood.arrays import Array
from meshwood.codec.container.precision import Precision
from meshwood.codec.values.rounding.grids import round_table
from meshwood.codec.values.search.recognition import recognise
from meshwood.codec.values.tables import Source, unprinted


def sources_of(rows: Array, precision: Precision, *, centred: bool) -> list[Source]:
    """Return one or two sources, which restore the same rows."""
    rounded = round_table(rows, precision, centred=centred)
    if rounded is None:
        return [_exact(rows)]
    restored = rounded.restored
    on_grid = Source(
        restored, rounded.integers, rounded.grid, None, rounded.points, rounded.outliers
    )
    return [on_grid, _exact(restored)] if rounded.idle else [on_grid]


def _exact(rows: Array) -> Source:
    if rows.dtype.kind != "f":
        return Source(rows, rows.astype(np.int64), None)
    form, printing = recognise(rows)
    return Source(rows, form.integers(unprinted(rows, printing)), form, printing)
