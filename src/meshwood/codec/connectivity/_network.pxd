# The prior of the adaptive word: a small trained network on the top of the closure's stack.
# docs/format-connectivity.md specifies it, and `_context.pxd` describes its inputs.

from libc.stdint cimport int16_t, uint32_t, uint64_t

from meshwood.codec.entropy._mixing cimport Learnt, code_learnt
from meshwood.codec.entropy._range cimport Coder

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


cdef inline void find_rows(
    const int16_t* network, size_t question, uint64_t context, uint32_t history, const int16_t** row
) noexcept nogil:
    cdef size_t i
    for i in range(3):
        row[i] = network + HIDDEN * (256 * i + (context >> 16 * i & 255))
        row[3 + i] = network + HIDDEN * (768 + 128 * i + (context >> 16 * i + 8 & 127))
    row[6] = network + HIDDEN * (1152 + (context >> 48 & 127))
    row[7] = network + HIDDEN * (1280 + 256 * (question - 3 * (question > 2)) + (history & 255))


cdef inline int code_predicted(
    Coder* coder, Learnt* m, size_t question, uint64_t context, uint32_t history, int bit
) noexcept nogil:
    """Code the answer to `question`: the sector's budget up to 2, plus 3 if it asks for a kind.

    `context` holds 16 bits for each of w, v and u, then 8 for the irregularity of the mesh, and
    then the birth of w.
    """
    cdef const int16_t* row[FEATURES]
    find_rows(m.network, question, context, history, row)
    return code_learnt(
        coder,
        m,
        evaluate(row, m.network + HIDDEN * (ROWS + question)) >> 8,
        context & 0x002067C70707ULL | question << 3,
        context & 0x0007603F001FULL | question << 5,
        context & 0xFF00000000070007ULL | question << 3 | <uint64_t>history << 24,
        bit,
    )


cdef inline void log_decision(
    Learnt* m, size_t question, uint64_t context, uint32_t history, int bit
) noexcept nogil:
    cdef const int16_t* row[FEATURES]
    cdef int i
    find_rows(m.network, question, context, history, row)
    for i in range(FEATURES):
        m.log[i] = (row[i] - m.network) // HIDDEN
    m.log[FEATURES] = question
    m.log[FEATURES + 1] = bit
    m.log += FEATURES + 2
