# The adaptive model of the word, in integers. docs/format.md specifies it.
#
# A small trained network gives a prior logit from the top of the closure's stack. Three weights
# that are learnt as the mesh goes by correct it: one for the local shape, and two for the runs of
# equal bits that a short and a long context have seen.

from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t

from meshwood.codec._range cimport Coder, code_bit

# Sum eight rows of 16, drop what is negative, and multiply by the row `output`. Compilers do not
# vectorise this reliably, and it is much of the model's time. Rows are aligned to 16 bytes.
cdef extern from * nogil:
    """
    #if defined(__SSE2__) || defined(_M_X64)
    #include <emmintrin.h>
    static CYTHON_INLINE int mw_evaluate(const int16_t** row, const int16_t* output) {
        __m128i zero = _mm_setzero_si128(), low = zero, high = zero;
        for (int i = 0; i < 8; i++) {
            low = _mm_add_epi16(low, ((const __m128i*)row[i])[0]);
            high = _mm_add_epi16(high, ((const __m128i*)row[i])[1]);
        }
        low = _mm_madd_epi16(_mm_max_epi16(low, zero), ((const __m128i*)output)[0]);
        high = _mm_madd_epi16(_mm_max_epi16(high, zero), ((const __m128i*)output)[1]);
        low = _mm_add_epi32(low, high);
        low = _mm_add_epi32(low, _mm_shuffle_epi32(low, 0x4E));
        return _mm_cvtsi128_si32(_mm_add_epi32(low, _mm_shuffle_epi32(low, 0xB1)));
    }
    #else
    static CYTHON_INLINE int mw_evaluate(const int16_t** row, const int16_t* output) {
        int sum = 0;
        for (int j = 0; j < 16; j++) {
            int16_t hidden = 0;
            for (int i = 0; i < 8; i++)
                hidden += row[i][j];
            sum += (hidden > 0 ? hidden : 0) * output[j];
        }
        return sum;
    }
    #endif
    """
    int evaluate "mw_evaluate"(const int16_t** row, const int16_t* output) noexcept


cdef enum:
    HIDDEN = 16
    FEATURES = 8
    ROWS = 2048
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


cdef inline void find_rows(
    const int16_t* network, size_t question, uint64_t scene, uint32_t history, const int16_t** row
) noexcept nogil:
    cdef size_t i
    for i in range(3):
        row[i] = network + HIDDEN * (256 * i + (scene >> 16 * i & 255))
        row[3 + i] = network + HIDDEN * (768 + 128 * i + (scene >> 16 * i + 8 & 127))
    row[6] = network + HIDDEN * (1152 + (scene >> 48 & 127))
    row[7] = network + HIDDEN * (1280 + 256 * (question - 3 * (question > 2)) + (history & 255))


cdef inline int code_predicted(
    Coder* coder, Learnt* m, size_t question, uint64_t scene, uint32_t history, int bit
) noexcept nogil:
    """Code the answer to `question`: the sector's budget up to 2, plus 3 if it asks for a kind.

    `scene` holds 16 bits for each of w, v and u, then 8 for the irregularity of the mesh, and
    then the birth of w.
    """
    cdef const int16_t* row[FEATURES]
    find_rows(m.network, question, scene, history, row)
    return code_learnt(
        coder,
        m,
        evaluate(row, m.network + HIDDEN * (ROWS + question)) >> 8,
        scene & 0x002067C70707ULL | question << 3,
        scene & 0x0007603F001FULL | question << 5,
        scene & 0xFF00000000070007ULL | question << 3 | <uint64_t>history << 24,
        bit,
    )


cdef inline void log_decision(
    Learnt* m, size_t question, uint64_t scene, uint32_t history, int bit
) noexcept nogil:
    cdef const int16_t* row[FEATURES]
    cdef int i
    find_rows(m.network, question, scene, history, row)
    for i in range(FEATURES):
        m.log[i] = (row[i] - m.network) // HIDDEN
    m.log[FEATURES] = question
    m.log[FEATURES + 1] = bit
    m.log += FEATURES + 2
