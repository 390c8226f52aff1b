/* Rows of up to four integers, each as its difference from a weighted sum of its stencil.
 *
 * The encoder fits the weights to the mesh, for each shape of stencil. Of positions, the column
 * that is nearest the normal comes last, since the other two say where on the surface the row lies.
 * All sums wrap at 64 bits.
 */
enum { TERMS = 8, WEIGHT_UNIT = 22 };
enum { FRESH, AS_LEFT, AS_RIGHT, AS_BEFORE, FAR };

typedef struct {
    u32 repeats, snaps, unfolds;
    i64 weights[SHAPES][TERMS]; /* of 2^10 */
} predictor;

/* Running means of the sizes of residuals round a row, times 16. */
typedef struct {
    u32 sizes[GROUP];
} memory;

/* About 36 / degree - 6, times 8: the corners at a vertex of low degree are wide. */
static const signed char valence[11] = {48, 48, 48, 48, 24, 10, 0, -7, -12, -16, -19};

/* The weight of each row of the stencil less LEFT, and at LEFT that of LEFT itself. */
HOT void blend(const decoder *d, u32 row, const i64 *terms, u32 unfolds, i64 *out) {
    const stencil *s = d->plan.stencils + row;
    out[LEFT] = 0;
    for (u32 k = RIGHT; k < SOURCES; k++) out[k] = terms[k - 1] * 4096;
    if (unfolds) {
        out[LEFT] = terms[7] * 4096;
        for (u32 end = 0; end < 2; end++) {
            i64 along, across, weight = terms[5 + end];
            if (!weight) continue;
            unfold(d, row, end, &along, &across);
            out[LEFT_NEXT + end] += weight * along;
            out[LEFT_BACK + end] += weight * across;
            out[RIGHT] += end ? weight * (4096 - along - across) : 0;
        }
        return;
    }
    i64 left = valence[s->degrees[1]] * 128, right = valence[s->degrees[2]] * 128;
    i64 outwards = terms[5] * valence[s->degrees[0]] * 32;
    out[RIGHT] += outwards - terms[6] * right + terms[7] * (left - right);
    out[LEFT_NEXT] += outwards;
    out[RIGHT_NEXT] += outwards;
    out[LEFT_BACK] += terms[6] * left - 2 * outwards;
    out[RIGHT_BACK] += terms[6] * right - 2 * outwards;
}

/* Orders the columns by the normal, and gives the slopes of the last along the others, of 2^16. */
HOT void lean(const u64 *const *near, const u64 *guesses, u32 *order, i64 *slopes) {
    i64 normal[3], out[3], along[3];
    for (u32 c = 0; c < 3; c++) {
        out[c] = (i64)(2 * guesses[c] - near[LEFT_NEXT][c] - near[RIGHT_NEXT][c]);
        along[c] = (i64)(near[RIGHT][c] - near[LEFT][c]);
    }
    cross(out, along, normal);
    u64 x = magnitude((u64)normal[0]), y = magnitude((u64)normal[1]), z = magnitude((u64)normal[2]);
    u32 up = y >= x, shift = bit_length((x | y | z) >> 16 | 1) - 1;
    up += (2 - up) * ((z >= x) & (z >= y));
    order[0] = up == 0;
    order[1] = 2 - (up == 2);
    order[2] = up;
    i64 scale = -(1 << 30) / (i32)((normal[up] >> shift) + !normal[up]);
    for (u32 j = 0; j < 2; j++) slopes[j] = (normal[order[j]] >> shift) * scale >> 14;
}

/* The earlier row that this one equals, or NONE. `models` are by the ways of the rows before. */
static u32 read_repeat(decoder *d, u32 row, u32 *last, histogram *models) {
    u32 *backs = d->backs;
    const u32 *near = d->plan.stencils[row].rows;
    u32 before = row ? backs[row - 1] : 0;
    u32 context = row ? (u32)(backs[near[LEFT]] > 0) + (backs[near[RIGHT]] > 0) : 0;
    u32 way = read_symbol(d, &d->in, models + 1 + 3 * *last + context);
    *last = least(way, FAR);
    backs[row] = way == FRESH       ? 0
                 : way == AS_BEFORE ? before
                 : way < AS_BEFORE  ? row - near[way - AS_LEFT]
                                    : read_below(d, models, row + 1u);
    return backs[row] ? row - backs[row] : NONE;
}

/* On CAD parts and on grids, a value often repeats a neighbour's, or continues an edge. A target is
 * the sum of two rows of the stencil, less a third. Target 0 stands for the weighted guess. */
enum { TARGETS = 16, SEEN = 5, FIRST_SUM, SEEN_BITS = 12 };
static const u8 targets[TARGETS][3] = {{0, 0, 0},
                                       {LEFT, 0, 0},
                                       {RIGHT, 0, 0},
                                       {LEFT_BACK, 0, 0},
                                       {RIGHT_BACK, 0, 0},
                                       {0, 0, 0},
                                       {LEFT, LEFT_NEXT, LEFT_BACK},
                                       {RIGHT, RIGHT_NEXT, RIGHT_BACK},
                                       {LEFT, RIGHT, LEFT_NEXT},
                                       {LEFT, LEFT, LEFT_BACK},
                                       {RIGHT, RIGHT, RIGHT_BACK},
                                       {LEFT, RIGHT, LEFT_BACK},
                                       {LEFT, RIGHT, RIGHT_BACK},
                                       {LEFT, RIGHT, RIGHT_NEXT},
                                       {LEFT, LEFT, LEFT_NEXT},
                                       {RIGHT, RIGHT, RIGHT_NEXT}};

typedef struct {
    const u64 *const *near;
    u64 guess, *seen; /* the value that last came between this LEFT and RIGHT */
    u32 column;
    scale *scale; /* that of the guess */
    u32 sizes[2]; /* running means of the residuals from the two sorts of target */
    histogram choices[(TARGETS + 1) * 16];
    u64 table[1 << SEEN_BITS];
} snapper;

HOT u64 target_of(const snapper *s, u32 target) {
    u32 c = s->column;
    const u8 *rows = targets[target];
    return target == SEEN ? *s->seen
                          : s->near[rows[0]][c] + s->near[rows[1]][c] - s->near[rows[2]][c];
}

typedef struct {
    u64 *table;
    memory *memories;
    snapper *snapper;
} pass;

#ifdef MWD_WRITER
static u32 read_target(decoder *d, stream *in, histogram *h, const snapper *s, size_t index);
#else
#define read_target(d, in, h, s, index) read_symbol(d, in, h)
#endif

/* Reads which target a value is near; and unless that is 0, the value. `before` is the last one. */
HOT u32 read_snapped(decoder *d, stream *in, snapper *s, u32 j, u32 before, u32 shape, size_t index,
                     u64 *value) {
    u32 c = s->column;
    u64 left = s->near[LEFT][c], right = s->near[RIGHT][c];
    u32 behind = (left == s->near[LEFT_BACK][c]) | (right == s->near[RIGHT_BACK][c]);
    histogram *h = s->choices + 16 * before + 8 * (j == 2) + 4 * (shape == ARC_2) + 2 * behind +
                   (left == right);
    if (!h->starts[16]) start_evenly(h);
    s->seen = s->table + (((left + right) * 4 + c) * 0x9E3779B97F4A7C15u >> (64 - SEEN_BITS));
    u32 target = read_target(d, in, h, s, index), sort = target >= FIRST_SUM;
    if (!target) return 0;
    u64 guess = target_of(s, target);
    *value = read_near(d, in, choose(d, GROUP + sort, band_of(s->sizes[sort] >> 3)), guess, index);
    s->sizes[sort] += 8 * at_most(magnitude(*value - guess), 1 << 16) - (s->sizes[sort] >> 5);
    return target;
}

/* One row that repeats none. `out` gets its values less the guide. */
HOT void read_row(decoder *d, stream *in, const predictor *p, const pass *s, u32 row, u32 columns,
                  u32 on_surface) {
    const stencil *stencil = d->plan.stencils + row;
    size_t first = (size_t)row * columns;
    const u64 *near[SOURCES], *guide = on_surface || !d->guide ? NULL : d->guide + first;
    for (u32 k = 0; k < SOURCES; k++) near[k] = s->table + (size_t)stencil->rows[k] * columns;
    i64 weights[SOURCES], slopes[GROUP] = {0};
    u64 guesses[GROUP];
    u32 order[GROUP] = {0, 1, 2, 3}, target = TARGETS;
    blend(d, row, p->weights[stencil->shape], !on_surface && p->unfolds, weights);
    for (u32 k = RIGHT; k < SOURCES; k++) weights[LEFT] -= weights[k];
    for (u32 c = 0; c < columns; c++) {
        u64 sum = 1 << (WEIGHT_UNIT - 1);
        for (u32 k = LEFT; k < SOURCES; k++) sum += (u64)weights[k] * near[k][c];
        guesses[c] = near[LEFT][c] + (u64)((i64)sum >> WEIGHT_UNIT) + (guide ? guide[c] : 0);
    }
    if (on_surface) lean(near, guesses, order, slopes);

    const memory *left = s->memories + stencil->rows[LEFT],
                 *right = s->memories + stencil->rows[RIGHT];
    memory around, made = {{0}};
    for (u32 j = 0; j < GROUP; j++) around.sizes[j] = left->sizes[j] + right->sizes[j];
    u64 carried = 0;
#pragma GCC unroll 3
    for (u32 j = 0; j < columns; j++) {
        u32 c = order[j], expected = around.sizes[j];
        u64 guess = guesses[c], value = 0;
        if (on_surface && j == 2) guess += (u64)((i64)(carried + 32768) >> 16);
        scale *size = choose(d, j, band_of(expected));
        if (s->snapper) {
            snapper *snap = s->snapper;
            snap->near = near, snap->guess = guess, snap->scale = size;
            snap->column = c;
            target = read_snapped(d, in, snap, j, target, stencil->shape, first + c, &value);
        }
        if (s->snapper && target) {
            made.sizes[j] = expected / 2;
        } else {
            value = read_near(d, in, size, guess, first + c);
            made.sizes[j] = expected / 8 + 12 * at_most(magnitude(value - guess), 1 << 22);
        }
        if (s->snapper && target != 1 && target != 2) *s->snapper->seen = value;
        s->table[first + c] = value - (guide ? guide[c] : 0);
        carried += (value - guesses[c]) * (u64)slopes[j];
    }
    if (on_surface) made.sizes[0] = made.sizes[1] = (made.sizes[0] + made.sizes[1]) / 2;
    s->memories[row] = made;
}

/* Positions get loops of their own, which the compiler can unroll. */
static void read_surface(decoder *d, const predictor *p, pass s) {
    stream in = d->in;
    const pass simple = {s.table, s.memories, NULL};
    u32 rows = d->plan.size;
    for (u32 row = 0; row < rows && s.snapper; row++) read_row(d, &in, p, &s, row, 3, 1);
    for (u32 row = 0; row < rows && !s.snapper; row++) read_row(d, &in, p, &simple, row, 3, 1);
    d->in = in;
}

static void read_any(decoder *d, const predictor *p, pass s, u32 columns) {
    histogram models[16];
    for (u32 i = 0; i < 16; i++) start_evenly(models + i);
    for (u32 row = 0, way = FRESH; row < d->plan.size; row++) {
        u32 same = d->backs ? read_repeat(d, row, &way, models) : NONE;
        if (same == NONE) {
            read_row(d, &d->in, p, &s, row, columns, 0);
            continue;
        }
        s.memories[row] = s.memories[d->plan.stencils[row].rows[LEFT]];
        for (size_t c = 0, own = (size_t)row * columns, other = (size_t)same * columns; c < columns;
             c++)
            s.table[own + c] =
                s.table[other + c] + (d->guide ? d->guide[other + c] - d->guide[own + c] : 0);
    }
}

static i64 read_weight(decoder *d, u32 band) {
    return clamp((i64)read_near(d, &d->in, choose(d, 0, band), 0, NO_INDEX), -(1 << 16), 1 << 16);
}

static void read_rows(decoder *d, u64 *table, u32 columns, int on_surface) {
    predictor p;
    memset(&p, 0, sizeof p);
    p.unfolds = d->point_of != NULL;
    p.repeats = !on_surface && read_flag(d);
    p.snaps = read_flag(d) && !d->guide;
    forget_residuals(d);
    u32 coarseness = (u32)read_bits(d, &d->in, 3);
    for (u32 shape = 0; shape < SHAPES; shape++)
        for (u32 k = 0, given = read_flag(d); k < TERMS && given; k++)
            p.weights[shape][k] = read_weight(d, 25 - 2 * coarseness) * (1 << coarseness);
    forget_residuals(d);
    pass s = {table, take(d, d->plan.size, sizeof *s.memories),
              p.snaps ? take_filled(d, 1, sizeof(snapper), 0) : NULL};
    d->backs = p.repeats ? take(d, d->plan.size, sizeof *d->backs) : NULL;
    if (d->status) return;
    /* Row 0 is predicted from zeros. */
    memset(s.memories, 0, sizeof *s.memories);
    memset(table, 0, columns * sizeof *table);
    if (on_surface) read_surface(d, &p, s);
    else read_any(d, &p, s, columns);
    drop(d, s.snapper);
    drop(d, s.memories);
    for (size_t i = 0; d->guide && i < 3 * (size_t)d->plan.size; i++) table[i] += d->guide[i];
}
