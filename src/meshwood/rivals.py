"""Every decision to code something in two ways and keep the shorter, with its thresholds.

The second way is called a rival. Trials do not nest: while a rival is being coded, no other is
started, so their costs add up and never multiply. An estimate from a sample is no trial, and may
run anywhere. Nothing here is frozen.
"""

from collections.abc import Callable, Iterable
from contextvars import ContextVar
from typing import TypeVar

Code = TypeVar("Code")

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
