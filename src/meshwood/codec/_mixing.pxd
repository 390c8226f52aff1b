# Logistic mixing of hashed contexts, in integers.
#
# Each context owns a slot: a probability of 16 bits, a count of 8 and a check of 8. The slots'
# logits (256 to the nat) are summed under weights chosen by their counts, so the mixer learns how
# far to trust a context that it has seen once, twice, or often.

from libc.stdint cimport int16_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t

from meshwood.codec._range cimport Coder, code_fine_bit

cdef enum:
    MAX_INPUTS = 8
    GRADES = 16
    MAX_LOGIT = 3327


cdef struct Curves:
    int squash[2 * MAX_LOGIT + 1]
    int16_t stretch[4096]
    uint16_t rate[256]
    uint8_t grade[256]


cdef struct Mixer:
    const Curves* curves
    unsigned int* slots
    int shift  # 64 less the log of the number of slots
    int* weights
    int rate


cdef class Model:
    cdef Mixer mixer
    cdef object slot_array
    cdef readonly object weights


cdef inline int code_mixed(
    Coder* coder, Mixer* m, int chosen, int inputs, const uint64_t* contexts, int prior, int bit
) noexcept nogil:
    """Code a bit from `inputs` contexts and a `prior` logit, under the weight set `chosen`."""
    cdef unsigned int* slot[MAX_INPUTS]
    cdef int* weight[MAX_INPUTS]
    cdef uint32_t state[MAX_INPUTS]
    cdef int logit[MAX_INPUTS]
    cdef int* weights = m.weights + chosen * (MAX_INPUTS * GRADES + 1)
    cdef const Curves* curves = m.curves
    cdef int64_t total = <int64_t>weights[MAX_INPUTS * GRADES] * prior
    cdef uint64_t hashed
    cdef uint32_t check, s
    cdef int i, p, error, count
    for i in range(inputs):
        hashed = (contexts[i] + chosen * MAX_INPUTS + i + 1) * 0x9E3779B97F4A7C15ULL
        slot[i] = m.slots + (hashed >> m.shift)
        check = hashed >> 32 & 255
        s = slot[i][0]
        s = s if s & 255 == check else 0x80000000u | check
        state[i] = s
        logit[i] = curves.stretch[s >> 20]
        weight[i] = weights + i * GRADES + curves.grade[s >> 8 & 255] + 8 * (logit[i] > 640 or logit[i] < -640)
        total += <int64_t>weight[i][0] * logit[i]
    total >>= 16
    total = -MAX_LOGIT if total < -MAX_LOGIT else MAX_LOGIT if total > MAX_LOGIT else total
    p = curves.squash[total + MAX_LOGIT]
    bit = code_fine_bit(coder, p, bit)
    error = ((bit << 24) - p) * <int64_t>m.rate >> 16
    weights[MAX_INPUTS * GRADES] += (error * <int64_t>prior + 32768) >> 16
    for i in range(inputs):
        weight[i][0] += (error * <int64_t>logit[i] + 32768) >> 16
        s = state[i]
        count = s >> 8 & 255
        p = s >> 16
        p += ((65535 * bit - p) * curves.rate[count] + 16384) >> 15
        slot[i][0] = <uint32_t>p << 16 | (s & 65535) + 256 * (count < 255)
    return bit
