"""The skin and the instances of a node, as the asset states them."""

import numpy as np

from meshwood.arrays import Array
from meshwood.formats.gltf.accessors import Accessor
from meshwood.formats.gltf.asset import Asset
from meshwood.formats.gltf.nodes import IDENTITY

INSTANCING = "EXT_mesh_gpu_instancing"


def readable_accessor(asset: Asset, number: object, what: str) -> Accessor:
    """Look up an accessor. Raise MeshwoodError if there is none, or if it is compressed."""
    found = asset.accessors[asset.document.whole(number, what, len(asset.accessors))]
    if found.compressed:
        raise asset.document.error(f"{what} is compressed")
    return found


def instance_accessors(asset: Asset, node: int) -> dict[str, Accessor]:
    """Return the attributes of the instances of a node, such as "SCALE", if it has any."""
    document, where = asset.document, f"node {node}"
    extensions = document.child(asset.nodes.items[node], "extensions", where)
    given = document.child(document.child(extensions, INSTANCING, where), "attributes", where)
    found = {
        name: readable_accessor(asset, number, f"{name:.40} in {where}")
        for name, number in given.items()
    }
    if len({accessor.rows for accessor in found.values()}) > 1:
        raise document.error(f"the attributes of the instances of {where} differ in length")
    return found


def skin_of(asset: Asset, node: int) -> int:
    """Return the number of the skin of a node that has one, and check that it has joints."""
    document, skins = asset.document, asset.document.tree.get("skins")
    skins = skins if isinstance(skins, list) else []
    number = document.whole(asset.nodes.items[node]["skin"], f"the skin of node {node}", len(skins))
    joints = skins[number].get("joints") if isinstance(skins[number], dict) else None
    if not (isinstance(joints, list) and joints):
        raise document.error(f"skin {number} has no joints")
    return number


def joints_of(asset: Asset, number: int) -> list[tuple[int, Array]]:
    """List the node and the inverse bind matrix of each joint of the skin that `skin_of` named."""
    document, skin, where = asset.document, asset.document.tree["skins"][number], f"skin {number}"
    count = len(asset.nodes.items)
    joints = [document.whole(joint, f"a joint of {where}", count) for joint in skin["joints"]]
    if "inverseBindMatrices" not in skin:
        return [(joint, IDENTITY) for joint in joints]
    binds = readable_accessor(asset, skin["inverseBindMatrices"], f"the bind accessor of {where}")
    if binds.width != 16 or binds.rows < len(joints):
        raise document.error(f"{where} lacks an inverse bind matrix for each joint")
    rows = binds.values(document)[: len(joints)].astype(np.float64)
    return list(zip(joints, rows.reshape(-1, 4, 4).transpose(0, 2, 1), strict=True))
