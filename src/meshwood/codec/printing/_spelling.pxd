# Writing one number, in integer arithmetic. See spellings.py for the fields.

from libc.stdint cimport int64_t, uint8_t, uint64_t

from meshwood._intrinsics cimport bit_length
from meshwood.codec.printing._decimal cimport Decimal, log2_of_power, product_high, shortest

cdef enum:
    SILENT
    LITTLE_END
    BIG_END
    INTEGER
    RELATIVE
    PLACES
    SIGNIFICANT
    SHORTEST

cdef enum:
    # No real is written with more bytes than ROOM, given that these bounds hold.
    MOST_DIGITS = 19
    MOST_PLACES = 60
    ROOM = 512


cdef struct Spelling:
    int64_t notation
    int64_t amount
    int64_t keep
    int64_t keep_scientific
    int64_t low
    int64_t high
    int64_t mark
    int64_t plus
    int64_t bare
    int64_t shifted
    int64_t letter
    int64_t exponent_digits
    int64_t exponent_plus


cdef extern from * nogil:
    """
    static const unsigned long long mw_tens[20] = {
        1ULL, 10ULL, 100ULL, 1000ULL, 10000ULL, 100000ULL, 1000000ULL, 10000000ULL, 100000000ULL,
        1000000000ULL, 10000000000ULL, 100000000000ULL, 1000000000000ULL, 10000000000000ULL,
        100000000000000ULL, 1000000000000000ULL, 10000000000000000ULL, 100000000000000000ULL,
        1000000000000000000ULL, 10000000000000000000ULL};
    """
    const uint64_t TENS "mw_tens"[20]


cdef inline int count_digits(uint64_t value) noexcept nogil:
    cdef int count = bit_length(value | 1) * 1233 >> 12
    return count + (value | 1 >= TENS[count])


cdef inline uint8_t* put_eight(uint8_t* out, uint64_t value, int count) noexcept nogil:
    """The last 1 to 8 digits of a value below 10**8. It halves all its parts at once, thrice."""
    cdef uint64_t parts = value // 10000 | value % 10000 << 32
    cdef uint64_t high = parts * 10486 >> 20 & 0x0000007F0000007FULL
    parts = high | (parts - 100 * high) << 16
    high = parts * 103 >> 10 & 0x000F000F000F000FULL
    parts = (high | (parts - 10 * high) << 8 | 0x3030303030303030ULL) >> 64 - 8 * count
    cdef int i
    for i in range(8):
        out[i] = parts >> 8 * i
    return out + count


cdef inline uint8_t* put_digits(uint8_t* out, uint64_t value, int count) noexcept nogil:
    """With zeros in front to make `count`. It may spoil the next seven bytes."""
    while count > 24:
        out[0] = c'0'
        out, count = out + 1, count - 1
    if count > 16:
        out, value, count = put_eight(out, value // TENS[16], count - 16), value % TENS[16], 16
    if count > 8:
        out, value, count = put_eight(out, value // TENS[8], count - 8), value % TENS[8], 8
    return put_eight(out, value, count) if count > 0 else out


cdef inline uint8_t* put_integer(uint8_t* out, int64_t value) noexcept nogil:
    cdef uint64_t size = 0 - <uint64_t>value if value < 0 else <uint64_t>value
    out[0] = c'-'
    return put_digits(out + (value < 0), size, count_digits(size))


cdef inline uint64_t scaled(uint64_t top, int power, int k, const uint64_t* powers) noexcept nogil:
    """top * 2**(power - 63) * 10**k, rounded; `top` has its top bit set. All ones if too large."""
    if not -342 <= k <= 326:
        return ~0ULL
    cdef const uint64_t* ten = powers + 2 * (k + 342)
    cdef int shift = 62 - power - log2_of_power(k)
    if shift < 0:
        return ~0ULL
    if shift > 64:
        return 0
    cdef uint64_t carried = product_high(top, ten[1]), middle = top * ten[0] + carried
    cdef uint64_t high = product_high(top, ten[0]) + (middle < carried), whole = high, rest = middle
    cdef bint more = top * ten[1] != 0
    if shift:
        whole, rest = high >> shift - 1 >> 1, high << 64 - shift
        more |= middle != 0
    return whole + (rest >> 63 & (more | (rest << 1 != 0) | whole))


cdef inline Decimal rounded(uint64_t bits, const Spelling* s, const uint64_t* powers) noexcept nogil:
    """A finite number's size, in digits that are all ones if there are too many."""
    cdef int biased = bits >> 52, exponent = max(biased, 1) - 1075
    cdef uint64_t mantissa = bits & (1ULL << 52) - 1 | <uint64_t>(biased > 0) << 52
    cdef Decimal number
    number.digits, number.exponent = 0, 0
    if mantissa == 0:
        return number
    if s.notation == SHORTEST:
        return shortest(mantissa, exponent, mantissa == 1ULL << 52 and biased > 1, powers)
    cdef int length = bit_length(mantissa), power = exponent + length - 1
    mantissa <<= 64 - length
    number.exponent = -s.amount if s.notation == PLACES else (power * 78913 >> 18) + 1 - s.amount
    number.digits = scaled(mantissa, power, -number.exponent, powers)
    if s.notation == SIGNIFICANT and number.digits >= TENS[s.amount] and number.exponent > -327:
        number.exponent += 1
        number.digits = scaled(mantissa, power, -number.exponent, powers)
    return number


cdef inline uint8_t* put_places(
    uint8_t* out, Decimal number, int keep, const Spelling* s
) noexcept nogil:
    """Without an exponent, and with no zero at the end after `keep` places."""
    while -number.exponent - 4 >= keep and number.digits % 10000 == 0:
        number.digits, number.exponent = number.digits // 10000, number.exponent + 4
    while -number.exponent > keep and number.digits % 10 == 0:
        number.digits, number.exponent = number.digits // 10, number.exponent + 1
    cdef int count = count_digits(number.digits), before = count + number.exponent, i
    cdef int places = max(-number.exponent, 0), zeros = max(keep - places, 0)
    if places == 0:
        if number.digits or not (s.bare and keep):
            out = put_digits(put_digits(out, number.digits, count), 0, number.exponent)
        out[0] = s.mark
        return put_digits(out + (keep > 0), 0, zeros)
    if before <= 0:
        out[0] = c'0'
        out += not s.bare
        before = 0
    put_digits(out + 1, number.digits, before + places)
    for i in range(before):
        out[i] = out[i + 1]
    out[before] = s.mark
    return put_digits(out + 1 + before + places, 0, zeros)


cdef inline uint8_t* put_real(
    uint8_t* out, uint64_t bits, const Spelling* s, const uint64_t* powers
) noexcept nogil:
    """A float64. One that is not finite, or has too many digits, is written as nothing."""
    if bits >> 52 & 2047 == 2047:
        return out
    cdef Decimal number = rounded(bits << 1 >> 1, s, powers)
    if number.digits >= TENS[MOST_DIGITS]:
        return out
    if number.digits == 0:
        number.exponent = 0
    out[0] = c'-' if bits >> 63 else c'+'
    out += (bits >> 63 != 0) | (s.plus != 0)
    cdef int lead = count_digits(number.digits) + number.exponent - 1
    if -s.low <= lead < s.high:
        return put_places(out, number, s.keep, s)
    lead += (s.shifted != 0) & (number.digits != 0)
    number.exponent -= lead
    out = put_places(out, number, s.keep_scientific, s)
    out[0], out[1] = s.letter, c'-' if lead < 0 else c'+'
    out += 1 + ((lead < 0) | (s.exponent_plus != 0))
    return put_digits(out, abs(lead), max(count_digits(abs(lead)), s.exponent_digits))


# The text of a real that was printed lately. STL prints each vertex about six times.
cdef struct Memo:
    uint64_t bits
    const Spelling* spelling
    uint8_t length
    uint8_t text[31]


cdef struct Column:
    const uint8_t* data
    const int* rows  # the row of `data` for each row of the column, or NULL
    const uint8_t* signs  # for each row, a bit for each value whose sign is turned; or NULL
    int64_t count  # of rows
    int64_t width
    int64_t size  # of a value, in bytes
    int64_t kind  # as in NumPy
    int64_t row  # the next value
    int64_t place
