from libc.stdint cimport int64_t


cdef struct Number:
    int64_t mantissa
    int exponent
