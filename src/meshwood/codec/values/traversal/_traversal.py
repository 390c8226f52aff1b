"""The order in which rows are coded, and the stencil of each; see `_stencil.pxd`."""

import cython
import numpy as np
from cython.cimports.meshwood.codec.values.traversal._stencil import (
    ALONE,
    ARC_2,
    EDGE,
    LEFT,
    LEFT_BACK,
    LEFT_INNER,
    LEFT_NEXT,
    LEFT_OUTER,
    RIGHT,
    RIGHT_BACK,
    RIGHT_INNER,
    RIGHT_NEXT,
    RIGHT_OUTER,
    SHALLOW_2,
    SHAPE,
    STENCIL_SIZE,
    WEAK,
    follow_rows,
)
from cython.cimports.meshwood.maps._steps import next_in_face, previous_in_face

from meshwood.arrays import Array

Search = cython.struct(
    origin=cython.p_int,
    twin=cython.p_int,
    item_of=cython.p_int,
    degree=cython.p_int,
    row_of=cython.p_int,
    item_row=cython.p_int,
    order=cython.p_int,
    stencils=cython.p_int,
    queue=cython.p_int,
    rows=cython.int,
    queued=cython.Py_ssize_t,
)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _across(s: cython.pointer[Search], h: cython.int) -> cython.int:
    return s.row_of[s.origin[previous_in_face(s.twin[h])]]


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _visit(s: cython.pointer[Search], edge: cython.int) -> cython.void:
    """Give the origin of `edge` a row, from the arc that passes through the edge's triangle."""
    node: cython.int = s.origin[edge]
    first: cython.int = edge
    last: cython.int = edge
    left: cython.int = s.origin[next_in_face(edge)]
    right: cython.int = s.origin[previous_in_face(edge)]
    left_next: cython.int = right
    right_next: cython.int = left
    arc: cython.int = (s.row_of[left] >= 0) + (s.row_of[right] >= 0)
    h: cython.int
    other: cython.int
    if arc == 2:
        while True:
            h = s.twin[previous_in_face(last)]
            other = s.origin[previous_in_face(h)]
            if s.row_of[other] < 0 or other == left:
                break
            last, right_next, right = h, right, other
            arc += 1
        while True:
            h = next_in_face(s.twin[first])
            other = s.origin[next_in_face(h)]
            if s.row_of[other] < 0 or other == right or h == last:
                break
            first, left_next, left = h, left, other
            arc += 1
    s.queue[s.queued], s.queue[s.queued + 1] = first, last
    s.queued += 2

    item: cython.int = s.item_of[node]
    if s.item_row[item] < 0:
        row: cython.Py_ssize_t = s.rows
        s.rows += 1
        s.item_row[item], s.order[row] = row, item
        stencil: cython.p_int = s.stencils + row * STENCIL_SIZE
        if arc < 2:
            follow_rows(stencil, row)
            if arc == 1:
                for h in range(SHAPE):
                    stencil[h] = max(s.row_of[left], s.row_of[right])
                stencil[SHAPE] += WEAK - ALONE
        else:
            stencil[LEFT], stencil[RIGHT] = s.row_of[left], s.row_of[right]
            stencil[LEFT_NEXT], stencil[RIGHT_NEXT] = s.row_of[left_next], s.row_of[right_next]
            h = s.twin[next_in_face(first)]
            stencil[LEFT_BACK] = s.row_of[s.origin[previous_in_face(h)]]
            stencil[LEFT_OUTER] = _across(s, next_in_face(h))
            stencil[LEFT_INNER] = _across(s, previous_in_face(h))
            h = s.twin[next_in_face(last)]
            stencil[RIGHT_BACK] = s.row_of[s.origin[previous_in_face(h)]]
            stencil[RIGHT_INNER] = _across(s, next_in_face(h))
            stencil[RIGHT_OUTER] = _across(s, previous_in_face(h))
            kind: cython.int = ARC_2 + min(arc, 4) - 2
            other = 0
            for h in range(LEFT_BACK, SHAPE):
                other |= stencil[h]
            if other < 0:
                kind = SHALLOW_2 + (arc > 2)
                if (stencil[LEFT_BACK] | stencil[RIGHT_BACK]) < 0:
                    kind = WEAK
                for h in range(LEFT_BACK, SHAPE):
                    if stencil[h] < 0:
                        stencil[h] = stencil[(h & 1) + (LEFT_BACK if h >= LEFT_OUTER else LEFT)]
            kind |= s.degree[node] << 4 | s.degree[left] << 8 | s.degree[right] << 12
            stencil[SHAPE] = kind | s.degree[left_next] << 16 | s.degree[right_next] << 20
        stencil[EDGE] = edge
    s.row_of[node] = s.item_row[item]


def traverse(
    origin: cython.int[::1],
    twin: cython.int[::1],
    limit: cython.int,
    item_of: cython.int[::1],
    items: cython.int,
) -> tuple[Array, Array, Array, Array]:
    """Search an open surface breadth first. Items that no triangle reaches follow in order.

    Returns the item of each row, the row of each item, the stencils, and the row of each node.
    """
    nodes: cython.int = item_of.shape[0]
    orders, row_ofs = np.empty(items, np.int32), np.full(nodes + 1, -1, np.int32)
    result = np.empty((items, STENCIL_SIZE), np.int32)
    order: cython.int[::1] = orders
    row_of: cython.int[::1] = row_ofs
    stencils: cython.int[:, ::1] = result
    item_rows = np.full(items, -1, np.int32)
    item_row: cython.int[::1] = item_rows
    degree: cython.int[::1] = np.zeros(nodes + 1, np.int32)
    queue: cython.int[::1] = np.empty(2 * (nodes + 1), np.int32)
    s = cython.declare(Search)
    s.rows = s.queued = 0
    if limit:
        s.origin, s.twin = cython.address(origin[0]), cython.address(twin[0])
        s.item_of, s.degree = cython.address(item_of[0]), cython.address(degree[0])
        s.row_of, s.item_row = cython.address(row_of[0]), cython.address(item_row[0])
        s.order, s.stencils = cython.address(order[0]), cython.address(stencils[0, 0])
        s.queue = cython.address(queue[0])
    read: cython.Py_ssize_t = 0
    unvisited: cython.Py_ssize_t = 0
    seed: cython.int
    first: cython.int
    last: cython.int
    h: cython.int
    with cython.nogil:
        for h in range(limit):
            degree[origin[h]] += 4 if twin[h] == limit else 1
        for h in range(nodes):
            unvisited += degree[h] > 0
            degree[h] = min(degree[h], 10)
        for seed in range(limit):
            if row_of[origin[seed]] >= 0:
                continue
            h = seed
            while row_of[origin[h]] < 0:
                _visit(cython.address(s), h)
                h = next_in_face(h)
            while read < s.queued:
                first, last = queue[read], queue[read + 1]
                read += 2
                h = twin[previous_in_face(last)]
                while h < limit and h != first:
                    h = previous_in_face(h)
                    if row_of[origin[h]] < 0:
                        _visit(cython.address(s), h)
                    h = twin[h]
                if h != first:
                    h = next_in_face(twin[first])
                    while h < limit:
                        if row_of[origin[next_in_face(h)]] < 0:
                            _visit(cython.address(s), next_in_face(h))
                        h = next_in_face(twin[h])
            if read == 2 * unvisited:
                break
        for h in range(items if s.rows < items else 0):
            if item_row[h] < 0:
                order[s.rows], item_row[h] = h, s.rows
                follow_rows(cython.address(stencils[s.rows, 0]), s.rows)
                s.rows += 1
    return orders, item_rows, result, row_ofs


def face_stencils(face: cython.int[::1], twin: cython.int[::1], faces: cython.int) -> Array:
    """Stencils for faces in their own order, from the first three earlier neighbours of each."""
    result = np.empty((faces, STENCIL_SIZE), np.int32)
    stencils: cython.int[:, ::1] = result
    found: cython.uchar[::1] = np.zeros(faces, np.uint8)
    limit: cython.int = face.shape[0]
    h: cython.int
    f: cython.int
    with cython.nogil:
        for f in range(faces):
            follow_rows(cython.address(stencils[f, 0]), f)
        for h in range(limit):
            f = face[h]
            if twin[h] < limit and face[twin[h]] < f and found[f] < 3:
                stencils[f, found[f]] = face[twin[h]]
                found[f] += 1
        for f in range(faces):
            if found[f]:
                for h in range(found[f], LEFT_BACK):
                    stencils[f, h] = stencils[f, h - found[f]]
                for h in range(2):
                    stencils[f, LEFT_BACK + h] = stencils[stencils[f, h], LEFT]
                    stencils[f, LEFT_OUTER + h] = stencils[stencils[f, h], RIGHT]
                    stencils[f, LEFT_INNER + h] = stencils[stencils[f, h], LEFT_BACK]
                stencils[f, SHAPE] += SHALLOW_2 + (found[f] > 1) - ALONE
    return result
