# A binary model that learns as it goes, in integers. docs/format.md specifies it.
#
# The caller gives a prior logit and three contexts. Three learnt weights correct the prior: one
# for the plain context, and one each for the run of equal bits that a brief and a full context
# have seen. The word and the order both use it. Its rates were tuned on real meshes.

from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t

from meshwood.codec.entropy._range cimport Coder, code_bit

cdef enum:
    MAX_LOGIT = 704  # 64 to the nat


cdef struct Tables:
    uint16_t squash[2 * MAX_LOGIT + 1]
    uint8_t next_run[2][256]


cdef struct Learnt:
    Tables tables
    const int16_t* network
    int32_t weight[1 << 14]
    uint16_t short_slot[1 << 13]
    uint16_t long_slot[1 << 16]
    int32_t run_weight[2][256]
    int32_t trust
    int32_t surprise
    int32_t gain
    uint32_t decisions
    int16_t* log  # for training: each decision's rows, question and answer


cdef inline uint32_t scatter(uint64_t context) noexcept nogil:
    return context * 0x9E3779B97F4A7C15ULL >> 32


cdef inline int code_learnt(
    Coder* coder, Learnt* m, int prior, uint64_t plain, uint64_t brief, uint64_t full, int bit
) noexcept nogil:
    """Code a bit from a `prior` logit (256 to the nat) and what three contexts have seen."""
    cdef int32_t* weight = m.weight + (scatter(plain) >> 18)
    cdef uint32_t near = scatter(brief), far = scatter(full)
    cdef uint16_t* short_slot = m.short_slot + (near >> 19)
    cdef uint16_t* long_slot = m.long_slot + (far >> 16)
    near &= 0xFF00
    far &= 0xFF00
    cdef size_t short_run = short_slot[0] ^ near, long_run = long_slot[0] ^ far
    short_run &= -<size_t>(short_run < 256)
    long_run &= -<size_t>(long_run < 256)

    cdef int64_t logit = (<int64_t>prior * m.trust >> 8) + weight[0]
    logit = (logit + m.run_weight[0][short_run] + m.run_weight[1][long_run]) >> 10
    cdef int one = m.tables.squash[MAX_LOGIT + min(max(logit, -MAX_LOGIT), MAX_LOGIT)]
    bit = code_bit(coder, one, bit)

    cdef int error = 1 + 65534 * bit - one
    cdef int step = error * m.gain >> 8
    weight[0] += step >> 4
    m.run_weight[0][short_run] += 3 * step >> 7
    m.run_weight[1][long_run] += step >> 5
    m.trust += <int64_t>error * prior >> 15
    short_slot[0] = near | m.tables.next_run[bit][short_run]
    long_slot[0] = far | m.tables.next_run[bit][long_run]
    # The rarer the surprises, the more each one teaches.
    m.surprise += ((error >> 2) * (error >> 2) - m.surprise) >> 11
    m.decisions += 1
    if m.decisions & 31 == 0:
        m.gain = 20 + 3200000 // (500 + (m.surprise >> 12))
    return bit
