/* From closed triangulations to the mesh's own faces; seams, and the vertices that they split.
 *
 * A point is a position: a node, or several that the encoder cut apart. A seam is an edge across
 * which something jumps, and a wedge is the corners round a point between two seams.
 */

/* Numbers the items in order; but one that is joined to an earlier one gets its number, and one
 * that has a kind gets NONE. `count` becomes how many numbers there are. */
static u32 *read_joins(decoder *d, u32 *count, const u8 *kinds) {
    u32 joins = read_below(d, &d->numbers, *count), made = 0, last = 0;
    u32 *table = read_table(d, joins, 2, *count), *number = take(d, *count, sizeof *number);
    if (!number) return NULL;
    const u32 *join = table;
    for (u32 i = 0; i < *count; i++) {
        if (join[0] != i) {
            number[i] = kinds && kinds[i] ? NONE : made++;
            continue;
        }
        last += join[1] & 1 ? ~(join[1] >> 1) : join[1] >> 1;
        if (!require(d, last < i && number[last] != NONE && !(kinds && kinds[i]))) return NULL;
        number[i] = number[last];
        join += 2;
    }
    drop(d, table);
    *count = made;
    return number;
}

/* The half-edge along each side of each face, in the order of the faces' first triangles. */
static u32 *list_sides(decoder *d, const u8 *kinds, u32 empty, u64 *triangles) {
    u32 *sides = take(d, d->edges, sizeof *sides), corners = 0, faces = 0, bad = 0;
    u8 *left = take(d, d->edges, 1); /* the kind at each half-edge, until its face is listed */
    u32 *offsets = d->offsets = take(d, d->edges / 3 + (u64)empty + 1, sizeof *offsets);
    const u32 *origin = d->origin, *twin = d->twin, edges = d->status ? 0 : d->edges;
    for (u32 h = 0; h < edges; h++) left[h] = kinds[origin[h]];
    for (u32 first = 0; first < edges; first += 3) {
        u32 a = left[first], b = left[first + 1], c = left[first + 2], start = corners;
        bad |= a * b | b * c | c * a;
        for (u32 i = 0; i < 3 && !(a | b | c); i++) sides[corners++] = first + i;
        for (u32 h = first + !a + !(a | b); left[h] == CENTRE; h = twin[previous(h)]) {
            left[h] = CAP;
            sides[corners++] = next(h);
        }
        if (corners == start) continue;
        offsets[faces++] = start;
        *triangles += corners - start > 3 ? corners - start - 2 : 1;
    }
    require(d, !bad);
    d->corners = corners;
    d->faces = faces;
    drop(d, left);
    if (d->status) return NULL;
    for (u32 f = 0; f <= empty; f++) d->offsets[d->faces + f] = d->corners;
    d->faces += empty;
    return sides;
}

/* Cover each face with a fan of triangles. One with under three corners repeats its last. */
static void cover(decoder *d, const u32 *sides, const u32 *number, u32 edges) {
    u32 *origin = take(d, edges, sizeof *origin), *twin = take_filled(d, edges, sizeof *twin, 255);
    u32 *moved = take_filled(d, d->edges, sizeof *moved, 255), h = 0;
    u32 *face_of = d->face_of = take(d, edges / 3, sizeof *face_of);
    u32 *corner_at = d->corner_at = take(d, edges, sizeof *corner_at);
    u32 *edge_at = d->edge_of = take(d, d->corners, sizeof *edge_at);
    if (d->status) return;
    for (u32 f = 0, t = 0; f < d->faces && d->offsets[f] < d->corners; f++) {
        u32 first = d->offsets[f], last = d->offsets[f + 1] - 1, c = least(first + 1, last);
        edge_at[first] = h;
        do {
            face_of[t++] = f;
            corner_at[h] = first, corner_at[h + 1] = c, corner_at[h + 2] = least(c + 1, last);
            if (c > first + 1) twin[h] = h - 1, twin[h - 1] = h;
            edge_at[c] = h + 1;
            h += 3;
        } while (++c < last);
        edge_at[last] = h - 1;
    }
    for (h = 0; h < edges; h++) origin[h] = number[d->origin[sides[corner_at[h]]]];
    for (u32 c = 0, end = d->corners; c < end; c++) moved[sides[c]] = edge_at[c];
    for (u32 c = 0, end = d->corners; c < end; c++) twin[edge_at[c]] = moved[d->twin[sides[c]]];
    drop(d, moved);
    drop(d, d->origin);
    drop(d, d->twin);
    d->origin = origin;
    d->twin = twin;
    d->edges = edges;
}

/* What `cover` would give if there is no polygon, but sooner and in place. */
static void remove_caps(decoder *d, const u32 *number) {
    u32 *origin = d->origin, *twin = d->twin, *moved = take(d, d->edges / 3, sizeof *moved),
        kept = 0;
    if (d->writer) d->sides = take(d, d->edges, sizeof *d->sides);
    if (d->status) return;
    for (u32 first = 0, edges = d->edges; first < edges; first += 3) {
        u32 a = number[origin[first]], b = number[origin[first + 1]], c = number[origin[first + 2]];
        moved[first / 3] = (a | b | c) == NONE ? NONE : first - kept;
        if ((a | b | c) == NONE) {
            if (!require(d, (a == NONE) + (b == NONE) + (c == NONE) == 1)) return;
            continue;
        }
        origin[kept] = a, origin[kept + 1] = b, origin[kept + 2] = c;
        for (u32 i = 0; i < 3; i++) twin[kept + i] = twin[first + i];
        for (u32 i = 0; i < 3 && d->sides; i++) d->sides[kept + i] = first + i;
        kept += 3;
    }
    for (u32 h = 0; h < kept; h++)
        twin[h] = moved[twin[h] / 3] == NONE ? NONE : twin[h] - moved[twin[h] / 3];
    d->edges = kept;
    drop(d, moved);
}

/* The faces that the encoder turned over. Each is like its earlier neighbours. */
static void read_flips(decoder *d) {
    i32 counters[18] = {0};
    u32 flip = 0;
    d->flips = take(d, d->faces, 1);
    for (u32 f = 0; f < d->faces && d->flips; f++) {
        u32 seen[2] = {0, 0};
        for (u32 c = offset_of(d, f); c < offset_of(d, f + 1); c++) {
            u32 t = d->twin[edge_of(d, c)];
            if (t != NONE && face_at(d, t) < f) seen[d->flips[face_at(d, t)]]++;
        }
        flip =
            read_learnt(d, &d->in, counters + 6 * least(seen[0], 2) + 2 * least(seen[1], 2) + flip);
        d->flips[f] = (u8)flip;
    }
}

/* Returns the twins, cut along the seams. Seams run in paths, and where the last ones ran. */
static u32 *read_seams(decoder *d) {
    struct {
        u8 seams, waiting;
    } *at = take_filled(d, d->points, sizeof *at, 0);
    i32 *counters = take_filled(d, 1024, sizeof *counters, 0);
    u32 *twin = take(d, d->edges, sizeof *twin), seam = 0;
    if (!d->seams) d->seams = take_filled(d, d->edges, 1, 0);
    if (d->status) return NULL;
    for (u32 h = 0; h < d->edges; h++) {
        twin[h] = d->twin[h];
        if (twin[h] == NONE) at[d->origin[h]].seams = 2;
        else at[d->origin[h]].waiting++;
    }
    for (u32 h = 0; h < d->edges; h++) {
        u32 t = d->twin[h], a = d->origin[h], b = d->origin[next(h)];
        if (t == NONE || t <= h) continue;
        u32 context = (u32)d->seams[h] << 2 | (u32)(face_at(d, h) == face_at(d, t)) << 1 | seam;
        context = (context << 2 | at[a].seams) << 1 | (--at[a].waiting == 0);
        context = (context << 2 | at[b].seams) << 1 | (--at[b].waiting == 0);
        seam = read_learnt(d, &d->in, counters + context);
        d->seams[h] = (u8)(d->vertex_at ? (d->seams[h] & 2) | seam : 3 * seam);
        if (!seam) continue;
        at[a].seams = (u8)least(at[a].seams + 1u, 3);
        at[b].seams = (u8)least(at[b].seams + 1u, 3);
        twin[h] = twin[t] = NONE;
    }
    drop(d, counters);
    drop(d, at);
    return twin;
}

/* The wedge at each half-edge, numbered by their first half-edges. */
static u32 *number_wedges(decoder *d, const u32 *twin, u32 *count) {
    u32 *wedge = take_filled(d, d->edges, sizeof *wedge, 255);
    *count = 0;
    for (u32 first = 0; first < d->edges && wedge; first++) {
        if (wedge[first] != NONE) continue;
        for (u32 h = first; h != NONE && wedge[h] == NONE; h = twin[previous(h)]) wedge[h] = *count;
        for (u32 t = twin[first]; t != NONE && wedge[next(t)] == NONE; t = twin[next(t)])
            wedge[next(t)] = *count;
        ++*count;
    }
    return wedge;
}

/* Undo the encoder's welding: a vertex is a wedge, or several that are joined. */
static void read_split(decoder *d) {
    u32 *twin = read_seams(d), *wedge = twin ? number_wedges(d, twin, &d->vertices) : NULL;
    drop(d, twin);
    d->vertex_at = wedge;
    u32 *number = wedge ? read_joins(d, &d->vertices, NULL) : NULL;
    for (u32 h = 0; h < d->edges && number; h++) wedge[h] = number[wedge[h]];
    drop(d, number);
}

static u64 indexable(u64 limit) { return limit < MOST_INDEX ? limit : MOST_INDEX; }

static void read_connectivity(decoder *d) {
    u32 pieces = read_count(d), empty = read_count(d), *number = NULL;
    d->loose = read_count(d);
    if (!within(d, empty, d->limits->faces, MWD_TOO_MANY_FACES)) return;
    u8 *kinds = pieces ? read_word(d, pieces) : NULL;
    u32 nodes = d->points;
    if (kinds) number = read_joins(d, &d->points, kinds);
    if (d->status) return;
    if (!empty && !(kinds && memchr(kinds, CENTRE, nodes))) {
        if (d->points < nodes) remove_caps(d, number);
        d->corners = d->edges;
        d->faces = d->edges / 3;
    } else {
        u64 triangles = 0;
        u32 *sides = d->sides = list_sides(d, kinds, empty, &triangles);
        if (sides) cover(d, sides, number, 3 * (u32)triangles);
    }
    drop(d, number);
    drop(d, kinds);
    d->vertices = d->points;
    if (!within(d, d->faces, indexable(d->limits->faces), MWD_TOO_MANY_FACES) ||
        !within(d, d->corners, d->limits->corners, MWD_TOO_MANY_CORNERS))
        return;
    if (d->corners && read_flag(d)) read_flips(d);
    if (d->corners && read_flag(d)) read_split(d);
    else d->vertex_at = d->origin;
    drop(d, d->sides);
    within(d, (u64)d->vertices + d->loose, indexable(d->limits->vertices), MWD_TOO_MANY_VERTICES);
    require(d, d->points <= MOST_INDEX - d->loose);
    d->points += d->loose;
    d->vertices += d->loose;
}
