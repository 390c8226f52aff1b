"""The connectivity of any mesh: the word of its closed surfaces, and what undoes the closing."""

from dataclasses import dataclass

import numpy as np

from meshwood.arrays import MAX_INDEX, Array, Flags, Indices
from meshwood.codec._closing import list_faces, node_vertices, number_corners, source_edges
from meshwood.codec._repairs import code_flips, code_joins, code_shared
from meshwood.codec._stream import Stream
from meshwood.codec.closing import close
from meshwood.codec.connectivity import Connectivity
from meshwood.codec.fields import Places
from meshwood.codec.walk import Walk, walk_surfaces
from meshwood.codec.word import WHAT, Surfaces, new_predictor, read_word, write_word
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

    @property
    def places(self) -> Places:
        return Places(self.vertex_order, self.face_order, self.corner_order)


@dataclass(frozen=True)
class Opened:
    """A mesh closed into surfaces and opened by Algorithm PS, in the decoder's numbering."""

    walk: Walk
    vertex: Indices  # of each node: a vertex of the mesh, HOLE or CENTRE
    corner: Indices  # of each half-edge: the corner of the mesh at its origin, HOLE or CENTRE
    kinds: Flags | None  # of each node, unless all are vertices
    flip: Flags | None  # of each triangle, unless none was turned over
    loose: Array  # the vertices in no face
    is_cut: bool  # whether some vertex has several nodes


def open_faces(mesh: Mesh) -> Opened:
    """Close and walk a mesh that has some corners."""
    closed = close(mesh)
    twin, old_face, starts = gather_pieces(closed.twin)
    origin, nodes = label_vertices(twin)
    walk = walk_surfaces(origin, twin, starts, orient(origin, twin, starts))
    corner = source_edges(walk.closing, old_face)
    if closed.corner_at is not None:
        corner = closed.corner_at.take(corner)
    corner_at = NOTHING if closed.corner_at is None else closed.corner_at
    vertex = node_vertices(origin, twin, old_face, corner_at, mesh.corners, nodes)
    vertex = vertex.take(walk.vertices)
    kinds = (-np.minimum(vertex, 0)).astype(np.uint8) if vertex.min() < 0 else None
    flip = None
    if closed.flip is not None and closed.flip.any():
        flip = closed.flip[_faces_at(mesh, corner.reshape(-1, 3).max(axis=1))]
    # The two spare places take HOLE and CENTRE.
    unused = np.ones(mesh.vertex_count + 2, bool)
    unused[vertex] = False
    loose = np.flatnonzero(unused[:-2])
    is_cut = bool(np.count_nonzero(vertex >= 0) > mesh.vertex_count - len(loose))
    return Opened(walk, vertex, corner, kinds, flip, loose, is_cut)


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

    opened = open_faces(mesh)
    loose = opened.loose
    empty = NOTHING if mesh.face_size else np.flatnonzero(np.diff(mesh.offsets) == 0)

    def attempt(adaptive: bool) -> tuple[bytes, bool, Connectivity]:
        stream = Stream()
        stream.count(len(opened.walk.planar))
        stream.raw(1, opened.kinds is not None)
        predictor = new_predictor() if adaptive else None
        surfaces = write_word(stream, opened.walk, predictor, opened.kinds)
        connectivity = _code_rest(stream, surfaces, opened, len(loose), len(empty))
        return stream.finish(), adaptive, connectivity

    data, adaptive, connectivity = opened.walk.shortest(attempt, lambda code: len(code[0]))

    vertex_order = np.empty(mesh.vertex_count + 2, np.int32)
    vertex_order[connectivity.vertex_of] = opened.vertex
    vertex_order[mesh.vertex_count - len(loose) : -2] = loose
    corner_order = opened.corner
    if connectivity.corners is not connectivity.origin:
        by_corner = np.empty(len(mesh.corners) + 1, np.int32)
        by_corner[connectivity.corner_at] = opened.corner
        corner_order = by_corner[:-1]
    if mesh.face_size:
        face_order = _faces_at(mesh, corner_order[:: mesh.face_size])
    else:
        first = corner_order[connectivity.offsets[: mesh.face_count - len(empty)]]
        face_order = np.concatenate([_faces_at(mesh, first), empty], dtype=np.int32)
    return EncodedFaces(adaptive, data, connectivity, vertex_order[:-2], face_order, corner_order)


def _faces_at(mesh: Mesh, corners: Indices) -> Indices:
    if mesh.face_size:
        return corners // np.int32(mesh.face_size)
    return np.repeat(np.arange(mesh.face_count, dtype=np.int32), np.diff(mesh.offsets))[corners]


def decode_faces(data: bytes, adaptive: bool, limits: Limits = DEFAULT_LIMITS) -> Connectivity:
    """Decode `encode_faces`. Raises MeshwoodError for data that it cannot have written."""
    stream = Stream(data)
    pieces = stream.count()
    surfaces = read_word(stream, pieces, adaptive, limits, stream.raw(1)) if pieces else None
    connectivity = _code_rest(stream, surfaces, None, 0, 0, limits)
    stream.check_end(WHAT)
    return connectivity


def _code_rest(
    stream: Stream,
    surfaces: Surfaces | None,
    opened: Opened | None,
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
        vertex_of = _code_vertices(stream, surfaces, opened)
        corners, offsets, corner_at = _code_corners(stream, surfaces, vertex_of, opened)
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


def _code_vertices(stream: Stream, surfaces: Surfaces, opened: Opened | None) -> Indices:
    """The vertex of each node. Vertices are numbered in the order of their first nodes."""
    kinds = surfaces.kinds
    each = np.arange(len(kinds), dtype=np.int32)
    leader: Array = each
    shared = np.zeros(len(kinds), np.uint8)
    if opened is not None and opened.is_cut:
        first = np.full(opened.vertex.max() + 3, len(kinds), np.int32)
        np.minimum.at(first, opened.vertex, each)
        leader = np.where(kinds, each, first[opened.vertex])
        shared[leader != each] = shared[leader[leader != each]] = 1
    count = stream.count(int(np.count_nonzero(shared)))
    if count > len(kinds):
        raise MeshwoodError(f"{WHAT} is corrupt: it joins more nodes than there are")
    if count:
        code_shared(stream, surfaces.origin, surfaces.twin, kinds, count, shared)
        leader = code_joins(stream, surfaces.origin, surfaces.twin, kinds, shared, leader)
    elif not kinds.any():
        return each
    number = np.cumsum((leader == each) & (kinds == 0), dtype=np.int32) - 1
    return np.where(kinds, -kinds.astype(np.int32), number[leader])


def _code_corners(
    stream: Stream, surfaces: Surfaces, vertex_of: Indices, opened: Opened | None
) -> tuple[Indices, Indices, Indices]:
    """The corners and offsets of the faces, and the corner at each half-edge."""
    origin, twin = surfaces.origin, surfaces.twin
    flipped = stream.raw(1, opened is not None and opened.flip is not None)
    if not flipped and vertex_of[-1] == len(vertex_of) - 1:
        each = np.arange(len(origin), dtype=np.int32)
        return origin, np.arange(0, len(origin) + 1, 3, dtype=np.int32), each
    edge_of, offsets, face_over = list_faces(origin, twin, vertex_of)
    if len(offsets) == 0:
        raise MeshwoodError(f"{WHAT} is corrupt: two caps or centres touch")
    flip = np.zeros(len(offsets) - 1, np.uint8)
    if flipped:
        if opened is not None and opened.flip is not None:
            flip = opened.flip[edge_of[offsets[:-1]] // 3]
        code_flips(stream, twin, edge_of, offsets, face_over, flip)
    corners, corner_at = number_corners(origin, vertex_of, edge_of, offsets, flip)
    return corners, offsets, corner_at
