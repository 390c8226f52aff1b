"""An order for points that no face connects."""

import numpy as np

from meshwood.arrays import Array, Indices
from meshwood.codec.values.numbers._grid import finite_bounds, hilbert_keys


def spatial_order(points: Array) -> Indices:
    """Return the order of (n, 3) points along a Hilbert curve, which keeps neighbours together."""
    if len(points) < 2:
        return np.arange(len(points), dtype=np.int32)
    with np.errstate(all="ignore"):
        places = np.ascontiguousarray(points, np.float64) / 2
        low, high = finite_bounds(places)
        places -= low
        places /= (high - low).max()
    return np.argsort(hilbert_keys(places), kind="stable").astype(np.int32)
