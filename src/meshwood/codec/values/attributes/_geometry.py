"""What the positions say about an attribute: normals, and where a row lies among its stencil."""

import cython
import numpy as np
from cython.cimports.libc.math import fabs, sqrt
from cython.cimports.meshwood.codec.values._vectors import cross, dot
from cython.cimports.meshwood.codec.values.traversal._stencil import LEFT, LEFT_BACK, LEFT_NEXT

from meshwood.arrays import Array


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _angle(sine: cython.double, cosine: cython.double, length: cython.double) -> cython.double:
    """A sixteenth of the angle of (cosine, sine > 0), by halving it and then the series."""
    t: cython.double = (length - cosine) / sine if cosine < 0 else sine / (length + cosine)
    _: cython.int
    for _ in range(3):
        t /= 1 + sqrt(1 + t * t)
    s: cython.double = t * t
    return t * (1 - s * (1 / 3.0 - s * (1 / 5.0 - s * (1 / 7.0 - s * (1 / 9.0 - s / 11.0)))))


def sum_normals(
    points: cython.double[:, ::1],
    corners: cython.int[::1],
    offsets: cython.int[::1],
    row_of: cython.int[::1],
    rows: cython.int,
    weighting: cython.int,
    unit: cython.bint,
) -> Array:
    """Add the normal of each corner to its row.

    `weighting` is 0 by area, 1 evenly, 2 by angle, 3 by sine over the lengths of both edges.
    """
    result = np.zeros((rows, 3))
    out: cython.double[:, ::1] = result
    u = cython.declare(cython.double[3])
    v = cython.declare(cython.double[3])
    normal = cython.declare(cython.double[3])
    f: cython.int
    i: cython.int
    c: cython.int
    with cython.nogil:
        for f in range(offsets.shape[0] - 1):
            for i in range(offsets[f], offsets[f + 1]):
                after: cython.int = corners[i + 1 if i + 1 < offsets[f + 1] else offsets[f]]
                before: cython.int = corners[i - 1 if i > offsets[f] else offsets[f + 1] - 1]
                for c in range(3):
                    u[c] = points[after, c] - points[corners[i], c]
                    v[c] = points[before, c] - points[corners[i], c]
                square: cython.double = cross(u, v, normal)
                if not 1e-200 < square < 1e200:
                    continue
                weight: cython.double = 1
                if weighting == 3:
                    weight = 1 / (dot(u, u) * dot(v, v))
                elif weighting:
                    weight = 1 / sqrt(square)
                if weighting == 2:
                    weight *= 16 * _angle(sqrt(square), dot(u, v), sqrt(dot(u, u) * dot(v, v)))
                for c in range(3 if weight < 1e200 else 0):
                    out[row_of[i], c] += weight * normal[c]
        for i in range(rows if unit else 0):
            square = dot(cython.address(out[i, 0]), cython.address(out[i, 0]))
            for c in range(3):
                out[i, c] = out[i, c] / sqrt(square) if 1e-300 < square < 1e300 else 0
    return result


def find_unfoldings(stencils: cython.int[:, ::1], points: cython.double[:, ::1]) -> Array:
    """At each end of the arc, unfold the triangle behind it: the row's weights on NEXT and BACK."""
    result = np.empty((stencils.shape[0], 4), np.float32)
    out: cython.float[:, ::1] = result
    own = cython.declare(cython.double[3])
    edge = cython.declare(cython.double[3])
    back = cython.declare(cython.double[3])
    normal = cython.declare(cython.double[3])
    v: cython.int
    side: cython.int
    c: cython.int
    with cython.nogil:
        for v in range(stencils.shape[0]):
            for side in range(2):
                for c in range(3):
                    end: cython.double = points[stencils[v, LEFT + side], c]
                    own[c] = points[v, c] - end
                    edge[c] = points[stencils[v, LEFT_NEXT + side], c] - end
                    back[c] = points[stencils[v, LEFT_BACK + side], c] - end
                across: cython.double = -sqrt(cross(edge, own, normal) / cross(edge, back, normal))
                along: cython.double = (dot(edge, own) - across * dot(edge, back)) / dot(edge, edge)
                # A sliver behind the arc would magnify noise: use the parallelogram.
                if not (across > -16 and fabs(along) < 32):
                    along, across = 1, -1
                out[v, 2 * side] = along if fabs(along) > 1e-9 else 0
                out[v, 2 * side + 1] = across if across < -1e-9 else 0
    return result
