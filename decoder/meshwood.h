/* Meshwood's decoder for the fast profile: C99, with no dependency and no global state.
 *
 * Compile meshwood.c. All memory comes from the caller's allocator, and any bytes are safe to
 * decode: the result is a mesh or a status. docs/format-fast.md specifies the format.
 */
#ifndef MESHWOOD_H
#define MESHWOOD_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum {
    MWD_OK,
    MWD_END, /* there is no further mesh */
    MWD_NOT_MWD,
    MWD_NEWER,
    MWD_DAMAGED, /* cut short, or the checksum is wrong */
    MWD_CORRUPT,
    MWD_NOT_FAST,
    MWD_NO_MEMORY,
    MWD_TOO_MANY_VERTICES,
    MWD_TOO_MANY_FACES,
    MWD_TOO_MANY_CORNERS,
    MWD_TOO_MANY_BYTES
} mwd_status;

/* A sentence that names the cause. */
const char *mwd_explain(mwd_status status);

/* `allocate` returns memory that is aligned for a double, or NULL. */
typedef struct {
    void *(*allocate)(void *context, size_t size);
    void (*release)(void *context, void *memory);
    void *context;
} mwd_allocator;

/* The most that one mesh may claim. `bytes` is for its arrays together. Decoding takes up to about
 * 150 bytes for each corner, 100 for each vertex and 10 for each face on top of those. */
typedef struct {
    uint64_t vertices, faces, corners, bytes;
} mwd_limits;

/* The kinds of section. An array has one of the four from MWD_POSITIONS. */
enum {
    MWD_CONNECTIVITY,
    MWD_ORDER,
    MWD_POSITIONS,
    MWD_VERTEX,
    MWD_FACE,
    MWD_CORNER,
    MWD_METADATA,
    MWD_LAYOUT = 9,
    MWD_SOURCE
};

/* The methods of a layout. Those from MWD_PLACED are of glTF scenes. */
enum { MWD_WHOLE, MWD_PRINTED, MWD_PLACED, MWD_PLACED_DEFLATED };

/* The types of values, in the byte order of the machine. A complex number is two columns. */
enum {
    MWD_U8 = 1,
    MWD_I8,
    MWD_U16,
    MWD_I16,
    MWD_U32,
    MWD_I32,
    MWD_U64,
    MWD_I64,
    MWD_F16,
    MWD_F32,
    MWD_F64
};

typedef struct {
    uint32_t kind, type, rows, columns;
    void *values; /* row after row */
    /* These point into the file. The name is UTF-8 with no terminator. The layout is the stored
     * type and shape of a row, which tells booleans, complex numbers and matrices apart. */
    const char *name;
    const uint8_t *layout;
    size_t name_size, layout_size;
} mwd_array;

/* Face f has the vertices corners[offsets[f]] up to corners[offsets[f + 1] - 1]. If all faces are
 * triangles, `offsets` is NULL. The positions, if there are any, are the first array. */
typedef struct {
    uint32_t vertex_count, face_count, corner_count, array_count;
    uint32_t keeps_order; /* whether vertices and faces are numbered as they were given */
    uint32_t *corners, *offsets;
    mwd_array *arrays;
    void *blocks;     /* private */
    uint64_t claimed; /* after MWD_TOO_MANY_..., how many */
} mwd_mesh;

typedef struct {
    uint32_t kind, method;
    const uint8_t *data;
    size_t size;
} mwd_section;

/* A place among the sections of a file, whose bytes must outlive it and its meshes. */
typedef struct {
    const uint8_t *at, *end;
    uint32_t version;
} mwd_file;

/* Checks the frame and the checksum. */
mwd_status mwd_open(mwd_file *file, const void *data, size_t size);

/* Takes the next section. Returns 0 if there is none. */
int mwd_next_section(mwd_file *file, mwd_section *section);

/* Decodes the next mesh; a scene has several. Only after MWD_OK is there anything to free. */
mwd_status mwd_next_mesh(mwd_file *file, const mwd_allocator *allocator, const mwd_limits *limits,
                         mwd_mesh *mesh);

void mwd_free_mesh(mwd_mesh *mesh, const mwd_allocator *allocator);

#ifdef __cplusplus
}
#endif

#endif
