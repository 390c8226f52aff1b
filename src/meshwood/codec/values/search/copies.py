"""Finding the positions that copy earlier ones: by a rigid motion, or as doubles at one place."""

import numpy as np

from meshwood.arrays import Array, Indices
from meshwood.codec.values.attributes._repeats import label_rows
from meshwood.codec.values.search._find_copies import find_copies
from meshwood.codec.values.traversal.plan import Plan, Surface

# How far apart copies may lie, in units of the grid. Exact values of over 16 bits keep the rounding
# of their source file, one unit in each copy and more after a rotation; float32 adds its own.
EXACT_NOISE, ROUNDED_NOISE, RELATIVE_NOISE = 3.0, 0.2, 2e-6
# A closed surface has six half-edges to a vertex; with fewer, it may be cut along seams.
CLOSED = 5.9


def search_copies(
    plan: Plan, surface: Surface, rows: Indices, top: int, points: Array | None
) -> tuple[Array, Array, float]:
    """Each row's source and motion; the motions, if any row is a copy; how far off one may be."""
    noise = EXACT_NOISE if points is None and top >> 16 else ROUNDED_NOISE
    noise = max(noise, top * RELATIVE_NOISE)
    points = rows[:, :3].astype(np.float64) if points is None else points
    links = np.full((len(rows), 2), -1, np.int32)
    mesh = plan.stencils, surface.origin, surface.twin, surface.limit, plan.row_of
    motions = find_copies(*mesh, rows, points, noise, links)
    if surface.limit < CLOSED * len(rows):
        _link_doubles(points, plan.stencils, links)
    # Rounding the source, the copy and the motion adds half a unit each.
    return links, motions if links[:, 0].max() >= 0 else motions[:0], 2 * noise + 1.5


def _link_doubles(points: Array, stencils: Indices, links: Array) -> None:
    """Link rows to the last earlier row that they equal, if enough do for it to pay."""
    label = label_rows(points.view(np.uint8))
    doubles = np.flatnonzero(label != np.arange(len(label)))
    # Neighbours that have only been rounded together are cheap as they are.
    apart = (label[stencils[doubles, :4]] != label[doubles, None]).all(axis=1)
    # Every row then pays for a flag, which one double in fifty repays.
    if np.count_nonzero(apart) * 50 > len(label) + 200 and apart.mean() > 0.5:
        by_label = np.argsort(label, kind="stable")
        same = np.flatnonzero(label[by_label[1:]] == label[by_label[:-1]])
        same = same[links[by_label[same + 1], 0] < 0]
        links[by_label[same + 1]] = np.stack([by_label[same], np.zeros_like(same)], axis=1)
