from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.stdlib cimport realloc

from meshwood.codec.entropy._range cimport Coder
from meshwood.codec.entropy._stream cimport Stream


cdef struct Plain:
    # Bits that no model would shorten, from the lowest of the first byte. Eight more bytes follow.
    uint8_t* data
    int64_t position  # in bits
    int64_t size  # in bytes


cdef class Channel(Stream):
    cdef Plain plain
