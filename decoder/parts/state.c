/* What is known of the mesh so far, its memory, and failing.
 *
 * A failure is noted once, and reading goes on to give harmless numbers until the caller looks.
 * Every block is on one list, so nothing that fails has anything to clean up.
 */
typedef uint8_t u8;
typedef uint32_t u32;
typedef uint64_t u64;
typedef int32_t i32;
typedef int64_t i64;

#define NONE 0xFFFFFFFFu
#define MOST_INDEX 0x7FFFFFFEu

#ifdef __GNUC__
#define RARE static __attribute__((noinline, cold, unused))
#define RARELY(condition) __builtin_expect(!!(condition), 0)
#define HOT static inline __attribute__((always_inline))
HOT u32 bit_length(u64 x) { return x ? 64 - (u32)__builtin_clzll(x) : 0; }
#else
#define RARE static
#define RARELY(condition) (condition)
#define HOT static
HOT u32 bit_length(u64 x) {
    u32 length = 0;
    for (; x; x >>= 1) length++;
    return length;
}
#endif

HOT u32 least(u32 a, u32 b) { return a < b ? a : b; }
HOT u32 at_most(u64 x, u32 most) { return x < most ? (u32)x : most; }
HOT i64 clamp(i64 x, i64 low, i64 high) { return x < low ? low : x > high ? high : x; }
HOT u64 magnitude(u64 x) { return (i64)x < 0 ? 0 - x : x; }

HOT u32 word_at(const u8 *b) { return b[0] | (u32)b[1] << 8 | (u32)b[2] << 16 | (u32)b[3] << 24; }

/* Half-edge 3t + i runs from corner i to corner i + 1 of triangle t. */
HOT u32 next(u32 h) { return (h + 1) % 3 == 0 ? h - 2 : h + 1; }
HOT u32 previous(u32 h) { return h % 3 == 0 ? h + 2 : h - 1; }

typedef struct block {
    struct block *before, *after;
} block;

typedef struct {
    u64 state;
    const u8 *at, *end;
} stream;

/* The chance of each of 16 symbols: the slots from starts[s] up to starts[s + 1], of 2^15. */
typedef struct {
    uint16_t starts[17], rate, wait; /* it learns by 2^-rate, for so many more symbols */
} histogram;

/* For residuals of about one size: each symbol's least size, and the plain bits that follow it. */
typedef struct {
    histogram chances;
    u8 bits[16];
    u64 sizes[16];
} scale;

/* The six earlier rows that predict a row; see plan.c. */
enum { LEFT, RIGHT, LEFT_NEXT, RIGHT_NEXT, LEFT_BACK, RIGHT_BACK, SOURCES };
typedef struct {
    u32 rows[SOURCES];
    u8 shape, degrees[3];
} stencil;

/* An item is whatever has one row of values: a point, a wedge or a face. */
enum { BY_POINT, BY_WEDGE, BY_FACE };
typedef struct {
    u32 by, size;
    stencil *stencils;
    u32 *row_of;  /* each item */
    u32 *item_at; /* each half-edge; NULL if by face */
} plan;

enum { BANDS = 120, GROUP = 4, SQUASH = 640 };

typedef struct {
    const mwd_allocator *allocator;
    const mwd_limits *limits;
    block *blocks;
    mwd_status status;
    u64 claimed, spent, work;

    stream in;
    void *writer; /* the encoder's, when it is answering in place of a stream */
    histogram numbers, escapes;
    u8 started[GROUP + 2][BANDS];

    /* The triangles: at first the closed surfaces, and then those that cover the mesh's faces. */
    u32 edges, *origin, *twin; /* the point that a half-edge leaves; its twin, or NONE */
    u32 points, vertices, loose, faces, corners;  /* loose ones are in no face, and come last */
    u32 *offsets, *face_of, *corner_at, *edge_of; /* NULL while faces and triangles are the same */
    u32 *vertex_at; /* each half-edge; `origin`, unless points are split into several vertices */
    u32 *sides;     /* each corner's half-edge in the closed surfaces, while those matter */
    u8 *flips;
    u8 *seams; /* at each half-edge: 2 if the split has one, plus 1 if the last seams had */

    plan plan;
    u64 *places;   /* the integers of the positions, three to a point; NULL if none are needed */
    u64 *guide;    /* for each row, the normal that the positions give it; or NULL */
    u32 *point_of; /* each row, while there are places */
    u32 *backs;    /* for each row, how far back the one that it repeats is; or NULL */
    u32 *vertex_order, *face_order, *corner_order; /* the decoded item at each place, or NULL */
    u32 *labels;                                   /* the place of each decoded vertex, or NULL */

    /* These are filled when they are first needed. */
    uint16_t squash[2 * SQUASH + 1];
    scale scales[GROUP + 2][BANDS];
} decoder;

static int fail(decoder *d, mwd_status status) {
    if (d->status == MWD_OK) d->status = status;
    return 0;
}

static int require(decoder *d, int condition) {
    return condition ? d->status == MWD_OK : fail(d, MWD_CORRUPT);
}

static int within(decoder *d, u64 claimed, u64 limit, mwd_status status) {
    if (claimed <= limit) return d->status == MWD_OK;
    if (d->status == MWD_OK) d->claimed = claimed;
    return fail(d, status);
}

static void link_block(block **list, block *b) {
    b->before = NULL;
    b->after = *list;
    if (*list) (*list)->before = b;
    *list = b;
}

static block *unlink_block(decoder *d, void *memory) {
    block *b = (block *)memory - 1;
    *(b->before ? &b->before->after : &d->blocks) = b->after;
    if (b->after) b->after->before = b->before;
    return b;
}

/* NULL after any failure, so a run of these needs one check. */
static void *take(decoder *d, u64 count, size_t size) {
    block *b = NULL;
    if (d->status == MWD_OK && count < (SIZE_MAX - sizeof *b) / size)
        b = d->allocator->allocate(d->allocator->context, sizeof *b + (size_t)count * size);
    if (!b) {
        fail(d, MWD_NO_MEMORY);
        return NULL;
    }
    link_block(&d->blocks, b);
    return b + 1;
}

static void *take_filled(decoder *d, u64 count, size_t size, int byte) {
    void *memory = take(d, count, size);
    return memory ? memset(memory, byte, (size_t)count * size) : NULL;
}

static void drop(decoder *d, void *memory) {
    if (memory) d->allocator->release(d->allocator->context, unlink_block(d, memory));
}

static void drop_all(block *b, const mwd_allocator *allocator) {
    while (b) {
        block *after = b->after;
        allocator->release(allocator->context, b);
        b = after;
    }
}

HOT u32 offset_of(const decoder *d, u32 face) { return d->offsets ? d->offsets[face] : 3 * face; }
HOT u32 face_at(const decoder *d, u32 h) { return d->face_of ? d->face_of[h / 3] : h / 3; }
HOT u32 edge_of(const decoder *d, u32 corner) { return d->edge_of ? d->edge_of[corner] : corner; }
