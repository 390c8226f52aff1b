"""How earlier releases flattened a glTF or 3MF scene, so that their files still verify."""

from dataclasses import replace

import numpy as np

from meshwood.codec.container.fields import Field, arrays_of
from meshwood.formats.common.losses import Losses
from meshwood.formats.common.source import Source
from meshwood.formats.gltf.asset import Asset
from meshwood.formats.gltf.document import open_document
from meshwood.formats.gltf.reader import flattened
from meshwood.formats.names import GLTF_FORMATS
from meshwood.mesh import Mesh

SCENE_FORMATS = *GLTF_FORMATS, "3mf"
FLATTENED_EARLIER = (
    "it holds the scene as an earlier release flattened it, without applying skins, instances, "
    "texture transforms or the scale of normalized attributes; compress it again to apply them"
)
# Up to release 1.1, the last bits of the positions and the normals depended on the processor. So
# they may differ by this share of the largest value.
_NOISE = {"": 2.0**-36, "normal": 2.0**-22}
# trimesh makes a matrix rigid if it is within 1e-5 of that, in each of three columns.
_NOISE_OF_TRIMESH = 3e-5


def flattening_noise(mesh: Mesh, *, by_trimesh: bool = False) -> dict[Field, float]:
    """Return how far each array that a transform has moved may be from an earlier release's."""
    was_moved = mesh.vertices is not None and mesh.vertices.dtype == np.float64
    return {
        field: float(np.abs(array[np.isfinite(array)]).max(initial=0))
        * (_NOISE_OF_TRIMESH if by_trimesh and was_moved else _NOISE[field.name])
        for field, array in arrays_of(mesh)
        if field.name in _NOISE and mesh.format in SCENE_FORMATS
    }


def placed_by_nodes_alone(source: Source) -> Mesh:
    """Flatten a glTF asset as releases up to 1.1 did, by removing from it what they ignored.

    They ignored skins, instances, texture transforms, and that an attribute `_NAME` is normalized.
    """
    document = open_document(replace(source, losses=Losses()))
    tree = document.tree
    tree.pop("materials", None)
    for node in document.objects(tree, "nodes"):
        node.pop("skin", None)
        node.pop("extensions", None)
    accessors = document.objects(tree, "accessors")
    tree["accessors"] = accessors + [item | {"normalized": False} for item in accessors]
    for primitive in Asset.of(document).primitives:
        for name in primitive.item.get("attributes", ()):
            if name.startswith("_"):
                primitive.item["attributes"][name] += len(accessors)
    return flattened(Asset.of(document))


def without_objects(mesh: Mesh) -> Mesh:
    """Give each object its own vertices, and drop the objects' labels and all unused vertices.

    Format version 1 was written from trimesh's reading, which names and orders objects in another
    way, and copies a whole array of vertices for each primitive that uses some of it.
    """
    faces = dict(mesh.face_attributes)
    owner = faces.pop("object", np.zeros(mesh.face_count)).repeat(np.diff(mesh.offsets))
    keys = owner.astype(np.int64) * mesh.vertex_count + mesh.corners
    _, first, corners = np.unique(keys, return_index=True, return_inverse=True)
    used = mesh.corners[first]
    return mesh.replace(
        vertices=None if mesh.vertices is None else mesh.vertices[used],
        faces=corners.reshape(-1, 3),
        vertex_count=len(used),
        vertex_attributes={name: values[used] for name, values in mesh.vertex_attributes.items()},
        face_attributes=faces,
        metadata={key: value for key, value in mesh.metadata.items() if key != "objects"},
    )
