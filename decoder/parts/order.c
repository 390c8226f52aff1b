/* The numbering that the mesh was given in. A face mostly lies beside one of the last few. */
enum { RECENT = 3, FOLLOWING = 4 * RECENT, JUMP };

/* The decoded corner `step` places on from `corner` in its face. */
HOT u32 turned(const decoder *d, u32 face, u32 corner, u32 step) {
    u32 first = offset_of(d, face), size = offset_of(d, face + 1) - first,
        place = corner - first + step;
    return first + (place < size ? place : place < 2 * size ? place - size : place % size);
}

/* The corner across side `step` of a face that starts at `corner`, and its face; or NONE. */
HOT u32 corner_across(const decoder *d, u32 *face, u32 corner, u32 step) {
    if (corner == NONE) return NONE;
    u32 t = d->twin[edge_of(d, turned(d, *face, corner, step))];
    if (t == NONE) return NONE;
    *face = face_at(d, t);
    return d->corner_at ? d->corner_at[t] : t;
}

/* Fills the order of the faces. Returns the decoded corner at which each starts, or NONE. */
static u32 *read_face_order(decoder *d) {
    u32 *starts = take(d, d->faces, sizeof *starts), face = NONE, way = JUMP, before = JUMP;
    u8 *used = take_filled(d, d->faces, 1, 0);
    histogram *ways = take(d, 16 * 16, sizeof *ways), turns[16 * 3];
    d->face_order = take(d, d->faces, sizeof *d->face_order);
    if (d->status) return NULL;
    for (u32 i = 0; i < 16 * 16; i++) start_evenly(ways + i);
    for (u32 i = 0; i < 16 * 3; i++) start_evenly(turns + i);
    u64 expected = 0;
    for (u32 i = 0, turn = 0; i < d->faces; i++) {
        u32 context = 16 * before + way, corner = NONE;
        before = way;
        way = read_symbol(d, &d->in, ways + context);
        if (way < FOLLOWING) {
            if (!require(d, way / 4 < i)) return NULL;
            face = d->face_order[i - 1 - way / 4];
            corner = corner_across(d, &face, starts[i - 1 - way / 4], way % 4);
            if (!require(d, corner != NONE)) return NULL;
        } else if (way == FOLLOWING) {
            face++;
        } else {
            u32 step = (u32)read_near(d, &d->in, choose(d, 0, band_of(expected)), 0, NO_INDEX);
            expected = expected - expected / 8 + 4 * magnitude((u64)(i64)(i32)step);
            face += step;
        }
        if (!require(d, face < d->faces && !used[face])) return NULL;
        used[face] = 1;
        d->face_order[i] = face;
        starts[i] = NONE;
        u32 size = offset_of(d, face + 1) - offset_of(d, face);
        if (!size) continue;
        histogram *model = turns + 3 * way + least(turn, 2);
        turn = size <= 16 ? read_symbol(d, &d->in, model) : read_below(d, &d->numbers, size);
        starts[i] = turned(d, face, corner == NONE ? offset_of(d, face) : corner, turn);
    }
    drop(d, ways);
    drop(d, used);
    return starts;
}

/* Each face from its start, and backwards if it is flipped. Without `starts`, from its first. */
static void order_corners(decoder *d, const u32 *starts) {
    u32 *order = d->corner_order = take(d, d->corners, sizeof *order);
    for (u32 i = 0; i < d->faces && order; i++) {
        u32 face = starts ? d->face_order[i] : i, first = offset_of(d, face),
            end = offset_of(d, face + 1);
        u32 corner = starts ? starts[i] : first, flip = d->flips && d->flips[face];
        for (u32 k = first; k < end; k++) {
            *order++ = corner;
            corner = flip                ? (corner == first ? end : corner) - 1
                     : corner + 1 == end ? first
                                         : corner + 1;
        }
    }
}

/* Vertices are numbered as the faces use them, or else by an array like any other. */
static void read_order(decoder *d) {
    u32 by_use = read_flag(d), *starts = read_face_order(d), made = 0;
    if (!starts) return;
    order_corners(d, starts);
    drop(d, starts);
    u32 *labels = take_filled(d, d->vertices, sizeof *labels, 255);
    u32 *order = take_filled(d, d->vertices, sizeof *order, 255);
    if (d->status) return;
    if (by_use) {
        for (u32 c = 0; c < d->corners; c++) {
            u32 *label = labels + d->vertex_at[edge_of(d, d->corner_order[c])];
            if (*label == NONE) *label = made++;
        }
        for (u32 v = 0; v < d->vertices; v++)
            if (labels[v] == NONE) labels[v] = made++;
    } else {
        mwd_array array = {MWD_VERTEX, MWD_U32, d->vertices, 1, labels, NULL, NULL, 0, 0};
        read_array(d, &array, 0, 0);
    }
    for (u32 v = 0; v < d->vertices; v++) {
        if (!require(d, labels[v] < d->vertices && order[labels[v]] == NONE)) return;
        order[labels[v]] = v;
    }
    d->vertex_order = order;
    d->labels = labels;
}

/* The faces as they are given back. This is the last use of the triangles. */
static void list_faces(decoder *d, mwd_mesh *mesh) {
    u32 all_triangles = 1;
    for (u32 f = 0; f < d->faces && d->offsets; f++)
        all_triangles &= d->offsets[f + 1] - d->offsets[f] == 3;
    u32 in_place = d->vertex_at && !d->corner_order && all_triangles;
    mesh->corners = in_place ? d->vertex_at : take(d, d->corners, sizeof *mesh->corners);
    mesh->offsets = all_triangles ? NULL : take_filled(d, d->faces + 1, sizeof *mesh->offsets, 0);
    if (d->status) return;
    for (u32 c = 0; c < d->corners && !in_place; c++) {
        u32 v = d->vertex_at[edge_of(d, d->corner_order ? d->corner_order[c] : c)];
        mesh->corners[c] = d->labels ? d->labels[v] : v;
    }
    for (u32 i = 0; i < d->faces && !all_triangles; i++) {
        u32 face = d->face_order ? d->face_order[i] : i;
        mesh->offsets[i + 1] = mesh->offsets[i] + (d->offsets[face + 1] - d->offsets[face]);
    }
}
