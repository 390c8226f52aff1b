"""A mesh being written as the parts of a scene."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import DTypeLike

from meshwood.arrays import Array
from meshwood.errors import MeshwoodError
from meshwood.formats.common.export import Export
from meshwood.formats.common.labels import UNNAMED


def finite_positions(export: Export, positions: Array, dtype: DTypeLike) -> Array:
    positions = export.cast(positions, dtype, "positions")
    if not np.isfinite(positions).all():
        raise MeshwoodError(f"{export.name}: {export.format} cannot hold NaN or infinite positions")
    return positions


def objects_of(export: Export) -> Iterator[tuple[str, slice, Array]]:
    """Yield each object's name, vertices and faces, or the whole mesh if objects interleave."""
    faces = export.mesh.corners.reshape(-1, 3)
    names, column = export.labels("object")
    starts = np.flatnonzero(np.diff(column, prepend=-2))
    lowest = np.minimum.reduceat(faces.min(axis=1), starts)
    highest = np.maximum.reduceat(faces.max(axis=1), starts)
    if not np.array_equal(column[starts], range(len(names))) or (highest[:-1] >= lowest[1:]).any():
        if names:
            export.warn("not carried: the objects, which share vertices or are out of order")
        yield UNNAMED, slice(None), faces
        return
    bounds = [0, *lowest[1:], export.mesh.vertex_count]
    for i, part in enumerate(np.split(faces, starts[1:])):
        name = "".join(c if c.isprintable() else "_" for c in names[i]) or UNNAMED
        if name != names[i]:
            export.warn(f"the name {names[i]!r} is written as {name!r}")
        yield name, slice(bounds[i], bounds[i + 1]), part - bounds[i]
