"""Finding the parts that lie just above others, as a label does on a panel.

If rounding closes such a gap, the two flicker or the upper one sinks. A few triangles of each part
look for a parallel triangle of another part within reach, in a tree of bounding boxes.
"""

import numpy as np

from meshwood.arrays import Array
from meshwood.codec.values.traversal.spatial import spatial_order
from meshwood.maps._components import components
from meshwood.visible.details import FLOAT32_NOISE, dots, normals_of, unit

LEAST_SAMPLES, MOST_SAMPLES, ALL_SAMPLES = 4, 64, 1 << 14  # for each part, and for all together
LEAST_SHARE = 0.25  # of a part's samples; fewer show only that two shapes pass each other
PARALLEL = 0.95  # the cosine of the angle between two normals
KEPT_GAP = 0.5  # the share of a gap that rounding must leave
FAN_OUT, MOST_BOXES = 4, 64  # boxes in each box of the tree; and those that a sample may be in


def widest_steps_for_decals(points: Array, triangles: Array, labels: Array, steps: Array) -> Array:
    """Return for each point the widest step that keeps the decals at it apart, or infinity.

    `labels` names the first point at the same place, and `steps` are those that were planned.
    """
    widest, ends = np.full(len(points), np.inf), labels.take(triangles).astype(np.int32)
    part = components(len(points), ends[:, :2].ravel(), ends[:, 1:].ravel()).take(ends[:, 0])
    if len(part) == 0 or part.min() == part.max():
        return widest
    samples = _samples(part)
    corners, reach = points[triangles[samples]], 3**0.5 / (1 - KEPT_GAP) * steps
    centres, normals = corners.mean(axis=1), unit(normals_of(corners))
    sample, below = _near(centres, reach[triangles[samples, 0]], points, triangles, reach)
    sample, below = (pair[part[samples[sample]] != part[below]] for pair in (sample, below))

    corners = points[triangles[below]]
    up, inward = unit(normals_of(corners)), centres[sample, None] - corners
    gap, cosine = dots(inward[:, 0], up), dots(normals[sample], up)
    # Faces that look at each other hide each other, unless one is a sheet that shows both sides.
    own = part[samples]
    sums = np.column_stack([np.bincount(own, axis, len(points)) for axis in normals.T])[own]
    is_flat = dots(sums, normals) > PARALLEL * np.bincount(own)[own]
    is_hit = (cosine > PARALLEL) | ((cosine < -PARALLEL) & is_flat[sample])
    for k in range(3):
        side = corners[:, k - 2] - corners[:, k]
        is_hit &= dots(np.cross(side, inward[:, k]), up) >= -FLOAT32_NOISE * dots(side, side)
    touching = np.column_stack([triangles[samples[sample], 0], triangles[below, 0]])
    is_hit &= np.abs(gap) < reach[touching].max(axis=1)
    is_hit &= np.abs(gap) > FLOAT32_NOISE * np.abs(corners * up[:, None]).max(axis=(1, 2))

    # Two parts that cross have gaps of both signs, and there is nothing to keep between them.
    pairs = own[sample[is_hit]].astype(np.int64) * len(points) + part[below[is_hit]]
    pair = np.unique(pairs, return_inverse=True)[1]
    is_hit[is_hit] = (np.abs(np.bincount(pair, np.sign(gap[is_hit]))) == np.bincount(pair))[pair]
    hits = np.bincount(own[np.unique(sample[is_hit])], minlength=len(points))
    is_hit &= (hits[own] >= LEAST_SHARE * np.bincount(own)[own])[sample]
    # Each of the two can move by half a step on each axis.
    allowed = (1 - KEPT_GAP) * np.abs(gap[is_hit]) / np.abs(up[is_hit]).sum(axis=1)
    np.minimum.at(widest, touching[is_hit], allowed[:, None])
    return widest


def _samples(part: Array) -> Array:
    """Choose some triangles of each part, evenly."""
    order, sizes = np.argsort(part, kind="stable"), np.bincount(part)
    sizes = sizes[sizes > 0]
    counts = np.minimum(sizes, np.clip(ALL_SAMPLES // len(sizes), LEAST_SAMPLES, MOST_SAMPLES))
    which = np.arange(len(sizes)).repeat(counts)
    nth = np.arange(len(which)) - (np.cumsum(counts) - counts)[which]
    chosen: Array = order[(np.cumsum(sizes) - sizes)[which] + nth * sizes[which] // counts[which]]
    return chosen


def _near(
    centres: Array, radii: Array, points: Array, triangles: Array, reach: Array
) -> tuple[Array, Array]:
    """Pair each centre with the triangles whose boxes come within its radius or their reach."""
    order = spatial_order(points.take(triangles[:, 0], axis=0))
    a, b, c = (points.take(corner, axis=0) for corner in triangles[order].T)
    margin = reach[triangles[order, :1]]
    levels = [(np.fmin(np.fmin(a, b), c) - margin, np.fmax(np.fmax(a, b), c) + margin)]
    while len(levels[-1][0]) > FAN_OUT:
        (low, high), starts = levels[-1], np.arange(0, len(levels[-1][0]), FAN_OUT)
        levels.append((np.fmin.reduceat(low, starts), np.fmax.reduceat(high, starts)))
    sample, box = np.arange(len(centres)), np.zeros(len(centres), np.intp)
    for low, high in reversed(levels):
        sample, box = sample.repeat(FAN_OUT), (FAN_OUT * box[:, None] + np.arange(FAN_OUT)).ravel()
        sample, box = sample[box < len(low)], box[box < len(low)]
        centre = centres.take(sample, axis=0)
        outside = np.fmax(low.take(box, axis=0) - centre, centre - high.take(box, axis=0))
        is_near = np.fmax(np.fmax(outside[:, 0], outside[:, 1]), outside[:, 2]) <= radii[sample]
        sample, box = sample[is_near], box[is_near]
        # Long triangles that all overlap would make this quadratic, so the most crowded give up.
        if len(sample) > (most := MOST_BOXES * max(len(centres), ALL_SAMPLES)):
            is_near = np.bincount(sample)[sample] <= most // len(centres)
            sample, box = sample[is_near], box[is_near]
    return sample, order[box]
