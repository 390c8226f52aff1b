/* What the positions say about attributes: the normals that they give, and how triangles unfold. */

/* Rounded down, of a number below 2^62. Newton's steps only come near; the last lines are exact. */
static i64 square_root(i64 x) {
    if (x <= 0) return 0;
    double near = (double)((i64)1 << (bit_length((u64)x) / 2));
    for (u32 i = 0; i < 4; i++) near = (near + (double)x / near) / 2;
    i64 root = (i64)near;
    while (root * root > x) root--;
    while ((root + 1) * (root + 1) <= x) root++;
    return root;
}

/* Shift numbers right alike, until they have at most `bits` bits. */
HOT void narrow(i64 *numbers, u32 count, u32 bits) {
    u64 any = 0;
    for (u32 i = 0; i < count; i++) any |= magnitude((u64)numbers[i]);
    u32 shift = bit_length(any >> bits);
    for (u32 i = 0; i < count; i++) numbers[i] >>= shift;
}

HOT i64 dot(const i64 *a, const i64 *b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }

HOT void cross(const i64 *a, const i64 *b, i64 *out) {
    out[0] = (i64)((u64)a[1] * (u64)b[2] - (u64)a[2] * (u64)b[1]);
    out[1] = (i64)((u64)a[2] * (u64)b[0] - (u64)a[0] * (u64)b[2]);
    out[2] = (i64)((u64)a[0] * (u64)b[1] - (u64)a[1] * (u64)b[0]);
}

static void step_between(const decoder *d, u32 from, u32 to, i64 *out) {
    for (u32 c = 0; c < 3; c++)
        out[c] = (i64)(d->places[3 * (size_t)to + c] - d->places[3 * (size_t)from + c]);
}

static void locate_rows(decoder *d) {
    d->point_of = take_filled(d, d->plan.size, sizeof *d->point_of, 0);
    for (u32 h = 0; h < d->edges && d->point_of; h++) d->point_of[row_at(d, h)] = d->origin[h];
}

/* For each row, the normals of its triangles, weighted by their areas and scaled to `length`. */
static void find_guide(decoder *d, i64 length) {
    d->guide = take_filled(d, 3 * (u64)d->plan.size, sizeof *d->guide, 0);
    if (!d->guide) return;
    for (u32 first = 0; first < d->edges; first += 3) {
        i64 sides[6], normal[3];
        step_between(d, d->origin[first], d->origin[first + 1], sides);
        step_between(d, d->origin[first], d->origin[first + 2], sides + 3);
        u32 flip = d->flips && d->flips[face_at(d, first)];
        cross(sides + 3 * flip, sides + 3 * !flip, normal);
        for (u32 h = first; h < first + 3; h++)
            for (u32 c = 0; c < 3; c++) d->guide[3 * (size_t)row_at(d, h) + c] += (u64)normal[c];
    }
    for (u64 *row = d->guide; row < d->guide + 3 * (size_t)d->plan.size; row += 3) {
        i64 normal[3] = {(i64)row[0], (i64)row[1], (i64)row[2]};
        narrow(normal, 3, 22);
        i64 size = square_root(dot(normal, normal) * 1024);
        for (u32 c = 0; c < 3; c++)
            row[c] = size ? (u64)((normal[c] * length * 64 / size + 1) >> 1) : 0;
    }
}

/* Turn a row's point about the end edge of its arc, into the plane of the triangle behind that
 * edge. Gives its place there in steps to NEXT and to BACK, of 2^12. Texture coordinates follow
 * that. */
static void unfold(const decoder *d, u32 row, u32 end, i64 *along, i64 *across) {
    const u32 *rows = d->plan.stencils[row].rows;
    i64 steps[9], *edge = steps, *back = steps + 3, *own = steps + 6;
    step_between(d, d->point_of[rows[LEFT + end]], d->point_of[rows[LEFT_NEXT + end]], edge);
    step_between(d, d->point_of[rows[LEFT + end]], d->point_of[rows[LEFT_BACK + end]], back);
    step_between(d, d->point_of[rows[LEFT + end]], d->point_of[row], own);
    narrow(steps, 9, 13);
    i64 base = dot(edge, edge), to_back = dot(edge, back), to_own = dot(edge, own);
    i64 behind = square_root((base * dot(back, back) - to_back * to_back) * 16);
    i64 ahead = square_root((base * dot(own, own) - to_own * to_own) * 16);
    *across = behind ? -clamp(ahead * 4096 / behind, 0, 1 << 16) : -4096;
    *along = behind ? clamp((to_own * 4096 - *across * to_back) / base, -(1 << 17), 1 << 17) : 4096;
}
