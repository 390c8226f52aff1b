"""The order in which a mesh is stored when its own is dropped."""

from dataclasses import replace

from meshwood.codec.connectivity.decoded import Connectivity
from meshwood.codec.container.fields import Places
from meshwood.codec.values.traversal.spatial import spatial_order
from meshwood.mesh import Mesh


def with_loose_sorted(mesh: Mesh, connectivity: Connectivity, places: Places) -> Places:
    """The decoder's order, with the vertices in no face sorted so that neighbours follow on."""
    used = int(connectivity.vertex_of.max(initial=-1)) + 1
    used += connectivity.given_count - connectivity.vertex_count
    if mesh.vertices is None or used == mesh.vertex_count:
        return places
    vertices = places.vertices.copy()
    loose = vertices[used:]
    loose[:] = loose[spatial_order(mesh.vertices[loose])]
    return replace(places, vertices=vertices)
