"""Many arrays of a scene as one table, so that thousands of small ones are rounded in one pass."""

from functools import cached_property

import numpy as np

from meshwood.arrays import Array
from meshwood.codec.printing.placing import Action
from meshwood.codec.values.rounding.grids import round_scene_table
from meshwood.formats.gltf.accessors import Span
from meshwood.scenes.pieces import Piece, Target


class Batch:
    """Arrays of one width, one below the other."""

    def __init__(self, spans: list[Span], target: Target) -> None:
        self.spans, self.target = spans, target
        self.table = np.concatenate([target.values(span) for span in spans])
        self.rows = np.array([span.rows for span in spans])
        self.starts = np.cumsum(self.rows) - self.rows

    @cached_property
    def box(self) -> tuple[Array, Array]:
        low, high = (f.reduceat(self.table, self.starts) for f in (np.minimum, np.maximum))
        return low.astype(np.float64), high.astype(np.float64)

    def round_on(self, steps: Array) -> float:
        """Round each array with its step, or leave it if that is 0. Return the largest error."""
        rounded = round_scene_table(self.table, np.repeat(steps, self.rows))
        errors = np.abs(rounded.restored.astype(np.float64) - self.table).max(axis=1)
        return self.store(rounded.integers, rounded.restored, errors, Action.SCALE, steps)

    def store(
        self, table: Array, values: Array, errors: Array, action: Action, steps: Array
    ) -> float:
        """Write the arrays whose step is not 0 into the target. Return their largest error."""
        amounts = (steps.astype(np.float32).view(np.uint32) >> 16).tolist()  # undone by `step_of`
        for span, start, amount in zip(self.spans, self.starts.tolist(), amounts, strict=True):
            if amount:
                self.target.values(span)[:] = values[start : start + span.rows]
                self.target.rounded[span] = Piece(table[start : start + span.rows], action, amount)
        return float(np.maximum.reduceat(errors, self.starts).max(where=steps > 0, initial=0))
