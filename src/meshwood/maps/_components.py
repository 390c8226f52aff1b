"""Connected components of a graph given by its edges."""

import cython
import numpy as np

from meshwood.arrays import Indices


def components(count: cython.int, tail: cython.int[::1], head: cython.int[::1]) -> Indices:
    """For each of `count` items, the lowest one that a chain of edges joins it to."""
    result = np.arange(count, dtype=np.int32)
    parent: cython.int[::1] = result
    i: cython.Py_ssize_t
    a: cython.int
    b: cython.int
    above: cython.int
    with cython.nogil:
        for i in range(tail.shape[0]):
            a, b = tail[i], head[i]
            # Rem's algorithm: splice the two paths together on the way up.
            while parent[a] != parent[b]:
                if parent[a] < parent[b]:
                    a, b = b, a
                above = parent[a]
                parent[a] = parent[b]
                a = above
        for i in range(count):
            parent[i] = parent[parent[i]]
    return result
