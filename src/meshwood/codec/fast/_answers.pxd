# The readers of decoder/parts/entropy.c, as the encoder has them: each takes its answer from a
# list, and records the slots that stand for it.

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.stdlib cimport realloc

from meshwood.codec.fast._parts cimport (
    ESCAPE, FIRST_SUM, GROUP, NO_INDEX, SLOT_BITS, SLOTS, TARGETS,
    band_of, bit_length, choose, decoder, fail, histogram, learn, magnitude, scale, snapper, stream,
    target_of,
)
from meshwood.codec.fast._header cimport MWD_CORRUPT, MWD_NO_MEMORY


# The first slot and how many, or with a `count` of 0, a value of `bits` plain bits.
cdef struct Record:
    uint32_t start
    unsigned short count
    unsigned short bits


cdef struct Answers:
    const int64_t* at
    const int64_t* end
    const int64_t* values  # those that are asked for by their index
    void* owner
    bint (*ask)(void*) noexcept nogil  # sets the next list; false if there is none
    Record* records
    size_t size
    size_t room
    uint8_t class_of[256]


cdef inline uint64_t answer(decoder* d) noexcept nogil:
    cdef Answers* a = <Answers*>d.writer
    while a.at == a.end:
        if d.status or not a.ask(a.owner):
            return fail(d, MWD_CORRUPT)
    a.at += 1
    return (a.at - 1)[0]


cdef inline void record(decoder* d, uint32_t start, uint32_t count, uint32_t bits) noexcept nogil:
    cdef Answers* a = <Answers*>d.writer
    cdef Record* grown
    cdef size_t room
    if a.size == a.room:
        room = max(2 * a.room + 1024, 7 * <size_t>d.points)
        grown = <Record*>realloc(a.records, room * sizeof(Record))
        if grown == NULL:
            fail(d, MWD_NO_MEMORY)
            return
        a.records, a.room = grown, room
    a.records[a.size] = Record(start, count, bits)
    a.size += 1


cdef inline void put_symbol(decoder* d, histogram* h, uint32_t symbol) noexcept nogil:
    record(d, h.starts[symbol], h.starts[symbol + 1] - h.starts[symbol], SLOT_BITS)
    learn(h, symbol)


cdef inline void put_bits(decoder* d, uint64_t value, uint32_t count) noexcept nogil:
    if count > 32:
        record(d, <uint32_t>value, 0, 32)
        value, count = value >> 32, count - 32
    if count:
        record(d, value & (<uint64_t>1 << count) - 1, 0, count)


cdef inline void put_number(decoder* d, histogram* h, uint64_t number) noexcept nogil:
    cdef uint32_t length = bit_length(number), escape = ESCAPE
    put_symbol(d, h, min(length, escape))
    if length >= escape:
        put_symbol(d, &d.escapes, min(length - escape, escape))
    if length >= 2 * escape:
        put_bits(d, length - 2 * escape, 6)
    if length:
        put_bits(d, number, length - 1)


cdef inline uint32_t read_bit "read_bit"(decoder* d, stream* source, uint32_t ones) noexcept nogil:
    cdef uint32_t bit = answer(d) != 0
    record(d, 0 if bit else ones, ones if bit else SLOTS - ones, SLOT_BITS)
    return bit


cdef inline uint32_t read_symbol "read_symbol"(decoder* d, stream* source, histogram* h) noexcept nogil:
    cdef uint32_t symbol = answer(d) & 15
    put_symbol(d, h, symbol)
    return symbol


cdef inline uint64_t read_bits "read_bits"(decoder* d, stream* source, uint32_t count) noexcept nogil:
    cdef uint64_t value = answer(d)
    put_bits(d, value, count)
    return value


cdef inline uint64_t read_number "read_number"(decoder* d, stream* source, histogram* h) noexcept nogil:
    cdef uint64_t number = answer(d)
    put_number(d, h, number)
    return number


cdef inline uint32_t symbol_of(decoder* d, const scale* s, uint64_t size) noexcept nogil:
    cdef uint64_t shifted = size - 2 >> s.bits[2] - 1
    if size < 2:
        return size
    return (<Answers*>d.writer).class_of[shifted] if shifted < 256 else <uint32_t>ESCAPE


cdef inline uint64_t read_near "read_near"(
    decoder* d, stream* source, scale* s, uint64_t guess, size_t index
) noexcept nogil:
    cdef Answers* a = <Answers*>d.writer
    cdef uint64_t value = answer(d) if index == NO_INDEX else <uint64_t>a.values[index]
    cdef uint64_t negative = value - guess >> 63, size = magnitude(value - guess)
    cdef uint32_t symbol = symbol_of(d, s, size)
    put_symbol(d, &s.chances, symbol)
    if symbol == ESCAPE:
        put_number(d, &d.numbers, size)
        put_bits(d, negative, 1)
    else:
        put_bits(d, size - s.sizes[symbol] << 1 | negative, s.bits[symbol])
    return value


cdef inline int32_t eighths(uint64_t x) noexcept nogil:
    """About eight times its binary logarithm."""
    cdef uint32_t length = bit_length(x | 1)
    return 8 * length - 16 + (x << 64 - length >> 60 | 8)


cdef inline int32_t symbol_cost(const histogram* h, uint32_t symbol) noexcept nogil:
    """In eighths of a bit."""
    return 8 * SLOT_BITS - eighths(h.starts[symbol + 1] - h.starts[symbol])


cdef inline int32_t residual_cost(decoder* d, const scale* s, uint64_t size) noexcept nogil:
    cdef uint32_t symbol = symbol_of(d, s, size)
    cdef int32_t plain = eighths(size) + 32 if symbol == ESCAPE else 8 * s.bits[symbol]
    return symbol_cost(&s.chances, symbol) + plain


cdef inline uint32_t read_target "read_target"(
    decoder* d, stream* source, histogram* h, const snapper* s, size_t index
) noexcept nogil:
    """The one that costs least now."""
    cdef uint64_t value = (<Answers*>d.writer).values[index]
    cdef uint64_t size, missed = magnitude(value - s.guess)
    cdef int32_t cost, least = symbol_cost(h, 0) + residual_cost(d, s.scale, missed)
    cdef uint32_t target, sort, best = 0
    for target in range(1, <uint32_t>TARGETS):
        size = magnitude(value - target_of(s, target))
        if size <= missed:
            sort, cost = target >= FIRST_SUM, symbol_cost(h, target)
            cost += residual_cost(d, choose(d, GROUP + sort, band_of(s.sizes[sort] >> 3)), size)
            if cost < least:
                least, best = cost, target
    put_symbol(d, h, best)
    return best


cdef inline size_t write_backwards(const Answers* a, uint8_t* end) noexcept nogil:
    """The stream of the records, which rANS codes last to first. Returns its size."""
    cdef uint8_t* at = end
    cdef uint64_t state = 0, count
    cdef size_t i
    cdef int k
    cdef Record r
    for i in range(a.size):
        r = a.records[a.size - 1 - i]
        count = r.count if r.count else 1
        if state >> 64 - r.bits >= count:
            at -= 4
            for k in range(4):
                at[k] = state >> 8 * k & 255
            state >>= 32
        if r.count:
            state = (state // count << r.bits) + state % count + r.start
        else:
            state = (state << r.bits) + r.start
    at -= (bit_length(state) + 7) >> 3
    for k in range(<int>(bit_length(state) + 7) >> 3):
        at[k] = state >> 8 * k & 255
    return end - at
