/* From rows of integers to the values of vertices, faces and corners.
 *
 * A float is its integer times a scale, over a divisor. If that is not yet exact, a correction
 * moves it by so many floats. There is no sum of products here, so nothing can be fused.
 */
static const u8 type_size[MWD_F64 + 1] = {0, 1, 1, 2, 2, 4, 4, 8, 8, 2, 4, 8};

static u64 size_of(const mwd_array *a) { return (u64)a->rows * a->columns * type_size[a->type]; }

typedef struct {
    double scale, divisor;
    u32 corrected;
} form;

/* Between the bits of a float and its rank among all floats, either way. */
HOT u64 ranked(u64 bits, u32 type) {
    if (type == MWD_F32)
        return bits >> 31 & 1 ? (bits ^ 0x7FFFFFFF) | ~(u64)0x7FFFFFFF : bits & 0x7FFFFFFF;
    return bits >> 63 ? bits ^ (~(u64)0 >> 1) : bits;
}

HOT u64 bits_of(double value, u32 type) {
    float single = (float)value;
    u32 narrow_bits;
    u64 bits;
    memcpy(&narrow_bits, &single, sizeof single);
    memcpy(&bits, &value, sizeof value);
    return type == MWD_F32 ? narrow_bits : bits;
}

static i32 exponent_of(double value) { return (i32)(bits_of(value, MWD_F64) >> 52 & 2047); }

static form read_form(decoder *d) {
    form f;
    u64 bits = read_bits(d, &d->in, 31) << 32, divisor = read_number(d, &d->in, &d->numbers);
    memcpy(&f.scale, &bits, sizeof bits);
    f.divisor = (double)(i64)(divisor & (((u64)1 << 53) - 1)) + 1;
    f.corrected = read_flag(d);
    require(d, exponent_of(f.scale) < 2047);
    return f;
}

/* Turns the integers into the bits of floats. A correction is about a step, counted in floats. */
static void read_floats(decoder *d, form f, u32 type, u64 *table, u32 columns) {
    size_t count = (size_t)d->plan.size * columns;
    if (!f.corrected && f.divisor == 1) {
        for (size_t i = 0; i < count && type == MWD_F32; i++)
            table[i] = bits_of((double)(i64)table[i] * f.scale, MWD_F32);
        for (size_t i = 0; i < count && type == MWD_F64; i++)
            table[i] = bits_of((double)(i64)table[i] * f.scale, MWD_F64);
        return;
    }
    i32 step = exponent_of(f.scale / f.divisor) + (type == MWD_F32 ? 23 : 52);
    forget_residuals(d);
    for (size_t i = 0; i < count; i++) {
        u32 back = d->backs ? d->backs[i / columns] : 0, zero = !table[i];
        double value = (double)(i64)table[i] * f.scale / f.divisor;
        table[i] = back ? table[i - (size_t)back * columns] : bits_of(value, type);
        if (back || !f.corrected) continue;
        scale *size =
            choose(d, zero, zero ? 10 : clamp(6 + 2 * (step - exponent_of(value)), 2, BANDS - 1));
        table[i] = ranked(read_near(d, &d->in, size, ranked(table[i], type), count + i), type);
    }
}

/* The row of each vertex, face or corner, in the order in which they are given back. */
static u32 *list_rows(decoder *d, u32 kind, u32 count) {
    const u32 *order = kind == MWD_FACE     ? d->face_order
                       : kind == MWD_CORNER ? d->corner_order
                                            : d->vertex_order;
    const plan *p = &d->plan;
    u32 *rows = take(d, count, sizeof *rows), *moved = order ? take(d, count, sizeof *moved) : NULL;
    if (d->status) return NULL;
    if (kind == MWD_CORNER) {
        for (u32 c = 0; c < count; c++) rows[c] = row_at(d, edge_of(d, c));
    } else if (kind == MWD_FACE || p->item_at == d->vertex_at) {
        memcpy(rows, p->row_of, count * sizeof *rows);
    } else {
        memset(rows, 0, count * sizeof *rows);
        for (u32 h = 0; h < d->edges; h++) rows[d->vertex_at[h]] = row_at(d, h);
        for (u32 i = 1; i <= d->loose; i++) rows[count - i] = p->row_of[p->size - i];
    }
    for (u32 i = 0; i < count && order; i++) moved[i] = rows[order[i]];
    drop(d, order ? rows : NULL);
    return order ? moved : rows;
}

HOT void store_as(mwd_array *a, u32 first, const u64 *table, u32 columns, const u32 *rows,
                  u32 size) {
    void *values = a->values;
    for (size_t i = 0, at = first, count = a->rows, width = a->columns; i < count;
         i++, at += width) {
        const u64 *row = table + (size_t)rows[i] * columns;
        for (u32 c = 0; c < columns; c++) {
            if (size == 1) ((u8 *)values)[at + c] = (u8)row[c];
            else if (size == 2) ((uint16_t *)values)[at + c] = (uint16_t)row[c];
            else if (size == 4) ((u32 *)values)[at + c] = (u32)row[c];
            else ((u64 *)values)[at + c] = row[c];
        }
    }
}

static void store(mwd_array *a, u32 first, const u64 *table, u32 columns, const u32 *rows) {
    if (columns == 3 && a->type == MWD_F32) store_as(a, first, table, 3, rows, 4);
    else if (columns == 3 && a->type == MWD_F64) store_as(a, first, table, 3, rows, 8);
    else store_as(a, first, table, columns, rows, type_size[a->type]);
}

static void keep_places(decoder *d, const u64 *table) {
    drop(d, d->places);
    d->places = take(d, 3 * (u64)d->points, sizeof *d->places);
    for (size_t i = 0; i < d->points && d->places; i++)
        memcpy(d->places + 3 * i, table + 3 * (size_t)d->plan.row_of[i], 3 * sizeof *table);
}

/* Allocates the values unless they are given, or the encoder is asking. `guides` says that
 * attributes follow these positions. After the `last` array, nothing needs the triangles' twins. */
static void read_array(decoder *d, mwd_array *a, int guides, int last) {
    form f = {1, 1, 0};
    if (!a->rows || !a->columns || !read_plan(d, a->kind) || !require(d, d->plan.size > 0)) return;
    /* Wedges may far outnumber vertices, so an array's bytes alone do not bound its time. */
    d->work += (u64)d->plan.size * a->columns + d->edges;
    if (d->work / 64 > d->limits->corners &&
        !within(d, d->work, d->limits->bytes, MWD_TOO_MANY_BYTES))
        return;
    if (a->type >= MWD_F32) f = read_form(d);
    if (a->kind != MWD_POSITIONS && d->places && d->edges && read_flag(d)) {
        locate_rows(d);
        u32 length = a->columns == 3 ? read_count(d) : 0;
        if (length) find_guide(d, length);
    }
    if (last) drop(d, d->twin);
    u64 *table = take(d, (u64)d->plan.size * least(a->columns, GROUP), sizeof *table);
    u32 *rows = NULL;
    for (u32 first = 0; first < a->columns && !d->status; first += GROUP) {
        u32 columns = least(a->columns - first, GROUP);
        read_rows(d, table, columns, a->kind == MWD_POSITIONS && d->edges);
        if (d->status) return;
        if (last && first + columns == a->columns) drop(d, d->plan.stencils);
        if (guides) keep_places(d, table);
        if (a->type >= MWD_F32) read_floats(d, f, a->type, table, columns);
        if (!a->values && !d->writer) a->values = take(d, size_of(a), 1);
        if (a->values && !rows) rows = list_rows(d, a->kind, a->rows);
        if (rows) store(a, first, table, columns, rows);
        drop(d, d->backs);
        d->backs = NULL;
    }
    drop(d, rows);
    drop(d, table);
    drop(d, d->guide);
    drop(d, d->point_of);
    d->guide = NULL;
    d->point_of = NULL;
}

/* An array that is much like an earlier one has the bits in which they differ. */
static void read_changes(decoder *d, mwd_array *a, const u8 *earlier) {
    u32 type = a->type;
    a->type = 2 * bit_length(type_size[type]) - 1;
    read_array(d, a, 0, 0);
    a->type = type;
    for (size_t i = 0, size = d->status ? 0 : size_of(a); i < size; i++)
        ((u8 *)a->values)[i] ^= earlier[i];
}
