"""Orientations that Algorithm PS can open, for every genus: contract, orient the core, decontract.

An orientation is an array `along` over the half-edges, 1 where the edge is directed that way.
"""

from dataclasses import dataclass

import numpy as np

from meshwood.arrays import Array, Flags, Indices
from meshwood.errors import MeshwoodError
from meshwood.maps._halfedges import gather_pieces, label_vertices
from meshwood.maps._homotopy import edge_labels
from meshwood.maps.homology import ninefold_cover, require_essentially_simple
from meshwood.maps.triangulation import Triangulation
from meshwood.woods._balance import balance, middle_cycles
from meshwood.woods._contraction import contract, decontract
from meshwood.woods._core import (
    fold_cover,
    half_edges_from,
    hub_roots,
    rank_orientation,
    three_orientation,
)
from meshwood.woods._cover_contraction import contract_in_cover
from meshwood.woods._minimise import minimise
from meshwood.woods._settle import settle

_SIDES = np.arange(3, dtype=np.int32)


@dataclass(frozen=True)
class Oriented:
    """An orientation of closed surfaces, with one root edge, genus and flag for each piece.

    A `planar` piece is a sphere with a Schnyder wood inside its root face.
    """

    along: Flags
    outdegree: Indices
    roots: Indices
    genus: Indices
    planar: Array


def orient(
    origin: Indices, twin: Indices, starts: Indices, sphere_roots: Indices | None = None
) -> Oriented:
    """Orient closed surfaces whose faces, from `starts`, and vertices are numbered piece by piece.

    A simple sphere gets a Schnyder wood, rooted as in `sphere_roots` or else by `hub_roots`.
    An essentially simple torus gets an HTC wood. Any other piece gets an orientation whose
    directed dual cycles all separate and point towards the root, with outdegree 3 off its core.
    """
    first_vertex = np.minimum.reduceat(origin, 3 * starts[:-1])
    count = int(origin[3 * starts[-2] :].max()) + 1
    vertices = np.concatenate([first_vertex[1:], [count]], dtype=np.int32) - first_vertex
    genus = (4 + starts[1:] - starts[:-1] - 2 * vertices) // 4
    if sphere_roots is None:
        sphere_roots = hub_roots(origin, twin, starts, count) if genus.min() == 0 else starts[:-1]
    roots = sphere_roots.copy()
    root_faces = twin[roots] // 3

    shrunk_origin, shrunk_twin = origin.copy(), twin.copy()
    pinned = origin.reshape(-1, 3)[root_faces[genus == 0]].reshape(-1)
    history, alive = contract(shrunk_origin, shrunk_twin, count, pinned)

    faces = np.flatnonzero(alive.view(bool))
    if genus.max() > 0:
        is_planar = np.repeat(genus == 0, vertices)
        more, faces = _contract_further(shrunk_origin, shrunk_twin, faces, is_planar)
        history = np.concatenate([history, more], dtype=np.int32)

    core_edges, core_twin, core_starts = _extract(shrunk_twin, faces)
    core_along, core_roots, planar = _orient_cores(core_twin, core_starts, genus)
    along = np.empty(len(twin), np.uint8)
    along[core_edges] = core_along
    outer = _half_edges(root_faces[planar])
    along[outer] = 0
    along[shrunk_twin[outer]] = 1

    tails = shrunk_origin[core_edges[along[core_edges] == 1]]
    outdegree = np.bincount(tails, minlength=count).astype(np.int32)
    is_root = np.zeros(count, np.uint8)
    is_root[shrunk_origin[core_edges[core_roots[~planar]]]] = 1
    decontract(shrunk_origin, shrunk_twin, history, along, outdegree, is_root)
    if outdegree.max() > 3:
        settle(origin, twin, along, outdegree)

    at_roots = half_edges_from(origin, is_root) if not planar.all() else roots[:0]
    roots[~planar] = at_roots[np.searchsorted(at_roots, 3 * starts[:-1][~planar])]
    return Oriented(along, outdegree, roots, genus, planar)


def htc_orientation(tri: Triangulation) -> Flags:
    """An HTC Schnyder wood of a torus. Raises MeshwoodError for a contractible loop or 2-cycle."""
    _require_genus(tri, 1)
    return orient(tri.origin, tri.twin, _one_piece(tri)).along


def planar_orientation(tri: Triangulation, root: int) -> Flags:
    """A Schnyder wood of a simple sphere. The outer face, right of `root`, is a directed cycle."""
    _require_genus(tri, 0)
    return orient(tri.origin, tri.twin, _one_piece(tri), np.array([root], np.int32)).along


def opening_orientation(tri: Triangulation, root: int | None) -> tuple[Flags, int]:
    """The encoder's minimal orientation in any genus, and its root. Others may not open it."""
    found = orient(tri.origin, tri.twin, _one_piece(tri))
    root = int(found.roots[0]) if root is None else root
    minimise(tri.twin, found.along, tri.twin[[root]] // 3)
    return found.along, root


def admissible_root(tri: Triangulation, along: Flags) -> int:
    """A root edge that is in no separating triangle, given a 3-orientation of a torus."""
    return int(middle_cycles(tri.twin, along).argmax())


def _require_genus(tri: Triangulation, genus: int) -> None:
    if tri.genus != genus:
        raise MeshwoodError(f"this needs a triangulation of genus {genus}, not genus {tri.genus}")
    require_essentially_simple(tri)


def _one_piece(tri: Triangulation) -> Indices:
    return np.array([0, tri.face_count], np.int32)


def _half_edges(faces: Array) -> Array:
    return (3 * faces[:, None] + _SIDES).reshape(-1)


def _twins_among(twin: Indices, edges: Array) -> Indices:
    renumbered = np.empty(len(twin), np.int32)
    renumbered[edges] = np.arange(len(edges), dtype=np.int32)
    return renumbered.take(twin.take(edges))


def _contract_further(
    origin: Indices, twin: Indices, faces: Array, pinned: Array
) -> tuple[Array, Array]:
    """If `faces` have loops or parallel edges, go on in place. Returns the steps and the faces."""
    if 3 * len(faces) == len(twin):
        edges, own_origin, own_twin = None, origin, twin
    else:
        edges = _half_edges(faces)
        own_origin, own_twin = origin.take(edges), _twins_among(twin, edges)
    if Triangulation(own_origin, own_twin, len(pinned)).is_simple:
        return faces[:0], faces
    labels = edge_labels(own_twin)
    steps, alive = contract_in_cover(own_origin, own_twin, labels, pinned.view(np.uint8))
    if edges is not None:
        origin[edges], twin[edges], steps = own_origin, edges.take(own_twin), edges.take(steps)
    return steps, faces[alive.view(bool)]


def _extract(twin: Indices, faces: Array) -> tuple[Array, Indices, Indices]:
    """The surfaces that `faces` form, breadth first: old half-edges, new twins, piece starts."""
    new_twin, order, starts = gather_pieces(_twins_among(twin, _half_edges(faces)))
    return _half_edges(faces[order]), new_twin, starts


def _orient_cores(twin: Indices, starts: Indices, genus: Indices) -> tuple[Flags, Array, Array]:
    """An orientation of the cores, a root edge of each, and which of them are mere triangles."""
    origin, count = label_vertices(twin)
    along = rank_orientation(origin, twin, count)
    first = 3 * starts[:-1]
    # The root may not be a vertex of degree one, whose edge has one face on both sides.
    roots = first + (twin[first] == first + 2)
    unfolded = twin.reshape(-1, 3)[starts[:-1]].min(axis=1) >= first + 3
    planar = (genus == 0) & (starts[1:] - starts[:-1] == 2) & unfolded

    woods: dict[bytes, tuple[Flags, int] | None] = {}
    for piece in np.flatnonzero(genus == 1):
        span = slice(first[piece], 3 * starts[piece + 1])
        core = twin[span] - first[piece]
        key = core.tobytes()
        if key not in woods:
            woods[key] = _torus_wood(core)
        if (wood := woods[key]) is not None:
            along[span] = wood[0]
            roots[piece] = first[piece] + wood[1]
    return along, roots, planar


def _torus_wood(twin: Indices) -> tuple[Flags, int] | None:
    """An HTC wood of a core and a root for it, or None if it is not essentially simple."""
    origin, count = label_vertices(twin)
    core = Triangulation(origin, twin, count)
    if core.is_simple:
        along = three_orientation(origin, twin)
        balance(twin, along)
    else:
        cover = ninefold_cover(twin)
        if not cover.is_simple:
            return None
        lifted = orient(cover.origin, cover.twin, _one_piece(cover)).along
        along = fold_cover(twin, lifted.reshape(9, -1).sum(axis=0, dtype=np.int32))
    return along, admissible_root(core, along)
