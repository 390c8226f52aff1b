# Four float32 at once, and the bits of one. Compilers do not vectorise such short loops reliably.

cdef extern from * nogil:
    """
    #include <string.h>
    #if defined(__clang__) || __GNUC__ >= 9
    typedef float mw_lanes __attribute__((vector_size(16), aligned(4)));
    typedef int mw_int_lanes __attribute__((vector_size(16), aligned(4)));
    #define mw_add(a, b) ((a) + (b))
    #define mw_subtract(a, b) ((a) - (b))
    #define mw_multiply(a, b) ((a) * (b))
    static inline mw_lanes mw_lanes_of(float a, float b, float c, float d) {
        return (mw_lanes){a, b, c, d};
    }
    static inline mw_lanes mw_difference(const int* a, const int* b) {
        return __builtin_convertvector(*(const mw_int_lanes*)a - *(const mw_int_lanes*)b, mw_lanes);
    }
    #define mw_lane(a, i) ((a)[i])
    #else
    typedef struct { float lane[4]; } mw_lanes;
    #define MW_EACH(value) mw_lanes r; int i; for (i = 0; i < 4; i++) r.lane[i] = (value); return r;
    static __inline mw_lanes mw_add(mw_lanes a, mw_lanes b) { MW_EACH(a.lane[i] + b.lane[i]) }
    static __inline mw_lanes mw_subtract(mw_lanes a, mw_lanes b) { MW_EACH(a.lane[i] - b.lane[i]) }
    static __inline mw_lanes mw_multiply(mw_lanes a, mw_lanes b) { MW_EACH(a.lane[i] * b.lane[i]) }
    static __inline mw_lanes mw_lanes_of(float a, float b, float c, float d) {
        mw_lanes r = {{a, b, c, d}};
        return r;
    }
    static __inline mw_lanes mw_difference(const int* a, const int* b) {
        MW_EACH((float)(a[i] - b[i]))
    }
    #define mw_lane(a, i) ((a).lane[i])
    #endif
    static __inline int mw_bits_of(float x) { int bits; memcpy(&bits, &x, 4); return bits; }
    """
    ctypedef struct Lanes "mw_lanes":
        pass
    Lanes add "mw_add"(Lanes a, Lanes b) noexcept
    Lanes subtract "mw_subtract"(Lanes a, Lanes b) noexcept
    Lanes multiply "mw_multiply"(Lanes a, Lanes b) noexcept
    Lanes lanes_of "mw_lanes_of"(float a, float b, float c, float d) noexcept
    Lanes difference "mw_difference"(const int* a, const int* b) noexcept
    float lane "mw_lane"(Lanes a, int i) noexcept
    int bits_of "mw_bits_of"(float x) noexcept

cdef enum:
    LANES = 4


cdef inline Lanes scale(Lanes a, float x) noexcept nogil:
    return multiply(a, lanes_of(x, x, x, x))


cdef inline float total(Lanes a) noexcept nogil:
    """Of the first three lanes."""
    return lane(a, 0) + lane(a, 1) + lane(a, 2)


cdef inline int level_of(float x) noexcept nogil:
    """About 256 * log2(x), for x > 0: the exponent and the first eight bits of the fraction."""
    return (bits_of(x) >> 15) - 127 * 256


cdef inline float rough_log(float x) noexcept nogil:
    return level_of(x) * <float>(1.0 / 256)
