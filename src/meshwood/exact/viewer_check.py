"""Whether the mesh that prints a file looks like the one that is read from it.

The decoders in C and for the web have no printer, so they give the former. It may lack lines that
were kept as literals, or have other names for its columns.
"""

import numpy as np

from meshwood.arrays import Array
from meshwood.formats.common.colours import unit_colours
from meshwood.mesh import Mesh

SEEN = {"normal": 3, "uv": 2, "color": 3}  # with the columns that matter


def looks_alike(stored: Mesh, read: Mesh) -> bool:
    """Compare what a viewer shows, as float32: at each corner, or without faces at each vertex."""
    if not all(map(np.array_equal, (stored.corners, stored.offsets), (read.corners, read.offsets))):
        return False
    pairs = [(_seen(stored, name), _seen(read, name)) for name in SEEN]
    return all(_equal(*pair) for pair in [(stored.vertices, read.vertices), *pairs])


def _seen(mesh: Mesh, name: str) -> Array | None:
    if name in mesh.corner_attributes:
        values = mesh.corner_attributes[name]
    elif name in mesh.face_attributes:
        values = np.repeat(mesh.face_attributes[name], np.diff(mesh.offsets), axis=0)
    elif name in mesh.vertex_attributes:
        values = mesh.vertex_attributes[name]
        values = values[mesh.corners] if len(mesh.corners) else values
    else:
        return None
    if values.ndim != 2:
        return values
    return (unit_colours(values) if name == "color" else values)[:, : SEEN[name]]


def _equal(stored: Array | None, read: Array | None) -> bool:
    """Compare two arrays. Where the file has no value, a reader has NaN, and any will do."""
    if stored is None or read is None:
        return read is None and (stored is None or not stored.any())
    if stored.shape != read.shape:
        return False
    with np.errstate(over="ignore"):
        return bool(((stored.astype("f4") == read.astype("f4")) | np.isnan(read)).all())
