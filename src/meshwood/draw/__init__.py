"""Pictures of triangulations, woods, tours and lattices. They need the `draw` extra.

polygon    sides that are glued in pairs
cutting    a surface of genus 2 or more as such a polygon
layout     where the vertices of a surface go
opened     where those of a unicellular map go
canvas     strokes, which wrap round the torus
arrows, labels   heads; vertices and their numbers
layers     edges, woods, the root and the tour
glued      the sides of a polygon, and a unicellular map
hasse      the diagram of a lattice
pictures   `draw`
notebook   the picture that a notebook shows
"""

from typing import TYPE_CHECKING

from meshwood._lazy import lazy_exports

if TYPE_CHECKING:
    from meshwood.draw.layout import Layout, coordinates
    from meshwood.draw.pictures import draw

__all__ = [
    "Layout",
    "coordinates",
    "draw",
]

__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "Layout": ".layout",
        "coordinates": ".layout",
        "draw": ".pictures",
    },
)
