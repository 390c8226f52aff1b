"""Columns whose values lie on a coarser lattice, which are coded as ranks among its levels."""

import numpy as np

from meshwood.arrays import Array
from meshwood.codec.entropy._lists import code_table
from meshwood.codec.entropy._stream import Stream
from meshwood.codec.values.header import WHAT, code_signed, corrupt

NO_LATTICE = np.empty(0, np.int64)


def code_lattice(stream: Stream, levels: Array, rows: int) -> Array:
    """Write rising `levels`, or read them."""
    count = stream.count(len(levels))
    if count == 0:
        return NO_LATTICE
    if count > rows:
        raise corrupt("a column has more levels than rows")
    gaps = np.zeros((count - 1, 1), np.int64)
    first = usual = 0
    if not stream.decoding:
        gaps[:, 0] = np.diff(levels)
        first, usual = int(levels[0]), int(np.median(gaps))
    first, usual = code_signed(stream, first), code_signed(stream, usual)
    gaps -= usual
    code_table(stream, gaps)
    stream.check(WHAT)
    return np.cumsum(np.append(first, gaps + usual))
