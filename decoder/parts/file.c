/* The container, and the functions of meshwood.h. */
enum { VERSION = 2, LAST = 128, SPELT_ORIGIN = 255, TOLERANCE = 255, SAME_ARRAY = 6, FAST = 16 };

typedef struct {
    const u8 *at, *end;
    int short_of_bytes;
} cursor;

static const u8 *take_bytes(cursor *c, u64 count) {
    const u8 *start = c->at;
    c->short_of_bytes |= count > (u64)(c->end - c->at);
    c->at = c->short_of_bytes ? c->end : c->at + count;
    return start;
}

static u32 take_byte(cursor *c) {
    const u8 *byte = take_bytes(c, 1);
    return c->short_of_bytes ? 0 : *byte;
}

static u64 take_number(cursor *c) {
    u64 number = 0;
    for (u32 shift = 0; shift < 63; shift += 7) {
        u32 byte = take_byte(c);
        number |= (u64)(byte & 127) << shift;
        if (byte < 128) return number;
    }
    c->short_of_bytes = 1;
    return 0;
}

/* Returns whether it is the last. */
static u32 take_section(cursor *c, u32 version, mwd_section *section) {
    u32 tag = take_byte(c);
    section->kind = version == 1 ? tag >> 4 & 7 : tag & (LAST - 1);
    section->method = version == 1 ? tag & 15 : take_byte(c);
    section->data = take_bytes(c, take_number(c));
    section->size = (size_t)(c->at - section->data);
    return tag & LAST;
}

static u32 crc32_of(const u8 *data, const u8 *end) {
    u32 table[4][256], crc = NONE, term = 0xEDB88320u; /* for four bytes at a time */
    for (u32 k = 0; k < 4; k++) {
        table[k][0] = 0;
        for (u32 bit = 128; bit; bit >>= 1, term = term >> 1 ^ (term & 1) * 0xEDB88320u)
            for (u32 i = 0; i < 256; i += 2 * bit) table[k][i + bit] = table[k][i] ^ term;
    }
    for (; end - data >= 4; data += 4) {
        crc ^= word_at(data);
        crc = table[3][crc & 255] ^ table[2][crc >> 8 & 255] ^ table[1][crc >> 16 & 255] ^
              table[0][crc >> 24];
    }
    for (; data < end; data++) crc = crc >> 8 ^ table[0][(crc ^ *data) & 255];
    return ~crc;
}

mwd_status mwd_open(mwd_file *file, const void *data, size_t size) {
    memset(file, 0, sizeof *file);
    if (size < 4 || memcmp(data, "\x89MWD", 4) != 0) return MWD_NOT_MWD;
    cursor c = {(const u8 *)data + 4, (const u8 *)data + size, 0};
    u32 version = take_byte(&c), checksum = 0, last = 0, newer = 0;
    if (version > VERSION) return MWD_NEWER;
    if (take_byte(&c) == SPELT_ORIGIN) take_bytes(&c, take_number(&c));
    const u8 *first = c.at;
    while (!last && !c.short_of_bytes) {
        mwd_section section;
        last = take_section(&c, version, &section);
        newer |= section.kind > MWD_SOURCE;
    }
    const u8 *end = c.at;
    for (u32 shift = 0; shift < 32; shift += 8) checksum |= take_byte(&c) << shift;
    if (c.short_of_bytes || c.at != c.end || !version || checksum != crc32_of(data, end))
        return MWD_DAMAGED;
    if (newer) return MWD_NEWER;
    file->at = first;
    file->end = end;
    file->version = version;
    return MWD_OK;
}

int mwd_next_section(mwd_file *file, mwd_section *section) {
    cursor c = {file->at, file->end, 0};
    if (c.at == c.end) return 0;
    take_section(&c, file->version, section);
    file->at = c.at;
    return 1;
}

/* The type and the shape of a row. Booleans are bytes, and complex numbers are pairs. */
static void take_layout(decoder *d, cursor *c, mwd_array *a) {
    u32 first = take_byte(c), type = first & 15, side = first >> 5;
    u64 columns = side == 7 || !side ? 1 : side;
    for (u32 axes = side == 7 ? take_byte(c) : 0; axes && require(d, axes < 32); axes--) {
        u64 length = take_number(c);
        columns = require(d, length < 1 << 27 && columns * length < 1 << 27) ? columns * length : 0;
    }
    require(d, type <= MWD_F64 + 2 &&
                   (a->kind != MWD_POSITIONS || (side == 3 && type && type <= MWD_F64)));
    a->columns = (u32)columns << (type > MWD_F64);
    a->type = !type ? MWD_U8 : least(type > MWD_F64 ? type - 2 : type, MWD_F64);
}

static void read_array_section(decoder *d, const mwd_section *section, mwd_mesh *mesh, u32 total) {
    cursor c = {section->data, section->data + section->size, 0};
    mwd_array *a = mesh->arrays + mesh->array_count;
    const mwd_array *same = NULL;
    a->kind = section->kind;
    a->rows = a->kind == MWD_FACE ? d->faces : a->kind == MWD_CORNER ? d->corners : d->vertices;
    a->name = (const char *)take_bytes(&c, a->kind == MWD_POSITIONS ? 0 : take_number(&c));
    a->name_size = (size_t)((const char *)c.at - a->name);
    u32 precision = take_byte(&c);
    take_bytes(&c, precision == TOLERANCE ? 8 : 0);
    require(d, precision <= 32 || precision == TOLERANCE);
    if (section->method == SAME_ARRAY) {
        u64 number = take_number(&c);
        if (!require(d, number < mesh->array_count && mesh->arrays[number].kind == a->kind)) return;
        same = mesh->arrays + number;
        a->type = same->type;
        a->columns = same->columns;
        a->layout = same->layout;
        a->layout_size = same->layout_size;
    } else {
        a->layout = c.at;
        take_layout(d, &c, a);
        a->layout_size = (size_t)(c.at - a->layout);
    }
    d->spent += size_of(a);
    if (!require(d, !c.short_of_bytes) ||
        !within(d, d->spent, d->limits->bytes, MWD_TOO_MANY_BYTES))
        return;
    mesh->array_count++;
    start_stream(d, c.at, (size_t)(c.end - c.at));
    if (same) read_changes(d, a, same->values);
    else read_array(d, a, a->kind == MWD_POSITIONS && total > 1, mesh->array_count == total);
    if (!a->values) a->values = take(d, 0, 1);
}

static void read_mesh(decoder *d, mwd_file *file, mwd_mesh *mesh) {
    mwd_section section;
    mwd_file ahead = *file;
    u32 sections = 0, arrays = 0, kind = MWD_CONNECTIVITY;
    while (mwd_next_section(&ahead, &section) && section.kind <= MWD_CORNER) {
        if (sections++ && section.kind == MWD_CONNECTIVITY && sections--) break;
        u32 is_array = section.kind >= MWD_POSITIONS;
        if (section.method != FAST && !(is_array && section.method == SAME_ARRAY))
            fail(d, section.method > FAST ? MWD_NEWER : MWD_NOT_FAST);
        require(d,
                sections == 1 ? section.kind == kind : section.kind >= kind + (kind < MWD_VERTEX));
        kind = section.kind;
        arrays += is_array;
    }
    mesh->arrays = take_filled(d, arrays, sizeof *mesh->arrays, 0);
    while (!d->status && sections-- && mwd_next_section(file, &section)) {
        if (section.kind < MWD_POSITIONS) start_stream(d, section.data, section.size);
        else if (d->flips && !d->corner_order) order_corners(d, NULL);
        if (section.kind == MWD_CONNECTIVITY) read_connectivity(d);
        else if (section.kind == MWD_ORDER) read_order(d);
        else read_array_section(d, &section, mesh, arrays);
        end_stream(d);
    }
    if (d->flips && !d->corner_order && !d->status) order_corners(d, NULL);
    if (!d->status) list_faces(d, mesh);
}

static decoder *start_decoder(const mwd_allocator *allocator, const mwd_limits *limits) {
    decoder *d = allocator->allocate(allocator->context, sizeof *d);
    if (!d) return NULL;
    memset(d, 0, offsetof(decoder, squash));
    d->allocator = allocator;
    d->limits = limits;
    return d;
}

static void end_decoder(decoder *d) {
    drop_all(d->blocks, d->allocator);
    d->allocator->release(d->allocator->context, d);
}

static void hand_over(decoder *d, mwd_mesh *mesh, void *memory) {
    block *kept = mesh->blocks;
    if (memory) link_block(&kept, unlink_block(d, memory));
    mesh->blocks = kept;
}

mwd_status mwd_next_mesh(mwd_file *file, const mwd_allocator *allocator, const mwd_limits *limits,
                         mwd_mesh *mesh) {
    mwd_section section;
    memset(mesh, 0, sizeof *mesh);
    for (mwd_file ahead = *file;; *file = ahead) {
        if (!mwd_next_section(&ahead, &section)) return MWD_END;
        if (section.kind <= MWD_CORNER) break;
    }
    decoder *d = start_decoder(allocator, limits);
    if (!d) return MWD_NO_MEMORY;
    read_mesh(d, file, mesh);
    mwd_status status = d->status;
    if (status == MWD_OK) {
        mesh->vertex_count = d->vertices;
        mesh->face_count = d->faces;
        mesh->corner_count = d->corners;
        mesh->keeps_order = d->labels != NULL;
        for (u32 i = 0; i < mesh->array_count; i++) hand_over(d, mesh, mesh->arrays[i].values);
        hand_over(d, mesh, mesh->arrays);
        hand_over(d, mesh, mesh->offsets);
        hand_over(d, mesh, mesh->corners);
    } else {
        memset(mesh, 0, sizeof *mesh);
        mesh->claimed = d->claimed;
    }
    end_decoder(d);
    return status;
}

void mwd_free_mesh(mwd_mesh *mesh, const mwd_allocator *allocator) {
    drop_all(mesh->blocks, allocator);
    memset(mesh, 0, sizeof *mesh);
}

const char *mwd_explain(mwd_status status) {
    switch (status) {
    case MWD_OK: return "there is no error";
    case MWD_END: return "it holds no mesh that this decoder reads: compress a mesh with --fast";
    case MWD_NOT_MWD: return "it is not a .mwd file";
    case MWD_NEWER: return "it has a newer format than this decoder reads: upgrade Meshwood";
    case MWD_DAMAGED: return "it is damaged or cut short: its length or its checksum is wrong";
    case MWD_CORRUPT: return "it is corrupt: its sections are no mesh";
    case MWD_NOT_FAST: return "it needs the models of the default profile: compress it with --fast";
    case MWD_NO_MEMORY: return "there is not enough memory for all that it claims";
    case MWD_TOO_MANY_VERTICES: return "it claims more vertices than the limit";
    case MWD_TOO_MANY_FACES: return "it claims more faces than the limit";
    case MWD_TOO_MANY_CORNERS: return "it claims more corners than the limit";
    case MWD_TOO_MANY_BYTES: return "it claims more bytes than the limit";
    }
    return "the status is unknown";
}
