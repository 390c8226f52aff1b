"""The named face lists of a lex file as one mesh, since they need not be oriented surfaces."""

from collections.abc import Iterable, Iterator
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from meshwood.arrays import Array
from meshwood.errors import MeshwoodError
from meshwood.mesh import Mesh, Polygons

NAMES, SIZES = "entry_names", "entry_sizes"


def join_entries(entries: Iterable[tuple[str, Mesh]]) -> Mesh:
    """Each entry's vertices start after the highest one of the entry before."""
    names, parts = zip(*entries, strict=True)
    starts = accumulate((part.vertex_count for part in parts), initial=0)
    corners = [part.corners + np.int64(start) for part, start in zip(parts, starts, strict=False)]
    offsets = np.cumsum(np.concatenate([[0], *(np.diff(part.offsets) for part in parts)]))
    metadata = {NAMES: list(names), SIZES: [part.face_count for part in parts]}
    return Mesh(None, Polygons(np.concatenate(corners), offsets), metadata=metadata, format="lex")


def has_entries(mesh: Mesh) -> bool:
    return mesh.format == "lex" and NAMES in mesh.metadata


def entry_numbers(mesh: Mesh) -> Array:
    """Return for each face of `join_entries` the number of its entry."""
    return np.arange(len(mesh.metadata[SIZES])).repeat(mesh.metadata[SIZES])


def split_entries(mesh: Mesh) -> Iterator[tuple[str | None, Mesh]]:
    """Undo `join_entries`. Reordering keeps pieces in sequence, so it may come in between."""
    names, sizes = mesh.metadata[NAMES], mesh.metadata.get(SIZES, 0)
    if not (
        are_names(names)
        and isinstance(sizes, list)
        and len(sizes) == len(names)
        and all(isinstance(size, int) and size >= 0 for size in sizes)
        and sum(sizes) == mesh.face_count
    ):
        raise MeshwoodError("the metadata is corrupt: its entries do not fit the faces")
    offsets, start = mesh.offsets, 0
    for name, (first, end) in zip(names, pairwise(accumulate(sizes, initial=0)), strict=True):
        ends = offsets[first : end + 1]
        part = Mesh(None, Polygons(mesh.corners[ends[0] : ends[-1]] - start, ends - ends[0]))
        start += part.vertex_count
        yield name, part


def are_names(names: Any) -> bool:
    return isinstance(names, list) and all(isinstance(name, str | None) for name in names)
