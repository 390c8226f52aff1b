"""Pictures of triangulations, woods, tours and lattices. They need the `draw` extra."""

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
