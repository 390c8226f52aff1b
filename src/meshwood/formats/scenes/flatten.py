"""One mesh from the parts of a scene, each moved into its place."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from meshwood.arrays import Array
from meshwood.formats.common.budget import Budget
from meshwood.formats.common.labels import UNNAMED, Labels
from meshwood.formats.common.losses import Losses, counted, listed
from meshwood.formats.scenes.matrices import product
from meshwood.limits import Limits
from meshwood.mesh import Mesh

_IDENTITY = np.eye(4).tolist()
# A translation this long only keeps float32 positions precise. The glTF writer makes one anew
# where it is needed, so applying it loses nothing.
LEAST_OFFSET = 8192
# Roughly what each of these takes while a scene is joined. A name is held three times.
PLACED_BYTES, ATTRIBUTE_BYTES, VERTEX_BYTES, FACE_BYTES, LETTER_BYTES = 2000, 200, 24, 24, 3


@dataclass(eq=False)
class Part:
    """A set of vertices with their attributes, which several lists of triangles may share."""

    vertices: Array
    attributes: dict[str, Array] = field(default_factory=dict)


class Placed(NamedTuple):
    """An object of the mesh. Those with the same `part` and `node` have the same vertices.

    `matrix` is 4 by 4, or has the shape (3, 4, vertices) if each vertex has its own.
    """

    name: str
    part: Part
    faces: Array
    matrix: Array
    node: object
    face_attributes: dict[str, Array] | None = None
    corner_attributes: dict[str, Array] | None = None


class Names:
    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.used: set[str] = set()
        self.last: dict[str, int] = {}

    def unique(self, name: str) -> str:
        """Return a name not yet used: a second "wheel" is "wheel_1", and a third is "wheel_2"."""
        self.budget.spend(LETTER_BYTES * len(name), "names of instances")
        stem, _, number = name.rpartition("_")
        if not (stem and number.isdecimal() and len(number) < 10):
            stem, number = name, "0"
        found = name
        while found in self.used:
            self.last[stem] = max(self.last.get(stem, 0), int(number)) + 1
            found = f"{stem}_{self.last[stem]}"
        self.used.add(found)
        return found


def join_parts(placed: Sequence[Placed], losses: Losses) -> Mesh:
    if not placed:
        return Mesh(np.empty((0, 3)))
    labels, parts, faces, first_face, count = Labels(), [], [], 0, 0
    corners: list[dict[str, Array]] = []
    starts: dict[tuple[Part, object], tuple[int, bool]] = {}
    for name, part, triangles, matrix, node, _, on_corners in placed:
        if (part, node) not in starts:
            moved, mirrored = _moved(part, matrix, losses)
            parts.append(moved)
            starts[part, node] = count, mirrored
            count += len(part.vertices)
        start, mirrored = starts[part, node]
        if len(placed) > 1 or name != UNNAMED:
            labels.start("object", first_face, name.encode(errors="replace"))
        faces.append((triangles[:, [0, 2, 1]] if mirrored else triangles) + np.int64(start))
        if on_corners and mirrored:
            turn = np.arange(triangles.size).reshape(-1, 3)[:, [0, 2, 1]].ravel()
            on_corners = {key: values[turn] for key, values in on_corners.items()}
        corners.append(on_corners or {})
        first_face += len(triangles)
    named, metadata = labels.finish(first_face)
    return Mesh(
        np.concatenate([part.vertices for part in parts]),
        np.concatenate(faces),
        vertex_attributes=_common([part.attributes for part in parts], losses),
        face_attributes=_common([p.face_attributes or {} for p in placed], losses) | named,
        corner_attributes=_common(corners, losses),
        metadata=metadata,
    )


def flatten(scene: Any, convert: Callable[[Any], Mesh], losses: Losses, limits: Limits) -> Mesh:
    """Join a trimesh scene into one mesh, in the order of its geometry, with an object for each."""
    meshes = {
        k: convert(part) for k, part in scene.geometry.items() if not hasattr(part, "entities")
    }
    if len(meshes) < len(scene.geometry):
        losses.append("not carried: lines")
    rank = {name: i for i, name in enumerate(meshes)}
    nodes = [(node, *scene.graph[node]) for node in scene.graph.nodes_geometry]
    nodes = sorted((n for n in nodes if n[2] in meshes), key=lambda n: (rank[n[2]], str(n[0])))
    used = {name for _, _, name in nodes}
    if len(used) < len(meshes):
        losses.append(f"not carried: {counted(len(meshes) - len(used), 'part')} outside the scene")
    if len(used) < len(nodes):
        losses.append("instances become copies")
    limits.check("vertices", sum(meshes[name].vertex_count for _, _, name in nodes), "the scene")
    limits.check("faces", sum(meshes[name].face_count for _, _, name in nodes), "the scene")
    placed = []
    for node, matrix, name in nodes:
        mesh, title = meshes[name], str(name if len(used) == len(nodes) else node)
        assert mesh.vertices is not None
        part, faces = Part(mesh.vertices, mesh.vertex_attributes), mesh.corners.reshape(-1, 3)
        placed.append(Placed(title, part, faces, matrix, node, mesh.face_attributes))
    return join_parts(placed, losses)


def _moved(part: Part, matrix: Array, losses: Losses) -> tuple[Part, bool]:
    """Apply `matrix` to a part. Return the result, and whether it is mirrored, or most of it is."""
    rows = matrix.tolist() if matrix.ndim == 2 else [list(row) for row in matrix]
    if matrix.ndim == 2 and rows == _IDENTITY:
        return part, False
    if matrix.ndim > 2 or not _is_offset(rows):
        losses.append("the transforms of the scene are applied to the positions, and not kept")
    attributes = dict(part.attributes)
    cofactors = [
        [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
        for a, b in ((rows[1], rows[2]), (rows[2], rows[0]), (rows[0], rows[1]))
    ]
    (a, b, c, _), (p, q, r) = rows[0], cofactors[0]
    signs = np.where(a * p + b * q + c * r < 0, -1, 1)
    if "normal" in attributes and attributes["normal"].shape[1:] == (3,):
        normals = product(attributes["normal"], _transposed(np.array(cofactors) * signs))
        lengths = np.sqrt((normals * normals).sum(axis=1, keepdims=True))
        attributes["normal"] = (normals / np.where(lengths > 0, lengths, 1)).astype(np.float32)
    vertices = product(part.vertices, _transposed(matrix[:3, :3])) + matrix[:3, 3].T
    return Part(vertices, attributes), bool(signs.sum() < 0)


def _is_offset(rows: list[list[float]]) -> bool:
    only_shifts = all(row[:3] == plain[:3] for row, plain in zip(rows, _IDENTITY, strict=True))
    return only_shifts and max(abs(row[3]) for row in rows) >= LEAST_OFFSET


def _transposed(matrix: Array) -> Array:
    """Arrange a 3 by 3 matrix, or one for each vertex, as the right factor of `product`."""
    return matrix.T if matrix.ndim == 2 else matrix.transpose(1, 2, 0)


def _common(parts: list[dict[str, Array]], losses: Losses) -> dict[str, Array]:
    columns: dict[str, list[Array]] = {}
    for part in parts:
        for name, values in part.items():
            columns.setdefault(name, []).append(values)
    kept = {
        name: np.concatenate(found)
        for name, found in columns.items()
        if len(found) == len(parts) and len({(c.dtype, c.shape[1:]) for c in found}) == 1
    }
    if dropped := [repr(name) for name in columns if name not in kept]:
        losses.append(f"not carried: {listed(dropped)}, which the parts do not all have alike")
    return kept
