# A range coder with a 64-bit state that moves 32 bits at a time.
#
# Each `code_*` function serves both ways: it writes the value it is given, or ignores that value
# and returns the one it reads. A model written once on top of them cannot disagree with itself.
# Bad data never makes them fail: they return a value in range, and set `failed`.

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport realloc

from meshwood._intrinsics cimport bit_length

cdef struct Coder:
    uint64_t low  # when decoding: how far the code lies above the interval's low end
    uint64_t range
    uint8_t* data
    int64_t position
    int64_t size
    bint decoding
    bint failed  # out of memory, or data that no encoder wrote


cdef inline uint64_t read_word(Coder* c) noexcept nogil:
    cdef uint64_t word = 0
    cdef int64_t i
    cdef uint8_t* p
    if c.position + 4 <= c.size:
        p = c.data + c.position
        word = <uint32_t>p[0] << 24 | <uint32_t>p[1] << 16 | <uint32_t>p[2] << 8 | p[3]
    else:
        # The encoder leaves out at most its last eight bytes, which are zeros.
        for i in range(c.position, c.position + 4):
            word = word << 8 | (c.data[i] if i < c.size else 0)
        if c.position > c.size + 4:
            c.failed = True
    c.position += 4
    return word


cdef inline void write_word(Coder* c, uint32_t word) noexcept nogil:
    cdef uint8_t* p
    if c.position + 4 > c.size:
        p = <uint8_t*>realloc(c.data, 2 * c.size + 256)
        if p == NULL:
            c.failed = True
            return
        c.data = p
        c.size = 2 * c.size + 256
    p = c.data + c.position
    c.position += 4
    p[0] = word >> 24
    p[1] = word >> 16
    p[2] = word >> 8
    p[3] = word


cdef inline void raise_low(Coder* c, uint64_t step) noexcept nogil:
    cdef int64_t i
    c.low += step
    if c.low < step:
        i = c.position - 1
        while i >= 0:
            c.data[i] += 1
            if c.data[i] != 0:
                break
            i -= 1


cdef inline void renormalise(Coder* c) noexcept nogil:
    if c.range >> 32 == 0:
        c.range <<= 32
        if c.decoding:
            c.low = c.low << 32 | read_word(c)
        else:
            write_word(c, c.low >> 32)
            c.low <<= 32


cdef inline int code_fine_bit(Coder* c, uint32_t one, int bit) noexcept nogil:
    """A bit that is 1 with probability one / 2**24, for 0 < one < 2**24."""
    cdef uint64_t split = (c.range >> 24) * one
    cdef uint64_t zero  # all ones for a 0 bit, so that no branch depends on the data
    if c.decoding:
        bit = c.low < split
        zero = <uint64_t>bit - 1
        c.low -= split & zero
    else:
        zero = <uint64_t>bit - 1
        raise_low(c, split & zero)
    c.range = split + ((c.range - split - split) & zero)
    renormalise(c)
    return bit


cdef inline int code_bit(Coder* c, uint32_t one, int bit) noexcept nogil:
    """A bit that is 1 with probability one / 2**16, for 0 < one < 2**16."""
    return code_fine_bit(c, one << 8, bit)


cdef inline uint32_t peek_slot(Coder* c, int precision) noexcept nogil:
    """When decoding: which of 2**precision equal slots the code lies in. Follow by take_slots."""
    cdef uint64_t slot = c.low // (c.range >> precision)
    if slot >> precision:
        c.failed = True
        c.low = 0
        return 0
    return slot


cdef inline void take_slots(Coder* c, int precision, uint32_t first, uint32_t count) noexcept nogil:
    """Narrow to `count` > 0 of 2**precision equal slots, from slot `first`; precision <= 24."""
    cdef uint64_t unit = c.range >> precision
    if c.decoding:
        c.low -= unit * first
    else:
        raise_low(c, unit * first)
    c.range = unit * count
    renormalise(c)


cdef inline uint64_t code_raw(Coder* c, int bits, uint64_t value) noexcept nogil:
    """The low `bits` <= 64 bits of a value, at one bit each, in groups of 16 from the top."""
    cdef uint64_t result = 0
    cdef uint32_t group
    cdef int width
    while bits > 0:
        width = bits if bits < 16 else 16
        bits -= width
        group = peek_slot(c, width) if c.decoding else (value >> bits) & ((1u << width) - 1)
        take_slots(c, width, group, 1)
        result = result << width | group
    return result


cdef inline uint32_t code_below(Coder* c, uint32_t count, uint32_t value) noexcept nogil:
    """One of `count` > 0 equally likely values."""
    cdef uint64_t unit = c.range // count
    if c.decoding:
        if c.low // unit >= count:
            c.failed = True
            c.low = 0
        value = c.low // unit
        c.low -= unit * value
    else:
        raise_low(c, unit * value)
    c.range = unit
    renormalise(c)
    return value


cdef inline int code_counted(Coder* c, uint32_t* counter, int bit) noexcept nogil:
    """A bit whose odds follow the bits seen so far. A new counter is 0.

    The low 16 bits count zeros and the high 16 ones. Both are halved when one fills up, or when
    both pass 255: a mixed source is followed as it drifts, and a constant one becomes free.
    """
    cdef uint32_t zeros = counter[0] & 0xFFFF, ones = counter[0] >> 16
    bit = code_fine_bit(c, (<uint64_t>(3 * ones + 1) << 24) // (3 * (zeros + ones) + 2), bit)
    ones += bit
    zeros += 1 - bit
    if (zeros | ones) >> 16 or (zeros > 255 and ones > 255):
        zeros = (zeros + 1) >> 1
        ones = (ones + 1) >> 1
    counter[0] = ones << 16 | zeros
    return bit


cdef enum:
    NUMBER_COUNTERS = 320


cdef inline uint64_t code_number(Coder* c, uint32_t* counters, uint64_t value) noexcept nogil:
    """A number below 2**63 under NUMBER_COUNTERS counters.

    Its bit length goes down a binary tree, the two bits after the leading one are counted for
    each length, and the rest are raw.
    """
    cdef int length = bit_length(value), node = 1, i
    for i in range(5, -1, -1):
        node = 2 * node + code_counted(c, counters + node, (length >> i) & 1)
    length = node - 64
    if length < 2:
        return length
    cdef uint64_t top = 1
    i = length - 1
    while i > 0 and top < 4:
        i -= 1
        top = 2 * top + code_counted(c, counters + 64 + 4 * length + top, (value >> i) & 1)
    return top << i | code_raw(c, i, value)


cdef inline int64_t code_signed_number(Coder* c, uint32_t* counters, int64_t value) noexcept nogil:
    """Its size as a number, and then a raw sign unless it is 0."""
    cdef int64_t size = code_number(c, counters, -value if value < 0 else value)
    return -size if size and code_raw(c, 1, value < 0) else size


cdef enum:
    BOUNDED_COUNTERS = 288


cdef inline uint32_t code_bounded(
    Coder* c, uint32_t* counters, uint32_t bound, uint32_t value
) noexcept nogil:
    """A number from 0 to `bound` < 2**31 under BOUNDED_COUNTERS counters.

    Its bit length goes down a tree that is no deeper than `bound` needs. The three bits after the
    leading one are counted too, so that a number that repeats gets cheap.
    """
    cdef int length = bit_length(value), depth = bit_length(bit_length(bound)), i
    cdef uint32_t node = 1
    for i in range(depth - 1, -1, -1):
        node = 2 * node + code_counted(c, counters + node, length >> i & 1)
    length = node - (1 << depth)
    node = length > 0
    i = length - node
    while i > 0 and node < 8:
        i -= 1
        node = 2 * node + code_counted(c, counters + 32 + 8 * length + node, value >> i & 1)
    node = node << i | code_raw(c, i, value)
    if node > bound:
        c.failed = True
        return 0
    return node
