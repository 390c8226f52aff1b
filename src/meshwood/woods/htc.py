"""γ, middle cycles and HTC Schnyder woods; the minimal wood."""

import numpy as np
from numpy.typing import ArrayLike

from meshwood.arrays import Indices
from meshwood.errors import MeshwoodError
from meshwood.maps.homology import homology_basis, require_essentially_simple
from meshwood.maps.map import as_half_edge, as_half_edges
from meshwood.maps.triangulation import Triangulation, require_triangulation
from meshwood.woods import _balance
from meshwood.woods._minimise import minimise
from meshwood.woods.construction import admissible_root, htc_orientation, planar_orientation
from meshwood.woods.orientation import Orientation, require_genus, triangulation_of
from meshwood.woods.schnyder import SchnyderWood, root_of, trusted_wood


def minimal_wood(tri: Triangulation, root: int | None = None) -> SchnyderWood:
    """The least HTC wood of a torus, or wood of a sphere, for the face right of `root`.

    Without `root`, a sphere is rooted at half-edge 0 and a torus at some edge that is inside no
    separating triangle; `.root` tells which. Takes linear time. Raises MeshwoodError for another
    genus, and for a contractible loop or 2-cycle.
    """
    require_genus(require_triangulation(tri), 0, 1)
    chosen = 0 if root is None else as_half_edge(tri, root)
    along = htc_orientation(tri) if tri.genus else planar_orientation(tri, chosen)
    if root is None and tri.genus:
        chosen = admissible_root(tri, along)
    minimise(tri.twin, along, tri.twin[[chosen]] // 3)
    return trusted_wood(tri, along, chosen)


def gamma(orientation: Orientation, cycle: ArrayLike) -> int:
    """The edges that leave a cycle on its right, less those that leave it on its left.

    The cycle is a list of half-edges, which need not follow the orientation.
    """
    tri = triangulation_of(orientation)
    h = as_half_edges(tri, cycle, "the cycle")
    tails, heads = tri.origin[h], tri.origin[tri.twin[h]]
    if len(h) == 0:
        raise MeshwoodError("a cycle needs at least one half-edge")
    if (gaps := np.roll(tails, -1) != heads).any():
        i = int(gaps.argmax())
        raise MeshwoodError(
            f"this is no cycle: half-edge {h[i]} ends at vertex {heads[i]}, "
            f"and the next starts at {tails[(i + 1) % len(h)]}"
        )
    if (passes := np.bincount(tails)).max() > 1:
        raise MeshwoodError(f"this is no cycle: it passes vertex {passes.argmax()} more than once")
    if len(h) == 2 and tri.twin[h[0]] == h[1]:
        raise MeshwoodError("this is no cycle: it goes along one edge and back")
    return _balance.gamma(tri.twin, orientation.along, h)


def is_htc(orientation: Orientation) -> bool:
    """Whether an orientation of a torus is homologous to a crossing Schnyder wood.

    That is so when every outdegree is 3 and γ = 0 on a basis of the homology.
    """
    tri = triangulation_of(orientation, 1)
    require_essentially_simple(tri)
    return bool((orientation.outdegree == 3).all()) and not any(
        _balance.gamma(tri.twin, orientation.along, cycle) for cycle in homology_basis(tri)
    )


def middle_cycles(orientation: Orientation) -> list[Indices]:
    """The cycles of a 3-orientation of a torus that always leave by the middle of three edges."""
    tri = three_oriented(orientation)
    label = _balance.middle_cycles(tri.twin, orientation.along)
    twin, along = tri.twin.tolist(), orientation.along.tolist()
    cycles = []
    for first in np.unique(label, return_index=True)[1].tolist():
        if not label[first]:
            continue
        cycle: list[int] = []
        h = first
        while h != first or not cycle:
            cycle.append(h)
            h, passed = twin[h], 0
            while passed < 2:
                h = twin[h - h % 3 + (h + 2) % 3]
                passed += along[h]
        cycles.append(np.array(cycle, np.int32))
    return cycles


def htc_wood(orientation: Orientation) -> SchnyderWood:
    """Turn any 3-orientation of a torus into an HTC wood, by reversing middle cycles."""
    tri = three_oriented(orientation)
    along = orientation.along.copy()
    _balance.balance(tri.twin, along)
    return trusted_wood(tri, along, root_of(orientation, None))


def three_oriented(orientation: Orientation) -> Triangulation:
    tri = triangulation_of(orientation, 1)
    require_essentially_simple(tri)
    if (wrong := orientation.outdegree != 3).any():
        v = wrong.argmax()
        raise MeshwoodError(
            f"this needs a 3-orientation, but vertex {v} has outdegree {orientation.outdegree[v]}"
        )
    return tri
