"""The order in which a mesh is stored when its own is dropped."""

from dataclasses import replace

from meshwood.codec.faces import EncodedFaces
from meshwood.codec.fields import Places
from meshwood.codec.values import spatial_order
from meshwood.mesh import Mesh


def new_order(mesh: Mesh, faces: EncodedFaces) -> Places:
    """The decoder's order, with the vertices in no face sorted so that neighbours follow on."""
    used = int(faces.connectivity.vertex_of.max(initial=-1)) + 1
    if mesh.vertices is None or used == mesh.vertex_count:
        return faces.places
    vertices = faces.places.vertices.copy()
    loose = vertices[used:]
    loose[:] = loose[spatial_order(mesh.vertices[loose])]
    return replace(faces.places, vertices=vertices)
