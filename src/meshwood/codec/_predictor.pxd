from libc.stdint cimport int16_t

from meshwood.codec._prediction cimport Learnt


cdef class Predictor:
    cdef Learnt* learnt
    cdef const int16_t[::1] network
    cdef int16_t[::1] log
