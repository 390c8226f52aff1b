"""Lays out a unicellular map: its cycles as the sides of a polygon, and its trees inside.

A point has a *place* round the polygon and a depth. Each tree gets a span of places, and shares it
among its leaves, so nothing crosses. Crowded leaves spread out with depth, in their order.
"""

from dataclasses import dataclass

import numpy as np

from meshwood.arrays import Array
from meshwood.bijection.contours import STEM
from meshwood.bijection.unicellular import UnicellularMap
from meshwood.draw.polygon import CENTRE, Polygon, sides_of

SAMPLES = 21  # the points of an edge's curve, which bends with the polygon
DEEPEST, LONGEST_STEP, STEM_SHARE, LONGEST_STEM = 0.7, 0.3, 0.6, 0.45
ROOM = 0.12  # the share of a side that a leaf should have to itself
EASING = 0.55  # the share of a leaf's shift that is still to come after each level of depth


@dataclass(frozen=True)
class Opened:
    """The layout has a curve for each entry of the contour, from the angle before that entry."""

    polygon: Polygon
    curves: Array
    on_side: Array
    root: Array  # the root vertex, between points of the two sides of the root angle


def open_up(unicellular: UnicellularMap) -> Opened:
    contour, mate, core = unicellular.contour, unicellular._mate, unicellular._core
    size, step = len(contour), {place: i for i, place in enumerate(core)}
    corners = set(unicellular.corners)
    is_corner = [unicellular.origin[place] in corners for place in core]
    polygon, sides = sides_of([step[mate[place]] for place in core], is_corner)

    # The core is the map less its trees. A row lists the trees in the angle before a step of it.
    rows = [
        [i % size for i in range(a + 1, b + size * (b <= a))]
        for a, b in zip(core[-1:] + core, core, strict=False)
    ]
    is_leaf = [contour[i] == STEM or mate[i] == (i + 1) % size for i in range(size)]
    leaves = [sum(is_leaf[i] for i in row) for row in rows]
    corner_width = max(leaves[steps[0]] for steps in sides) + 2
    place, low, high = (np.empty(len(core)) for _ in range(3))
    for number, steps in enumerate(sides):
        # A vertex is at matching points of the two copies of its side.
        inner = [
            max(leaves[i], leaves[(step[mate[core[i]]] + 1) % len(core)]) + 1 for i in steps[1:]
        ]
        cuts = number + np.cumsum([corner_width / 2, *inner]) / (corner_width + sum(inner))
        place[steps], high[steps] = [number, *(cuts[:-1] + cuts[1:]) / 2], cuts
        low[steps[1:]], low[(steps[-1] + 1) % len(core)] = cuts[:-1], cuts[-1]
    low -= len(sides) * (low > place)

    own = [
        np.linspace(a, b, count + 2)[1:-1] for a, b, count in zip(low, high, leaves, strict=True)
    ]
    slots = _with_room(own, len(sides))
    starts, ends = np.zeros((size, 2)), np.zeros((size, 2))  # a place, and a depth
    for i, row in enumerate(rows):
        after = place[(i + 1) % len(core)]
        starts[core[i]], ends[core[i]] = (place[i], 0), (after + len(sides) * (after < place[i]), 0)
        _place_trees(row, mate, is_leaf, slots[i], place[i], starts, ends)
    unit = min(LONGEST_STEP, DEEPEST / max(ends[:, 1].max(), 1))

    def drawn(first: Array, last: Array) -> Array:
        along = _samples(first, last)
        return CENTRE + (1 - unit * along[..., 1:]) * (polygon.point(along[..., 0]) - CENTRE)

    is_stem = np.array(contour) == STEM
    lengths = np.hypot(*np.diff(drawn(starts, ends), axis=1).T).sum(axis=0)
    share = np.minimum(STEM_SHARE, LONGEST_STEM / size**0.5 / lengths)[:, None]
    ends[is_stem] = (starts + share * (ends - starts))[is_stem]
    curves = drawn(starts, ends)
    behind = curves[-1, 1 if is_stem[-1] else -2]
    root = np.array([curves[0, 1], curves[0, 0], behind])
    return Opened(polygon, curves, np.isin(np.arange(size), core), root)


def _samples(first: Array, last: Array) -> Array:
    """Sample evenly from `first` to `last`, moving one sample onto each corner that is passed."""
    along = np.linspace(first, last, SAMPLES, axis=1)
    step, inner = (last - first)[:, None] / (SAMPLES - 1), along[:, 1:-1]
    with np.errstate(all="ignore"):
        steps = (inner[..., 0].round() - inner[..., 0]) / step[..., 0]
    reach = np.r_[0.99, np.full(SAMPLES - 3, 0.5)]
    inner += np.where((-reach <= steps) & (steps < reach[::-1]), steps, 0)[..., None] * step
    return along


def _with_room(own: list[Array], around: int) -> list[Array]:
    """Return each leaf's place, and the shift that would give it room among the other leaves."""
    slots = np.concatenate(own)
    order, even = np.argsort(slots), around / max(len(slots), 1)
    steps = np.empty(len(slots))
    steps[order] = even * np.arange(len(slots)) - slots[order]
    if len(slots) > 1:
        gap = np.diff(slots[order]).min()
        steps = (steps - steps.mean()) * np.clip((ROOM - gap) / max(even - gap, 1e-9), 0, 1)
    return np.split(np.column_stack([slots, steps]), np.cumsum([len(row) for row in own])[:-1])


def _place_trees(
    row: list[int],
    mate: list[int],
    is_leaf: list[bool],
    slots: Array,
    root: float,
    starts: Array,
    ends: Array,
) -> None:
    """Fill `starts` and `ends` for the trees in one angle. A parent is centred on its leaves."""
    spans: dict[int, list[int]] = {}
    passed = 0
    for i in row:
        spans.setdefault(min(i, mate[i]), []).append(passed)
        passed += is_leaf[i]
    path = [(root, 0)]
    for i in row:
        starts[i] = path[-1]
        if span := spans.pop(min(i, mate[i]), None):
            slot, step = (slots[span[0]] + slots[max(span[-1] - 1, span[0])]) / 2
            path.append((slot + step * (1 - EASING ** len(path)), len(path)))
        else:
            path.pop()
        ends[i] = path.pop() if mate[i] == i else path[-1]
