from libc.stdint cimport int16_t

from meshwood.codec.entropy._mixing cimport Learnt


cdef class BitModel:
    cdef Learnt* learnt
    cdef const int16_t[::1] network
    cdef int16_t[::1] log
