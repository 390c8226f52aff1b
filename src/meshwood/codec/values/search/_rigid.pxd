# The encoder's geometry for fitting a motion. `anchors` are three images, each before its source.

from libc.math cimport fabs, floor, sqrt
from libc.stdint cimport int64_t

from meshwood._intrinsics cimport bit_length
from meshwood.codec.values._vectors cimport cross
from meshwood.codec.values.copies._motion cimport MIRRORS, SHIFT, Motion, move, unpack_motion


cdef inline double distance(const double* a, const double* b) noexcept nogil:
    """Squared."""
    cdef double x = a[0] - b[0], y = a[1] - b[1], z = a[2] - b[2]
    return x * x + y * y + z * z


cdef inline double area(const double* a, const double* b, const double* c) noexcept nogil:
    """Of the parallelogram, squared."""
    cdef double edges[3][3]
    cdef int i
    for i in range(3):
        edges[0][i], edges[1][i] = b[i] - a[i], c[i] - a[i]
    return cross(edges[0], edges[1], edges[2])


cdef inline bint triangle_frame(double** corners, double[3][3] frame) noexcept nogil:
    """Orthonormal axes from every second of `corners`, if they span a plane."""
    cdef int i
    for i in range(3):
        frame[0][i], frame[1][i] = corners[2][i] - corners[0][i], corners[4][i] - corners[0][i]
    cdef double across = cross(frame[0], frame[1], frame[2])
    if not across > 1e-9:
        return False
    cdef double along = 1 / sqrt(distance(corners[0], corners[2]))
    across = 1 / sqrt(across)
    for i in range(3):
        frame[0][i] *= along
        frame[2][i] *= across
    cross(frame[2], frame[0], frame[1])
    return True


cdef inline void fit_shift(double** anchors, Motion* m) noexcept nogil:
    cdef double centre[3]
    cdef double moved[3]
    cdef int i
    for i in range(3):
        m.matrix[i][3] = 0
        centre[i] = (anchors[1][i] + anchors[3][i] + anchors[5][i]) / 3
    move(m, centre, moved)
    for i in range(3):
        m.matrix[i][3] = (anchors[0][i] + anchors[2][i] + anchors[4][i]) / 3 - moved[i]


cdef inline bint fit_motion(double** anchors, Motion* m) noexcept nogil:
    """`m.mirrors` is given."""
    cdef double image[3][3]
    cdef double source[3][3]
    cdef int i, j
    if not (triangle_frame(anchors, image) and triangle_frame(anchors + 1, source)):
        return False
    for i in range(3):
        for j in range(3):
            m.matrix[i][j] = image[0][i] * source[0][j] + image[1][i] * source[1][j]
            m.matrix[i][j] += image[2][i] * (-source[2][j] if m.mirrors else source[2][j])
    fit_shift(anchors, m)
    return True


cdef inline bint pack_motion(
    const Motion* m, double** anchors, double noise, int64_t* stored
) noexcept nogil:
    """Round a motion as far as `noise` at the anchors allows. Does it map the grid to itself?"""
    cdef double sign = -1 if m.mirrors else 1
    cdef double products[4][4]  # of the parts of the quaternion
    cdef int i, j, k, best = 0
    products[0][0] = 1 + sign * (m.matrix[0][0] + m.matrix[1][1] + m.matrix[2][2])
    for i in range(3):
        j, k = (i + 1) % 3, (i + 2) % 3
        products[i + 1][i + 1] = 1 + sign * (m.matrix[i][i] - m.matrix[j][j] - m.matrix[k][k])
        products[0][i + 1] = products[i + 1][0] = sign * (m.matrix[k][j] - m.matrix[j][k])
        products[j + 1][k + 1] = products[k + 1][j + 1] = sign * (m.matrix[k][j] + m.matrix[j][k])
    # The margin keeps equal motions, whose parts tie, in one spelling.
    for i in range(1, 4):
        if products[i][i] > products[best][best] + 0.1:
            best = i
    cdef double reach = sqrt(distance(anchors[0], anchors[2])), part, whole
    # Fine enough that the far anchor moves by an eighth of a unit.
    cdef double unit = <int64_t>8 << bit_length(<int64_t>reach)
    cdef int ones = 0, others = 0
    for i in range(4):
        part = products[best][i] / products[best][best]
        whole = floor(part + 0.5)
        if fabs(part - whole) * reach < noise / 2 and fabs(part - whole) < 0.02:
            part = whole
            ones += whole != 0
        else:
            others += 1
        stored[i] = <int64_t>floor(part * unit + 0.5)
    for i in range(0 if others else 4):
        stored[i] = (stored[i] > 0) - (stored[i] < 0)
    stored[MIRRORS] = m.mirrors
    cdef Motion rounded[2]
    unpack_motion(stored, rounded)
    fit_shift(anchors, rounded)
    for i in range(3):
        part = rounded[0].matrix[i][3]
        whole = floor(part + 0.5)
        part = whole if fabs(part - whole) < noise / 2 else part
        stored[SHIFT + i] = <int64_t>floor(8 * part + 0.5)
        others += stored[SHIFT + i] & 7 != 0
    return others == 0 and ones != 3
