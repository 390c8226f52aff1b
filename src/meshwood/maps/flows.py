"""Flows and their homology (the paper's section 2).

A flow is an integer array over the half-edges, with opposite values on twins.
"""

import numpy as np
from numpy.typing import ArrayLike

from meshwood.arrays import Array, Indices, as_integers
from meshwood.errors import MeshwoodError
from meshwood.maps._halfedges import label_vertices, tree_and_cotree
from meshwood.maps._orbits import balance_faces
from meshwood.maps.map import Map, as_half_edges, as_map
from meshwood.maps.triangulation import Triangulation


def characteristic_flow(surface: Map | Triangulation, half_edges: ArrayLike) -> Array:
    """The flow of a walk, of several walks or of an oriented subgraph, given as half-edges."""
    twin = as_map(surface).twin
    passes = np.bincount(as_half_edges(surface, half_edges, "the walk"), minlength=len(twin))
    return passes - passes[twin]


def homology_class(surface: Map | Triangulation, flow: ArrayLike) -> tuple[int, ...]:
    """The 2g coordinates of the flow of closed walks; all are 0 if it is 0-homologous.

    For a triangulation the basis is that of `homology_basis`.
    """
    values = _as_flow(surface, flow)
    if (excess := _excess(surface, values)).any():
        v = int((excess != 0).argmax())
        raise MeshwoodError(
            f"the flow is not closed: {excess[v]} more leaves vertex {v} than enters"
        )
    return tuple((values @ edge_shifts(surface) // 2).tolist())


def are_homologous(surface: Map | Triangulation, flow: ArrayLike, other: ArrayLike) -> bool:
    """Whether two flows, closed or not, differ by a sum of facial walks."""
    difference = _as_flow(surface, flow) - _as_flow(surface, other)
    return not _excess(surface, difference).any() and not any(homology_class(surface, difference))


def edge_shifts(surface: Map | Triangulation) -> Indices:
    """2g numbers for each half-edge, whose sums along a closed walk are its homology class."""
    if isinstance(surface, Triangulation):
        return _twin_shifts(surface.twin)
    # Put a vertex in each face, so that half-edge h becomes side 0 of triangle h.
    twin = np.empty((len(surface.twin), 3), np.int32)
    twin[:, 0] = 3 * surface.twin
    twin[:, 1] = 3 * surface.next + 2
    twin[surface.next, 2] = np.arange(1, twin.size, 3)
    return _twin_shifts(twin.reshape(-1))[::3]


def _twin_shifts(twin: Indices) -> Indices:
    parent, spare = tree_and_cotree(label_vertices(twin)[0], twin)
    shift = np.zeros((len(twin), len(spare)), np.int32)
    shift[spare, np.arange(len(spare))] = 1
    shift[twin[spare], np.arange(len(spare))] = -1
    known = np.zeros(len(twin), np.uint8)
    known[parent[parent >= 0]] = known[spare] = 1
    if len(spare):
        balance_faces(twin, known | known[twin], shift)
    return shift


def _as_flow(surface: Map | Triangulation, flow: ArrayLike) -> Array:
    twin = as_map(surface).twin
    values = as_integers(flow, "a flow").astype(np.int64)
    if values.shape != twin.shape:
        raise MeshwoodError(f"a flow has a value for each of the {len(twin)} half-edges")
    if (wrong := values != -values[twin]).any():
        h = int(wrong.argmax())
        raise MeshwoodError(
            f"a flow is opposite on twins, but half-edges {h} and {twin[h]} have "
            f"{values[h]} and {values[twin[h]]}"
        )
    return values


def _excess(surface: Map | Triangulation, flow: Array) -> Array:
    excess = np.zeros(surface.vertex_count, np.int64)
    np.add.at(excess, surface.origin, flow)
    return excess
