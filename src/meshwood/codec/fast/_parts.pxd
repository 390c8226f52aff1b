# What the encoder sees of the decoder's insides. This comes before its source, so that the readers
# of `_answers.pxd` stand in for its own.

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t


cdef extern from *:
    """
    #define MWD_WRITER
    """

from meshwood.codec.fast._header cimport mwd_allocator, mwd_array, mwd_limits


cdef extern from "meshwood.c" nogil:
    enum:
        SLOT_BITS, SLOTS, ESCAPE, SOURCES, SHAPES, TERMS, LEFT, RIGHT, WEIGHT_UNIT
        FRESH, AS_LEFT, AS_RIGHT, AS_BEFORE, FAR, RECENT, FOLLOWING, JUMP, TARGETS, FIRST_SUM, GROUP

    const uint32_t NONE
    const size_t NO_INDEX
    const uint16_t class_base[16]

    ctypedef struct stream:
        pass

    ctypedef struct histogram:
        uint16_t starts[17]

    ctypedef struct scale:
        histogram chances
        uint8_t bits[16]
        uint64_t sizes[16]

    ctypedef struct stencil:
        uint32_t rows[6]
        uint8_t shape

    ctypedef struct snapper:
        uint64_t guess
        uint32_t sizes[2]
        scale* scale

    ctypedef struct plan:
        uint32_t size
        stencil* stencils
        uint32_t* row_of

    ctypedef struct decoder:
        int status
        void* writer
        histogram numbers, escapes
        uint32_t edges, points, vertices, faces, corners
        uint32_t* origin
        uint32_t* twin
        uint32_t* offsets
        uint32_t* corner_at
        uint32_t* vertex_at
        uint32_t* sides
        uint32_t* point_of
        uint32_t* corner_order
        uint8_t* flips
        uint8_t* seams
        uint64_t* guide
        plan plan

    uint32_t bit_length(uint64_t)
    uint32_t next_edge "next"(uint32_t)
    uint32_t band_of(uint64_t)
    uint64_t magnitude(uint64_t)
    uint64_t target_of(const snapper*, uint32_t)
    int fail(decoder*, int)
    void learn(histogram*, uint32_t)
    scale* choose(decoder*, size_t, size_t)
    void blend(const decoder*, uint32_t, const int64_t*, uint32_t, int64_t*)
    uint32_t row_at(const decoder*, uint32_t)
    uint32_t offset_of(const decoder*, uint32_t)
    uint32_t corner_across(const decoder*, uint32_t*, uint32_t, uint32_t)
    decoder* start_decoder(const mwd_allocator*, const mwd_limits*)
    void end_decoder(decoder*)
    void start_stream(decoder*, const uint8_t*, size_t)
    void read_connectivity(decoder*)
    void read_order(decoder*)
    void read_array(decoder*, mwd_array*, int, int)
