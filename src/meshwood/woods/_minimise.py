"""The minimal orientation homologous to a given one (the paper's section 8)."""

import cython
import numpy as np
from cython.cimports.meshwood._intrinsics import prefetch
from cython.cimports.meshwood.maps._steps import face_of


def minimise(twin: cython.int[::1], along: cython.uchar[::1], root_faces: cython.int[::1]) -> None:
    """Make `along` minimal with respect to `root_faces`, one for each piece, in place.

    A face's level is the fewest dual edges that a path from the root face must follow forwards.
    Reversing each edge whose right face is on a higher level than its left reverses all the
    directed cuts of the dual at once, and leaves every face a directed path to the root face.
    """
    faces: cython.int = twin.shape[0] // 3
    level: cython.int[::1] = np.full(faces, -1, np.int32)
    # Faces on this level, and faces that are on the next one at the latest.
    current: cython.int[::1] = np.empty(faces + 1, np.int32)
    upcoming: cython.int[::1] = np.empty(twin.shape[0] // 2 + root_faces.shape[0] + 1, np.int32)
    waiting: cython.int = root_faces.shape[0]
    depth: cython.int = 0
    read: cython.int
    count: cython.int
    i: cython.int
    f: cython.int
    g: cython.int
    h: cython.int
    unseen: cython.int
    reached: cython.int
    with cython.nogil:
        for i in range(waiting):
            upcoming[i] = root_faces[i]
        while waiting:
            count = 0
            for i in range(waiting):
                f = upcoming[i]
                prefetch(cython.address(twin[3 * f]))
                prefetch(cython.address(along[3 * f]))
                unseen = level[f] < 0
                level[f] += unseen * (depth + 1)
                current[count] = f
                count += unseen
            waiting = read = 0
            while read < count:
                f = current[read]
                read += 1
                for h in range(3 * f, 3 * f + 3):
                    g = face_of(twin[h])
                    prefetch(cython.address(twin[3 * g]))
                    unseen = level[g] < 0
                    reached = unseen & ~along[h]
                    level[g] += reached * (depth + 1)
                    current[count] = g
                    count += reached
                    upcoming[waiting] = g
                    waiting += unseen & along[h]
            depth += 1
        for f in range(faces):
            for h in range(3 * f, 3 * f + 3):
                along[h] += level[f] - level[face_of(twin[h])]
