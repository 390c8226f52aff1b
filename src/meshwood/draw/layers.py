"""What a picture is made of: edges, woods, the root, the tour and the unicellular map."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.path import Path

from meshwood.arrays import Array
from meshwood.bijection.opening import Execution
from meshwood.draw.canvas import INK, Canvas
from meshwood.maps.map import as_map
from meshwood.woods.orientation import Orientation
from meshwood.woods.schnyder import SchnyderWood

_HEAD = np.array([[0.55, 0], [-0.5, 0.36], [-0.3, 0], [-0.5, -0.36]])
_HOLLOW = np.array([[0.55, 0], [-0.45, 0.38], [-0.45, -0.38]])
_DOUBLE = np.array(
    [[0.7, 0], [0, 0.34], [0.05, 0], [-0.65, 0.34], [-0.65, -0.34], [0.05, 0], [0, -0.34]]
)
# The paper's red, blue and green. Dashes and heads tell them apart in grey too.
_COLOURS: tuple[tuple[str, Any, Array, str | None], ...] = (
    ("#c8321e", "solid", _HEAD, None),
    ("#1565b0", (0, (4.2, 1.6)), _HOLLOW, "white"),
    ("#12874f", (0, (1.2, 1.15)), _DOUBLE, None),
)
_TOUR = "#b0189a"
_FAINT = "0.72"
# Where the head sits on an edge. Only three edges leave a vertex, so there is room near the tail.
_ARROW = (0.45, 0.35, 0.55, 0.27, 0.65)
_MOST_ARROWS = 12_000
_MOST_NUMBERED_ANGLES = 72


def bare_edges(canvas: Canvas, colour: str = INK, width: float = 0.8) -> None:
    twin = canvas.tri.twin
    edges = (np.arange(len(twin)) < twin).nonzero()[0]
    canvas.edges(edges, edgecolor=colour, linewidth=width * canvas.pen, zorder=2)


def orientation(canvas: Canvas, directed: Orientation) -> None:
    h = directed.half_edges
    if not isinstance(directed, SchnyderWood):
        _arcs(canvas, h, INK)
        return
    plain = h[directed.colours[h] < 0]
    canvas.edges(plain, edgecolor=INK, linewidth=canvas.pen, zorder=2)
    for i, style in enumerate(_COLOURS):
        _arcs(canvas, h[directed.colours[h] == i], *style)


def legend(canvas: Canvas) -> None:
    handles = [
        Line2D(
            [],
            [],
            color=colour,
            linestyle=dashes,
            linewidth=1.1,
            marker=Path([*head, head[0]], closed=True),
            markersize=9,
            markerfacecolor=fill or colour,
            markeredgewidth=0.8 if fill else 0,
        )
        for colour, dashes, head, fill in _COLOURS
    ]
    canvas.axes.legend(
        handles,
        ["0", "1", "2"],
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=3,
        frameon=False,
        handlelength=4,
        borderaxespad=0,
        fontsize=10,
    )


def root_face(canvas: Canvas, root: int) -> None:
    """Shade the root face of a torus, and darker its root angle."""
    if not canvas.wraps:
        return
    before = as_map(canvas.tri).next[canvas.tri.twin[root]]
    sides = np.array([[0, 0], *canvas.layout.vector[[before, root]]])
    turn = np.linspace(0, 1, 12)[:, None]
    rays = (1 - turn) * sides[1] + turn * sides[2]
    lengths = np.hypot(*rays.T)[:, None]
    wedge = np.vstack([[0, 0], rays / lengths * min(0.33 * canvas.unit, 0.6 * lengths.min())])
    for shape, grey in (sides, "0.89"), (wedge, "0.62"):
        canvas.polygons((canvas.tail[root] + shape)[None], facecolor=grey, linewidth=0, zorder=1)


def vertices(canvas: Canvas, labels: bool) -> None:
    x, y = canvas.layout.position.T
    size = min(17, 5 + 0.11 * canvas.unit * canvas.points) if labels else 3.4 * canvas.pen
    canvas.axes.plot(
        x,
        y,
        "o",
        markersize=size,
        markerfacecolor="white" if labels else INK,
        markeredgecolor=INK,
        markeredgewidth=0.6 * canvas.pen if labels else 0,
        clip_on=False,
        zorder=7,
    )
    if labels:
        font = size * (0.62 if len(x) <= 100 else 0.45)
        words = [str(v) for v in range(len(x))]
        canvas.text(canvas.layout.position, words, fontsize=font, color=INK, zorder=8)


def unicellular(canvas: Canvas, run: Execution) -> None:
    bare_edges(canvas, _FAINT, 0.4)
    canvas.edges(run.P, edgecolor=INK, linewidth=1.7 * canvas.pen, zorder=3)
    canvas.edges(run.Q, 0.36, edgecolor=INK, linewidth=0.8 * canvas.pen, zorder=3)
    _heads(canvas, run.P, _HEAD, _ARROW, INK, None, 1.2)
    _heads(canvas, run.Q, _HOLLOW, [0.36], INK, "white", 0.8)


def tour(canvas: Canvas, run: Execution) -> None:
    _arcs(canvas, run.orientation.half_edges, "0.6", width=0.55)
    canvas.edges(run.P, edgecolor=INK, linewidth=1.7 * canvas.pen, zorder=3)
    _heads(canvas, run.P, _HEAD, _ARROW, INK, None, 1.2)
    h, vector = run.tour, canvas.layout.vector
    inset = vector[h] + vector[as_map(canvas.tri).next[canvas.tri.twin[h]]]
    outer = (canvas.tri.twin[h] // 3 == canvas.tri.twin[run.root] // 3) & (not canvas.wraps)
    inset *= np.where(outer, -0.04, 0.2)[:, None]
    angle = canvas.tail[h] + inset
    follows = np.isin(run.cases, (1, 4))[:, None]
    onward = follows * vector[h] + np.roll(inset, -1, axis=0) - inset
    # Each angle gets a rounded arc that stays in its face: it ends beside the middle of an edge
    # that is followed, or on an edge that is crossed.
    normal = onward[:, ::-1] * [1, -1]
    across = (vector[h] * normal).sum(axis=1, keepdims=True)
    crossing = (inset * normal).sum(axis=1, keepdims=True) / np.where(across == 0, 1, across)
    forth = np.where(follows, onward / 2, crossing.clip(0.12, 0.45) * vector[h] - inset)
    back, forth = np.roll(forth - onward, 1, axis=0)[:, None], forth[:, None]
    t = np.linspace(0, 1, 9)[:, None]
    tightness = np.where(outer, 6, 3)[:, None, None]
    curves = angle[:, None] + (1 - t) ** tightness * back + t**tightness * forth
    style = {"linewidth": 0.7 * canvas.pen, "capstyle": "round", "zorder": 4}
    canvas.lines(curves, edgecolor=_TOUR, **style)
    if len(canvas.tri.twin) <= _MOST_NUMBERED_ANGLES:
        box = {"boxstyle": "circle,pad=0.12", "facecolor": "white", "linewidth": 0}
        words = [str(step) for step in range(len(h))]
        canvas.text(curves[:, 4], words, fontsize=6.5, color=_TOUR, bbox=box, zorder=6)


def _arcs(
    canvas: Canvas,
    half_edges: Array,
    colour: str,
    dashes: Any = "solid",
    head: Array = _HEAD,
    fill: str | None = None,
    width: float = 1,
) -> None:
    style = {"linewidth": width * canvas.pen, "linestyle": dashes, "zorder": 2}
    canvas.edges(half_edges, edgecolor=colour, **style)
    _heads(canvas, half_edges, head, _ARROW, colour, fill, 1)


def _heads(
    canvas: Canvas,
    edges: Array,
    head: Array,
    at: Sequence[float],
    colour: str,
    fill: str | None,
    size: float,
) -> None:
    if canvas.tri.vertex_count <= _MOST_ARROWS:
        canvas.arrows(
            edges,
            head,
            at,
            size * 7.5 * canvas.pen / canvas.points,
            facecolor=fill or colour,
            edgecolor=colour,
            linewidth=0.7 * canvas.pen if fill else 0,
            zorder=5,
        )
