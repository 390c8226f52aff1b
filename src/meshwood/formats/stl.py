"""STL, ascii and binary."""

import numpy as np

from meshwood.formats.source import Source
from meshwood.mesh import Mesh


def read(source: Source) -> Mesh:
    data = source.data
    if len(data) == 84 + 50 * int.from_bytes(data[80:84], "little"):
        points = np.frombuffer(data, "(4,3)<f4,<u2", offset=84)["f0"][:, 1:].reshape(-1, 3)
        format = "stl"
    else:
        rows = [line.split()[1:] for line in data.splitlines() if b"vertex" in line]
        points, format = np.array(rows, np.float64), "stl-ascii"
    _, first, inverse = np.unique(points, axis=0, return_index=True, return_inverse=True)
    faces = np.argsort(np.argsort(first))[inverse].reshape(-1, 3)
    return Mesh(points[np.sort(first)], faces, format=format)
