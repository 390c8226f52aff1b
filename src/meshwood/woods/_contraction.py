"""Contract a triangulation to a small core, and carry an orientation of the core back out.

Both kernels work in place on any number of pieces. A contracted face keeps its entries, so one
half-edge is enough to undo a step. docs/bound.md gives the rules and why they hold.
"""

import cython
import numpy as np
from cython.cimports.meshwood._intrinsics import bit_length
from cython.cimports.meshwood.maps._steps import face_of, next_in_face, previous_in_face
from cython.cimports.meshwood.woods._queue import IDLE, LIGHT, PINNED, QUEUED, RESTING

from meshwood.arrays import Flags, Indices

UNFIT = cython.declare(cython.int, 1 << 30)

Vertex = cython.struct(edge=cython.int, degree=cython.int, seen=cython.uint, state=cython.int)


def contract(
    origin: cython.int[::1],
    twin: cython.int[::1],
    vertex_count: cython.int,
    pinned: cython.int[::1],
) -> tuple[Indices, Flags]:
    """Contract edges while that makes no loop or parallel edge, never removing a `pinned` vertex.

    Returns the contracted half-edges in order, each from the vertex removed, and the faces left.
    """
    steps = np.empty(vertex_count, np.int32)
    faces_left = np.ones(twin.shape[0] // 3, np.uint8)
    history: cython.int[::1] = steps
    alive: cython.uchar[::1] = faces_left
    storage: cython.int[:, ::1] = np.zeros((vertex_count, 4), np.int32)
    vertex: cython.pointer[Vertex] = cython.cast(
        cython.pointer(Vertex), cython.address(storage[0, 0])
    )
    wrap: cython.Py_ssize_t = (cython.cast(cython.Py_ssize_t, 1) << bit_length(vertex_count)) - 1
    queue: cython.int[::1] = np.arange(wrap + 1, dtype=np.int32)
    spoke = cython.declare(cython.int[32])
    neighbour = cython.declare(cython.int[32])
    weight = cython.declare(cython.int[32])
    front: cython.Py_ssize_t = 0
    back: cython.Py_ssize_t = vertex_count
    done: cython.int = 0
    stamp: cython.uint = 0
    woken: cython.int
    h: cython.int
    i: cython.int
    v: cython.int
    u: cython.int
    z: cython.int
    e: cython.int
    t: cython.int
    degree: cython.int
    best: cython.int
    common: cython.int
    repeated: cython.bint
    _: cython.int
    with cython.nogil:
        for h in range(origin.shape[0]):
            vertex[origin[h]].edge = h
            vertex[origin[h]].degree += 1
            vertex[origin[h]].state = QUEUED
        for i in range(pinned.shape[0]):
            vertex[pinned[i]].state = PINNED
        while front != back:
            v = queue[front]
            front = (front + 1) & wrap
            if vertex[v].state == PINNED:
                continue
            if vertex[v].state == RESTING:
                vertex[v].state = QUEUED
                queue[back] = v
                back = (back + 1) & wrap
                continue
            vertex[v].state = IDLE
            degree = vertex[v].degree
            if degree < 3 or degree > LIGHT:
                continue

            stamp += 1
            vertex[v].seen = stamp
            repeated = False
            best = UNFIT
            h = vertex[v].edge
            z = origin[next_in_face(h)]
            for i in range(degree):
                spoke[i] = h
                neighbour[i] = z
                repeated |= vertex[z].seen == stamp
                vertex[z].seen = stamp
                weight[i] = min(vertex[z].degree, LIGHT + 1) << 5 | i
                best = min(best, weight[i])
                h = previous_in_face(h)
                z = origin[h]
                h = twin[h]
            if repeated:
                continue

            # The lightest neighbour that touches no other neighbour but the two beside it.
            e = spoke[best & 31]
            while degree > 3:
                if best >> 5 > LIGHT:
                    e = -1
                    break
                common = 0
                h = e = spoke[best & 31]
                for _ in range((best >> 5) - 1):
                    h = twin[next_in_face(h)]
                    common += vertex[origin[h]].seen == stamp
                if common <= 2:
                    break
                weight[best & 31] = UNFIT
                best = UNFIT
                for i in range(degree):
                    best = min(best, weight[i])
            if e < 0:
                continue

            t = twin[e]
            u = origin[t]
            for i in range(degree):
                origin[spoke[i]] = u
                z = neighbour[i]
                woken = vertex[z].state == IDLE
                vertex[z].state += woken
                queue[back] = z
                back = (back + woken) & wrap
            origin[e] = v
            vertex[u].degree += degree - 4
            vertex[u].state = max(vertex[u].state, RESTING)
            for i in range(2):
                h = t if i else e
                z = twin[next_in_face(h)]
                twin[z] = twin[previous_in_face(h)]
                twin[twin[z]] = z
                vertex[origin[z]].edge = z
                vertex[origin[z]].degree -= 1
                vertex[u].edge = twin[z]
                alive[face_of(h)] = 0
            history[done] = e
            done += 1
    return steps[:done], faces_left


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _split_loop(twin: cython.p_int, along: cython.p_uchar, vu: cython.int) -> cython.int:
    """A loop becomes one at v and one at u, with two directed triangles between them.

    Returns the number of old outgoing edges on v's side.
    """
    uv: cython.int = twin[vu]
    at_v: cython.int = twin[previous_in_face(vu)]
    at_u: cython.int = twin[previous_in_face(uv)]
    k: cython.int = 0
    i: cython.int
    h: cython.int = twin[previous_in_face(at_v)]
    while h != at_u:
        k += along[h]
        h = twin[previous_in_face(h)]
    for i in range(3):
        along[3 * face_of(vu) + i], along[3 * face_of(uv) + i] = along[at_u], along[at_v]
    twin[at_v], twin[at_u] = previous_in_face(vu), previous_in_face(uv)
    twin[next_in_face(uv)] = next_in_face(vu)
    return k


def decontract(
    origin: cython.int[::1],
    twin: cython.int[::1],
    history: cython.int[::1],
    along: cython.uchar[::1],
    outdegree: cython.int[::1],
    is_root: cython.uchar[::1],
) -> None:
    """Undo contractions on `twin`, extending `along`, `outdegree` and `is_root` from the core.

    A vertex w becomes u and v, and x and y are the third vertices of the faces on uv. A vertex
    "gives" on a side when it gets the new outgoing edge there and the other keeps the old edge.
    """
    step: cython.int
    vu: cython.int
    uv: cython.int
    xu: cython.int
    vx: cython.int
    yv: cython.int
    uy: cython.int
    h: cython.int
    u: cython.int
    v: cython.int
    j: cython.int
    k: cython.int
    to_x: cython.int
    to_y: cython.int
    v_gives_x: cython.int
    v_gives_y: cython.int
    v_to_u: cython.int
    spare: cython.int
    with cython.nogil:
        for step in range(history.shape[0] - 1, -1, -1):
            vu = history[step]
            uv = twin[vu]
            v = origin[vu]
            u = origin[uv]
            xu = twin[next_in_face(vu)]
            vx = twin[previous_in_face(vu)]
            yv = twin[next_in_face(uv)]
            uy = twin[previous_in_face(uv)]
            if xu == next_in_face(uv):
                k = _split_loop(cython.address(twin[0]), cython.address(along[0]), vu)
                outdegree[v], outdegree[u] = k + 2, outdegree[u] - k + 1
                continue
            to_x = along[vx]
            to_y = along[uy]
            k = 0
            h = twin[previous_in_face(vx)]
            while h != uy:
                k += along[h]
                h = twin[previous_in_face(h)]
            j = outdegree[u] - k - to_x - to_y

            v_gives_x = v_gives_y = v_to_u = k == 0
            spare = 0
            if k > 0 and j == 0:
                is_root[v] = is_root[u]
                is_root[u] = 0
            elif k > 0 and to_x and to_y:
                # Neither side enters w, so x takes the spare outgoing edge: u -> x -> v -> u.
                spare = 1
                to_x = 0
                v_to_u = 1
            elif k > 0:
                # The face on an entering side becomes a directed cycle. The lighter vertex gives.
                v_gives_x = v_gives_y = k < j
                v_to_u = 1 - v_gives_x

            along[vu] = v_to_u
            along[vx] = v_gives_x | to_x
            along[next_in_face(vu)] = (1 - v_gives_x) | to_x
            along[next_in_face(uv)] = v_gives_y | to_y
            along[uy] = (1 - v_gives_y) | to_y
            along[uv] = 1 - v_to_u
            along[previous_in_face(vu)] = 1 - along[vx]
            along[xu] = 1 - along[next_in_face(vu)]
            along[yv] = 1 - along[next_in_face(uv)]
            along[previous_in_face(uv)] = 1 - along[uy]
            outdegree[v] = k + along[vu] + along[vx] + along[next_in_face(uv)]
            outdegree[u] = j + along[uv] + along[uy] + along[next_in_face(vu)]
            if spare:  # last, since x may be u or v
                outdegree[origin[previous_in_face(vu)]] += 1
            twin[xu] = next_in_face(vu)
            twin[vx] = previous_in_face(vu)
            twin[yv] = next_in_face(uv)
            twin[uy] = previous_in_face(uv)
