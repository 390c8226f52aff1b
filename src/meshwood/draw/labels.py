"""Draws vertices and their numbers, and the names of a polygon's sides."""

import numpy as np

from meshwood.arrays import Array
from meshwood.draw.canvas import INK, Canvas
from meshwood.draw.polygon import CENTRE, Polygon

_ROOM = 2.2  # an edge this many discs long still shows its arrow between two numbered discs
_DIRECTIONS = np.exp(2j * np.pi * np.arange(24) / 24)


def mark_vertices(canvas: Canvas, tail: Array, vector: Array, numbers: Array | None) -> None:
    """Mark a vertex at the `tail` of each segment. Every edge must be given from both ends.

    A number goes in a disc on its vertex, or beside it if that would hide a short edge.
    """
    _, first, at = np.unique(tail.round(9), axis=0, return_index=True, return_inverse=True)
    places, size = tail[first], min(17, 5 + 0.11 * canvas.unit * canvas.points)
    shortest = np.full(len(first), np.inf)
    np.minimum.at(shortest, at.reshape(-1), np.hypot(*vector.T) * canvas.points)
    in_disc = (shortest > _ROOM * size) & (numbers is not None)
    style = {"markeredgecolor": INK, "clip_on": False, "zorder": 7}
    discs = {"markersize": size, "markerfacecolor": "white", "markeredgewidth": 0.6 * canvas.pen}
    dots = {"markersize": 3.4 * canvas.pen, "markerfacecolor": INK, "markeredgewidth": 0}
    canvas.axes.plot(*places[in_disc].T, "o", **discs, **style)
    canvas.axes.plot(*places[~in_disc].T, "o", **dots, **style)
    if numbers is None:
        return
    font = size * (0.62 if numbers.max() < 100 else 0.45)
    reach = (1.7 * canvas.pen + 0.7 * font) / canvas.points
    for i in np.flatnonzero(~in_disc):
        places[i] = _clearest(tail[first[i]], reach, tail, vector, places)
    order = np.argsort(numbers[first], kind="stable")
    words = [*map(str, numbers[first[order]])]
    canvas.text(places[order], words, fontsize=font, color=INK, zorder=8)


def _clearest(vertex: Array, reach: float, tail: Array, vector: Array, taken: Array) -> Array:
    """Find the point at `reach` from a vertex that is farthest from its edges and other marks."""
    spots = complex(*vertex) + reach * _DIRECTIONS[:, None]
    own = abs(tail - vertex).max(axis=1) < 3 * reach
    start, along = tail[own] @ [1, 1j], vector[own] @ [1, 1j]
    from_edges = abs(start + ((spots - start) / along).real.clip(0, 1) * along - spots).min(axis=1)
    others = taken[(abs(taken - vertex).max(axis=1) < 3 * reach) & (taken != vertex).any(axis=1)]
    from_marks = abs(others @ [1, 1j] - spots).min(axis=1, initial=np.inf)
    best = spots[np.minimum(from_edges, from_marks / 2).argmax(), 0]
    return np.array([best.real, best.imag])


def name_sides(canvas: Canvas, polygon: Polygon, middles: Array) -> None:
    outward = (middles - CENTRE) / np.hypot(*(middles - CENTRE).T)[:, None]
    font = min(12, 0.9 * canvas.points / len(middles))
    places = middles + outward * min(0.06, (14 + font) / canvas.points)
    canvas.text(places, polygon.names(), fontsize=font, color="0.35", zorder=8)
