/* Writes all that the decoder makes of each file to the standard output, for tests to compare.
 *
 * Each file is first decoded with every allocation failing in turn. Nothing may leak.
 */
#include "meshwood.h"

#include <stdio.h>
#include <stdlib.h>

typedef struct {
    long live, until_failure;
} pool;

static void *allocate(void *context, size_t size) {
    pool *p = context;
    if (--p->until_failure == 0) return NULL;
    p->live++;
    return malloc(size);
}

static void release(void *context, void *memory) {
    ((pool *)context)->live--;
    free(memory);
}

static void put_mesh(const mwd_mesh *mesh) {
    static const size_t sizes[] = {0, 1, 1, 2, 2, 4, 4, 8, 8, 2, 4, 8};
    fwrite(&mesh->vertex_count, 4, 1, stdout);
    fwrite(mesh->corners, 4, mesh->corner_count, stdout);
    for (uint32_t f = 0; f <= mesh->face_count; f++) {
        uint32_t offset = mesh->offsets ? mesh->offsets[f] : 3 * f;
        fwrite(&offset, 4, 1, stdout);
    }
    for (const mwd_array *a = mesh->arrays; a < mesh->arrays + mesh->array_count; a++) {
        fwrite(a->name, 1, a->name_size, stdout);
        fwrite(a->values, sizes[a->type], (size_t)a->rows * a->columns, stdout);
    }
}

static mwd_status decode(const void *data, size_t size, pool *p) {
    const mwd_allocator allocator = {allocate, release, p};
    const mwd_limits limits = {1 << 20, 1 << 21, 1 << 23, 1 << 28};
    int puts_meshes = !p->until_failure;
    mwd_file file;
    mwd_mesh mesh;
    mwd_status status = mwd_open(&file, data, size);
    while (!status && !(status = mwd_next_mesh(&file, &allocator, &limits, &mesh))) {
        if (puts_meshes) put_mesh(&mesh);
        mwd_free_mesh(&mesh, &allocator);
    }
    return status;
}

int main(int count, char **paths) {
    static char data[1 << 20];
    for (int i = 1; i < count; i++) {
        FILE *file = fopen(paths[i], "rb");
        if (!file) return 2;
        size_t size = fread(data, 1, sizeof data, file);
        fclose(file);
        for (long n = 1;; n++) {
            pool p = {0, n};
            mwd_status status = decode(data, size, &p);
            if (p.live || (status == MWD_NO_MEMORY) != (p.until_failure <= 0)) {
                fprintf(stderr, "%s: allocation %ld failed, and that was mishandled\n", paths[i],
                        n);
                return 3;
            }
            if (p.until_failure > 0) break;
        }
        pool p = {0, 0};
        mwd_status status = decode(data, size, &p);
        if (status != MWD_END) {
            fprintf(stderr, "%s: %s\n", paths[i], mwd_explain(status));
            return 1;
        }
    }
    return 0;
}
