# A rigid motion, which may mirror. It is stored as integers: a quaternion, a shift in eighths,
# whether it mirrors, and whether its copies are exact. Motion 2k + 1 is the inverse of motion 2k.

from libc.stdint cimport int64_t

cdef enum:
    SHIFT = 4
    MIRRORS = 7
    EXACT = 8
    MOTION_SIZE = 9


cdef struct Motion:
    double matrix[3][4]
    bint mirrors
    bint exact


cdef inline void move(const Motion* m, const double* x, double* out) noexcept nogil:
    cdef int c
    for c in range(3):
        out[c] = m.matrix[c][0] * x[0] + m.matrix[c][1] * x[1] + m.matrix[c][2] * x[2]
        out[c] += m.matrix[c][3]


cdef inline void move_row(const Motion* m, const int* row, double* out) noexcept nogil:
    cdef double x[3]
    x[0], x[1], x[2] = row[0], row[1], row[2]
    move(m, x, out)


cdef inline void invert(const Motion* m, Motion* out) noexcept nogil:
    cdef int i, j
    out.mirrors, out.exact = m.mirrors, m.exact
    for i in range(3):
        out.matrix[i][3] = 0
        for j in range(3):
            out.matrix[i][j] = m.matrix[j][i]
            out.matrix[i][3] -= m.matrix[j][i] * m.matrix[j][3]


cdef inline void unpack_motion(const int64_t* stored, Motion* m) noexcept nogil:
    """Fill m[0] and its inverse m[1]."""
    cdef double w = stored[0], x = stored[1], y = stored[2], z = stored[3]
    cdef double norm = max(w * w + x * x + y * y + z * z, 1.0)
    cdef int i, j
    m.mirrors, m.exact = stored[MIRRORS] != 0, stored[EXACT] != 0
    m.matrix[0][0] = w * w + x * x - y * y - z * z
    m.matrix[1][1] = w * w - x * x + y * y - z * z
    m.matrix[2][2] = w * w - x * x - y * y + z * z
    m.matrix[0][1], m.matrix[1][0] = 2 * (x * y - w * z), 2 * (x * y + w * z)
    m.matrix[1][2], m.matrix[2][1] = 2 * (y * z - w * x), 2 * (y * z + w * x)
    m.matrix[2][0], m.matrix[0][2] = 2 * (z * x - w * y), 2 * (z * x + w * y)
    for i in range(3):
        m.matrix[i][3] = stored[SHIFT + i] * 0.125
        for j in range(3):
            m.matrix[i][j] /= -norm if m.mirrors else norm
    invert(m, m + 1)
