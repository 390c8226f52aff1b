/* libFuzzer's target for the decoder in C; fuzz/decoder.sh builds and runs it.
 *
 * An input is a file whose last four bytes are replaced by the right checksum. Those four bytes
 * choose an allocation to fail. The mutator changes one section at a time, and mends its length.
 */
#include "../decoder/meshwood.c"

#include <stdlib.h>

size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t most);

static void *allocate(void *context, size_t size) {
    u32 *countdown = context;
    return --*countdown ? malloc(size) : NULL;
}

static void release(void *context, void *memory) {
    (void)context;
    free(memory);
}

static void expect(int condition) {
    if (!condition) abort();
}

/* All that meshwood.h promises, so that a caller can index without looking. */
static void check_mesh(const mwd_mesh *mesh, const mwd_limits *limits) {
    expect(mesh->vertex_count <= limits->vertices && mesh->face_count <= limits->faces);
    expect(mesh->corner_count <= limits->corners);
    for (u32 c = 0; c < mesh->corner_count; c++) expect(mesh->corners[c] < mesh->vertex_count);
    for (u32 f = 0; f < mesh->face_count && mesh->offsets; f++)
        expect(mesh->offsets[f] <= mesh->offsets[f + 1]);
    expect(mesh->corner_count ==
           (mesh->offsets ? mesh->offsets[mesh->face_count] : 3 * mesh->face_count));
    u64 bytes = 0;
    for (const mwd_array *a = mesh->arrays; a < mesh->arrays + mesh->array_count; a++) {
        expect(a->rows == (a->kind == MWD_FACE     ? mesh->face_count
                           : a->kind == MWD_CORNER ? mesh->corner_count
                                                   : mesh->vertex_count));
        expect(a->kind != MWD_POSITIONS || (a == mesh->arrays && a->columns == 3));
        void *copy = malloc(size_of(a) + a->name_size + 1);
        memcpy(copy, a->values, size_of(a));
        memcpy(copy, a->name, a->name_size);
        *(volatile u8 *)copy = 0;
        free(copy);
        bytes += size_of(a);
    }
    expect(bytes <= limits->bytes);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size < 4) return 0;
    u8 *sealed = memcpy(malloc(size), data, size);
    u32 checksum = crc32_of(data, data + size - 4), countdown = word_at(data + size - 4);
    for (u32 i = 0; i < 4; i++) sealed[size - 4 + i] = (u8)(checksum >> 8 * i);
    const mwd_allocator allocator = {allocate, release, &countdown};
    const mwd_limits limits = {4000, 8000, 24000, 200000};
    mwd_file file;
    mwd_mesh mesh;
    if (mwd_open(&file, sealed, size) == MWD_OK) {
        while (mwd_next_mesh(&file, &allocator, &limits, &mesh) == MWD_OK) {
            check_mesh(&mesh, &limits);
            mwd_free_mesh(&mesh, &allocator);
        }
    }
    free(sealed);
    return 0;
}

size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t most, unsigned seed) {
    enum { LENGTH_BYTES = 3, GROWTH = 16 };
    if (size < 12 || size + GROWTH + LENGTH_BYTES > most || seed % 8 == 0)
        return LLVMFuzzerMutate(data, size, most);
    if (seed % 64 == 1) {
        memset(data + size - 4, 0, 4);
        data[size - 4] = (u8)(seed >> 8);
        return size;
    }
    cursor c = {data + 6, data + size - 4, 0};
    mwd_section section, chosen = {0, 0, NULL, 0};
    size_t length_at = 0;
    for (u32 met = 1; c.at < c.end; met++) {
        size_t start = (size_t)(c.at - data);
        take_section(&c, VERSION, &section);
        if (!c.short_of_bytes && (seed >> 6) % met == 0) chosen = section, length_at = start + 2;
    }
    if (!chosen.data) return LLVMFuzzerMutate(data, size, most);
    size_t after = (size_t)(data + size - chosen.data) - chosen.size;
    u8 *body = memcpy(malloc(chosen.size + GROWTH), chosen.data, chosen.size);
    size_t length = LLVMFuzzerMutate(body, chosen.size, chosen.size + GROWTH);
    u8 *out = data + length_at;
    memmove(out + LENGTH_BYTES + length, chosen.data + chosen.size, after);
    for (u32 i = 0; i < LENGTH_BYTES; i++)
        *out++ = (u8)((length >> 7 * i & 127) | (i + 1 < LENGTH_BYTES ? 128 : 0));
    memcpy(out, body, length);
    free(body);
    return length_at + LENGTH_BYTES + length + after;
}
