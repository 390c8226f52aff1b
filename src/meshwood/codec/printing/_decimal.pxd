# Exact conversion between decimal and binary floating point, without the GIL or the locale.
# Reading follows Eisel and Lemire, and printing follows Giulietti's Schubfach. Both multiply by
# `powers`, the table of powers.py.

from libc.stdint cimport uint64_t

from meshwood._intrinsics cimport bit_length

cdef extern from * nogil:
    """
    static inline uint64_t mw_product_high(uint64_t a, uint64_t b) {
    #ifdef __SIZEOF_INT128__
        return (uint64_t)(((unsigned __int128)a * b) >> 64);
    #else
        uint64_t a0 = (uint32_t)a, a1 = a >> 32, b0 = (uint32_t)b, b1 = b >> 32;
        uint64_t middle = a1 * b0 + (a0 * b0 >> 32);
        return a1 * b1 + (middle >> 32) + ((a0 * b1 + (uint32_t)middle) >> 32);
    #endif
    }
    """
    uint64_t product_high "mw_product_high"(uint64_t a, uint64_t b) noexcept


cdef struct Decimal:  # digits * 10**exponent
    uint64_t digits
    int exponent


cdef inline int log2_of_power(int k) noexcept nogil:
    return (k * 1741647) >> 19


cdef inline uint64_t nearest_double(uint64_t digits, int k, const uint64_t* powers) noexcept nogil:
    """The bits of the double nearest to digits * 10**k, or 0 if 128 bits cannot tell."""
    if digits == 0 or k < -342 or k > 308:
        return 0
    cdef const uint64_t* power = powers + 2 * (k + 342)
    cdef int zeros = 64 - bit_length(digits)
    digits <<= zeros
    cdef uint64_t carried = product_high(digits, power[1])
    cdef uint64_t low = digits * power[0] + carried
    cdef uint64_t high = product_high(digits, power[0]) + (low < carried)
    cdef int dropped = 10 + <int>(high >> 63)
    cdef uint64_t half = (<uint64_t>1) << (dropped - 1)
    cdef uint64_t rest = high & (2 * half - 1)
    cdef int biased = 1076 + dropped + log2_of_power(k) - zeros
    if biased < 1 or biased > 2045:
        return 0
    if (rest == half and low == 0) or (rest == half - 1 and ~low < 2):
        return 0
    return ((<uint64_t>(biased - 1)) << 52) + (high >> dropped) + (rest >= half)


cdef inline uint64_t scaled_to_odd(uint64_t value, const uint64_t* power) noexcept nogil:
    """The whole part of value * power / 2**128, made odd if there is a fraction."""
    cdef uint64_t carried = product_high(value, power[1] + 1)
    cdef uint64_t low = value * power[0] + carried
    return (product_high(value, power[0]) + (low < carried)) | (low > 1)


cdef inline Decimal shortest(
    uint64_t mantissa, int exponent, bint starts_binade, const uint64_t* powers
) noexcept nogil:
    """The shortest decimal that rounds to mantissa * 2**exponent, perhaps with trailing zeros."""
    cdef int k = (exponent * 1262611 - (524031 if starts_binade else 0)) >> 22
    cdef int shift = exponent + log2_of_power(-k) + 1
    cdef const uint64_t* power = powers + 2 * (342 - k)
    # The value and the ends of its rounding interval, in quarters of 10**k.
    cdef uint64_t odd = mantissa & 1
    cdef uint64_t value = scaled_to_odd((4 * mantissa) << shift, power)
    cdef uint64_t lower = scaled_to_odd((4 * mantissa - 2 + starts_binade) << shift, power) + odd
    cdef uint64_t upper = scaled_to_odd((4 * mantissa + 2) << shift, power) - odd
    cdef uint64_t units = value // 4
    cdef uint64_t tens = units // 10
    cdef bint up = 40 * tens + 40 <= upper
    cdef Decimal result
    if tens > 0 and up != (lower <= 40 * tens):
        result.digits = tens + up
        result.exponent = k + 1
        return result
    up = 4 * units + 4 <= upper
    if up == (lower <= 4 * units):
        up = value + (units & 1) > 4 * units + 2
    result.digits = units + up
    result.exponent = k
    return result
