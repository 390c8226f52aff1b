"""One mesh from the parts of a trimesh scene, each moved into its place."""

from collections.abc import Callable
from typing import Any

import numpy as np

from meshwood.arrays import Array
from meshwood.formats.common.labels import UNNAMED, Labels
from meshwood.formats.common.losses import Losses, counted, listed
from meshwood.limits import Limits
from meshwood.mesh import Mesh


def flatten(
    scene: Any,
    convert: Callable[[Any], Mesh],
    losses: Losses,
    limits: Limits,
    where: str = "the scene",
) -> Mesh:
    """The parts in the order of their geometry. Their names become the objects of the mesh."""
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
    limits.check("vertices", sum(meshes[name].vertex_count for _, _, name in nodes), where)
    limits.check("faces", sum(meshes[name].face_count for _, _, name in nodes), where)
    if not nodes:
        return Mesh(np.empty((0, 3)))
    parts = [_moved(meshes[name], matrix, losses) for _, matrix, name in nodes]
    labels, faces, first_face, first_vertex = Labels(), [], 0, 0
    for (node, _, name), part in zip(nodes, parts, strict=True):
        title = str(name if len(used) == len(nodes) else node)
        if len(nodes) > 1 or title != UNNAMED:
            labels.start("object", first_face, title.encode(errors="replace"))
        faces.append(part.corners.reshape(-1, 3) + np.int64(first_vertex))
        first_face, first_vertex = first_face + part.face_count, first_vertex + part.vertex_count
    named, metadata = labels.finish(first_face)
    return Mesh(
        np.concatenate([part.vertices for part in parts]),
        np.concatenate(faces),
        vertex_attributes=_common([part.vertex_attributes for part in parts], losses),
        face_attributes=_common([part.face_attributes for part in parts], losses) | named,
        metadata=metadata,
    )


def _moved(mesh: Mesh, matrix: Array, losses: Losses) -> Mesh:
    if np.array_equal(matrix, np.eye(4)):
        return mesh
    losses.append("the transforms of the scene are applied to the positions, and not kept")
    linear, attributes = matrix[:3, :3], dict(mesh.vertex_attributes)
    cofactors = np.cross(linear[[1, 2, 0]], linear[[2, 0, 1]])
    mirrored = linear[0] @ cofactors[0] < 0
    if "normal" in attributes and attributes["normal"].shape[1:] == (3,):
        normals = attributes["normal"] @ (-cofactors.T if mirrored else cofactors.T)
        lengths = np.linalg.norm(normals, axis=1, keepdims=True)
        attributes["normal"] = (normals / np.where(lengths > 0, lengths, 1)).astype(np.float32)
    return mesh.replace(
        vertices=mesh.vertices @ linear.T + matrix[:3, 3],
        faces=mesh.corners.reshape(-1, 3)[:, [0, 2, 1]] if mirrored else mesh.faces,
        vertex_attributes=attributes,
    )


def _common(parts: list[dict[str, Array]], losses: Losses) -> dict[str, Array]:
    kept, dropped = {}, []
    for name in dict.fromkeys(name for part in parts for name in part):
        columns = [part[name] for part in parts if name in part]
        if len(columns) == len(parts) and len({(c.dtype, c.shape[1:]) for c in columns}) == 1:
            kept[name] = np.concatenate(columns)
        else:
            dropped.append(repr(name))
    if dropped:
        losses.append(f"not carried: {listed(dropped)}, which the parts do not all have alike")
    return kept
