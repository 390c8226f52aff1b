"""The heads of arrows."""

from collections.abc import Sequence

import numpy as np

from meshwood.arrays import Array
from meshwood.draw.canvas import Canvas

HEAD = np.array([[0.55, 0], [-0.5, 0.36], [-0.3, 0], [-0.5, -0.36]])
HOLLOW = np.array([[0.55, 0], [-0.45, 0.38], [-0.45, -0.38]])
DOUBLE = np.array(
    [[0.7, 0], [0, 0.34], [0.05, 0], [-0.65, 0.34], [-0.65, -0.34], [0.05, 0], [0, -0.34]]
)
_MOST_ARROWS = 12_000


def heads(
    canvas: Canvas,
    segments: tuple[Array, Array],
    head: Array,
    at: Sequence[float],
    colour: str,
    fill: str | None,
    size: float,
) -> None:
    if canvas.vertex_count <= _MOST_ARROWS:
        canvas.arrows(
            *segments,
            head,
            at,
            size * 7.5 * canvas.pen / canvas.points,
            facecolor=fill or colour,
            edgecolor=colour,
            linewidth=0.7 * canvas.pen if fill else 0,
            zorder=5,
        )
