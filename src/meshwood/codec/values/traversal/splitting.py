"""Undoing a weld: which corners of a welded vertex were one vertex of the caller's mesh.

Exporters split a vertex where a normal or a texture coordinate jumps, so the splits run along
seams. The surface is cut there into fans, and a fan is a vertex unless it is joined to another.
"""

import numpy as np

from meshwood.arrays import Indices, first_places
from meshwood.codec.connectivity.decoded import Connectivity, Split
from meshwood.codec.entropy._stream import Stream
from meshwood.codec.values.traversal.plan import cut_at_seams, number_fans, surface_of
from meshwood.errors import MeshwoodError

WHAT = "the split of the vertices"


def code_split(stream: Stream, conn: Connectivity, given: Indices | None) -> Split:
    """Write the split that has the `given` vertex at each corner, or read it."""
    surface = surface_of(conn)
    twin = cut_at_seams(stream, conn, surface, conn.corners if given is None else given)
    _, fan, _, fans = number_fans(conn, surface, twin)
    corner = first_places(fan, fans)
    welded = conn.corners.take(corner)
    # The fans of each welded vertex stand together, and each names the first of its split vertex.
    listed = np.argsort(welded, kind="stable").astype(np.int32)
    each = np.arange(fans, dtype=np.int32)
    start = first_places(welded.take(listed), conn.vertex_count).take(welded.take(listed))
    later = np.flatnonzero(start != each)
    back = np.zeros(len(later), np.int64)
    if given is not None:
        vertex = given.take(corner.take(listed))
        back[:] = (each - first_places(vertex, int(vertex.max()) + 1).take(vertex))[later]
    stream.numbers(back, int((each - start).max()))
    stream.check(WHAT)
    leader = each.copy()
    leader[later] -= back.astype(np.int32)
    if (leader < start).any() or (leader.take(leader) != leader).any():
        raise MeshwoodError(f"{WHAT} is corrupt")
    first = np.empty(fans, np.int32)
    first[listed] = listed.take(leader)
    leads = first == each
    number = np.cumsum(leads, dtype=np.int32) - 1
    loose = np.arange(int(conn.corners.max()) + 1, conn.vertex_count, dtype=np.int32)
    return Split(number.take(first).take(fan), np.concatenate([welded[leads], loose]))
