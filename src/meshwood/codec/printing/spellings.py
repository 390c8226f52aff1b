"""How a slot writes its value. `_spelling.pxd` has the same fields in the same order."""

from enum import IntEnum
from typing import NamedTuple

NEVER = 255  # as `low` and `high`: no number that is short enough gets an exponent


class Notation(IntEnum):
    SILENT = 0  # nothing: the value only fills a row that the file leaves short
    LITTLE_ENDIAN = 1  # so many bytes
    BIG_ENDIAN = 2
    INTEGER = 3  # plus so much
    RELATIVE = 4  # less the rows that this column has printed
    PLACES = 5  # so many after the point
    SIGNIFICANT = 6  # so many digits
    SHORTEST = 7  # the fewest digits that read back the same


class Spelling(NamedTuple):
    """`amount` is what its Notation says. The rest is for reals, which lose their last zeros."""

    notation: int
    amount: int = 0
    keep: int = 0  # places that are then filled with zeros again
    keep_scientific: int = 0  # likewise, before an exponent
    low: int = 0  # an exponent is written below 10**-low
    high: int = 0  # and from 10**high
    mark: int = 0  # the decimal point, as a byte
    plus: int = 0  # whether a positive number has a sign
    bare: int = 0  # whether 0.5 is .5
    shifted: int = 0  # whether 5e-1 is 0.5e0
    letter: int = 0  # of the exponent, as a byte
    exponent_digits: int = 0  # at least
    exponent_plus: int = 0
