from meshwood.codec.entropy._range cimport Coder


cdef class Stream:
    cdef Coder coder
    cdef bytes source
