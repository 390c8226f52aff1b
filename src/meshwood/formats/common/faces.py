"""Face lists as files hold them: corners and sizes in, triangles out."""

import numpy as np

from meshwood.arrays import Array, Indices
from meshwood.formats.common._binary import weld
from meshwood.mesh import Mesh, Polygons


def faces_of(corners: Array, sizes: Array) -> Indices | Polygons:
    """Faces in the form of `Mesh.faces`."""
    if len(sizes) == 0:
        return corners.reshape(0, 3)
    if len(corners) == len(sizes) * int(sizes.max()) > 0:
        return corners.reshape(len(sizes), -1)
    return Polygons(corners, offsets_of(sizes))


def offsets_of(sizes: Array) -> Array:
    offsets = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=offsets[1:])
    return offsets


def face_of_corner(faces: Array | Polygons, corner: int) -> int:
    if isinstance(faces, Polygons):
        return int(np.searchsorted(faces.offsets, corner, "right")) - 1
    return corner // faces.shape[1]


def used_vertices(corners: Array, count: int) -> Array:
    used = np.zeros(count, bool)
    used[corners] = True
    return used


def fans(mesh: Mesh) -> tuple[Array, Array]:
    """Split faces into fans round their first corners. Return each triangle's corners and face."""
    offsets = mesh.offsets
    counts = np.maximum(np.diff(offsets) - 2, 0)
    face = np.repeat(np.arange(len(counts), dtype=np.int32), counts)
    step = np.arange(len(face), dtype=np.int32) - offsets_of(counts).astype(np.int32)[face]
    first = offsets[face]
    return np.column_stack([first, first + step + 1, first + step + 2]), face


def distinct_rows(table: Array) -> tuple[Array, Indices]:
    """The distinct rows, bit for bit, of up to three float64 columns, and where each row went."""
    width = table.shape[1]
    points = np.ascontiguousarray(table if width == 3 else np.pad(table, ((0, 0), (0, 3 - width))))
    distinct, index, _ = weld(points.reshape(-1, 1, 3), False)
    return distinct[:, :width], index
