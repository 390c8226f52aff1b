from libc.stdint cimport uint64_t


cdef inline uint64_t scatter(uint64_t x) noexcept nogil:
    """A hash, best in its top bits."""
    return (x ^ x >> 32) * 0x9E3779B97F4A7C15ULL
