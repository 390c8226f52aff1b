# A path's homotopy class, as the map z -> a z + b modulo 2^64, with a odd; see `_homotopy.py`.

from libc.stdint cimport uint64_t

ctypedef struct Label:
    uint64_t a, b


cdef inline Label joined(Label first, Label then) noexcept nogil:
    cdef Label both
    both.a, both.b = first.a * then.a, first.b + first.a * then.b
    return both


cdef inline bint is_same(Label one, Label other) noexcept nogil:
    return one.a == other.a and one.b == other.b


cdef inline bint is_trivial(Label label) noexcept nogil:
    return label.a == 1 and label.b == 0


cdef inline uint64_t scrambled(uint64_t x) noexcept nogil:
    x = (x + 1) * 0x9E3779B97F4A7C15ULL
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9ULL
    x = (x ^ x >> 27) * 0x94D049BB133111EBULL
    return x ^ x >> 31
