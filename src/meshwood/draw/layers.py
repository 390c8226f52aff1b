"""Draws the layers of a surface's picture: edges, woods, the root, the tour and its output."""

from typing import Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.path import Path

from meshwood.arrays import Array
from meshwood.bijection.opening import Execution
from meshwood.draw.canvas import DOUBLE, HEAD, HOLLOW, INK, Canvas, SurfaceCanvas
from meshwood.draw.labels import mark_vertices
from meshwood.woods.orientation import Orientation
from meshwood.woods.schnyder import SchnyderWood

# The paper's red, blue and green. Dashes and heads tell them apart in grey too.
_COLOURS: tuple[tuple[str, Any, Array, str | None], ...] = (
    ("#c8321e", "solid", HEAD, None),
    ("#1565b0", (0, (4.2, 1.6)), HOLLOW, "white"),
    ("#12874f", (0, (1.2, 1.15)), DOUBLE, None),
)
_TOUR = "#b0189a"
_FAINT = "0.72"
# Where the head sits on an edge. Only three edges leave a vertex, so there is room near the tail.
_ARROW = (0.45, 0.35, 0.55, 0.27, 0.65)
_MOST_NUMBERED_ANGLES = 72


def bare_edges(canvas: SurfaceCanvas, colour: str = INK, width: float = 0.8) -> None:
    twin = canvas.tri.twin
    edges = (np.arange(len(twin)) < twin).nonzero()[0]
    canvas.edges(edges, edgecolor=colour, linewidth=width * canvas.pen, zorder=2)


def orientation(canvas: SurfaceCanvas, directed: Orientation) -> None:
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


def root_face(canvas: SurfaceCanvas, root: int) -> None:
    """Shade the root face, and the root angle darker. A sphere's root face is outside: skip it."""
    if canvas.tri.genus == 0:
        return
    back, vector = canvas.tri.twin[root], canvas.layout.vector
    before = canvas.next[back]
    sides = np.array([[0, 0], vector[before], -vector[back]])
    turn = np.linspace(0, 1, 12)[:, None]
    rays = (1 - turn) * sides[1] + turn * sides[2]
    lengths = np.hypot(*rays.T)[:, None]
    wedge = np.vstack([[0, 0], rays / lengths * min(0.33 * canvas.unit, 0.6 * lengths.min())])
    for shape, grey in (sides, "0.89"), (wedge, "0.62"):
        canvas.polygons(
            (canvas.layout.tail[before] + shape)[None], facecolor=grey, linewidth=0, zorder=1
        )


def vertices(canvas: SurfaceCanvas, labels: bool) -> None:
    tail, vector = canvas.layout.tail, canvas.layout.vector
    before = canvas.next[canvas.next]
    numbers = np.tile(canvas.tri.origin, 2) if labels else None
    mark_vertices(canvas, np.vstack([tail, tail]), np.vstack([vector, -vector[before]]), numbers)


def unicellular(canvas: SurfaceCanvas, run: Execution) -> None:
    bare_edges(canvas, _FAINT, 0.4)
    canvas.edges(run.P, edgecolor=INK, linewidth=1.7 * canvas.pen, zorder=3)
    canvas.edges(run.Q, 0.36, edgecolor=INK, linewidth=0.8 * canvas.pen, zorder=3)
    canvas.arrowheads(canvas.segments(run.P), HEAD, _ARROW, INK, scale=1.2)
    canvas.arrowheads(canvas.segments(run.Q), HOLLOW, [0.36], INK, "white", scale=0.8)


def tour(canvas: SurfaceCanvas, run: Execution) -> None:
    _arcs(canvas, np.setdiff1d(run.orientation.half_edges, run.P), "0.6", width=0.55)
    canvas.edges(run.P, edgecolor=INK, linewidth=1.7 * canvas.pen, zorder=3)
    canvas.arrowheads(canvas.segments(run.P), HEAD, _ARROW, INK, scale=1.2)
    # An angle lies in the face on the right of the half-edge that names it.
    back, vector = canvas.tri.twin[run.tour], canvas.layout.vector
    corner = canvas.next[back]
    ahead, behind = -vector[back], vector[corner]
    outer = (back // 3 == back[0] // 3) & (canvas.tri.genus == 0)
    inset = (ahead + behind) * np.where(outer, -0.04, 0.2)[:, None]
    follows = np.isin(run.cases, (1, 4))[:, None]
    onward = follows * ahead + np.roll(inset, -1, axis=0) - inset
    # Each angle gets a rounded arc that stays in its face: it ends beside the middle of an edge
    # that is followed, or on an edge that is crossed.
    normal = onward[:, ::-1] * [1, -1]
    across = (ahead * normal).sum(axis=1, keepdims=True)
    share = (inset * normal).sum(axis=1, keepdims=True) / np.where(across == 0, 1, across)
    share = np.where(canvas.on_border[run.tour, None], 0.35, share.clip(0.12, 0.45))
    last = np.where(follows, onward / 2, share * ahead - inset)[:, None]
    came_by, came_at = np.roll(onward, 1, axis=0), np.roll(share, 1, axis=0)
    first = np.where(np.roll(follows, 1), -came_by / 2, came_at * behind - inset)[:, None]
    t = np.linspace(0, 1, 9)[:, None]
    tightness = np.where(outer, 6, 3)[:, None, None]
    angle = canvas.layout.tail[corner] + inset
    curves = angle[:, None] + (1 - t) ** tightness * first + t**tightness * last
    style = {"linewidth": 0.7 * canvas.pen, "capstyle": "round", "zorder": 4}
    canvas.lines(curves, edgecolor=_TOUR, **style)
    beside = follows[:, 0]
    start = curves[beside, -1] - onward[beside] / 2
    canvas.arrowheads((start, onward[beside]), HEAD, [0.5, 0.42, 0.58], _TOUR, scale=0.8)
    if len(canvas.tri.twin) <= _MOST_NUMBERED_ANGLES:
        box = {"boxstyle": "circle,pad=0.12", "facecolor": "white", "linewidth": 0}
        words = [str(step) for step in range(len(back))]
        canvas.text(curves[:, 4], words, fontsize=6.5, color=_TOUR, bbox=box, zorder=6)


def _arcs(
    canvas: SurfaceCanvas,
    half_edges: Array,
    colour: str,
    dashes: Any = "solid",
    head: Array = HEAD,
    fill: str | None = None,
    width: float = 1,
) -> None:
    style = {"linewidth": width * canvas.pen, "linestyle": dashes, "zorder": 2}
    canvas.edges(half_edges, edgecolor=colour, **style)
    canvas.arrowheads(canvas.segments(half_edges), head, _ARROW, colour, fill)
