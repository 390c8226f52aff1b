"""Kernels that build half-edge arrays: twins from faces, vertices from twins, a common winding."""

import cython
import numpy as np
from cython.cimports.meshwood._intrinsics import prefetch
from cython.cimports.meshwood.maps._steps import face_of, next_in_face, previous_in_face

from meshwood.arrays import Flags, Indices


def link_sides(tail: cython.int[::1], head: cython.int[::1], vertex_count: cython.int) -> Indices:
    """Chain the sides that join the same two vertices, in either direction.

    Returns the next side on the same edge, cyclically and in rising order; a side alone on its
    edge is its own successor. Sides are bucketed by their smaller end, so no degree is too large.
    """
    count: cython.int = tail.shape[0]
    result = np.empty(count, np.int32)
    link: cython.int[::1] = result
    start: cython.int[::1] = np.zeros(vertex_count + 2, np.int32)
    bucket: cython.int[:, ::1] = np.empty((count, 2), np.int32)  # the side, and its larger end
    latest: cython.int[::1] = np.full(vertex_count, -1, np.int32)
    h: cython.int
    v: cython.int
    i: cython.int
    j: cython.int
    with cython.nogil:
        for h in range(count):
            start[min(tail[h], head[h]) + 2] += 1
        for v in range(vertex_count):
            start[v + 2] += start[v + 1]
        for h in range(count):
            if h + 16 < count:
                prefetch(cython.address(bucket[start[min(tail[h + 16], head[h + 16]) + 1], 0]))
            v = min(tail[h], head[h])
            i = start[v + 1]
            start[v + 1] = i + 1
            bucket[i, 0] = h
            bucket[i, 1] = tail[h] ^ head[h] ^ v
        for v in range(vertex_count):
            for i in range(start[v], start[v + 1]):
                if i + 16 < count:
                    prefetch(cython.address(link[bucket[i + 16, 0]]))
                    prefetch(cython.address(latest[bucket[i + 16, 1]]))
                h = bucket[i, 0]
                j = latest[bucket[i, 1]]
                latest[bucket[i, 1]] = i
                j = bucket[j if j >= start[v] else i, 0]
                link[h] = h
                link[h] = link[j]
                link[j] = h
    return result


def all_opposed(tail: cython.int[::1], head: cython.int[::1], link: cython.int[::1]) -> bool:
    """Whether `link_sides` found two opposite sides on every edge, so that `link` is the twins."""
    count: cython.int = link.shape[0]
    faults: cython.int = 0
    h: cython.int
    with cython.nogil:
        for h in range(count):
            faults |= (link[link[h]] != h) | (tail[link[h]] != head[h]) | (tail[h] == head[h])
    return not faults


def wind_faces(origin: cython.int[::1], mate: cython.int[::1]) -> tuple[Flags, int]:
    """Choose faces to turn over so that mated sides run opposite ways; a piece keeps its first.

    Returns the choice, and a side where it fails, or -1. A mate of -1 is a boundary.
    """
    faces: cython.int = origin.shape[0] // 3
    result = np.full(faces, 2, np.uint8)
    flip: cython.uchar[::1] = result
    queue: cython.int[::1] = np.empty(faces, np.int32)
    conflict: cython.int = -1
    read: cython.int = 0
    written: cython.int = 0
    seed: cython.int
    f: cython.int
    h: cython.int
    wanted: cython.uchar
    with cython.nogil:
        for seed in range(faces):
            if flip[seed] == 2:
                flip[seed] = 0
                queue[written] = seed
                written += 1
            while read < written:
                f = queue[read]
                read += 1
                for h in range(3 * f, 3 * f + 3):
                    if mate[h] < 0:
                        continue
                    wanted = flip[f] ^ (origin[h] != origin[next_in_face(mate[h])])
                    if flip[face_of(mate[h])] == 2:
                        flip[face_of(mate[h])] = wanted
                        queue[written] = face_of(mate[h])
                        written += 1
                    elif flip[face_of(mate[h])] != wanted:
                        conflict = h
    return result, conflict


def label_vertices(twin: cython.int[::1]) -> tuple[Indices, int]:
    """Number the fans of half-edges in order of appearance: each one's origin, and the count."""
    result = np.full(twin.shape[0], -1, np.int32)
    origin: cython.int[::1] = result
    count: cython.int = 0
    first: cython.int
    h: cython.int
    with cython.nogil:
        for first in range(twin.shape[0]):
            if origin[first] < 0:
                h = first
                while origin[h] < 0:
                    origin[h] = count
                    h = twin[previous_in_face(h)]
                count += 1
    return result, count


def gather_pieces(twin: cython.int[::1]) -> tuple[Indices, Indices, Indices]:
    """Renumber the faces breadth first, so that pieces are runs and neighbours are near in memory.

    Returns the new twins, the old number of each new face, and where each piece starts (then the
    end). Faces keep their first corner.
    """
    faces: cython.int = twin.shape[0] // 3
    new_twins = np.empty(3 * faces, np.int32)
    old_faces = np.empty(faces + 1, np.int32)
    piece_starts = np.empty(faces + 1, np.int32)
    new_twin: cython.int[::1] = new_twins
    old: cython.int[::1] = old_faces
    starts: cython.int[::1] = piece_starts
    new: cython.int[::1] = np.full(faces, -1, np.int32)
    pieces: cython.int = 0
    read: cython.int = 0
    written: cython.int = 0
    seed: cython.int
    i: cython.int
    h: cython.int
    g: cython.int
    fresh: cython.int
    with cython.nogil:
        for seed in range(faces):
            if new[seed] >= 0:
                continue
            starts[pieces] = written
            pieces += 1
            new[seed] = written
            old[written] = seed
            written += 1
            while read < written:
                if read + 8 < written:
                    for i in range(3):
                        prefetch(cython.address(new[face_of(twin[3 * old[read + 8] + i])]))
                for i in range(3):
                    h = twin[3 * old[read] + i]
                    g = face_of(h)
                    prefetch(cython.address(twin[3 * g]))
                    fresh = new[g] < 0
                    new[g] += fresh * (written + 1)
                    old[written] = g
                    written += fresh
                    new_twin[3 * read + i] = h + 3 * (new[g] - g)
                read += 1
        starts[pieces] = faces
    return new_twins, old_faces[:faces], piece_starts[: pieces + 1].copy()


def tree_and_cotree(origin: cython.int[::1], twin: cython.int[::1]) -> tuple[Indices, Indices]:
    """Span a connected surface by a breadth-first tree, and its faces by a tree of other edges.

    Returns each vertex's half-edge towards the root (-1 there), and the 2g edges in neither tree.
    """
    count: cython.int = twin.shape[0]
    parents = np.full(np.max(origin) + 1, -2, np.int32)
    kinds = np.zeros(count, np.uint8)
    parent: cython.int[::1] = parents
    in_tree: cython.uchar[::1] = kinds
    queue: cython.int[::1] = np.zeros(count, np.int32)
    reached: cython.uchar[::1] = np.zeros(count // 3, np.uint8)
    read: cython.int = 0
    written: cython.int = 1
    h: cython.int
    with cython.nogil:
        parent[origin[0]] = -1
        while read < written:
            h = queue[read]
            while True:
                if parent[origin[twin[h]]] == -2:
                    parent[origin[twin[h]]] = queue[written] = twin[h]
                    written += 1
                    in_tree[h] = in_tree[twin[h]] = 1
                h = twin[previous_in_face(h)]
                if h == queue[read]:
                    break
            read += 1
        reached[0] = written = 1
        for read in range(count // 3):
            for h in range(3 * queue[read], 3 * queue[read] + 3):
                if not in_tree[h] and not reached[face_of(twin[h])]:
                    reached[face_of(twin[h])] = in_tree[h] = in_tree[twin[h]] = 1
                    queue[written] = face_of(twin[h])
                    written += 1
    spare = np.flatnonzero(kinds == 0).astype(np.int32)
    return parents, spare[spare < np.asarray(twin)[spare]]
