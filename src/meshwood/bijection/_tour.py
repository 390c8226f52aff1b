"""Algorithm PS on triangulations, and its tour read backwards as the steps of the closure."""

import cython
import numpy as np
from cython.cimports.meshwood.bijection._closure import DOWN, SPECIAL, STEM, UP
from cython.cimports.meshwood.maps._steps import previous_in_face

from meshwood.arrays import Flags, Indices

MARKED = cython.declare(cython.int, 2)


def tour(twin: cython.int[::1], along: cython.uchar[::1], root: cython.int) -> Indices:
    """The half-edges (v, e) that Algorithm PS considers from the root edge, in order."""
    return tours(twin, along, np.array([root], np.int32))[0]


def tours(
    twin: cython.int[::1], along: cython.uchar[::1], roots: cython.int[::1]
) -> tuple[Indices, Flags]:
    """The tours of several pieces one after another, and the paper's case 1 to 4 at each step."""
    half_edges = np.empty(twin.shape[0], np.int32)
    case_numbers = np.empty(twin.shape[0], np.uint8)
    visited: cython.int[::1] = half_edges
    cases: cython.uchar[::1] = case_numbers
    state: cython.uchar[::1] = np.array(along)
    count: cython.int = 0
    piece: cython.int
    h: cython.int
    back: cython.int
    kind: cython.int
    with cython.nogil:
        for piece in range(roots.shape[0]):
            h = roots[piece]
            while True:
                back = twin[h]
                kind = state[h]
                state[back] |= MARKED
                visited[count] = h
                cases[count] = kind + 1
                count += 1
                # Cases 1 and 4 follow the edge; cases 2 and 3 stay at the vertex.
                h = twin[previous_in_face(h if (kind + 1) & 2 else back)]
                if h == roots[piece]:
                    break
    return half_edges[:count], case_numbers[:count]


def closure_steps(
    origin: cython.int[::1],
    twin: cython.int[::1],
    along: cython.uchar[::1],
    roots: cython.int[::1],
    starts: cython.int[::1],
    vertex_count: cython.int,
) -> tuple[Flags, Indices, Indices, Indices]:
    """Run Algorithm PS on each piece and walk its unicellular map counterclockwise.

    The walk is in one sector of a vertex at a time. The root opens a sector, and so does the
    first side of each edge, which ends that sector when the walk comes back up it. A special edge
    lands inside an open sector and splits it.

    Returns the steps, with an UP to end each piece; the vertices as they are met; for each special
    edge, the sector that it opens, the one that it lands in, and how many outgoing edges of that
    one come after it; and for each face in closure order, the half-edge that closes it.
    """
    visited_array, case_array = tours(twin, along, roots)
    if len(visited_array) != twin.shape[0]:
        raise AssertionError("Algorithm PS missed some angles")
    visited: cython.int[::1] = visited_array
    cases: cython.uchar[::1] = case_array
    faces: cython.int = twin.shape[0] // 3
    sector_count: cython.int = faces // 2 + 2 * roots.shape[0]
    if np.count_nonzero(case_array == 4) != sector_count - roots.shape[0]:
        raise AssertionError("Algorithm PS did not give a unicellular map")
    step_array = np.empty(2 * sector_count + faces - 2 * roots.shape[0], np.uint8)
    sector_vertices = np.empty(sector_count, np.int32)
    landings = np.empty((sector_count - vertex_count, 3), np.int32)
    closing_edges = np.empty(faces, np.int32)
    steps: cython.uchar[::1] = step_array
    closing: cython.int[::1] = closing_edges
    vertex_of: cython.int[::1] = sector_vertices
    landing: cython.int[:, ::1] = landings
    # The half-edge, out of its vertex, whose first side opened each sector; ~edge for a root.
    opening: cython.int[::1] = np.empty(sector_count, np.int32)
    first_sector: cython.int[::1] = np.full(vertex_count, -1, np.int32)
    special: cython.int[::1] = np.empty(landing.shape[0] + 1, np.int32)
    step: cython.int = 0
    sector: cython.int = 0
    face: cython.int = 0
    specials: cython.int = 0
    piece: cython.int
    i: cython.int
    h: cython.int
    v: cython.int
    kind: cython.int
    # The tour's cases 1, 2 and 4, read backwards. Case 3 leaves no trace.
    step_of: cython.int = UP << 2 | STEM << 4 | DOWN << 8
    with cython.nogil:
        for piece in range(roots.shape[0]):
            opening[sector] = ~roots[piece]
            first_sector[origin[roots[piece]]] = sector
            vertex_of[sector] = origin[roots[piece]]
            sector += 1
            for i in range(3 * starts[piece + 1] - 1, 3 * starts[piece] - 1, -1):
                kind = cases[i]
                h = visited[i]
                steps[step] = step_of >> 2 * kind & 3
                closing[face] = h
                face += kind == 2
                if kind == 4:
                    v = origin[h]
                    opening[sector] = h
                    vertex_of[sector] = v
                    if first_sector[v] < 0:
                        first_sector[v] = sector
                    else:
                        steps[step] = SPECIAL
                        special[specials] = sector
                        specials += 1
                    sector += 1
                step += kind != 3
            steps[step] = UP
            step += 1
            closing[face] = twin[roots[piece]]
            face += 1
    if specials:
        _find_landings(twin, along, opening, vertex_of, first_sector, special[:specials], landing)
    new_vertices = np.delete(sector_vertices, special[:specials]) if specials else sector_vertices
    return step_array, new_vertices, landings, closing_edges


@cython.cfunc
def _find_landings(
    twin: cython.int[::1],
    along: cython.uchar[::1],
    opening: cython.int[::1],
    vertex_of: cython.int[::1],
    first_sector: cython.int[::1],
    special: cython.int[::1],
    landing: cython.int[:, ::1],
) -> None:
    """A special edge lands in the sector that ends at the next edge already walked, clockwise."""
    number_at: cython.int[::1] = np.zeros(twin.shape[0], np.int32)
    # Sectors opened round one vertex, oldest first, and the outgoing edges passed before each.
    older: cython.int[:, ::1] = np.empty((special.shape[0] + 1, 2), np.int32)
    holder: cython.int[::1] = np.arange(opening.shape[0], dtype=np.int32)
    i: cython.int
    j: cython.int
    h: cython.int
    start: cython.int
    top: cython.int
    passed: cython.int
    with cython.nogil:
        for i in range(special.shape[0]):
            number_at[opening[special[i]]] = i + 1
        for i in range(special.shape[0]):
            if number_at[opening[special[i]]] == 0:
                continue
            older[0, 0] = first_sector[vertex_of[special[i]]]
            start = opening[older[0, 0]]
            # A sector's own opening edge is not among its outgoing edges, but a root edge is.
            older[0, 1] = start >= 0
            h = start = start if start >= 0 else ~start
            top = passed = 0
            while True:
                passed += along[h]
                j = number_at[h] - 1
                if j >= 0:
                    number_at[h] = 0
                    while older[top, 0] > special[j]:
                        top -= 1
                    landing[j, 1] = older[top, 0]
                    landing[j, 2] = passed - older[top, 1] - 1
                    top += 1
                    older[top, 0] = special[j]
                    older[top, 1] = passed
                h = twin[previous_in_face(h)]
                if h == start:
                    break
        # The earlier half of a split sector keeps its number; the later half takes its ending.
        for i in range(special.shape[0]):
            j = landing[i, 1]
            landing[i, 1] = holder[special[i]] = holder[j]
            holder[j] = landing[i, 0] = special[i]
