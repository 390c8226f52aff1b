"""A basis of the homology, and the covers of a torus that it gives."""

import numpy as np

from meshwood.arrays import Indices
from meshwood.maps._halfedges import label_vertices, tree_and_cotree
from meshwood.maps.surgery import refuse_short_cycles
from meshwood.maps.triangulation import Triangulation


def homology_basis(tri: Triangulation) -> list[Indices]:
    """2g cycles that form a basis of the homology, each as its half-edges in order.

    Each is a path of one spanning tree closed by one more edge, so it repeats no vertex.
    """
    return basis_cycles(tri.twin)


def basis_cycles(twin: Indices) -> list[Indices]:
    origin, _ = label_vertices(twin)
    parent, spare = tree_and_cotree(origin, twin)

    def path_to_root(h: int) -> list[int]:
        path = []
        while (up := parent[origin[h]]) >= 0:
            path.append(up)
            h = twin[up]
        return path

    cycles = []
    for h in spare:
        onward, back = path_to_root(twin[h]), path_to_root(h)
        while onward and back and onward[-1] == back[-1]:
            del onward[-1], back[-1]
        cycles.append(np.array([h, *onward, *twin[back[::-1]]], np.int32))
    return cycles


def ninefold_cover(twin: Indices) -> Triangulation:
    """The 3 x 3 cover of a torus. Its half-edge h lies over half-edge `h % len(twin)`.

    It is simple exactly when the torus has no contractible loop or 2-cycle.
    """
    sheet = np.zeros((9, len(twin)), np.int32)
    for start, cycle in zip(np.divmod(np.arange(9), 3), basis_cycles(twin), strict=True):
        crossing = np.zeros(len(twin), np.int32)
        crossing[cycle] = 1
        crossing[twin[cycle]] = 2
        sheet = 3 * sheet + (start.astype(np.int32)[:, None] + crossing) % 3
    lifted = (sheet * np.int32(len(twin)) + twin).reshape(-1)
    origin, count = label_vertices(lifted)
    return Triangulation(origin, lifted, count)


def require_essentially_simple(tri: Triangulation) -> None:
    """Raise MeshwoodError, naming an edge, if there is a contractible loop or 2-cycle."""
    if not tri.is_simple:
        refuse_short_cycles(tri.origin, tri.twin)
