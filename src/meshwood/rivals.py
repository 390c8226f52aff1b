"""Every decision to code something in two ways and keep the shorter, with its thresholds.

The second way is called a rival. Trials do not nest: while a rival is being coded, no other is
started, so their costs add up and never multiply. An estimate from a sample is no trial, and may
run anywhere. Nothing here is frozen.
"""

from collections.abc import Callable, Iterable
from contextvars import ContextVar
from typing import TypeVar

Code = TypeVar("Code")

HARDLY_SPLIT, LIKELY_SPLIT, MOSTLY_SPLIT, TINY_MESH = 0.02, 0.1, 0.5, 100
MANY_LOOSE, MANY_LOOSE_FAST = 0.01, 0.25
SMALL_ARRAY_ROWS, ROUNDING_NOISE_BITS, FEW_VALUES = 1000, 2.5, 0.3
EXACT_BITS, GRID_HEADER_BITS, BROKEN_PATTERN_BITS = 18, 200, 0.5
RECENT_ARRAYS, MOST_CHANGED = 16, 0.6
NEARLY_ALL_DISTINCT, MOSTLY_DISTINCT, FEW_DISTINCT = 0.9, 0.5, 0.02
SOME_NEAR, ALL_NEAR = 0.15, 0.9

_in_rival = ContextVar("in_rival", default=False)


def shortest(
    first: Code, rivals: Iterable[Callable[[Code], Code | None]], size: Callable[[Code], float]
) -> Code:
    """Return the shortest of `first` and its rivals, or just `first` within another rival.

    Each rival is called with the best code so far. It returns None if it sees that it cannot win.
    """
    if _in_rival.get():
        return first
    best, token = first, _in_rival.set(True)
    try:
        for rival in rivals:
            if (code := rival(best)) is not None and size(code) < size(best):
                best = code
    finally:
        _in_rival.reset(token)
    return best
