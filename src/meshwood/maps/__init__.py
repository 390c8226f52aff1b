"""Triangulations and other maps on half-edges; their homology and isomorphisms.

_steps, _halfedges   half-edges, and building their arrays
pieces, _components  connected components
rotations            lists of what lies round each vertex
triangulation, map   the two types
topology             what kind of surface a list of faces is
_orbits, flows, homology   cycles, and how they go round the handles
_paths, _homotopy          which short cycles are contractible
_flips, surgery, moves     flips and contractions
_canonical, canonical      codes that are equal for isomorphic maps
"""

from typing import TYPE_CHECKING

from meshwood._lazy import lazy_exports

if TYPE_CHECKING:
    from meshwood.maps.canonical import Isomorphism, automorphisms, canonical_code, isomorphism
    from meshwood.maps.flows import are_homologous, characteristic_flow, homology_class
    from meshwood.maps.homology import homology_basis
    from meshwood.maps.map import Map, half_edges_between, without_edge
    from meshwood.maps.moves import Contraction, contraction_steps, flip_walk
    from meshwood.maps.triangulation import Triangulation

__all__ = [
    "Contraction",
    "Isomorphism",
    "Map",
    "Triangulation",
    "are_homologous",
    "automorphisms",
    "canonical_code",
    "characteristic_flow",
    "contraction_steps",
    "flip_walk",
    "half_edges_between",
    "homology_basis",
    "homology_class",
    "isomorphism",
    "without_edge",
]

__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "Isomorphism": ".canonical",
        "automorphisms": ".canonical",
        "canonical_code": ".canonical",
        "isomorphism": ".canonical",
        "are_homologous": ".flows",
        "characteristic_flow": ".flows",
        "homology_class": ".flows",
        "homology_basis": ".homology",
        "Map": ".map",
        "half_edges_between": ".map",
        "without_edge": ".map",
        "Contraction": ".moves",
        "contraction_steps": ".moves",
        "flip_walk": ".moves",
        "Triangulation": ".triangulation",
    },
)
