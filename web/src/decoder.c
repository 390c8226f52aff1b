/* The decoder as a WebAssembly module with no imports. wasm.ts is the other side. */
#include "../../decoder/meshwood.c"

#include <stdlib.h>

#define EXPORT(name) __attribute__((export_name(name)))

static void *allocate(void *context, size_t size) {
    (void)context;
    return malloc(size);
}

static void release(void *context, void *memory) {
    (void)context;
    free(memory);
}

static const mwd_allocator heap = {allocate, release, NULL};
static mwd_file file;
static mwd_section section;
static mwd_mesh mesh;

/* wasm.ts reads these structures as words, in the order of meshwood.h. */
_Static_assert(sizeof(mwd_section) == 16 && sizeof(mwd_array) == 36, "words");
_Static_assert(offsetof(mwd_mesh, arrays) == 28 && offsetof(mwd_mesh, claimed) == 40, "words");

EXPORT("allocate") void *allocate_bytes(size_t size) { return malloc(size); }
EXPORT("release") void release_bytes(void *memory) { free(memory); }
EXPORT("explain") const char *explain(mwd_status status) { return mwd_explain(status); }
EXPORT("open") mwd_status open_file(void *data, size_t size) { return mwd_open(&file, data, size); }
EXPORT("mesh") mwd_mesh *last_mesh(void) { return &mesh; }
EXPORT("freeMesh") void free_mesh(void) { mwd_free_mesh(&mesh, &heap); }

/* The section after `after` in the open file, or its first for NULL. The file does not move. */
EXPORT("section") mwd_section *section_after(const mwd_section *after) {
    mwd_file ahead = file;
    if (after) ahead.at = after->data + after->size;
    return mwd_next_section(&ahead, &section) ? &section : NULL;
}

EXPORT("nextMesh") mwd_status next_mesh(u32 vertices, u32 faces, u32 corners, u32 bytes) {
    const mwd_limits limits = {vertices, faces, corners, bytes};
    return mwd_next_mesh(&file, &heap, &limits, &mesh);
}
