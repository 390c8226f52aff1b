"""Orientations: Schnyder woods and their lattice.

A wood is built by contracting to a small core, orienting that, and decontracting.

_contraction, _cover_contraction, _queue, _core, _balance, _settle   those steps
construction          the steps together, for every genus
_minimise             the minimal orientation
orientation, schnyder, _spread   the types, colours and checks
htc, crossing         γ, HTC woods, and woods that cross
triangles, dual       separating triangles, and directed cycles of the dual
lattice               all homologous orientations
conjecture            the paper's question for higher genus
"""

from typing import TYPE_CHECKING

from meshwood._lazy import lazy_exports

if TYPE_CHECKING:
    from meshwood.woods.conjecture import conjecture_violation, conjecture_witness
    from meshwood.woods.crossing import crossing_wood, half_crossing_wood
    from meshwood.woods.dual import noncontractible_dual_cycle
    from meshwood.woods.htc import gamma, htc_wood, is_htc, middle_cycles, minimal_wood
    from meshwood.woods.lattice import Flip, HasseDiagram, Lattice
    from meshwood.woods.orientation import Orientation, Violation
    from meshwood.woods.schnyder import SchnyderWood, schnyder_violation
    from meshwood.woods.triangles import admissible_roots, separating_triangles

__all__ = [
    "Flip",
    "HasseDiagram",
    "Lattice",
    "Orientation",
    "SchnyderWood",
    "Violation",
    "admissible_roots",
    "conjecture_violation",
    "conjecture_witness",
    "crossing_wood",
    "gamma",
    "half_crossing_wood",
    "htc_wood",
    "is_htc",
    "middle_cycles",
    "minimal_wood",
    "noncontractible_dual_cycle",
    "schnyder_violation",
    "separating_triangles",
]

__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "conjecture_violation": ".conjecture",
        "conjecture_witness": ".conjecture",
        "crossing_wood": ".crossing",
        "half_crossing_wood": ".crossing",
        "noncontractible_dual_cycle": ".dual",
        "gamma": ".htc",
        "htc_wood": ".htc",
        "is_htc": ".htc",
        "middle_cycles": ".htc",
        "minimal_wood": ".htc",
        "Flip": ".lattice",
        "HasseDiagram": ".lattice",
        "Lattice": ".lattice",
        "Orientation": ".orientation",
        "Violation": ".orientation",
        "SchnyderWood": ".schnyder",
        "schnyder_violation": ".schnyder",
        "admissible_roots": ".triangles",
        "separating_triangles": ".triangles",
    },
)
