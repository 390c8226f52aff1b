# decoder/meshwood.h

from libc.stdint cimport uint8_t, uint32_t, uint64_t


cdef extern from "meshwood.h" nogil:
    ctypedef int mwd_status

    enum:
        MWD_CORRUPT, MWD_NO_MEMORY, MWD_TOO_MANY_VERTICES, MWD_POSITIONS, MWD_CORNER

    ctypedef struct mwd_allocator:
        void* (*allocate)(void*, size_t) noexcept nogil
        void (*release)(void*, void*) noexcept nogil
        void* context

    ctypedef struct mwd_limits:
        uint64_t vertices, faces, corners, bytes

    ctypedef struct mwd_array:
        uint32_t kind, type, rows, columns
        void* values
        const char* name
        const uint8_t* layout
        size_t name_size, layout_size

    ctypedef struct mwd_mesh:
        uint32_t vertex_count, face_count, corner_count, array_count
        uint32_t* corners
        uint32_t* offsets
        mwd_array* arrays
        void* blocks
        uint64_t claimed

    ctypedef struct mwd_file:
        const uint8_t* at
        const uint8_t* end
        uint32_t version

    ctypedef struct mwd_section:
        uint32_t kind

    const char* mwd_explain(mwd_status)
    mwd_status mwd_open(mwd_file*, const void*, size_t)
    mwd_status mwd_next_mesh(mwd_file*, const mwd_allocator*, const mwd_limits*, mwd_mesh*)
    int mwd_next_section(mwd_file*, mwd_section*)
    void mwd_free_mesh(mwd_mesh*, const mwd_allocator*)


cdef extern from "meshwood.c" nogil:
    pass


cdef extern from "<stdlib.h>" nogil:
    void* malloc(size_t)
    void free(void*)


cdef inline void* allocate(void* context, size_t size) noexcept nogil:
    return malloc(size)


cdef inline void release(void* context, void* memory) noexcept nogil:
    free(memory)


cdef inline mwd_allocator heap() noexcept nogil:
    cdef mwd_allocator made
    made.allocate, made.release, made.context = allocate, release, NULL
    return made


# Memory that is used again: its pages are mapped already, and on a large mesh mapping them takes a
# quarter of the time. Blocks are stacked in it, and what does not fit comes from the heap.
ctypedef struct Spare:
    char* start
    size_t size, used


cdef inline void* allocate_spare(void* context, size_t size) noexcept nogil:
    cdef Spare* spare = <Spare*>context
    if size >= spare.size - spare.used:
        return malloc(size)
    cdef char* memory = spare.start + spare.used
    spare.used += (size | 63) + 1
    return memory


cdef inline void release_spare(void* context, void* memory) noexcept nogil:
    if <size_t>memory - <size_t>(<Spare*>context).start >= (<Spare*>context).size:
        free(memory)
