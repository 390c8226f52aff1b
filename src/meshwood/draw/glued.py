"""Draws the glued sides of a polygon, and a unicellular map inside it."""

import numpy as np
from matplotlib.colors import hsv_to_rgb

from meshwood.arrays import Array
from meshwood.bijection.contours import STEM
from meshwood.bijection.unicellular import UnicellularMap
from meshwood.draw.canvas import HEAD, HOLLOW, INK, Canvas
from meshwood.draw.labels import mark_vertices, name_sides
from meshwood.draw.opened import open_up
from meshwood.draw.polygon import Polygon

_HUE_STEP = 0.618  # the golden section keeps any number of hues apart


def sides(canvas: Canvas, polygon: Polygon, lines: list[Array]) -> None:
    """Tint and name each side. Two sides that are glued get the same tint and letter."""
    style = {"linewidth": max(5 * canvas.pen, 4), "capstyle": "round", "zorder": 1.5}
    for points, pair in zip(lines, polygon.pairs(), strict=True):
        canvas.lines(points[None], edgecolor=hsv_to_rgb((_HUE_STEP * pair % 1, 0.35, 1)), **style)
    middles = [(x[len(x) // 2] + x[(len(x) - 1) // 2]) / 2 for x in lines]
    name_sides(canvas, polygon, np.array(middles))


def unicellular_map(canvas: Canvas, whole: UnicellularMap, numbers: Array | None) -> None:
    """Draw the map, with `numbers` as each angle's vertex. Arrows follow edges' second sides."""
    drawing, is_stem = open_up(whole), np.array(whole.contour) == STEM
    curves, is_second = drawing.curves, np.array(whole._mate) < np.arange(len(is_stem))
    ends = np.arange(len(drawing.polygon.mates))[:, None] + [0.0, 1.0]
    sides(canvas, drawing.polygon, list(drawing.polygon.corner(ends)))
    edges = np.concatenate([curves[is_second], curves[drawing.on_side & ~is_second, ::-1]])
    canvas.lines(edges, edgecolor=INK, linewidth=1.7 * canvas.pen, zorder=3)
    canvas.lines(curves[is_stem], edgecolor=INK, linewidth=0.8 * canvas.pen, zorder=3)
    canvas.arrowheads(_tangents(curves[is_stem], -1), HOLLOW, [0], INK, "white", scale=0.8)
    if whole.rooted:
        canvas.arrowheads(_tangents(edges, edges.shape[1] // 2), HEAD, [0], INK, scale=1.2)
        _root_angle(canvas, drawing.root)
    # A stem has no vertex at its tip, and so needs half the room.
    reach = (curves[:, -1] - curves[:, 0]) * (1 + is_stem[:, None])
    tails, vectors = (
        np.vstack([curves[:, 0], curves[~is_stem, -1]]),
        np.vstack([reach, -reach[~is_stem]]),
    )
    if numbers is not None:
        numbers = np.concatenate([numbers, np.roll(numbers, -1)[~is_stem]])
    mark_vertices(canvas, tails, vectors, numbers)


def _tangents(curves: Array, at: int) -> tuple[Array, Array]:
    """Return point `at` of each curve, and a tangent there that is about as long as the curve."""
    return curves[:, at], curves.shape[1] * (curves[:, at] - curves[:, at - 1])


def _root_angle(canvas: Canvas, points: Array) -> None:
    first, last = (points[::2] - points[1]) @ [1, 1j]
    turns = np.linspace(0, np.angle(last / first) % (2 * np.pi), 16)
    arc = first / abs(first) * np.exp(1j * turns) * 0.25 * canvas.unit
    wedge = points[1] + np.vstack([[0, 0], np.column_stack([arc.real, arc.imag])])
    canvas.polygons(wedge[None], facecolor="0.62", linewidth=0, zorder=1)
