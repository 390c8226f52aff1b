"""Strokes on a layout: on the torus they wrap round the square."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.path import Path

from meshwood.arrays import Array
from meshwood.draw.layout import Layout
from meshwood.maps.triangulation import Triangulation

INK = "#1a1a1a"
_MARGIN = 0.03


class Canvas:
    """`unit` is the spacing of the vertices, and `pen` a fitting line width in points."""

    def __init__(self, axes: Any, tri: Triangulation, layout: Layout, inches: float) -> None:
        self.axes, self.tri, self.layout = axes, tri, layout
        self.wraps = tri.genus == 1
        self.tail = layout.position[tri.origin]
        self.unit = min(0.35, tri.vertex_count**-0.5 * (1 if self.wraps else 0.6))
        self.points = 72 * inches
        self.pen = 0.105 * (self.unit * self.points) ** 0.58
        margin = 0.01 if self.wraps else 0.09
        axes.set(xlim=(-margin, 1 + margin), aspect="equal")
        axes.set(ylim=(-margin, (1 if self.wraps else 3**0.5 / 2) + margin))
        axes.set_axis_off()
        self.frame = None
        if self.wraps:
            self.frame = axes.add_patch(
                Rectangle((0, 0), 1, 1, fill=False, edgecolor="0.45", linewidth=0.6, zorder=6)
            )

    def lines(self, points: Array, **style: Any) -> None:
        """Stroke k lines of m points each, given as an array (k, m, 2)."""
        self._add(points, closed=False, fill=False, **style)

    def polygons(self, points: Array, **style: Any) -> None:
        self._add(np.concatenate([points, points[:, :1]], axis=1), closed=True, **style)

    def edges(self, half_edges: Array, reach: float = 1, **style: Any) -> None:
        tail = self.tail[half_edges]
        self.lines(np.stack([tail, tail + reach * self.layout.vector[half_edges]], 1), **style)

    def arrows(
        self, half_edges: Array, shape: Array, at: Sequence[float], size: float, **style: Any
    ) -> None:
        """A polygon on each edge, drawn in `shape` for an edge that runs along the x axis.

        It goes at the first of the fractions `at` where the border of the square does not cut it.
        """
        vector = self.layout.vector[half_edges]
        length = np.maximum(np.hypot(*vector.T), 1e-300)[:, None]
        ahead = vector / length * np.minimum(size, 0.3 * length)
        aside = ahead[:, ::-1] * [-1, 1]
        places = self.tail[half_edges] + np.multiply.outer(at, vector)
        is_clear = (abs(places - places.round()) > 0.8 * size).all(axis=2) | (not self.wraps)
        centre = places[is_clear.argmax(axis=0), np.arange(len(half_edges))]
        points = centre[:, None] + shape[:, :1] * ahead[:, None] + shape[:, 1:] * aside[:, None]
        self.polygons(points, **style)

    def text(self, places: Array, words: list[str], **style: Any) -> None:
        for (x, y), word in zip(places % 1 if self.wraps else places, words, strict=True):
            self.axes.text(x, y, word, ha="center", va="center_baseline", **style)

    def _add(self, points: Array, closed: bool, **style: Any) -> None:
        if len(points) == 0:
            return
        points = _copies(points) if self.wraps else points
        codes = np.full(points.shape[:2], Path.LINETO)
        codes[:, 0] = Path.MOVETO
        codes[:, -1] = Path.CLOSEPOLY if closed else Path.LINETO
        patch = PathPatch(Path(points.reshape(-1, 2), codes.reshape(-1)), **style)
        self.axes.add_artist(patch)
        if self.frame is not None:
            patch.set_clip_path(self.frame)


def _copies(points: Array) -> Array:
    """Every translate of each shape whose bounding box meets the unit square."""
    low = np.ceil(-_MARGIN - points.max(axis=1)).astype(int)
    span = np.floor(1 + _MARGIN - points.min(axis=1)).astype(int) - low + 1
    counts = span.prod(axis=1)
    shape = np.arange(len(points)).repeat(counts)
    rank = np.arange(len(shape)) - (counts.cumsum() - counts)[shape]
    offsets = low[shape] + np.column_stack(np.divmod(rank, span[shape, 1]))
    return points[shape] + offsets[:, None]
