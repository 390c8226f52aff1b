"""Pictures of triangulations, woods, tours and lattices. They need the `draw` extra.

layout     where the vertices go
canvas     strokes, which wrap round the torus
layers     edges, woods, the root and the tour
hasse      the diagram of a lattice
pictures   `draw`
notebook   the picture that a notebook shows
"""

from typing import TYPE_CHECKING

from meshwood._lazy import lazy_exports

if TYPE_CHECKING:
    from meshwood.draw.pictures import draw

__all__ = [
    "draw",
]

__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "draw": ".pictures",
    },
)
