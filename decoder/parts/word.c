/* The closure of the word of Algorithm PS into closed triangulations (Despré, Gonçalves, Lévêque).
 *
 * The word is a walk round a unicellular map: a tree, two special edges for each handle, and stems.
 * A 1 goes down an edge. A 0 passes a stem, which closes a triangle on the last two sides that were
 * walked; or if there is no stem left, it goes back up. In the optimal code a 1 has the chance 1/4.
 * The adaptive code looks at the corners that a stem would close: degrees tend to 6.
 */
enum { VERTEX, CAP, CENTRE }; /* the kinds of node: a cap closes a hole, and a centre a polygon */
enum { DOWN, STEM, UP };
enum { WEIGHTS = 1 << 13, QUARTER = 2250 }; /* the logit of 1/4 is -QUARTER */

/* A node, or the part of it between special edges. `stems` is NONE once the walk has left it. */
typedef struct {
    u32 node, parent, edge, stems;
} sector;

/* Across a side of the border lies a half-edge; or as ~s, the edge that opened sector s. */
typedef struct {
    u32 origin, mate;
} side;

/* The look of a node is what the model sees of it: how many of its edges are known, its kind, and
 * how many of its corners are on the border, modulo 4. */
enum { MOST_DEGREE = 11, KIND = 16, OPEN = 64 };

typedef struct {
    u32 nodes, sectors, caps, centres, adaptive;
    u32 *odd;      /* pairs of a node and its outdegree, if that is not 3; then NONE */
    u32 *landings; /* triples: the sector that a special edge opens, where it lands, stems after */
    u8 *kinds;
    u8 *look;
    sector *sector;
    side *border;
    u32 *waiting; /* for each edge of the map, the half-edge of the side that was closed first.
                   * The root has no edge, so its place takes what is written in vain. */
    int16_t *weights;
    i32 gain; /* the model learns fast at first */
    i32 *counters;
    u32 *origin, *twin, edges, made, opened, closed;
} walk;

/* Rows whose first numbers rise, and stay below `end`. */
static u32 *read_table(decoder *d, u32 rows, u32 width, u32 end) {
    u32 *table = take(d, (u64)rows * width + 1, sizeof *table), start = 0;
    histogram columns[3];
    if (!table) return NULL;
    for (u32 c = 0; c < width; c++) start_evenly(columns + c);
    for (size_t i = 0; i < (size_t)rows * width; i += width) {
        table[i] = start + read_below(d, columns, end - least(start, end));
        start = table[i] + 1;
        for (u32 c = 1; c < width; c++) table[i + c] = read_below(d, columns + c, MOST_INDEX);
    }
    table[(size_t)rows * width] = NONE;
    return table;
}

/* `top` is the last side of the border. `question` is the stems left, or past that for a kind.
 * Two contexts each have a weight, and the sum of those is the logit of a 1, in units of 2^-11. */
HOT u32 read_step(decoder *d, stream *in, walk *w, const side *top, u32 question, u32 history) {
    u32 corner = (u32)w->look[top[-1].origin] << 3 | question;
    u32 all = (corner << 8 | w->look[top[-2].origin]) << 8 | w->look[top->origin];
    int16_t *brief = w->weights + (corner << 2 | (history & 3));
    int16_t *full =
        w->weights + WEIGHTS + ((all + (history & 1023) * 0x2545F491u) * 0x9E3779B1u >> 18);
    u32 logit = (u32)(*brief + *full + (32 * SQUASH - QUARTER)) >> 5;
    if (RARELY(logit > 2 * SQUASH)) logit = logit >> 26 ? 0 : 2 * SQUASH;
    u32 ones = d->squash[logit];
    u32 bit = read_bit(d, in, ones);
    i32 change = ((i32)((bit << SLOT_BITS) - ones) * w->gain + 4096) >> 13;
    *brief = (int16_t)(*brief + change);
    *full = (int16_t)(*full + change);
    return bit;
}

HOT void place(walk *w, u32 h, side s) {
    u32 is_open = 0 - (s.mate >> 31), *slot = w->waiting + (~s.mate & is_open);
    u32 mate = s.mate ^ ((s.mate ^ *slot) & is_open);
    *slot = h;
    mate = least(mate, h); /* it points to itself until its mate is placed */
    w->origin[h] = s.origin;
    w->twin[h] = mate;
    w->twin[mate] = h;
}

HOT u32 read_kind(decoder *d, stream *in, walk *w, const side *top, u32 here, u32 history) {
    u32 added = !w->adaptive || here == NONE
                    ? read_learnt(d, in, w->counters + 1 + (here == NONE))
                    : read_step(d, in, w, top, 4 + least(w->sector[here].stems, 2), history);
    if (added && w->caps && w->centres) return CAP + read_learnt(d, in, w->counters + 3);
    return !added ? VERTEX : w->caps ? CAP : CENTRE;
}

/* A special edge splits a sector that the walk has yet to finish. */
HOT int land(walk *w, u32 here) {
    u32 back = w->landings[1], after = w->landings[2], new = w->opened;
    if (back >= new || here == NONE) return 0;
    sector *old = w->sector + (new - 1 - back);
    if (old->stems == NONE || old->stems <= after) return 0;
    w->sector[new] = *old;
    w->sector[new].stems = after;
    old->stems -= after + 1;
    old->parent = here;
    old->edge = new;
    w->landings += 3;
    return 1;
}

HOT int open_node(walk *w, u32 here, u32 outdegree, u32 kind) {
    if (w->odd[0] == w->made) {
        outdegree = w->odd[1];
        w->odd += 2;
    }
    sector new = {w->made, here, w->opened, outdegree - (here != NONE)};
    w->sector[w->opened] = new;
    w->kinds[w->made] = (u8)kind;
    if (w->made % 4 == 0) w->gain -= w->gain > 100;
    w->look[w->made++] = (u8)(least(outdegree, MOST_DEGREE) + KIND * kind);
    return new.stems != NONE;
}

HOT void add_edge(u8 *look) { *look = (u8)(*look + (*look % KIND < MOST_DEGREE)); }

/* One connected surface. A planar one has a Schnyder wood inside its first three nodes. */
HOT int close_piece(decoder *d, stream *in, walk *w) {
    u32 outer = read_learnt(d, in, w->counters) ? w->made + 3 : 0, here = NONE, history = 0,
        left = w->opened;
    side *floor = w->border + 2, *top = floor;
    for (;;) {
        u32 stems = here == NONE ? 0 : w->sector[here].stems, step;
        if (here == NONE || (w->adaptive ? read_step(d, in, w, top, least(stems, 3), history)
                                         : read_bit(d, in, SLOTS / 4))) {
            if (w->opened == w->sectors) return 0;
            if (w->landings[0] == w->opened) {
                if (!land(w, here)) return 0;
            } else {
                if (w->made == w->nodes) return 0;
                u32 kind = w->caps | w->centres ? read_kind(d, in, w, top, here, history) : VERTEX;
                if (!open_node(w, here, w->made < outer ? 1 : 3, kind)) return 0;
            }
            add_edge(w->look + top->origin);
            w->waiting[w->opened] = NONE;
            top->mate = ~w->opened;
            here = w->opened++;
            step = DOWN;
        } else if (stems) {
            if (top - floor < 3 || w->edges - w->closed < 6) return 0;
            w->sector[here].stems--;
            place(w, w->closed, top[-2]);
            place(w, w->closed + 1, top[-1]);
            w->origin[w->closed + 2] = top->origin;
            top[-2].mate = w->closed + 2;
            w->closed += 3;
            add_edge(w->look + top[-2].origin);
            w->look[top[-1].origin] -= OPEN;
            top[-1].origin = top->origin;
            top--;
            history = history << 2 | STEM;
            continue;
        } else {
            top->mate = ~w->sector[here].edge;
            w->sector[here].stems = NONE;
            left++;
            here = w->sector[here].parent;
            if (here == NONE) break;
            if (w->sector[here].stems == NONE) return 0;
            step = UP;
        }
        (++top)->origin = w->sector[here].node;
        w->look[top->origin] += OPEN;
        history = history << 2 | step;
    }
    if (top - floor != 4 || left != w->opened || w->closed == w->edges) return 0;
    for (u32 i = 1; i <= 3; i++) place(w, w->closed++, floor[i]);
    return 1;
}

/* Fills the origins and twins. Returns the kind of each node, and their number in `points`. */
static u8 *read_word(decoder *d, u32 pieces) {
    walk w;
    memset(&w, 0, sizeof w);
    w.adaptive = read_flag(d);
    w.caps = read_flag(d);
    w.centres = read_flag(d);
    d->points = w.nodes = read_count(d);
    u32 handles = read_count(d), odd = read_count(d);
    u64 sectors = w.nodes + 2 * (u64)handles, triangles = 2 * sectors - 4 * (u64)pieces;
    if (!require(d, sectors >= 3 * (u64)pieces && odd <= w.nodes && triangles <= MOST_INDEX / 3))
        return NULL;
    /* A side of a face makes at most two triangles, one towards a centre and one in a cap. */
    if (!within(d, w.caps | w.centres ? triangles / 2 : 3 * triangles, d->limits->corners,
                MWD_TOO_MANY_CORNERS))
        return NULL;
    w.sectors = (u32)sectors;
    w.edges = d->edges = 3 * (u32)triangles;
    u32 *odds = w.odd = read_table(d, odd, 2, w.nodes);
    u32 *landings = w.landings = read_table(d, 2 * handles, 3, w.sectors);
    w.origin = d->origin = take(d, d->edges, sizeof *d->origin);
    w.twin = d->twin = take(d, d->edges, sizeof *d->twin);
    w.kinds = take(d, w.nodes, 1);
    w.look = take_filled(d, w.nodes + 1, sizeof *w.look, 0);
    w.sector = take(d, sectors, sizeof *w.sector);
    w.waiting = take(d, sectors, sizeof *w.waiting);
    w.weights = take_filled(d, 3 * WEIGHTS, sizeof *w.weights, 0);
    w.border = take(d, 2 * sectors + 3, sizeof *w.border);
    if (!w.border) return NULL;
    start_squash(d);
    w.border[0].origin = w.border[1].origin = w.border[2].origin = w.nodes;
    i32 counters[4] = {0};
    w.counters = counters;
    w.gain = 320;
    stream in = d->in;
    while (pieces && close_piece(d, &in, &w) && !d->status) pieces--;
    d->in = in;
    require(d, !pieces && w.made == w.nodes && w.opened == w.sectors && w.closed == d->edges);
    void *scratch[] = {w.border, w.weights, w.waiting, w.sector, w.look, landings, odds};
    for (u32 i = 0; i < sizeof scratch / sizeof *scratch; i++) drop(d, scratch[i]);
    return d->status ? NULL : w.kinds;
}
