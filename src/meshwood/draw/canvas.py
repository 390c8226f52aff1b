"""Draws lines and shapes on Matplotlib axes. On the torus they wrap round the square."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.path import Path

from meshwood.arrays import Array
from meshwood.draw.layout import Layout
from meshwood.maps.map import as_map
from meshwood.maps.triangulation import Triangulation

INK = "#1a1a1a"
# The outlines of arrowheads that point along the x axis.
HEAD = np.array([[0.55, 0], [-0.5, 0.36], [-0.3, 0], [-0.5, -0.36]])
HOLLOW = np.array([[0.55, 0], [-0.45, 0.38], [-0.45, -0.38]])
DOUBLE = np.array(
    [[0.7, 0], [0, 0.34], [0.05, 0], [-0.65, 0.34], [-0.65, -0.34], [0.05, 0], [0, -0.34]]
)
_MOST_ARROWS = 12_000
_MARGIN = 0.03


class Canvas:
    """A canvas knows its scale: `unit` is the vertices' spacing, `pen` a line width in points."""

    def __init__(self, axes: Any, genus: int, wraps: bool, vertices: int, inches: float) -> None:
        self.axes, self.wraps, self.vertex_count = axes, wraps, vertices
        self.unit = min(0.35, vertices**-0.5 * (1 if wraps else 0.75 if genus else 0.6))
        self.points = 72 * inches
        self.pen = 0.105 * (self.unit * self.points) ** 0.58
        margin = 0.01 if self.wraps else 0.09
        axes.set(xlim=(-margin, 1 + margin), aspect="equal")
        axes.set(ylim=(-margin, (1 if genus else 3**0.5 / 2) + margin))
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

    def arrowheads(
        self,
        segments: tuple[Array, Array],
        shape: Array,
        at: Sequence[float],
        colour: str,
        fill: str | None = None,
        scale: float = 1,
    ) -> None:
        """Draw an arrowhead on each segment, given as tails and vectors, unless the map is huge.

        It goes at the first of the fractions `at` where the border of the square does not cut it.
        """
        if self.vertex_count > _MOST_ARROWS:
            return
        (tail, vector), size = segments, scale * 7.5 * self.pen / self.points
        length = np.maximum(np.hypot(*vector.T), 1e-300)[:, None]
        ahead = vector / length * np.minimum(size, 0.3 * length)
        aside = ahead[:, ::-1] * [-1, 1]
        places = tail + np.multiply.outer(at, vector)
        is_clear = (abs(places - places.round()) > 0.8 * size).all(axis=2) | (not self.wraps)
        centre = places[is_clear.argmax(axis=0), np.arange(len(tail))]
        points = centre[:, None] + shape[:, :1] * ahead[:, None] + shape[:, 1:] * aside[:, None]
        width = 0.7 * self.pen if fill else 0
        self.polygons(points, facecolor=fill or colour, edgecolor=colour, linewidth=width, zorder=5)

    def text(self, places: Array, words: list[str], **style: Any) -> None:
        for (x, y), word in zip(places % 1 if self.wraps else places, words, strict=True):
            self.axes.text(x, y, word, ha="center", va="center_baseline", **style)

    def _add(self, points: Array, closed: bool, **style: Any) -> None:
        if len(points) == 0:
            return
        points = _translates(points) if self.wraps else points
        codes = np.full(points.shape[:2], Path.LINETO)
        codes[:, 0] = Path.MOVETO
        codes[:, -1] = Path.CLOSEPOLY if closed else Path.LINETO
        patch = PathPatch(Path(points.reshape(-1, 2), codes.reshape(-1)), **style)
        self.axes.add_artist(patch)
        if self.frame is not None:
            patch.set_clip_path(self.frame)


class SurfaceCanvas(Canvas):
    def __init__(self, axes: Any, tri: Triangulation, layout: Layout, inches: float) -> None:
        copies = int(layout._disc.copy_at.max()) + 1 if layout._disc else tri.vertex_count
        super().__init__(axes, tri.genus, tri.genus == 1, copies, inches)
        self.tri, self.layout, self.next = tri, layout, as_map(tri).next
        # The two faces of an edge on the polygon's border are drawn apart.
        self.on_border = (layout.tail != layout.tail[self.next[tri.twin]]).any(axis=1)

    def segments(self, half_edges: Array) -> tuple[Array, Array]:
        """Return the half-edges' tails and vectors. One on the polygon's border comes twice."""
        tail, vector = self.layout.tail, self.layout.vector
        back = self.tri.twin[half_edges[self.on_border[half_edges]]]
        tails = np.vstack([tail[half_edges], tail[self.next[back]]])
        return tails, np.vstack([vector[half_edges], -vector[back]])

    def edges(self, half_edges: Array, reach: float = 1, **style: Any) -> None:
        tail, vector = self.segments(half_edges)
        self.lines(np.stack([tail, tail + reach * vector], 1), **style)


def _translates(points: Array) -> Array:
    """Return every translate of each shape whose bounding box meets the unit square."""
    low = np.ceil(-_MARGIN - points.max(axis=1)).astype(int)
    span = np.floor(1 + _MARGIN - points.min(axis=1)).astype(int) - low + 1
    counts = span.prod(axis=1)
    shape = np.arange(len(points)).repeat(counts)
    rank = np.arange(len(shape)) - (counts.cumsum() - counts)[shape]
    offsets = low[shape] + np.column_stack(np.divmod(rank, span[shape, 1]))
    return points[shape] + offsets[:, None]
