"""The state of the learning model. The arithmetic is inline, in `_mixing.pxd`."""

from typing import TYPE_CHECKING, Any

import cython
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.libc.stdlib import calloc, free
from cython.cimports.meshwood._intrinsics import bit_length
from cython.cimports.meshwood.codec.entropy._mixing import MAX_LOGIT, Learnt, Tables

from meshwood.arrays import Array

tables = cython.declare(Tables)
first_weight = cython.declare(cython.int[256])


@cython.cfunc
def _fill_tables() -> None:
    one: uint64_t = cython.cast(uint64_t, 1) << 32
    power: uint64_t = one
    x: cython.int
    for x in range(MAX_LOGIT + 1):
        tables.squash[MAX_LOGIT - x] = ((power << 17) // (one + power) + 1) >> 1
        tables.squash[MAX_LOGIT + x] = 65536 - tables.squash[MAX_LOGIT - x]
        power = power * cython.cast(uint64_t, 4228380000) >> 32  # exp(-1 / 64)
    # A state is the last bit, the length of its run, and the size of the run before.
    for x in range(256):
        bit: cython.int = x & 1
        run: cython.int = x >> 1 & 31
        before: cython.int = x >> 6
        tables.next_run[bit][x] = x + 2 * (run < 31)
        tables.next_run[1 - bit][x] = min(bit_length(run), 3) << 6 | 2 | 1 - bit
        weight: cython.int = 40000 + 1500 * run if before == 0 else 2000 * run
        first_weight[x] = (2 * bit - 1) * weight if run else 0


_fill_tables()


@cython.cclass
class BitModel:
    """A model that has learnt nothing. For the word, it needs the `network` and fills a `log`."""

    if TYPE_CHECKING:
        learnt: Any

    def __init__(self, network: Array | None = None, log: Array | None = None) -> None:
        self.learnt = cython.cast(cython.pointer(Learnt), calloc(1, cython.sizeof(Learnt)))
        if self.learnt == cython.NULL:
            raise MemoryError
        if network is not None:
            self.network = network
            self.learnt.network = cython.address(self.network[0])
            if cython.cast(cython.size_t, self.learnt.network) % 16:
                raise AssertionError("the network must be aligned to 16 bytes")
        if log is not None:
            self.log = log
            self.learnt.log = cython.address(self.log[0])
        self.learnt.tables = tables
        x: cython.int
        for x in range(256):
            self.learnt.run_weight[0][x] = self.learnt.run_weight[1][x] = first_weight[x]
        self.learnt.trust = 59000
        self.learnt.surprise = 1 << 22
        self.learnt.gain = 2048

    def __dealloc__(self) -> None:
        free(self.learnt)
