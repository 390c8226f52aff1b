"""The table behind exact conversion between decimal and binary numbers."""

import numpy as np

from meshwood.arrays import Array


def _powers_of_ten() -> Array:
    """The leading 128 bits of 10**k for k from -342 to 326: a high word, then a low word."""
    words: list[int] = []
    for k in range(-342, 327):
        power = 10 ** abs(k)
        length = power.bit_length()
        leading = (power << 128) >> length if k >= 0 else (1 << (127 + length)) // power
        words += divmod(leading, 1 << 64)
    return np.array(words, np.uint64)


POWERS_OF_TEN = _powers_of_ten()
