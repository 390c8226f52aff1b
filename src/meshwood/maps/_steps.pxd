# Half-edge h = 3f + i runs from corner i to corner i + 1 of face f, which lies on its left.

cdef inline int face_of(int h) noexcept nogil:
    return <unsigned int>h // 3u


cdef inline int next_in_face(int h) noexcept nogil:
    return h + 1 - 3 * (<unsigned int>h % 3u == 2u)


cdef inline int previous_in_face(int h) noexcept nogil:
    return h - 1 + 3 * (<unsigned int>h % 3u == 0u)
