"""A layout as tables that the printer can trust."""

from dataclasses import dataclass

import numpy as np

from meshwood.arrays import Array
from meshwood.codec.container.sections import Cursor
from meshwood.codec.printing._printer import MOST_PERIOD, MOST_WIDTH, check_spelling, read_numbers
from meshwood.codec.printing.columns import corrupt_layout
from meshwood.codec.printing.spellings import Spelling
from meshwood.limits import Limits

MOST_COLUMNS = MOST_SPELLINGS = 4096
MOST_PATCH = 255  # bytes
GROWTH = 32  # the most bytes of memory that a byte of the tables takes
# The numbers in a row of each table: columns, spellings, slots, the sequence, and patches.
WIDTHS = 2, len(Spelling._fields), 4, 2, 2


@dataclass(frozen=True)
class Layout:
    """See `Printer`. `columns` has a view and an array's number each."""

    period: int
    columns: Array
    spellings: Array
    slots: Array
    first_slot: Array
    sequence: Array
    patches: Array
    text: bytes
    patch_text: int  # where the literals of patches start in it


def read_layout(data: bytes, limits: Limits) -> Layout:
    cursor = Cursor(data, "the layout")
    period, counts = cursor.number(), [cursor.number() for _ in WIDTHS]
    stored, text = cursor.take(cursor.number()), cursor.rest()
    limits.check("bytes", GROWTH * len(stored), "the layout")
    numbers = read_numbers(stored)
    sizes = [count * width for count, width in zip(counts, WIDTHS, strict=True)]
    if sum(sizes) != len(numbers) or not 1 <= period <= MOST_PERIOD:
        raise corrupt_layout("its header does not fit its tables")
    if counts[0] > MOST_COLUMNS or counts[1] > MOST_SPELLINGS:
        raise corrupt_layout("it has too many columns or spellings")
    # Each table is stored a column at a time, which suits LZMA.
    columns, spellings, slots, sequence, patches = (
        np.ascontiguousarray(part.reshape(width, -1).T)
        for part, width in zip(np.split(numbers, np.cumsum(sizes[:-1])), WIDTHS, strict=True)
    )
    for fields in spellings.tolist():
        check_spelling(fields, len(columns))
    length, column, spelling, width = slots.T
    ends = column == 0
    if (
        (len(slots) and not ends[-1])
        or (column > len(columns)).any()
        or (spelling[~ends] >= len(spellings)).any()
        or (width > MOST_WIDTH).any()
    ):
        raise corrupt_layout("a slot is out of range")
    patched = np.maximum(patches[:, 1] - len(spellings), 0)
    # In floats, since hostile lengths would wrap an integer sum round.
    if (patched > MOST_PATCH).any() or length.sum(dtype=float) + patched.sum() != len(text):
        raise corrupt_layout("its literals do not fit its text")
    starts = np.cumsum(length) - length
    slots = np.column_stack([starts, length, column - 1, spelling, width])
    first_slot = np.append(0, np.flatnonzero(ends) + 1)[:-1].astype(np.int64)
    return Layout(
        period, columns, spellings, slots, first_slot, sequence, patches, text, int(length.sum())
    )
