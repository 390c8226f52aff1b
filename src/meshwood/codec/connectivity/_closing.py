"""Kernels that turn any list of faces into closed oriented triangulations, and back.

A side runs from one corner of a face to the next, and has that corner's number. Its mate is the
side of another face that it is glued to.
"""

import cython
import numpy as np
from cython.cimports.meshwood.codec.connectivity._kinds import CENTRE, HOLE
from cython.cimports.meshwood.maps._steps import face_of, next_in_face, previous_in_face

from meshwood.arrays import Flags, Indices

# How far along a crowded edge a side looks for its mate: a bound keeps the work linear.
REACH = cython.declare(cython.int, 6)


def mate_sides(tail: cython.int[::1], following: cython.int[::1], link: cython.int[::1]) -> Indices:
    """Pair up the sides on each edge of `link_sides`; -1 for a side that stays open.

    Two sides alone on an edge pair up. Among more, a side takes the nearest that runs against
    it, but a copy of its own face only if there is no other.
    """
    result = np.full(link.shape[0], -1, np.int32)
    mate: cython.int[::1] = result
    side: cython.int
    other: cython.int
    best: cython.int
    _: cython.int
    with cython.nogil:
        for side in range(link.shape[0]):
            other = link[side]
            if mate[side] >= 0 or other <= side or tail[side] == tail[following[side]]:
                continue
            best = other if link[other] == side else -1
            for _ in range(REACH if best < 0 else 0):
                if mate[other] < 0 and tail[other] != tail[side]:
                    if tail[following[following[side]]] != tail[following[following[other]]]:
                        best = other
                        break
                    best = other if best < 0 else best
                other = link[other]
                if other <= side:
                    break
            if best >= 0:
                mate[side] = best
                mate[best] = side
    return result


def wind_and_cut(
    tail: cython.int[::1], offsets: cython.int[::1], face_at: cython.int[::1], mate: cython.int[::1]
) -> Flags:
    """Choose faces to turn over so that mates run opposite ways, and part the mates that cannot."""
    faces: cython.int = offsets.shape[0] - 1
    result = np.full(faces, 2, np.uint8)
    flip: cython.uchar[::1] = result
    queue: cython.int[::1] = np.empty(faces, np.int32)
    read: cython.int = 0
    written: cython.int = 0
    seed: cython.int
    first: cython.int
    turned: cython.int
    f: cython.int
    side: cython.int
    other: cython.int
    wanted: cython.uchar
    with cython.nogil:
        for seed in range(faces):
            if flip[seed] != 2:
                continue
            flip[seed] = turned = 0
            first = written
            queue[written] = seed
            written += 1
            while read < written:
                f = queue[read]
                read += 1
                turned += flip[f]
                for side in range(offsets[f], offsets[f + 1]):
                    other = mate[side]
                    if other < 0:
                        continue
                    wanted = flip[f] ^ (tail[side] == tail[other])
                    if flip[face_at[other]] == 2:
                        flip[face_at[other]] = wanted
                        queue[written] = face_at[other]
                        written += 1
                    elif flip[face_at[other]] != wanted:
                        mate[side] = mate[other] = -1
            if 2 * turned > written - first:
                for f in range(first, written):
                    flip[queue[f]] ^= 1
    return result


def triangulate(
    offsets: cython.int[::1], mate: cython.int[::1], flip: cython.uchar[::1], triangles: cython.int
) -> tuple[Indices, Indices]:
    """Put a centre in each face that is no triangle and a cap on each hole.

    Returns the twins, and for each half-edge the corner at its origin, or -CENTRE, or -HOLE
    (which also stands for a vertex seen from a hole).
    """
    twins = np.empty(3 * triangles, np.int32)
    corners = np.full(3 * triangles, -HOLE, np.int32)
    twin: cython.int[::1] = twins
    corner_at: cython.int[::1] = corners
    edge_of: cython.int[::1] = np.empty(mate.shape[0], np.int32)
    made: cython.int = 0
    caps: cython.int
    f: cython.int
    i: cython.int
    size: cython.int
    first: cython.int
    side: cython.int
    start: cython.int
    end: cython.int
    h: cython.int
    g: cython.int
    with cython.nogil:
        for f in range(offsets.shape[0] - 1):
            first = offsets[f]
            size = offsets[f + 1] - first
            for i in range(size):
                side = size - 1 - i if flip[f] else i
                start = first + side
                end = first + (side + 1 if side + 1 < size else 0)
                if flip[f]:
                    start, end = end, start
                h = made + (i if size == 3 else 3 * i)
                edge_of[first + side] = h
                corner_at[h] = start
                if size != 3:
                    corner_at[h + 1] = end
                    corner_at[h + 2] = -CENTRE
                    g = made + (3 * i + 5 if i + 1 < size else 2)
                    twin[h + 1] = g
                    twin[g] = h + 1
            made += 3 if size == 3 else 3 * size
        caps = made
        for side in range(mate.shape[0]):
            if mate[side] >= 0:
                twin[edge_of[side]] = edge_of[mate[side]]
            else:
                twin[edge_of[side]] = made
                twin[made] = edge_of[side]
                made += 3
        for f in range(caps // 3, triangles):
            # Turn round the origin of the open side until the hole is met again.
            h = twin[3 * f]
            while h < caps:
                h = twin[previous_in_face(h)]
            twin[3 * f + 1] = h + 2
            twin[h + 2] = 3 * f + 1
    return twins, corners


def list_faces(
    origin: cython.int[::1], twin: cython.int[::1], vertex_of: cython.int[::1]
) -> tuple[Indices, Indices, Indices]:
    """The faces that the triangles cover, in the order of their first triangles.

    Returns the half-edge along each side, the offsets of the faces, and each triangle's face or -1.
    """
    triangles: cython.int = twin.shape[0] // 3
    side_edges = np.empty(3 * triangles, np.int32)
    face_offsets = np.zeros(triangles + 1, np.int32)
    covered = np.full(triangles, -1, np.int32)
    edge_of: cython.int[::1] = side_edges
    offsets: cython.int[::1] = face_offsets
    face_over: cython.int[::1] = covered
    faces: cython.int = 0
    sides: cython.int = 0
    added: cython.int
    apex: cython.int = 0
    t: cython.int
    h: cython.int
    with cython.nogil:
        for t in range(triangles):
            added = 0
            for h in range(3 * t, 3 * t + 3):
                if vertex_of[origin[h]] < 0:
                    added += 1
                    apex = h
            if added > 1:
                faces = -1
                break
            if added == 0:
                for h in range(3):
                    edge_of[sides + h] = 3 * t + h
                sides += 3
                face_over[t] = faces
            elif vertex_of[origin[apex]] == -CENTRE and face_over[t] < 0:
                h = apex
                while face_over[face_of(h)] < 0:
                    face_over[face_of(h)] = faces
                    edge_of[sides] = next_in_face(h)
                    sides += 1
                    h = twin[previous_in_face(h)]
            else:
                continue
            faces += 1
            offsets[faces] = sides
    return side_edges[:sides], face_offsets[: faces + 1], covered


def number_corners(
    origin: cython.int[::1],
    vertex_of: cython.int[::1],
    edge_of: cython.int[::1],
    offsets: cython.int[::1],
    flip: cython.uchar[::1],
) -> tuple[Indices, Indices]:
    """The vertex at each corner, with flipped faces turned back, and each half-edge's corner."""
    vertices = np.empty(edge_of.shape[0], np.int32)
    corners = np.full(origin.shape[0], -1, np.int32)
    vertex_at: cython.int[::1] = vertices
    corner_at: cython.int[::1] = corners
    f: cython.int
    side: cython.int
    corner: cython.int
    previous: cython.int
    with cython.nogil:
        for f in range(offsets.shape[0] - 1):
            previous = offsets[f + 1] - 1
            for side in range(offsets[f], offsets[f + 1]):
                corner = offsets[f] + offsets[f + 1] - 1 - side if flip[f] else side
                vertex_at[corner] = vertex_of[origin[edge_of[side]]]
                corner_at[edge_of[side]] = corner_at[next_in_face(edge_of[previous])] = corner
                previous = side
    return vertices, corners


def source_edges(closing: cython.int[::1], old_face: cython.int[::1]) -> Indices:
    """For each half-edge of the decoder, the one it stands for before the faces were gathered."""
    result = np.empty(3 * closing.shape[0], np.int32)
    source: cython.int[::1] = result
    f: cython.int
    h: cython.int
    with cython.nogil:
        for f in range(closing.shape[0]):
            h = closing[f]
            h += 3 * (old_face[face_of(h)] - face_of(h))
            source[3 * f] = next_in_face(h)
            source[3 * f + 1] = previous_in_face(h)
            source[3 * f + 2] = h
    return result


def node_vertices(
    origin: cython.int[::1],
    twin: cython.int[::1],
    old_face: cython.int[::1],
    corner_at: cython.int[::1],
    corners: cython.int[::1],
    nodes: cython.int,
) -> Indices:
    """Each node's vertex, or -HOLE or -CENTRE. `corner_at` is as in `Closed`, or empty for None."""
    result = np.empty(nodes, np.int32)
    vertex: cython.int[::1] = result
    node: cython.int
    h: cython.int
    corner: cython.int
    with cython.nogil:
        for h in range(origin.shape[0]):
            vertex[origin[h]] = h
        for node in range(nodes):
            h = vertex[node]
            while True:
                corner = h + 3 * (old_face[face_of(h)] - face_of(h))
                if corner_at.shape[0]:
                    corner = corner_at[corner]
                # From inside a hole, a vertex looks like the cap.
                if corner != -HOLE:
                    break
                h = twin[previous_in_face(h)]
                if h == vertex[node]:
                    break
            vertex[node] = corners[corner] if corner >= 0 else corner
    return result
