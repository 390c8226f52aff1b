/* One rANS stream (Duda, 2013), and the adaptive models that read from it.
 *
 * The encoder defines MWD_WRITER and supplies the readers. It answers what the decoder asks,
 * and records the chance of each answer, so no model is written twice.
 */
#if defined(__SSE2__) && !defined(MWD_PLAIN)
#define MWD_SSE2
#include <emmintrin.h>
#elif defined(__wasm_simd128__) && !defined(MWD_PLAIN)
#define MWD_WASM
#include <wasm_simd128.h>
#endif

enum { SLOT_BITS = 15, SLOTS = 1 << SLOT_BITS, ESCAPE = 15 };

/* A residual's symbol is 0 or 1 for that size. From 2, its size less 2, shifted right to suit the
 * size that was expected, is the base of a class and so many more bits, one of them the sign. */
static const uint16_t class_base[16] = {0, 0, 0, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 64, 128, 256};
static const u8 class_bits[16] = {0, 1, 1, 1, 1, 1, 2, 2, 3, 3, 4, 4, 6, 7, 8, 0};

static void start_evenly(histogram *h) {
    for (u32 s = 0; s <= 16; s++) h->starts[s] = (uint16_t)(s << 11);
    h->rate = 3;
    h->wait = 8;
}

/* A band is twice the binary logarithm of 32 times a size. */
HOT u32 band_of(u64 size) {
    u32 shift = bit_length(size | 2) - 2;
    return 2 * shift + (u32)((size | 2) >> shift);
}

/* A bell with long tails, as wide as the band expects. */
RARE void start_scale(scale *made, u32 band) {
    u32 shift = band < 12 ? 0 : (band >> 1) - 6;
    u64 width = (u64)(band & 1 ? 24 : 17) << (band / 2 - shift); /* 512 times the size, shifted */
    for (u32 s = 0; s < 16; s++) {
        made->sizes[s] = least(s, 2) + ((u64)class_base[s] << shift);
        made->bits[s] = (u8)(class_bits[s] + (s > 1 ? shift : 0));
        u64 edge = ((s > 1 ? 3 : s) << 16 >> least(shift, 20)) + ((u32)class_base[s] << 17);
        u64 x = at_most((u32)edge / (u32)width, 1 << 14); /* of 256 */
        u64 tail = ((u64)(SLOTS - 16) << 24) / ((1 << 24) + x * (60000 + x * (50 + x / 5)));
        made->chances.starts[s] = (uint16_t)(SLOTS - 16 - tail + s);
    }
    made->chances.starts[16] = SLOTS;
    made->chances.rate = 5;
    made->chances.wait = 32;
}

/* Move the slots towards the symbol that came, ever more slowly. Each keeps one slot at least. */
HOT void learn(histogram *h, u32 symbol) {
    enum { ALL = SLOTS - 16 };
    static const uint16_t edge[32] = {[16] = ALL, ALL, ALL, ALL, ALL, ALL, ALL, ALL,
                                      ALL,        ALL, ALL, ALL, ALL, ALL, ALL, ALL};
    const uint16_t *above = edge + (15 - (size_t)symbol);
    int rate = h->rate;
    if (!--h->wait && rate < 7) h->wait = (uint16_t)(1 << ++h->rate);
#if defined(__GNUC__) && !defined(MWD_PLAIN)
    typedef int16_t lanes __attribute__((vector_size(16), aligned(2), may_alias));
    const lanes own = {0, 1, 2, 3, 4, 5, 6, 7};
    lanes *starts = (lanes *)h->starts;
    starts[0] += (own + ((const lanes *)above)[0] - starts[0]) >> rate;
    starts[1] += (own + 8 + ((const lanes *)above)[1] - starts[1]) >> rate;
#else
    for (u32 s = 0; s < 16; s++) {
        int16_t gap = (int16_t)(s + above[s] - h->starts[s]);
        h->starts[s] = (uint16_t)(h->starts[s] + (gap >> rate));
    }
#endif
}

/* There is a set of scales for each column, and for each sort of target. */
HOT scale *choose(decoder *d, size_t set, size_t band) {
    if (!d->started[set][band]) {
        d->started[set][band] = 1;
        start_scale(&d->scales[set][band], (u32)band);
    }
    return &d->scales[set][band];
}

static void forget_residuals(decoder *d) { memset(d->started, 0, sizeof d->started); }

#ifdef MWD_WRITER
static u32 read_bit(decoder *d, stream *in, u32 ones);
static u32 read_symbol(decoder *d, stream *in, histogram *h);
static u64 read_bits(decoder *d, stream *in, u32 count);
static u64 read_number(decoder *d, stream *in, histogram *h);
static u64 read_near(decoder *d, stream *in, scale *s, u64 guess, size_t index);
#else
HOT void refill(stream *in) {
    if (!(in->state >> 32) && in->at != in->end) {
        in->state = in->state << 32 | word_at(in->at);
        in->at += 4;
    }
}

/* A 1 has the first `ones` slots. */
HOT u32 read_bit(decoder *d, stream *in, u32 ones) {
    u32 slot = in->state & (SLOTS - 1), bit = slot < ones;
    u64 scaled = (in->state >> SLOT_BITS) * ones;
    in->state = bit ? scaled + slot : in->state - scaled - ones;
    refill(in);
    (void)d;
    return bit;
}

HOT u32 read_symbol(decoder *d, stream *in, histogram *h) {
    u32 slot = in->state & (SLOTS - 1), symbol = 0;
#if defined(MWD_SSE2)
    __m128i wanted = _mm_set1_epi16((short)slot);
    __m128i low = _mm_cmpgt_epi16(_mm_loadu_si128((const __m128i *)h->starts), wanted);
    __m128i high = _mm_cmpgt_epi16(_mm_loadu_si128((const __m128i *)(h->starts + 8)), wanted);
    symbol = bit_length((u32)_mm_movemask_epi8(_mm_packs_epi16(low, high)) ^ 0xFFFF) - 1;
#elif defined(MWD_WASM)
    v128_t wanted = wasm_i16x8_splat((short)slot);
    v128_t low = wasm_i16x8_gt(wasm_v128_load(h->starts), wanted);
    v128_t high = wasm_i16x8_gt(wasm_v128_load(h->starts + 8), wanted);
    symbol = bit_length(wasm_i8x16_bitmask(wasm_i8x16_narrow_i16x8(low, high)) ^ 0xFFFF) - 1;
#else
    /* Count sign bits: GCC 12 for aarch64 at -O3 negates a vectorised sum of comparisons. */
    uint16_t later = 0;
    for (u32 s = 0; s < 16; s++) later += (uint16_t)(slot - h->starts[s]) >> 15;
    symbol = 15u - later;
#endif
    u32 start = h->starts[symbol];
    in->state = (h->starts[symbol + 1] - start) * (in->state >> SLOT_BITS) + slot - start;
    refill(in);
    learn(h, symbol);
    (void)d;
    return symbol;
}

HOT u64 read_few_bits(stream *in, u32 count) {
    u64 value = in->state & (((u64)1 << count) - 1);
    in->state >>= count;
    refill(in);
    return value;
}

HOT u64 read_bits(decoder *d, stream *in, u32 count) {
    (void)d;
    if (count <= 32) return read_few_bits(in, count);
    u64 low = read_few_bits(in, 32);
    return low | read_few_bits(in, count - 32) << 32;
}

/* Its bit length, and then the bits below the first. */
static u64 read_number(decoder *d, stream *in, histogram *h) {
    u32 length = read_symbol(d, in, h);
    if (length == ESCAPE) length += read_symbol(d, in, &d->escapes);
    if (length == 2 * ESCAPE) length = least(length + (u32)read_bits(d, in, 6), 64);
    return length ? (u64)1 << (length - 1) | read_bits(d, in, length - 1) : 0;
}

/* A value by its difference from a guess. `index` tells the encoder which value is meant. */
HOT u64 read_near(decoder *d, stream *in, scale *s, u64 guess, size_t index) {
    u32 symbol = read_symbol(d, in, &s->chances);
    u64 size, bits;
    if (symbol == ESCAPE) {
        d->in = *in; /* so that the caller's copy can stay in registers */
        size = read_number(d, &d->in, &d->numbers);
        *in = d->in;
        bits = read_bits(d, in, 1);
    } else {
        bits = read_bits(d, in, s->bits[symbol]);
        size = s->sizes[symbol] + (bits >> 1);
    }
    (void)index;
    return guess + ((size ^ (0 - (bits & 1))) + (bits & 1));
}
#endif

#define NO_INDEX SIZE_MAX

static u32 read_flag(decoder *d) { return (u32)read_bits(d, &d->in, 1); }

/* Gives 0 if it fails. */
static u32 read_below(decoder *d, histogram *h, u64 end) {
    u64 number = read_number(d, &d->in, h);
    return require(d, number < end) ? (u32)number : 0;
}

static u32 read_count(decoder *d) { return read_below(d, &d->numbers, MOST_INDEX + 1); }

/* A bit with one context. The low byte of its counter says how often it was used. */
HOT u32 read_learnt(decoder *d, stream *in, i32 *counter) {
    u32 uses = *counter & 255;
    i32 lead = *counter >> 8; /* the chance less a half, of 2^23 */
    u32 bit = read_bit(d, in, (u32)clamp(SLOTS / 2 + (lead >> 8), 1, SLOTS - 1));
    lead += ((bit ? 1 << 22 : -(1 << 22)) - lead) >> bit_length((uses + 2) / 3 + 1 + uses / 4);
    *counter = lead * 256 + (i32)(uses + (uses < 255));
    return bit;
}

static void start_squash(decoder *d) {
    u64 odds = (u64)1 << 32; /* exp(-x / 64) */
    for (u32 x = 0; x <= SQUASH; x++) {
        u32 chance = (u32)(odds >> 16) * SLOTS / (u32)((odds >> 16) + 65536);
        d->squash[SQUASH - x] = (uint16_t)(chance + !chance);
        d->squash[SQUASH + x] = (uint16_t)(SLOTS - chance - !chance);
        odds = odds * 4228380000u >> 32;
    }
}

/* The state comes first, in as few bytes as leave whole words. It ends as the encoder's began. */
static void start_stream(decoder *d, const u8 *data, size_t size) {
    size_t first = size <= 8 ? size : 5 + (size - 5) % 4;
    d->in.state = 0;
    for (size_t i = first; i--;) d->in.state = d->in.state << 8 | data[i];
    d->in.at = data + first;
    d->in.end = data + size;
    start_evenly(&d->numbers);
    start_evenly(&d->escapes);
    forget_residuals(d);
}

static int end_stream(decoder *d) { return require(d, !d->in.state && d->in.at == d->in.end); }
