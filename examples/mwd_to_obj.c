/* Prints the positions and the faces of a .mwd file that was made with --fast, as OBJ.
 *
 *     cc -O2 -Idecoder examples/mwd_to_obj.c decoder/meshwood.c -o mwd_to_obj
 *     ./mwd_to_obj knot.mwd > knot.obj
 */
#include "meshwood.h"

#include <stdio.h>
#include <stdlib.h>

static void *allocate(void *context, size_t size) {
    (void)context;
    return malloc(size);
}

static void release(void *context, void *memory) {
    (void)context;
    free(memory);
}

static const mwd_allocator heap = {allocate, release, NULL};
static const mwd_limits limits = {10000000, 20000000, 60000000, 1 << 30};

static void *read_file(const char *path, size_t *size) {
    FILE *file = fopen(path, "rb");
    if (!file) return NULL;
    long length = fseek(file, 0, SEEK_END) ? -1 : ftell(file);
    void *data = length < 0 || fseek(file, 0, SEEK_SET) ? NULL : malloc((size_t)length + 1);
    *size = data ? fread(data, 1, (size_t)length, file) : 0;
    fclose(file);
    return data;
}

/* The meshes of a scene mean nothing until its layout has placed them. */
static int is_scene(mwd_file file) {
    mwd_section section;
    while (mwd_next_section(&file, &section))
        if (section.kind == MWD_LAYOUT && section.method >= MWD_PLACED) return 1;
    return 0;
}

/* `first` is the number of its first vertex. Returns what is wrong, or NULL. */
static const char *print_mesh(const mwd_mesh *mesh, unsigned long first) {
    const mwd_array *points = mesh->arrays;
    if (!mesh->array_count || points->kind != MWD_POSITIONS || points->type < MWD_F32)
        return "it has no positions of 32 or 64 bits that are floats";
    const float *singles = points->values;
    const double *doubles = points->values;
    for (size_t i = 0; i < 3 * (size_t)points->rows; i += 3) {
        if (points->type == MWD_F32)
            printf("v %.9g %.9g %.9g\n", singles[i], singles[i + 1], singles[i + 2]);
        else printf("v %.17g %.17g %.17g\n", doubles[i], doubles[i + 1], doubles[i + 2]);
    }
    for (uint32_t face = 0, corner = 0; face < mesh->face_count; face++) {
        uint32_t end = mesh->offsets ? mesh->offsets[face + 1] : corner + 3;
        printf("f");
        while (corner < end) printf(" %lu", first + mesh->corners[corner++]);
        printf("\n");
    }
    if (mesh->array_count > 1) fprintf(stderr, "note: the attributes are left out\n");
    return NULL;
}

/* A huge STL file is stored as several meshes. */
static const char *print_file(const void *data, size_t size) {
    mwd_file file;
    mwd_mesh mesh;
    mwd_status status = mwd_open(&file, data, size);
    if (status != MWD_OK) return mwd_explain(status);
    if (is_scene(file)) return "it is a glTF scene, which `meshwood decompress` converts";
    unsigned long first = 1, meshes = 0;
    for (; (status = mwd_next_mesh(&file, &heap, &limits, &mesh)) == MWD_OK; meshes++) {
        const char *fault = print_mesh(&mesh, first);
        first += mesh.vertex_count;
        mwd_free_mesh(&mesh, &heap);
        if (fault) return fault;
    }
    if (status != MWD_END || !meshes) return mwd_explain(status);
    return fflush(stdout) || ferror(stdout) ? "the output cannot be written" : NULL;
}

int main(int count, char **arguments) {
    if (count != 2) {
        fprintf(stderr, "usage: mwd_to_obj FILE.mwd > FILE.obj\n");
        return 2;
    }
    size_t size = 0;
    void *data = read_file(arguments[1], &size);
    const char *fault = data ? print_file(data, size) : "it cannot be read";
    free(data);
    if (fault) fprintf(stderr, "%s: %s\n", arguments[1], fault);
    return fault != NULL;
}
