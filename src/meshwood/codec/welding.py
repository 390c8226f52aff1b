"""The faces of a mesh whose vertices at one position are coded as one, and split again."""

from dataclasses import replace

import numpy as np

from meshwood.arrays import Array, Indices, first_places
from meshwood.codec.connectivity.decoded import Connectivity
from meshwood.codec.connectivity.section import decode_faces, encode_faces
from meshwood.codec.container.fields import Places
from meshwood.codec.container.sections import WELDED, Cursor, Kind, Section, unknown_method
from meshwood.codec.container.varint import varint
from meshwood.codec.entropy._stream import Stream
from meshwood.codec.values.attributes._repeats import label_rows
from meshwood.codec.values.traversal.splitting import WHAT, code_split
from meshwood.errors import MeshwoodError
from meshwood.limits import Limits
from meshwood.mesh import Mesh, Polygons


def weld(mesh: Mesh, apart: Array | None = None) -> Mesh | None:
    """The faces once vertices of equal bits are one, or None if no two are.

    Vertices in no face stay as they are, and so do those that differ in `apart`.
    """
    if mesh.vertices is None or len(mesh.corners) == 0:
        return None
    keys = np.ascontiguousarray(mesh.vertices).view(np.uint8)
    if apart is not None:
        keys = np.hstack([keys, apart.astype(np.int32)[:, None].view(np.uint8)])
    label = label_rows(keys if keys.flags.writeable else keys.copy())
    each = np.arange(len(label), dtype=np.int32)
    if np.array_equal(label, each):
        return None
    used = np.zeros(len(label), bool)
    used[mesh.corners] = True
    leader, members = each.copy(), each[used]
    leader[used] = members.take(first_places(label[used], len(label)).take(label[used]))
    number = np.cumsum(leader == each, dtype=np.int32) - 1
    if number[-1] == each[-1]:
        return None
    corners = number.take(leader).take(mesh.corners)
    faces = (
        corners.reshape(-1, size) if (size := mesh.face_size) else Polygons(corners, mesh.offsets)
    )
    return Mesh(None, faces, vertex_count=int(number[-1]) + 1)


def encode_connectivity(mesh: Mesh, welded: Mesh | None) -> tuple[Section, Connectivity, Places]:
    """The section, what the decoder makes of it, and where that is in the mesh."""
    adaptive, data, connectivity, places = encode_faces(welded or mesh)
    if welded is None:
        return Section(Kind.CONNECTIVITY, adaptive, data), connectivity, places
    stream = Stream()
    connectivity, places = _split(stream, mesh, connectivity, places)
    data = b"".join([varint(len(data)), data, stream.finish()])
    return Section(Kind.CONNECTIVITY, WELDED + adaptive, data), connectivity, places


def decode_connectivity(section: Section, limits: Limits) -> Connectivity:
    if section.method < WELDED:
        return decode_faces(section.data, bool(section.method), limits)
    if section.method > WELDED + 1:
        raise unknown_method(section)
    cursor = Cursor(section.data, "the connectivity")
    connectivity = decode_faces(cursor.take(cursor.number()), section.method > WELDED, limits)
    if len(connectivity.corners) == 0:
        raise MeshwoodError(f"{WHAT} is corrupt: there are no faces")
    stream = Stream(cursor.rest())
    connectivity = replace(connectivity, split=code_split(stream, connectivity, None))
    stream.check_end(WHAT)
    limits.check("vertices", connectivity.given_count, WHAT)
    return connectivity


def _split(
    stream: Stream, mesh: Mesh, connectivity: Connectivity, places: Places
) -> tuple[Connectivity, Places]:
    given = mesh.corners.take(places.corners)
    split = code_split(stream, connectivity, given)
    loose = np.ones(mesh.vertex_count, bool)
    loose[given] = False
    vertices: Indices = np.empty(mesh.vertex_count, np.int32)
    vertices[int(split.corners.max()) + 1 :] = np.flatnonzero(loose)
    vertices[split.corners] = given
    return replace(connectivity, split=split), replace(places, vertices=vertices)
