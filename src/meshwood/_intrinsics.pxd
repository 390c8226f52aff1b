# The few processor hints that C has no portable spelling for.

from libc.stdint cimport uint64_t

cdef extern from * nogil:
    """
    #if defined(_MSC_VER)
    #include <intrin.h>
    #define mw_prefetch(address) ((void)0)
    static __inline int mw_bit_length(unsigned __int64 x) {
        unsigned long top;
        return _BitScanReverse64(&top, x) ? (int)top + 1 : 0;
    }
    #else
    #define mw_prefetch(address) __builtin_prefetch(address)
    static inline int mw_bit_length(unsigned long long x) {
        return x ? 64 - __builtin_clzll(x) : 0;
    }
    #endif
    """
    void prefetch "mw_prefetch"(const void* address) noexcept
    int bit_length "mw_bit_length"(uint64_t x) noexcept
