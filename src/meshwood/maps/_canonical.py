"""Kernels for the canonical form: choose a few roots whatever the labels, and compare their codes.

The code of a root is the twin array once the faces are numbered breadth first from it.
"""

import cython
import numpy as np
from cython.cimports.libc.stdlib import qsort
from cython.cimports.meshwood.maps._steps import face_of, next_in_face, previous_in_face

from meshwood.arrays import Indices


def rare_half_edges(twin: cython.int[::1]) -> tuple[Indices, Indices]:
    """The half-edges from vertices of the rarest degree whose face has the largest other degrees.

    Also returns the degree of the origin of every half-edge.
    """
    count: cython.int = twin.shape[0]
    degrees = np.zeros(count, np.int32)
    result = np.zeros(count + 1, np.int32)
    degree: cython.int[::1] = degrees
    table: cython.int[::1] = result  # first the half-edges of each degree, then those chosen
    rarest: cython.int = 0
    largest: cython.int = 0
    found: cython.int = 0
    best: cython.longlong = 0
    key: cython.longlong
    first: cython.int
    h: cython.int
    d: cython.int
    with cython.nogil:
        for first in range(count):
            if degree[first] == 0:
                d = 1
                h = twin[previous_in_face(first)]
                while h != first:
                    d += 1
                    h = twin[previous_in_face(h)]
                while degree[h] == 0:
                    degree[h] = d
                    h = twin[previous_in_face(h)]
                table[d] += d
                largest = max(largest, d)
        rarest = largest
        for d in range(largest):
            if 0 < table[d] < table[rarest]:
                rarest = d
        for h in range(count):
            if degree[h] == rarest:
                key = degree[next_in_face(h)]
                key = key << 32 | degree[previous_in_face(h)]
                if key > best:
                    best = key
                    found = 0
                if key == best:
                    table[found] = h
                    found += 1
    return result[:found], degrees


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _ascending(a: cython.p_const_void, b: cython.p_const_void) -> cython.int:
    return cython.cast(cython.p_int, a)[0] - cython.cast(cython.p_int, b)[0]


def smallest_class(
    twin: cython.int[::1], group: cython.int[::1], member: cython.int[::1], enough: cython.int
) -> Indices:
    """Split groups of half-edges until `twin` and `next` respect them, and return the smallest.

    `group` numbers the groups from 0, and `member` lists the half-edges group by group; both are
    overwritten. This is Hopcroft's refinement, in an order that does not depend on the labels.
    It stops at the first new group with at most `enough` members.
    """
    count: cython.int = twin.shape[0]
    start: cython.int[::1] = np.empty(count, np.int32)
    size: cython.int[::1] = np.zeros(count, np.int32)
    marked: cython.int[::1] = np.zeros(count, np.int32)
    place: cython.int[::1] = np.empty(count, np.int32)
    waiting: cython.int[::1] = np.empty(count, np.int32)
    splitter: cython.int[::1] = np.empty(count, np.int32)
    touched: cython.int[::1] = np.empty(count, np.int32)
    groups: cython.int = group[member[count - 1]] + 1
    top: cython.int = groups
    least: cython.int = count
    length: cython.int
    touches: cython.int
    letter: cython.int
    g: cython.int
    h: cython.int
    i: cython.int
    j: cython.int
    with cython.nogil:
        for i in range(count - 1, -1, -1):
            g = group[member[i]]
            place[member[i]] = start[g] = i
            size[g] += 1
            waiting[g] = g
        while top and least > enough:
            top -= 1
            length = size[waiting[top]]
            for i in range(length):
                splitter[i] = member[start[waiting[top]] + i]
            for letter in range(2):
                touches = 0
                for i in range(length):
                    h = twin[splitter[i]] if letter else next_in_face(splitter[i])
                    g = group[h]
                    if marked[g] == 0:
                        touched[touches] = g
                        touches += 1
                    j = start[g] + marked[g]
                    marked[g] += 1
                    member[place[h]] = member[j]
                    place[member[j]] = place[h]
                    member[j] = h
                    place[h] = j
                qsort(cython.address(touched[0]), touches, cython.sizeof(cython.int), _ascending)
                for i in range(touches):
                    g = touched[i]
                    if marked[g] < size[g]:
                        size[groups] = min(marked[g], size[g] - marked[g])
                        size[g] -= size[groups]
                        if size[groups] == marked[g]:
                            start[groups] = start[g]
                            start[g] += marked[g]
                        else:
                            start[groups] = start[g] + marked[g]
                        for j in range(start[groups], start[groups] + size[groups]):
                            group[member[j]] = groups
                        least = min(least, size[groups])
                        waiting[top] = groups
                        top += 1
                        groups += 1
                    marked[g] = 0
        g = 0
        for i in range(groups):
            if size[i] < size[g]:
                g = i
    return np.array(member[start[g] : start[g] + size[g]])


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _leader(leader: cython.p_int, h: cython.int) -> cython.int:
    while leader[h] != h:
        leader[h] = leader[leader[h]]
        h = leader[h]
    return h


def least_code(twin: cython.int[::1], roots: cython.int[::1]) -> tuple[Indices, Indices, Indices]:
    """The least code of the `roots`, the half-edges in its order, and the roots that give it.

    Two equal codes give an automorphism, and no root is tried whose orbit has been tried.
    """
    count: cython.int = twin.shape[0]
    codes = np.empty(count, np.int32)
    orders = np.empty((2, count), np.int32)
    winners = np.empty(roots.shape[0], np.int32)
    code: cython.int[::1] = codes
    order: cython.int[:, ::1] = orders
    winner: cython.int[::1] = winners
    # For each face, 1 + its new number times 3, plus the corner that comes first; 0 if unseen.
    number: cython.int[::1] = np.zeros(count // 3, np.int32)
    orbit: cython.int[::1] = np.empty(count, np.int32)
    tried: cython.uchar[::1] = np.zeros(count, np.uint8)
    best: cython.int = 0
    wins: cython.int = 0
    verdict: cython.int
    written: cython.int
    read: cython.int
    r: cython.int
    h: cython.int
    new: cython.int
    turn: cython.int
    with cython.nogil:
        for r in range(roots.shape[0]):
            orbit[roots[r]] = roots[r]
            tried[roots[r]] = 1  # 1 marks a root, and 2 an orbit that has been tried
        for r in range(roots.shape[0]):
            h = _leader(cython.address(orbit[0]), roots[r])
            if tried[h] == 2:
                continue
            tried[h] = 2
            verdict = 0 if r else -1
            written = 0
            for read in range(-1, count):
                h = twin[order[1 - best, read]] if read >= 0 else roots[r]
                turn = h - 3 * face_of(h)
                if number[face_of(h)] == 0:
                    number[face_of(h)] = 1 + written + turn
                    order[1 - best, written] = h
                    order[1 - best, written + 1] = next_in_face(h)
                    order[1 - best, written + 2] = previous_in_face(h)
                    written += 3
                if read < 0:
                    continue
                new = number[face_of(h)] - 1
                turn -= new - 3 * face_of(new)
                new = 3 * face_of(new) + turn + 3 * (turn < 0)
                if verdict == 0:
                    verdict = new - code[read]
                    if verdict > 0:
                        break
                code[read] = new
            for read in range(0, written, 3):
                number[face_of(order[1 - best, read])] = 0
            if verdict < 0:
                best = 1 - best
            elif verdict == 0:
                for read in range(count):
                    if tried[order[0, read]]:
                        h = _leader(cython.address(orbit[0]), order[0, read])
                        new = _leader(cython.address(orbit[0]), order[1, read])
                        orbit[h] = new
                        tried[new] = max(tried[new], tried[h])
        h = _leader(cython.address(orbit[0]), order[best, 0])
        for r in range(roots.shape[0]):
            if _leader(cython.address(orbit[0]), roots[r]) == h:
                winner[wins] = roots[r]
                wins += 1
    return codes, orders[best], winners[:wins]
