# The tokens of every text format: blanks, line ends, comments and words.
#
# The text ends in a NUL, as every `bytes` does. No token holds one, so looking ahead a byte at a
# time never passes the end. The first fault is recorded and moves the scanner to the end, where
# every loop stops by itself.

from libc.stdint cimport uint64_t

ctypedef const unsigned char* Text

cdef struct Scanner:
    Text at
    Text end
    Text fault  # where `expected` was not found, or NULL
    const char* expected
    const uint64_t* powers
    bint whole  # the last number was spelled as an integer
    bint saw_point
    bint saw_comma  # one that can only be a decimal comma
    Text doubt  # a number such as 1,234, or NULL
    Text rounded  # the first number with digits that its float32 lacks, or NULL
    double rounded_by  # the most that any such number has moved


cdef inline void fail(Scanner* s, Text where, const char* expected) noexcept nogil:
    if s.fault == NULL:
        s.fault = where
        s.expected = expected
    s.at = s.end


cdef inline bint is_digit(unsigned char c) noexcept nogil:
    return <unsigned char>(c - c'0') < 10


cdef inline bint is_line_end(unsigned char c) noexcept nogil:
    return c == c'\n' or c == c'\r'


cdef inline int blank_length(Text p) noexcept nogil:
    """The bytes in the blank at `p`: any space, a stray byte-order mark, or a continued line."""
    cdef int n = 1
    if p[0] == c' ' or p[0] == c'\t' or p[0] == 11 or p[0] == 12 or p[0] == 0xA0:
        return 1
    if p[0] == c'\\':
        while n < 256 and (p[n] == c' ' or p[n] == c'\t'):
            n += 1
        if p[n] == c'\r' and p[n + 1] == c'\r' and p[n + 2] == c'\n':
            return n + 3
        if p[n] == c'\r' and p[n + 1] == c'\n':
            return n + 2
        return n + 1 if is_line_end(p[n]) else 0
    if p[0] < 0xC2:
        return 0
    if p[0] == 0xC2 and p[1] == 0xA0:
        return 2
    if p[0] == 0xE2 and p[1] == 0x80 and (0x80 <= p[2] <= 0x8B or p[2] == 0xAF):
        return 3
    if p[0] == 0xE3 and p[1] == 0x80 and p[2] == 0x80:
        return 3
    return 3 if p[0] == 0xEF and p[1] == 0xBB and p[2] == 0xBF else 0


cdef inline bint ends_token(Scanner* s, Text p) noexcept nogil:
    return p[0] == c' ' or is_line_end(p[0]) or p[0] == c'#' or p == s.end or blank_length(p) > 0


cdef inline bint more_on_line(Scanner* s) noexcept nogil:
    """Skip blanks, and tell whether a token comes before the line ends or a comment starts."""
    cdef Text p = s.at + (s.at[0] == c' ')
    cdef int n
    if not c'+' <= p[0] <= c'9':
        n = blank_length(p)
        while n > 0:
            p += n
            n = blank_length(p)
    s.at = p
    return not (is_line_end(p[0]) or p[0] == c'#' or p == s.end)


cdef inline void skip_line(Scanner* s) noexcept nogil:
    cdef Text p = s.at
    while p != s.end and not is_line_end(p[0]):
        p += 1
    s.at = p


cdef inline bint more_in_file(Scanner* s) noexcept nogil:
    """Skip blanks, line ends and comments, and tell whether a token follows."""
    while not more_on_line(s):
        skip_line(s)
        if s.at == s.end:
            return False
        s.at += 1
    return True


cdef inline int spelled(Text p, const char* letters) noexcept nogil:
    """The length of `letters`, which are a to z, if they stand at `p` in any case, else 0."""
    cdef int n = 0
    while letters[n]:
        if (p[n] | 32) != letters[n]:
            return 0
        n += 1
    return n


cdef inline bint take_word(Scanner* s, const char* letters) noexcept nogil:
    """Move past `letters` if they come next, on any line."""
    more_in_file(s)
    cdef int n = spelled(s.at, letters)
    s.at += n
    return n > 0
