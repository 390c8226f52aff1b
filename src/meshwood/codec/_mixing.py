# ruff: noqa
# mypy: ignore-errors
"""The tables of a mixing model. The arithmetic is inline, in `_mixing.pxd`."""

from typing import TYPE_CHECKING, Any

import cython
import numpy as np
from cython.cimports.libc.stdint import uint64_t

from meshwood.arrays import Indices

curves = cython.declare(Curves)


@cython.cfunc
def _fill_curves() -> None:
    """squash(x) = 1 / (1 + exp(-x / 256)) in 24 bits, and its inverse, without floating point."""
    power: uint64_t = cython.cast(uint64_t, 1) << 32
    x: cython.int
    i: cython.int
    for x in range(MAX_LOGIT + 1):
        i = (cython.cast(uint64_t, 1) << 56) // ((cython.cast(uint64_t, 1) << 32) + power)
        curves.squash[MAX_LOGIT + x] = i
        curves.squash[MAX_LOGIT - x] = (1 << 24) - i
        power = power * cython.cast(uint64_t, 4278222805) >> 32
    x = 0
    for i in range(2048, 4096):
        while curves.squash[MAX_LOGIT + x] < (i << 12) + 2048:
            x += 1
        curves.stretch[i] = x
        curves.stretch[4095 - i] = -x
    for i in range(256):
        curves.rate[i] = 65536 // (2 * i + 3)
        curves.grade[i] = min(i, 3) + (i > 4) + (i > 8) + (i > 20) + (i > 80)


_fill_curves()


@cython.cclass
class Model:
    """Empty slots for about `decisions` bits, and a copy of the starting `weights`."""

    def __init__(self, decisions: int, weights: Indices, rate: int) -> None:
        size = min(max(decisions.bit_length() + 2, 12), 20)
        self.slot_array = np.full(1 << size, 1 << 31, np.uint32)
        self.weights = np.array(weights, np.int32).reshape(-1)
        slots: cython.uint[::1] = self.slot_array
        view: cython.int[::1] = self.weights
        self.mixer.curves = cython.address(curves)
        self.mixer.slots = cython.address(slots[0])
        self.mixer.shift = 64 - size
        self.mixer.weights = cython.address(view[0])
        self.mixer.rate = rate
