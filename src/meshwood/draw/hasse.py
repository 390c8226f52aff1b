"""Draws the Hasse diagram of a lattice, with a small picture of each element if there are few."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection

from meshwood.arrays import Array
from meshwood.draw import layers
from meshwood.draw.canvas import INK, SurfaceCanvas
from meshwood.draw.layout import layout
from meshwood.woods.lattice import HasseDiagram, Lattice

MOST_ELEMENTS = 2_000
_MOST_PICTURES = 40
_PICTURE = 0.72  # the side of a picture, where elements are 1 apart


def has_pictures(diagram: HasseDiagram[Any]) -> bool:
    tri = diagram.elements[0].map
    return len(diagram.elements) <= _MOST_PICTURES and tri.vertex_count <= 12 and tri.genus <= 1


def figure_size(diagram: HasseDiagram[Any]) -> tuple[float, float]:
    widths = np.bincount(diagram.ranks)
    if has_pictures(diagram):
        return 1.3 * widths.max(), 1.3 * len(widths)
    return np.clip(0.3 * widths.max(), 2, 12), np.clip(0.4 * len(widths), 2, 12)


def hasse(axes: Any, lattice: Lattice[Any], diagram: HasseDiagram[Any], inches: float) -> None:
    places = _places(diagram)
    reach = places[:, 0].max() + 0.5
    axes.set(xlim=(-reach, reach), ylim=(-0.5, diagram.ranks[-1] + 0.5))
    axes.set_axis_off()
    ends = places[np.array(diagram.covers, int).reshape(-1, 2)]
    if not has_pictures(diagram):
        thin = min(1, 12 / len(places) ** 0.5)
        axes.add_collection(LineCollection(list(ends), colors="0.45", linewidths=0.7 * thin))
        axes.plot(*places.T, "o", color=INK, markersize=5 * thin)
        return
    ends[:, :, 1] += [_PICTURE / 2, -_PICTURE / 2]
    axes.add_collection(LineCollection(list(ends), colors=INK, linewidths=0.8))
    axes.set_aspect("equal")
    drawing = layout(lattice.map, lattice.root)
    for place, element in zip(places, diagram.elements, strict=True):
        box = (*(place - _PICTURE / 2), _PICTURE, _PICTURE)
        inset = axes.inset_axes(box, transform=axes.transData)
        canvas = SurfaceCanvas(inset, lattice.map, drawing, inches * _PICTURE / (2 * reach))
        layers.root_face(canvas, lattice.root)
        layers.orientation(canvas, element)
        layers.vertices(canvas, labels=False)


def _places(diagram: HasseDiagram[Any]) -> Array:
    """Place each rank in a row, sorted by its neighbours' mean x in a few sweeps up and down."""
    ranks = np.array(diagram.ranks)
    lower, upper = np.array(diagram.covers, int).reshape(-1, 2).T
    rows = [(ranks == rank).nonzero()[0] for rank in range(ranks[-1] + 1)]
    x = np.zeros(len(ranks))
    for own, other, order in [(upper, lower, rows), (lower, upper, rows[::-1])] * 3:
        neighbours = np.maximum(np.bincount(own, minlength=len(x)), 1)
        for row in order:
            mean = (np.bincount(own, x[other], len(x)) / neighbours)[row]
            x[row[np.lexsort([x[row], mean])]] = np.arange(len(row)) - (len(row) - 1) / 2
    return np.column_stack([x, ranks])
