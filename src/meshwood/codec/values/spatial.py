"""An order for points that no face connects."""

import numpy as np

from meshwood.arrays import Array, Indices

_SPREAD = (
    (32, 0x001F00000000FFFF),
    (16, 0x001F0000FF0000FF),
    (8, 0x100F00F00F00F00F),
    (4, 0x10C30C30C30C30C3),
    (2, 0x1249249249249249),
)


def spatial_order(points: Array) -> Indices:
    """The indices of (n, 3) points along a Morton curve, so that neighbours follow each other."""
    if len(points) < 2:
        return np.arange(len(points), dtype=np.int32)
    with np.errstate(all="ignore"):
        halves = np.nan_to_num(points.astype(np.float64) / 2, nan=0, posinf=0, neginf=0)
        halves -= halves.min(axis=0)
        cells = (halves / (halves.max() or 1) * (2**21 - 1)).astype(np.uint64)
    for shift, mask in _SPREAD:
        cells = (cells | cells << np.uint64(shift)) & np.uint64(mask)
    keys = cells @ np.array([4, 2, 1], np.uint64)
    return np.argsort(keys, kind="stable").astype(np.int32)
