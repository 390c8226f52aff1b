# Coding an integer whose mean is predicted, and the level of its residual: about 256 * log2 of it.
#
# The integers are ranked by their distance from the mean. A rank, less some low bits for a high
# level, falls in one of SYMBOLS classes. The class is coded under a histogram that the level
# chooses, and the place in the class as plain bits.

from libc.math cimport fabsf
from libc.stdint cimport int16_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport realloc

from meshwood._intrinsics cimport bit_length
from meshwood.codec.entropy._range cimport Coder, peek_slot, take_slots
from meshwood.codec.entropy._channel cimport Plain
from meshwood.codec.values.prediction._lanes cimport level_of

cdef enum:
    SYMBOLS = 32
    PRECISION = 15
    HISTOGRAMS = 24  # four for each of the lowest four grades, and one for each of eight more


cdef struct Histogram:
    int16_t last[SYMBOLS + 1]  # last[s + 1] is the last slot of symbol s
    int16_t wait  # symbols until the slots are dealt again
    int16_t period  # 0 before the first use
    uint32_t counts[SYMBOLS]


cdef extern from * nogil:
    """
    static const unsigned short mw_class_start[32] = {
        0, 1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16, 20, 24, 28,
        32, 40, 48, 56, 64, 80, 96, 112, 128, 192, 256, 512, 1024, 2048, 4096, 8192};
    static const unsigned char mw_class_bits[32] = {
        0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3,
        4, 4, 4, 4, 6, 6, 8, 9, 10, 11, 12, 32};
    """
    const uint16_t CLASS_START "mw_class_start"[SYMBOLS]
    const uint8_t CLASS_BITS "mw_class_bits"[SYMBOLS]


cdef inline uint64_t load_word(const uint8_t* p) noexcept nogil:
    return (
        <uint64_t>p[0] | <uint64_t>p[1] << 8 | <uint64_t>p[2] << 16 | <uint64_t>p[3] << 24
        | <uint64_t>p[4] << 32 | <uint64_t>p[5] << 40 | <uint64_t>p[6] << 48 | <uint64_t>p[7] << 56
    )


cdef inline uint64_t read_plain(Coder* coder, Plain* plain, int bits) noexcept nogil:
    if plain.position + bits > 8 * plain.size:
        coder.failed = True
        return 0
    cdef uint64_t word = load_word(plain.data + (plain.position >> 3)) >> (plain.position & 7)
    plain.position += bits
    return word & ((<uint64_t>1 << bits) - 1)


cdef inline void write_plain(Coder* coder, Plain* plain, int bits, uint64_t value) noexcept nogil:
    cdef uint8_t* p
    cdef int i
    if plain.position >> 3 >= plain.size:
        p = <uint8_t*>realloc(plain.data, 2 * plain.size + 4096)
        if p == NULL:
            coder.failed = True
            return
        plain.data, plain.size = p, 2 * plain.size + 4088
    p = plain.data + (plain.position >> 3)
    value = (value & ((<uint64_t>1 << bits) - 1)) << (plain.position & 7) | p[0]
    for i in range(8):
        p[i] = value >> 8 * i
    plain.position += bits


cdef inline uint64_t code_plain(
    Coder* coder, Plain* plain, int bits, uint64_t value
) noexcept nogil:
    """The low `bits` <= 56 bits of a value."""
    if coder.decoding:
        return read_plain(coder, plain, bits)
    write_plain(coder, plain, bits, value)
    return value & ((<uint64_t>1 << bits) - 1)


cdef inline void deal_slots(Histogram* h) noexcept nogil:
    cdef uint32_t total = 0, running = 0
    cdef int s
    for s in range(SYMBOLS):
        total += h.counts[s]
    cdef uint64_t share = (<uint64_t>((1 << PRECISION) - SYMBOLS) << 32) // total
    for s in range(SYMBOLS):
        running += h.counts[s]
        h.last[s + 1] = (running * share >> 32) + s
    h.last[0], h.last[SYMBOLS] = -1, (1 << PRECISION) - 1
    if total > 1 << 18:  # about 4,000 symbols: forget a quarter, to follow a mesh that changes
        for s in range(SYMBOLS):
            h.counts[s] -= h.counts[s] >> 2
    h.wait = h.period
    h.period = min(h.period + (h.period >> 1), 256)


cdef inline double beyond(double t) noexcept nogil:
    return 1 / (1 + t * (0.8 + t * (0.2 + t * t * 0.02)))


cdef inline void start_histogram(Histogram* h, int index) noexcept nogil:
    """Start as if residuals had been seen of which a share beyond(t) lay past t scales."""
    cdef int grade = index >> 2 if index < 16 else index - 12, s, rank
    cdef double fraction = ((index & 3) + 0.5) / 8 if grade < 4 else 0.25
    if grade > 7:
        grade = 6 + (grade & 1)
    cdef double size = (1 << (grade >> 1)) * (0.44 if grade & 1 else 0.31)
    size -= 0.25 / (1 + grade * grade * 0.25)
    cdef double before = 2, after
    for s in range(SYMBOLS):
        after = 0
        if s + 1 < SYMBOLS:
            rank = CLASS_START[s + 1]
            after = beyond(((rank >> 1) + 0.5 - fraction) / size)
            after += beyond((((rank - 1) >> 1) + 0.5 + fraction) / size)
        h.counts[s] = <uint32_t>((before - after) * 5120) + 1
        before = after
    h.period = 8
    deal_slots(h)


cdef inline int class_of(uint32_t rank) noexcept nogil:
    cdef int length = bit_length(rank | 4)
    if rank < 128:
        return 4 * (length - 3) + (rank >> (length - 3))
    return 22 + (rank >> 6) if rank < 256 else min(length + 17, SYMBOLS - 1)


cdef inline int code_residual(
    Coder* coder,
    Plain* plain,
    Histogram* histograms,
    int* level,
    int base,
    float fraction,
    int value,
) noexcept nogil:
    """Code a `value` whose mean is base + fraction, with the fraction from -1/2 to 1/2.

    `level` is the one expected, and becomes the one found.
    """
    cdef int grade = max(0, min(59, (level[0] + 512) >> 7))
    cdef int shift = max(grade - 6, 0) >> 1
    cdef int below = -<int>(fraction < 0)
    grade += 2 * ((shift > 0) + (shift > 2) - shift)
    cdef int index = 12 + grade
    if grade < 4:
        index = 4 * grade + <int>(fabsf(fraction) * <float>7.875)
    cdef Histogram* h = histograms + index
    cdef uint32_t rank
    cdef int16_t slot, passed = 0
    cdef int symbol, s
    if h.period == 0:
        start_histogram(h, index)
    if coder.decoding:
        slot = peek_slot(coder, PRECISION)
        for s in range(SYMBOLS):
            passed += h.last[s + 1] < slot
        symbol = passed
        rank = read_plain(coder, plain, min(CLASS_BITS[symbol] + shift, 32))
        rank += <uint32_t>CLASS_START[symbol] << shift
        s = <int>(rank >> 1) ^ -<int>(rank & 1)
        value = base - ((s ^ below) - below)
    else:
        s = ((base - value) ^ below) - below
        rank = <uint32_t>s << 1 ^ <uint32_t>(s >> 31)
        symbol = class_of(rank >> shift)
        s = min(CLASS_BITS[symbol] + shift, 32)
        write_plain(coder, plain, s, rank - (<uint32_t>CLASS_START[symbol] << shift))
    take_slots(coder, PRECISION, h.last[symbol] + 1, h.last[symbol + 1] - h.last[symbol])
    level[0] = level_of(<float><int64_t>rank + <float>0.5) - 256
    h.counts[symbol] += 64
    h.wait -= 1
    if h.wait == 0:
        deal_slots(h)
    return value
