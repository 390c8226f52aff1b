# What both halves of the order share: a shrinking set with ranks, and a code for jumps in it.

from libc.stdint cimport int64_t, uint16_t, uint32_t, uint64_t

from meshwood._intrinsics cimport bit_length
from meshwood.codec.entropy._mixing cimport Learnt, code_learnt
from meshwood.codec.entropy._range cimport Coder, code_raw

cdef enum:
    FAN = 16


# Numbers below some bound. A bit stands for each, and each node of a tree above the words of bits
# holds, for each of its FAN children, how many numbers lie in the children before it.
cdef struct Pool:
    uint64_t* bits
    int* before
    int start[8]  # of each level in `before`, from the bottom
    int levels
    int count


# A face that may come next.
cdef struct Candidate:
    int face
    int anchor
    int touches  # a bit for each corner of the last face that it shares
    int fresh  # its vertices that are in no face so far
    int ends  # its vertices that are in no other face to come
    unsigned int shape  # a hash of its labels relative to its anchor


# A vertex's faces to come are `incident[first:first + left]`.
cdef struct Vertex:
    int first
    int left
    int label
    uint16_t used
    uint16_t recent  # a bit for each corner of the last face that is at it


cdef inline Candidate describe_head(
    Vertex* vertices, int face, int* head, int size, bint lowest
) noexcept nogil:
    cdef Candidate c = Candidate(face, 0, 0, size, 0, 0)
    cdef uint32_t least = <uint32_t>-1, away
    cdef int most = -1, i
    cdef Vertex* v
    for i in range(size):
        v = vertices + head[i]
        c.touches |= v.recent
        c.fresh -= v.used
        c.ends += v.left == 1
        least = min(least, <uint32_t>v.label)
        most = max(most, v.label)
    c.anchor = <int>least if lowest else most
    for i in range(size):
        v = vertices + head[i]
        away = v.label - c.anchor + 77
        c.shape += away * away if v.label >= 0 else 1u
    return c


cdef inline int ones(uint64_t x) noexcept nogil:
    x -= x >> 1 & 0x5555555555555555ULL
    x = (x & 0x3333333333333333ULL) + (x >> 2 & 0x3333333333333333ULL)
    return ((x + (x >> 4)) & 0x0F0F0F0F0F0F0F0FULL) * 0x0101010101010101ULL >> 56


cdef inline int pool_words(int bound) noexcept nogil:
    """How many zeroed 64-bit words `start_pool` needs."""
    return 2 * (bound // 64) + 8 * FAN


cdef inline void start_pool(Pool* pool, uint64_t* memory, int bound) noexcept nogil:
    cdef int width = bound // 64 + 1, used = 0
    pool.bits = memory
    pool.before = <int*>(memory + width)
    pool.levels = pool.count = 0
    while width > 1:
        width = (width + FAN - 1) // FAN
        pool.start[pool.levels] = used
        pool.levels += 1
        used += FAN * width


cdef inline void fill_pool(Pool* pool, int bound) noexcept nogil:
    """Put all numbers below `bound` in a pool that was just started."""
    cdef int64_t span = 64, child
    cdef int level
    for child in range(bound // 64):
        pool.bits[child] = ~0ULL
    pool.bits[bound // 64] = (1ULL << bound % 64) - 1
    pool.count = bound
    for level in range(pool.levels):
        for child in range((bound // (span * FAN) + 1) * FAN):
            pool.before[pool.start[level] + child] = min(
                child % FAN * span, bound - child // FAN * FAN * span
            )
        span *= FAN


cdef inline bint holds(Pool* pool, int number) noexcept nogil:
    return pool.bits[number >> 6] >> (number & 63) & 1


cdef inline void toggle(Pool* pool, int number) noexcept nogil:
    cdef int change = 1 - 2 * holds(pool, number), child = number >> 6, level, i
    cdef int* node
    pool.bits[child] ^= 1ULL << (number & 63)
    pool.count += change
    for level in range(pool.levels):
        node = pool.before + pool.start[level] + (child & -FAN)
        for i in range(FAN):
            node[i] += change & -<int>(i > child & (FAN - 1))
        child >>= 4


cdef inline int rank(Pool* pool, int number) noexcept nogil:
    """How many of the numbers lie below `number`."""
    cdef int below = ones(pool.bits[number >> 6] & ((1ULL << (number & 63)) - 1)), level
    for level in range(pool.levels):
        below += pool.before[pool.start[level] + (number >> 6 + 4 * level)]
    return below


cdef inline int select_in_word(uint64_t word, uint64_t below) noexcept nogil:
    """The place of the bit with this rank: first its byte, from running sums, and then in that."""
    cdef uint64_t each = 0x0101010101010101ULL, tops = each << 7
    cdef uint64_t sums = word - (word >> 1 & 0x5555555555555555ULL)
    sums = (sums & 0x3333333333333333ULL) + (sums >> 2 & 0x3333333333333333ULL)
    sums = ((sums + (sums >> 4)) & 0x0F0F0F0F0F0F0F0FULL) * each
    cdef int place = ((((below * each | tops) - sums) & tops) >> 7) * each >> 56 << 3 & 63
    below -= sums << 8 >> place & 255
    sums = ((word >> place & 255) * each & 0x8040201008040201ULL) + (tops - each)
    sums = ((sums & tops) >> 7) * each
    return place + (((((below * each | tops) - sums) & tops) >> 7) * each >> 56)


cdef inline int select(Pool* pool, int below) noexcept nogil:
    """The number with this rank."""
    cdef int child = 0, level, i, passed
    cdef int* node
    for level in range(pool.levels - 1, -1, -1):
        node = pool.before + pool.start[level] + FAN * child
        passed = -1
        for i in range(FAN):
            passed += node[i] <= below
        below -= node[passed]
        child = FAN * child + passed
    return child << 6 | select_in_word(pool.bits[child], below)


cdef inline uint64_t with_history(uint64_t context, uint64_t history, int bits) noexcept nogil:
    """A context followed by the latest `bits` bits of a history."""
    return context << bits | history & ((1ULL << bits) - 1)


cdef inline int ask(
    Coder* coder, Learnt* m, int question, uint64_t plain, uint64_t brief, uint64_t full, int bit
) noexcept nogil:
    """One of up to 16 kinds of question, under three contexts."""
    return code_learnt(
        coder, m, 0, plain << 4 | question, brief << 4 | question, full << 4 | question, bit
    )


cdef inline int code_jump(
    Coder* coder, Learnt* m, Pool* pool, int source, int kind, int hint, int* past, int target
) noexcept nogil:
    """A number of the pool, by how many others lie between it and `source`. -1 for bad data.

    `hint` is below 32, and `past` keeps the sizes of the last jumps.
    """
    cdef int base = rank(pool, source), away = 0, backwards = 0, length, i
    cdef uint64_t node = 1, plain = kind << 5 | hint
    cdef uint64_t brief = kind << 6 | past[0] & 63, full = kind << 18 | past[0]
    if not coder.decoding:
        away = rank(pool, target) - base
        backwards = away < 0
        away ^= -backwards
    if 0 < base < pool.count:
        backwards = ask(coder, m, 0, plain, brief, full, backwards)
    else:
        backwards = base > 0
    cdef int room = base if backwards else pool.count - base
    cdef int longest = bit_length(max(room - 1, 0))
    node = 2 + backwards
    length = bit_length(away)
    # Down a binary tree, leaving out the turns that would lead past the end of the pool.
    for i in range(4, -1, -1):
        node *= 2
        if (node + 1) << i & 31 <= <uint64_t>longest:
            node += ask(
                coder, m, 1, plain << 7 | node, brief << 7 | node, full << 7 | node, length >> i & 1
            )
    length = node & 31
    past[0] = (past[0] << 6 | node & 63) & 0x3FFFF
    i = max(length - 1, 0)
    cdef int64_t value = length > 0
    while i > 0 and value < 4:
        i -= 1
        value *= 2
        if (value + 1) << i < room:
            plain = (kind << 7 | node & 127) << 3 | value
            value += ask(coder, m, 2, plain, plain, full << 10 ^ plain, away >> i & 1)
    value = value << i | code_raw(coder, i, away)
    if value >= room:
        coder.failed = True
        return -1
    return select(pool, base + (value ^ -backwards)) if coder.decoding else target
