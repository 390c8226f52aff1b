# Every spelling of a number, read from a Scanner and correctly rounded.

from libc.math cimport INFINITY, fabs, floor, ldexp
from libc.stdint cimport int64_t, uint64_t
from libc.stdio cimport snprintf
from libc.stdlib cimport strtod, strtof
from libc.string cimport memcpy

from meshwood.codec.printing._decimal cimport nearest_double
from meshwood.formats.text._scanner cimport (
    Scanner, Text, ends_token, fail, is_digit, more_on_line, spelled
)


cdef inline double from_bits(uint64_t bits) noexcept nogil:
    cdef double value
    memcpy(&value, &bits, 8)
    return value


cdef inline bint take_sign(Text* p) noexcept nogil:
    """Move past a sign, and tell whether it is a minus."""
    cdef Text at = p[0]
    if at[0] == 0xE2 and at[1] == 0x88 and at[2] == 0x92:  # the typographic one
        p[0] += 3
        return True
    p[0] += (at[0] == c'-') | (at[0] == c'+')
    return at[0] == c'-'


cdef inline int64_t take_exponent(Text* p) noexcept nogil:
    """Move past a letter, a sign and digits, if there are digits."""
    cdef Text at = p[0] + 1
    cdef bint negative = take_sign(&at)
    cdef int64_t value = 0
    while is_digit(at[0]):
        if value < (<int64_t>1) << 50:
            value = 10 * value + (at[0] - c'0')
        at += 1
        p[0] = at
    return -value if negative else value


cdef inline double by_c_library(Text p, Text end, int64_t exponent, bint single) noexcept nogil:
    """The digits from `p` to `end`, times 10**exponent. With no point, the locale has no say."""
    cdef char spelling[832]
    cdef int n = 1
    spelling[0] = c'0'
    while p != end:
        if is_digit(p[0]) and (n > 1 or p[0] != c'0'):
            if n < 800:
                spelling[n] = p[0]
                n += 1
            else:  # no rounding boundary has this many digits, so only "more" matters
                exponent += 1
                if p[0] != c'0':
                    spelling[n - 1] = c'1'
        p += 1
    snprintf(spelling + n, 32, "e%d", <int>max(-9999, min(exponent, 9999)))
    return strtof(spelling, NULL) if single else strtod(spelling, NULL)


cdef inline void note_rounding(Scanner* s, Text first, uint64_t digits, double value) noexcept nogil:
    """A float32 that was printed is within half a unit of its last digit; allow a little more."""
    cdef double error = fabs(value - <float>value)
    if error * digits <= 0.75 * value:
        return
    while digits % 10 == 0:
        digits //= 10
    if error * digits > 0.75 * value:
        s.rounded = first if s.rounded == NULL else s.rounded
        s.rounded_by = max(s.rounded_by, error)


cdef inline double decimal_value(
    Scanner* s, Text first, Text end, uint64_t digits, int64_t exponent, bint single
) noexcept nogil:
    """The value of the digits from `first` to `end`, which are `digits` unless they overflow."""
    cdef int64_t scale = exponent
    cdef bint cut = False
    cdef Text p = first
    if end - first > 19:
        digits = 0
        while p != end:
            if is_digit(p[0]):
                if digits < 1000000000000000000ULL:
                    digits = 10 * digits + (p[0] - c'0')
                else:
                    scale += 1
                    cut |= p[0] != c'0'
            p += 1
    if digits == 0:
        return 0
    cdef int k = <int>max(-999, min(scale, 999))
    cdef uint64_t bits = nearest_double(digits, k, s.powers)
    cdef bint sure = bits != 0 and not (cut and bits != nearest_double(digits + 1, k, s.powers))
    if single:
        note_rounding(
            s, first, digits, from_bits(bits) if sure else by_c_library(first, end, exponent, False)
        )
    if single and (bits & 0x1FFFFFFF == 0x10000000 or bits >> 52 < 897):
        sure = False  # rounding a second time could go the wrong way
    return from_bits(bits) if sure else by_c_library(first, end, exponent, single)


cdef inline double take_hexadecimal(Text* p) noexcept nogil:
    cdef Text at = p[0] + 2
    cdef uint64_t digits = 0
    cdef int64_t exponent = 0
    cdef bint fraction = False
    cdef int digit
    while True:
        if at[0] == c'.' and not fraction:
            fraction = True
        elif is_digit(at[0]) or c'a' <= (at[0] | 32) <= c'f':
            digit = (at[0] & 15) + 9 * (at[0] >> 6)
            if digits >> 60 == 0:
                digits = 16 * digits + digit
            else:
                digits |= digit != 0
                exponent += 4
            exponent -= 4 * fraction
            p[0] = at + 1
        else:
            break
        at += 1
    if at[0] | 32 == c'p' and p[0] > at - 2:
        exponent += take_exponent(&at)
        p[0] = at
    return ldexp(<double>digits, <int>max(-9999, min(exponent, 9999)))


cdef inline double take_not_finite(Text* p) noexcept nogil:
    """Infinity or NaN, as C, Microsoft's C and .NET print them."""
    cdef Text at = p[0]
    cdef bint microsoft = at[0] == c'1'
    cdef double value = INFINITY
    at += 3 * microsoft
    cdef int n = spelled(at, "infinity") or spelled(at, "inf")
    if at[0] == 0xE2 and at[1] == 0x88 and at[2] == 0x9E:
        n = 3
    if n == 0:
        value = from_bits(0x7FF8000000000000ULL)
        n = spelled(at, "nan") or spelled(at, "qnan") or spelled(at, "snan") or spelled(at, "ind")
    if n == 0:
        return 0
    at += n
    if microsoft:
        while at[0] == c'0':
            at += 1
        if at[0] | 32 == c'e':
            take_exponent(&at)
    elif at[0] == c'(':
        at += 1
        while is_digit(at[0]) or c'a' <= (at[0] | 32) <= c'z':
            at += 1
        if at[0] != c')':
            return 0
        at += 1
    p[0] = at
    return value


cdef inline double take_unsigned(Scanner* s, Text* cursor, bint single) noexcept nogil:
    """Move past a number with no sign, or stay in place if there is none."""
    cdef Text first = cursor[0]
    cdef Text p = first
    cdef uint64_t digits = 0
    while is_digit(p[0]):
        digits = 10 * digits + (p[0] - c'0')
        p += 1
    cdef Text point = p
    cdef int64_t exponent = 0
    s.whole = False
    if p[0] == c'.' or (p[0] == c',' and is_digit(p[1])):
        p += 1
        while is_digit(p[0]):
            digits = 10 * digits + (p[0] - c'0')
            p += 1
        exponent = point + 1 - p
        if exponent == 0 and point == first:
            return 0
        if point[0] == c'.':
            s.saw_point = True
        elif exponent == -3 and 1 <= point - first <= 3 and first[0] != c'0':
            s.doubt = first if s.doubt == NULL else s.doubt
        else:
            s.saw_comma = True
        if p[0] == c'#' and p == first + 2 and digits == 1 and (p[1] | 32) in b"inqs":
            return take_not_finite(cursor)
    elif p == first:
        return take_not_finite(cursor)
    elif p[0] | 32 == c'x' and p == first + 1 and digits == 0:
        return take_hexadecimal(cursor)
    cdef Text end = p
    if p[0] | 32 == c'e' or p[0] | 32 == c'd':
        exponent += take_exponent(&p)
    s.whole = p == point
    cursor[0] = p + (p[0] | 32 == c'f')
    return decimal_value(s, first, end, digits, exponent, single)


cdef inline void end_number(Scanner* s, Text start, const char* expected) noexcept nogil:
    """Check that the token ends here. A comma may follow, as in a list."""
    s.at += s.at[0] == c','
    if not ends_token(s, s.at):
        fail(s, start, expected)


cdef inline double take_real(Scanner* s, bint single) noexcept nogil:
    """The next number on the line. With `single`, it is fit to be cast to float."""
    more_on_line(s)
    cdef Text start = s.at
    cdef bint negative = take_sign(&s.at)
    cdef Text first = s.at
    cdef double value = take_unsigned(s, &s.at, single)
    if s.at == first:
        fail(s, start, "a number")
    end_number(s, start, "a number")
    return -value if negative else value


cdef inline uint64_t take_magnitude(Scanner* s, bint* negative) noexcept nogil:
    """The integer that starts here, which may be spelled 3.0 or 3e0. The token may go on."""
    cdef Text start = s.at
    cdef Text p = start
    negative[0] = take_sign(&p)
    cdef Text first = p
    cdef uint64_t value = 0
    cdef double real
    while is_digit(p[0]):
        if value >> 60 and value > (~(<uint64_t>0) - (p[0] - c'0')) // 10:
            fail(s, start, "a smaller whole number")
            return 0
        value = 10 * value + (p[0] - c'0')
        p += 1
    s.at = p
    if p[0] == c'.' or p[0] > c'9' or (p[0] == c',' and is_digit(p[1])):
        s.at = first
        real = take_unsigned(s, &s.at, False)
        if p[0] == c',' and s.at == p + 4:  # 1,000 may well be a thousand
            real = 0.5
        if not (real == floor(real) and fabs(real) < 9e15):
            fail(s, start, "a whole number")
            return 0
        value = <uint64_t>real
    if s.at == first:
        fail(s, start, "a whole number")
    return value


cdef inline uint64_t take_integer(
    Scanner* s, uint64_t below_zero, uint64_t above_zero, const char* expected
) noexcept nogil:
    """The next integer on the line, in two's complement. It may reach so far from zero."""
    more_on_line(s)
    cdef Text start = s.at
    cdef bint negative
    cdef uint64_t value = take_magnitude(s, &negative)
    if value > (below_zero if negative else above_zero):
        fail(s, start, expected)
        return 0
    end_number(s, start, "a whole number")
    return 0 - value if negative else value
