"""Values of corners as values of vertices, for a format that has no others."""

import numpy as np

from meshwood.arrays import Array, first_places, inverse
from meshwood.formats.common.export import Export
from meshwood.formats.common.losses import counted

_WIDTHS = {"uv": (2, 3), "normal": (3,), "color": (3, 4)}


def split_at_seams(export: Export) -> None:
    """Move corner values to the vertices, copying a vertex for each further value that it has."""
    mesh, on_vertices, found = export.mesh, export.attributes["vertex"], dict[str, Array]()
    for name, widths in _WIDTHS.items() if mesh.face_count else ():
        if name not in on_vertices and (values := export.take("corner", name, widths)) is not None:
            found[name] = values
    if mesh.face_count and "color" not in on_vertices | found:
        if (values := export.take("face", "color", _WIDTHS["color"])) is not None:
            found["color"] = values.repeat(3, axis=0)
    if not found:
        return
    # A vertex in no face takes the values of the first corner, so that they are valid ones.
    loose = np.flatnonzero(first_places(mesh.corners, mesh.vertex_count) == len(mesh.corners))
    vertex = np.concatenate([mesh.corners, loose], dtype=np.int32)
    corner = np.concatenate([np.arange(len(mesh.corners)), 0 * loose])
    keys = np.hstack(
        [a.view(np.uint8) for a in (vertex[:, None], *(v[corner] for v in found.values()))]
    )
    _, first, copy = np.unique(
        keys.view(f"V{keys.shape[1]}").ravel(), return_index=True, return_inverse=True
    )
    order = np.lexsort((first, vertex[first]))
    first, corners = first[order], inverse(order)[copy[: len(mesh.corners)]]
    if added := len(first) - mesh.vertex_count:
        export.warn(f"{counted(added, 'vertex', 'vertices')} added, where values jump at a seam")
    export.attributes["vertex"] = {name: v[vertex[first]] for name, v in on_vertices.items()}
    export.attributes["vertex"] |= {name: v[corner[first]] for name, v in found.items()}
    export.mesh = mesh.replace(
        vertices=export.positions()[vertex[first]],
        faces=corners.reshape(-1, 3),
        vertex_attributes=None,
    )
