/* The order in which rows of values are coded, and which earlier rows predict each.
 *
 * Rows come breadth first. The neighbours of an item that have rows already form an arc, from LEFT
 * to RIGHT. NEXT is one step in from either end, and BACK lies across the arc's end edge.
 *
 *                       item
 *             LEFT                 RIGHT
 *                  LEFT_NEXT  RIGHT_NEXT
 *          LEFT_BACK                 RIGHT_BACK
 */
enum { ALONE, WEAK, ARC_2, ARC_3, ARC_MORE, SHAPES };
enum { LONGEST_ARC = 8 };

typedef struct {
    const u32 *item_at, *twin;
    const u8 *degree;
    plan *plan;
    u32 *queue; /* for each row, the half-edges to the two ends of its arc */
} search;

/* With no neighbour, the rows just before it predict a row. */
HOT void plan_alone(plan *p, u32 item) {
    stencil *s = p->stencils + p->size;
    for (u32 k = 0; k < SOURCES; k++) s->rows[k] = p->size - least(p->size, k + 1);
    s->shape = ALONE;
    s->degrees[0] = s->degrees[1] = s->degrees[2] = 6;
    p->row_of[item] = p->size++;
}

/* The row across a half-edge from its triangle, or NONE. */
HOT u32 row_across(const search *s, u32 h) {
    return s->twin[h] == NONE ? NONE : s->plan->row_of[s->item_at[previous(s->twin[h])]];
}

/* Give a row to the item that `edge` leaves, whose triangle has two others that have rows. */
HOT void visit(const search *s, u32 edge) {
    plan *p = s->plan;
    stencil *made = p->stencils + p->size;
    u32 *rows = made->rows, first = edge, last = edge, arc = 2, row;
    rows[LEFT] = rows[RIGHT_NEXT] = p->row_of[s->item_at[next(edge)]];
    rows[RIGHT] = rows[LEFT_NEXT] = p->row_of[s->item_at[previous(edge)]];
    for (; arc < LONGEST_ARC && (row = row_across(s, previous(last))) != NONE && row != rows[LEFT];
         arc++) {
        last = s->twin[previous(last)];
        rows[RIGHT_NEXT] = rows[RIGHT];
        rows[RIGHT] = row;
    }
    for (; arc < LONGEST_ARC && (row = row_across(s, first)) != NONE && row != rows[RIGHT]; arc++) {
        first = next(s->twin[first]);
        rows[LEFT_NEXT] = rows[LEFT];
        rows[LEFT] = row;
    }
    u32 left = row_across(s, next(first)), right = row_across(s, next(last));
    rows[LEFT_BACK] = left == NONE ? rows[LEFT] : left;
    rows[RIGHT_BACK] = right == NONE ? rows[RIGHT] : right;
    made->shape = (u8)(left == NONE || right == NONE ? WEAK : least(arc, ARC_MORE));
    made->degrees[0] = s->degree[s->item_at[edge]];
    made->degrees[1] = s->degree[s->item_at[next(first)]];
    made->degrees[2] = s->degree[s->item_at[previous(last)]];
    s->queue[2 * (size_t)p->size] = first;
    s->queue[2 * (size_t)p->size + 1] = last;
    p->row_of[s->item_at[edge]] = p->size++;
}

/* The items of a triangle that no search has reached. The first two have no arc. */
HOT void seed(const search *s, u32 first) {
    plan *p = s->plan;
    for (u32 h = first; h < first + 3; h++) {
        if (p->row_of[s->item_at[h]] != NONE) continue;
        if (p->row_of[s->item_at[next(h)]] != NONE && p->row_of[s->item_at[previous(h)]] != NONE) {
            visit(s, h);
            continue;
        }
        s->queue[2 * (size_t)p->size] = s->queue[2 * (size_t)p->size + 1] = h;
        plan_alone(p, s->item_at[h]);
    }
}

/* Go round each item from one end of its arc to the other; if a boundary stops that, from both. */
static void traverse(decoder *d, const u32 *twin, u32 items) {
    plan own = d->plan, *p = &own; /* a copy, which no store to an array can change */
    u8 *degree = take_filled(d, items, 1, 0);
    search s = {p->item_at, twin, degree, p, take(d, 2 * (u64)items, sizeof *s.queue)};
    if (d->status) return;
    for (size_t first = 0, edges = d->edges; first < edges; first += 3) {
        for (size_t h = first; h < first + 3; h++) degree[s.item_at[h]]++;
        if (RARELY((twin[first] | twin[first + 1] | twin[first + 2]) == NONE))
            for (size_t h = first; h < first + 3; h++)
                degree[s.item_at[h]] += twin[h] == NONE ? 3 : 0;
    }
    for (size_t item = 0; item < items; item++) degree[item] = (u8)least(degree[item], 10);
    for (u32 start = 0, done = 0; start < d->edges && p->size < items; start += 3) {
        for (seed(&s, start); done < p->size; done++) {
            u32 first = s.queue[2 * (size_t)done],
                h = twin[previous(s.queue[2 * (size_t)done + 1])];
            for (; h != NONE && h != first; h = twin[previous(h)])
                if (p->row_of[s.item_at[previous(h)]] == NONE) visit(&s, previous(h));
            for (h = h == NONE ? twin[first] : NONE; h != NONE; h = twin[next(h)])
                if (p->row_of[s.item_at[previous(h)]] == NONE) visit(&s, previous(h));
        }
    }
    d->plan.size = own.size;
    drop(d, s.queue);
    drop(d, degree);
}

/* Faces keep their order. The first two earlier neighbours of one are its LEFT and RIGHT. */
static void plan_faces(decoder *d) {
    for (u32 f = 0; f < d->faces; f++) {
        stencil *s = d->plan.stencils + f;
        plan_alone(&d->plan, f);
        for (u32 c = offset_of(d, f); c < offset_of(d, f + 1) && s->shape < ARC_2; c++) {
            u32 t = d->twin[edge_of(d, c)];
            if (t == NONE || face_at(d, t) >= f) continue;
            s->rows[RIGHT] = face_at(d, t);
            if (s->shape++ == ALONE) s->rows[LEFT] = s->rows[RIGHT];
        }
    }
}

static void drop_plan(decoder *d) {
    drop(d, d->plan.stencils);
    drop(d, d->plan.row_of);
    drop(d, d->plan.by == BY_WEDGE ? d->plan.item_at : NULL);
    memset(&d->plan, 0, sizeof d->plan);
}

/* Loose vertices are the last items. The plan by point is kept until another is needed. */
static int read_plan(decoder *d, u32 kind) {
    plan *p = &d->plan;
    u32 by = kind == MWD_FACE                        ? BY_FACE
             : kind != MWD_POSITIONS && read_flag(d) ? BY_WEDGE
                                                     : BY_POINT;
    u32 items = by == BY_FACE ? d->faces : d->points - d->loose, *twin = d->twin;
    if (p->stencils && p->by == by && by != BY_WEDGE) return 1;
    drop_plan(d);
    p->by = by;
    p->item_at = by == BY_POINT ? d->origin : NULL;
    if (by == BY_WEDGE && (twin = read_seams(d)) != NULL)
        p->item_at = number_wedges(d, twin, &items);
    u32 size = by == BY_FACE ? items : items + d->loose;
    p->stencils = take(d, size, sizeof *p->stencils);
    p->row_of = take_filled(d, size, sizeof *p->row_of, 255);
    if (d->status) return 0;
    if (by == BY_FACE) plan_faces(d);
    else traverse(d, twin, items);
    for (u32 item = 0; item < size && p->size < size; item++)
        if (p->row_of[item] == NONE) plan_alone(p, item);
    drop(d, by == BY_WEDGE ? twin : NULL);
    return d->status == MWD_OK;
}

HOT u32 row_at(const decoder *d, u32 h) {
    return d->plan.row_of[d->plan.item_at ? d->plan.item_at[h] : face_at(d, h)];
}
