"""The connectivity of any mesh: the word of its closed surfaces, and what undoes the closing."""

from dataclasses import dataclass

import numpy as np

from meshwood.arrays import MAX_INDEX, Array, Flags, Indices
from meshwood.codec._closing import list_faces, node_vertices, number_corners, source_edges
from meshwood.codec._repairs import code_flips, code_joins
from meshwood.codec._stream import Stream
from meshwood.codec.closing import close
from meshwood.codec.connectivity import Connectivity
from meshwood.codec.walk import walk_surfaces
from meshwood.codec.word import WHAT, Surfaces, read_word, write_word
from meshwood.errors import MeshwoodError
from meshwood.limits import DEFAULT_LIMITS, Limits
from meshwood.maps._halfedges import gather_pieces, label_vertices
from meshwood.mesh import Mesh
from meshwood.woods.construction import orient

NOTHING = np.empty(0, np.int32)


@dataclass(frozen=True)
class EncodedFaces:
    """The code, what the decoder makes of it, and the mesh's number for each decoded item."""

    adaptive: bool
    data: bytes
    connectivity: Connectivity
    vertex_order: Indices
    face_order: Indices
    corner_order: Indices


@dataclass(frozen=True)
class _Source:
    """The encoder's knowledge, in the decoder's numbering."""

    vertex: Indices  # of each node: a vertex of the mesh, HOLE or CENTRE
    flip: Flags | None  # of each triangle


def encode_faces(mesh: Mesh) -> EncodedFaces:
    """Code the faces of `mesh` up to renumbering, with whichever method is shorter."""
    if len(mesh.corners) == 0:
        stream = Stream()
        stream.count(0)
        connectivity = _code_rest(stream, None, None, mesh.vertex_count, mesh.face_count)
        vertices, faces = (
            np.arange(n, dtype=np.int32) for n in (mesh.vertex_count, mesh.face_count)
        )
        return EncodedFaces(False, stream.finish(), connectivity, vertices, faces, NOTHING)

    closed = close(mesh)
    twin, old_face, starts = gather_pieces(closed.twin)
    origin, nodes = label_vertices(twin)
    walk = walk_surfaces(origin, twin, starts, orient(origin, twin, starts))
    corner = source_edges(walk.closing, old_face)
    if closed.corner_at is not None:
        corner = closed.corner_at[corner]
    vertex = node_vertices(origin, walk.closing, corner, mesh.corners, nodes)[walk.vertices]
    del origin, twin, old_face

    offsets = mesh.offsets
    sizes = np.diff(offsets)
    face_at = np.repeat(np.arange(mesh.face_count, dtype=np.int32), sizes)
    flip = None
    if closed.flip is not None and closed.flip.any():
        flip = closed.flip[face_at[corner.reshape(-1, 3).max(axis=1)]]
    unused = np.ones(mesh.vertex_count + 2, bool)
    unused[vertex] = False
    kinds = (-np.minimum(vertex, 0)).astype(np.uint8)
    kinds_used = int(np.bitwise_or.reduce(kinds))
    loose, empty = np.flatnonzero(unused[:-2]), np.flatnonzero(sizes == 0)

    def attempt(adaptive: bool) -> tuple[bytes, bool, Connectivity]:
        stream = Stream()
        stream.count(len(walk.planar))
        stream.raw(2, kinds_used)
        surfaces = write_word(stream, walk, kinds, kinds_used, adaptive)
        connectivity = _code_rest(stream, surfaces, _Source(vertex, flip), len(loose), len(empty))
        return stream.finish(), adaptive, connectivity

    data, adaptive, connectivity = attempt(True)
    if 8 * len(data) > walk.least_optimal_bits:
        data, adaptive, connectivity = min(
            attempt(False), (data, adaptive, connectivity), key=lambda result: len(result[0])
        )

    vertex_order = np.empty(mesh.vertex_count + 2, np.int32)
    vertex_order[connectivity.vertex_of] = vertex
    vertex_order[mesh.vertex_count - len(loose) : -2] = loose
    if closed.corner_at is not None:
        by_corner = np.empty(len(mesh.corners) + 1, np.int32)
        by_corner[connectivity.corner_at] = corner
        corner = by_corner[:-1]
    face_order = np.empty(mesh.face_count, np.int32)
    filled = mesh.face_count - len(empty)
    face_order[:filled] = face_at[corner[connectivity.offsets[:filled]]]
    face_order[filled:] = empty
    return EncodedFaces(adaptive, data, connectivity, vertex_order[:-2], face_order, corner)


def decode_faces(data: bytes, adaptive: bool, limits: Limits = DEFAULT_LIMITS) -> Connectivity:
    """Decode `encode_faces`. Raises MeshwoodError for data that it cannot have written."""
    stream = Stream(data)
    pieces = stream.count()
    surfaces = read_word(stream, pieces, stream.raw(2), adaptive, limits) if pieces else None
    connectivity = _code_rest(stream, surfaces, None, 0, 0, limits)
    stream.check_end(WHAT)
    return connectivity


def _code_rest(
    stream: Stream,
    surfaces: Surfaces | None,
    source: _Source | None,
    loose: int,
    empty: int,
    limits: Limits | None = None,
) -> Connectivity:
    """Code all that follows the word, either way, and assemble the mesh."""
    loose, empty = stream.count(loose), stream.count(empty)
    if surfaces is None:
        origin = twin = vertex_of = corners = corner_at = NOTHING
        offsets = np.zeros(1, np.int32)
    else:
        origin, twin = surfaces.origin, surfaces.twin
        vertex_of = _code_vertices(stream, surfaces, source)
        corners, offsets, corner_at = _code_corners(stream, surfaces, vertex_of, source)
    stream.check(WHAT)
    vertex_count = int(vertex_of.max(initial=-1)) + 1 + loose
    if limits is not None:
        limits.check("vertices", vertex_count, WHAT)
        limits.check("faces", len(offsets) - 1 + empty, WHAT)
        limits.check("corners", len(corners), WHAT)
        if max(vertex_count, len(offsets) + empty) > MAX_INDEX:
            raise MeshwoodError(f"{WHAT} is corrupt: it claims more than an index can hold")
    if empty:
        offsets = np.pad(offsets, (0, empty), mode="edge")
    return Connectivity(vertex_count, corners, offsets, origin, twin, vertex_of, corner_at)


def _code_vertices(stream: Stream, surfaces: Surfaces, source: _Source | None) -> Indices:
    """The vertex of each node. Vertices are numbered in the order of their first nodes."""
    kinds = surfaces.kinds
    each = np.arange(len(kinds), dtype=np.int32)
    leader: Array = each
    if source is not None:
        first = np.full(source.vertex.max() + 3, len(kinds), np.int32)
        np.minimum.at(first, source.vertex, each)
        leader = np.where(kinds, each, first[source.vertex])
    joins = stream.count(int(np.count_nonzero(leader != each)))
    if joins >= len(kinds):
        raise MeshwoodError(f"{WHAT} is corrupt: it joins more nodes than there are")
    if joins:
        leader = code_joins(stream, surfaces.origin, surfaces.twin, kinds, joins, leader)
    elif not kinds.any():
        return each
    number = np.cumsum((leader == each) & (kinds == 0), dtype=np.int32) - 1
    return np.where(kinds, -kinds.astype(np.int32), number[leader])


def _code_corners(
    stream: Stream, surfaces: Surfaces, vertex_of: Indices, source: _Source | None
) -> tuple[Indices, Indices, Indices]:
    """The corners and offsets of the faces, and the corner at each half-edge."""
    origin, twin = surfaces.origin, surfaces.twin
    flipped = stream.raw(1, source is not None and source.flip is not None)
    if not flipped and vertex_of[-1] == len(vertex_of) - 1:
        each = np.arange(len(origin) + 1, dtype=np.int32)
        return origin, each[::3].copy(), each[:-1]
    edge_of, offsets, face_over = list_faces(origin, twin, vertex_of)
    if len(offsets) == 0:
        raise MeshwoodError(f"{WHAT} is corrupt: two caps or centres touch")
    flip = np.zeros(len(offsets) - 1, np.uint8)
    if flipped:
        if source is not None and source.flip is not None:
            flip = source.flip[edge_of[offsets[:-1]] // 3]
        code_flips(stream, twin, edge_of, offsets, face_over, flip)
    corners, corner_at = number_corners(origin, vertex_of, edge_of, offsets, flip)
    return corners, offsets, corner_at
