"""The tree of nodes, and where it puts each mesh."""

from typing import NamedTuple

import numpy as np

from meshwood.arrays import Array
from meshwood.formats.gltf.document import Document, Json
from meshwood.formats.scenes.matrices import product

IDENTITY = np.eye(4)
_MOVES = {"matrix": 16, "translation": 3, "rotation": 4, "scale": 3}


class Nodes(NamedTuple):
    """The nodes of an asset, with the mesh and parent of each. `order` has parents first."""

    items: list[Json]
    mesh: list[int | None]
    parent: list[int | None]
    order: list[int]

    def matrices(self, document: Document) -> list[Array]:
        """Return each node's world matrix. A node without a transform shares its parent's."""
        found = [IDENTITY] * len(self.items)
        for node in self.order:
            above = IDENTITY if (parent := self.parent[node]) is None else found[parent]
            own = own_matrix(document, self.items[node], node)
            if own is not None and above is not IDENTITY:
                own = product(above, own)
            found[node] = above if own is None else own
        return found

    def shown(self, document: Document) -> list[int]:
        """Return the nodes of the default scene, or all nodes if there is no scene."""
        if not (scenes := document.objects(document.tree, "scenes")):
            return self.order
        scene = scenes[document.whole(document.tree.get("scene", 0), "the scene", len(scenes))]
        inside = set(_indices(document, scene, "nodes", "the scene", len(self.items)))
        for node in self.order:
            if self.parent[node] in inside:
                inside.add(node)
        return [node for node in self.order if node in inside]


def nodes_of(document: Document) -> Nodes:
    """Read the nodes. Raise MeshwoodError unless they form a forest."""
    items = document.objects(document.tree, "nodes")
    meshes = len(document.objects(document.tree, "meshes"))
    parent: list[int | None] = [None] * len(items)
    mesh, children = [], []
    for node, item in enumerate(items):
        where = f"node {node}"
        has_mesh = "mesh" in item
        mesh.append(
            document.whole(item["mesh"], f"the mesh of {where}", meshes) if has_mesh else None
        )
        children.append(_indices(document, item, "children", where, len(items)))
        for child in children[-1]:
            if parent[child] is not None:
                raise document.error(
                    f"the nodes are no tree, or form a cycle: node {child} is a child of both "
                    f"{parent[child]} and {node}"
                )
            parent[child] = node
    order = [node for node, above in enumerate(parent) if above is None]
    for node in order:
        order += children[node]
    if len(order) < len(items):
        lost = min(set(range(len(items))) - set(order))
        raise document.error(f"the nodes form a cycle, at or above node {lost}")
    return Nodes(items, mesh, parent, order)


def instance_matrices(
    document: Document, node: int, moves: dict[str, Array], count: int
) -> list[Array]:
    """Return the matrix of each instance of a node. `moves` has arrays such as "translation"."""
    items = ({key: values[n].tolist() for key, values in moves.items()} for n in range(count))
    matrices = (own_matrix(document, item, node) for item in items)
    return [IDENTITY if matrix is None else matrix for matrix in matrices]


def _indices(document: Document, item: Json, key: str, where: str, below: int) -> list[int]:
    if not isinstance(given := item.get(key, []), list):
        raise document.error(f"{key!r} in {where} is no list")
    return [document.whole(index, f"each of the {key} of {where}", below) for index in given]


def own_matrix(document: Document, item: Json, node: int) -> Array | None:
    moves = {key: item[key] for key in _MOVES if key in item}
    for key, given in moves.items():
        fits = isinstance(given, list) and len(given) == _MOVES[key]
        if not fits or not all(type(x) in (int, float) and abs(x) < 1e150 for x in given):
            raise document.error(f"the {key} of node {node} is not {_MOVES[key]} finite numbers")
    if not moves:
        return None
    if "matrix" in moves:
        return np.array(moves["matrix"], np.float64).reshape(4, 4).T
    x, y, z, w = map(float, moves.get("rotation", (0, 0, 0, 1)))
    # Dividing by the squared length allows for a quaternion that was printed with few digits.
    k = 2 / square if (square := x * x + y * y + z * z + w * w) > 1e-30 else 0
    a, b, c = moves.get("scale", (1, 1, 1))
    t = moves.get("translation", (0, 0, 0))
    return np.array(
        [
            [a * (1 - k * (y * y + z * z)), b * k * (x * y - z * w), c * k * (x * z + y * w), t[0]],
            [a * k * (x * y + z * w), b * (1 - k * (x * x + z * z)), c * k * (y * z - x * w), t[1]],
            [a * k * (x * z - y * w), b * k * (y * z + x * w), c * (1 - k * (x * x + y * y)), t[2]],
            [0, 0, 0, 1],
        ],
        np.float64,
    )
