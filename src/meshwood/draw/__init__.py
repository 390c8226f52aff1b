"""Pictures of triangulations, woods, tours and lattices. They need the `draw` extra.

polygon    describes a polygon whose sides are glued in pairs
cutting    cuts a surface of genus 2 or more open into such a polygon
layout     places the vertices of a surface
opened     places the vertices of a unicellular map
canvas     draws lines and arrowheads, which wrap round the torus
labels     draws vertices, their numbers, and the names of sides
layers     draws edges, woods, the root and the tour
glued      draws the sides of a polygon, and a unicellular map inside it
hasse      draws the diagram of a lattice
pictures   has `draw`, which chooses among those and saves the figure
notebook   makes the picture that a notebook shows
"""

from typing import TYPE_CHECKING

from meshwood._lazy import lazy_exports

if TYPE_CHECKING:
    from meshwood.draw.layout import Layout, coordinates
    from meshwood.draw.pictures import draw

__all__ = ["Layout", "coordinates", "draw"]

__getattr__, __dir__ = lazy_exports(
    __name__, {"Layout": ".layout", "coordinates": ".layout", "draw": ".pictures"}
)
