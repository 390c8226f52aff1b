"""Lines of numbers that differ in length. In a table, NaN stands for what a line leaves out."""

import numpy as np

from meshwood.arrays import Array

MISSING = np.float64("nan").view(np.uint64) & np.uint64(2**63 - 1)


def missing(table: Array) -> Array:
    """Which rows of a float64 table hold nothing but the plain NaN."""
    return np.asarray((table.view(np.uint64) == MISSING).all(axis=1))


def present(table: Array) -> Array:
    """Choose the rows to write, so that those left out read back as the NaN that they hold."""
    gaps = missing(table) if table.dtype == np.float64 else np.zeros(len(table), bool)
    return gaps if gaps.all() else ~gaps


class RaggedTable:
    def __init__(self, values: Array, widths: Array) -> None:
        self.values, self.widths = values, widths
        self.narrowest = int(widths.min()) if len(widths) else 0
        self.widest = int(widths.max(initial=0))

    def __len__(self) -> int:
        return len(self.widths)

    def table(
        self, first: int, last: int, chosen: Array | None = None, fill: float = np.nan
    ) -> Array:
        """The columns from `first` up to `last`, with `fill` outside the `chosen` rows."""
        if self.narrowest == self.widest >= last and (chosen is None or chosen.all()):
            return np.ascontiguousarray(self.values.reshape(-1, self.widest)[:, first:last])
        table = np.full((len(self), last - first), fill, np.float64)
        starts = np.cumsum(self.widths, dtype=np.int64) - self.widths
        for column in range(first, last):
            rows = self.widths > column if chosen is None else chosen & (self.widths > column)
            table[rows, column - first] = self.values[starts[rows] + column]
        return table

    def colours(self, first: int) -> Array | None:
        """Return the colours of rows with three or four numbers from column `first`, or None."""
        with_alpha = self.widths == first + 4
        chosen = with_alpha | (self.widths == first + 3)
        return (
            self.table(first, first + 3 + int(with_alpha.any()), chosen) if chosen.any() else None
        )

    def last_is_short(self) -> bool:
        """Whether the last row is narrower than all the others."""
        return len(self) > 1 and bool(self.widths[-1] < self.widths[:-1].min())
