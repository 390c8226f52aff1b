"""The decoder's numbering of vertices, faces and corners, and where each is in the mesh."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from meshwood.arrays import Array, Flags, Indices
from meshwood.codec.connectivity._closing import (
    list_faces,
    node_vertices,
    number_corners,
)
from meshwood.codec.connectivity.closing import close
from meshwood.codec.connectivity.decoded import Connectivity
from meshwood.codec.connectivity.walk import Walk, walk_pieces
from meshwood.codec.connectivity.word import WHAT
from meshwood.codec.container.fields import Places
from meshwood.errors import MeshwoodError
from meshwood.maps.pieces import Pieces
from meshwood.mesh import Mesh

NOTHING = np.empty(0, np.int32)


@dataclass(frozen=True)
class Opened:
    """A mesh closed into surfaces and opened by Algorithm PS, in the decoder's numbering."""

    walk: Walk
    vertex: Indices  # of each node: a vertex of the mesh, -HOLE or -CENTRE
    corner: Indices  # of each half-edge: the corner of the mesh at its origin, -HOLE or -CENTRE
    kinds: Flags | None  # of each node, unless all are vertices
    flip: Flags | None  # of each triangle, unless none was turned over
    loose: Array  # the vertices in no face
    is_cut: bool  # whether some vertex has several nodes


def open_faces(mesh: Mesh) -> Opened:
    """Close and walk a mesh that has some corners."""
    closed = close(mesh)
    pieces = Pieces(closed.twin)
    walk = walk_pieces(pieces)
    corner = walk.half_edges()
    if closed.corner_at is not None:
        corner = closed.corner_at.take(corner)
    corner_at = NOTHING if closed.corner_at is None else closed.corner_at
    vertex = node_vertices(
        pieces.origin, pieces.twin, pieces.old_face, corner_at, mesh.corners, pieces.vertex_count
    )
    vertex = vertex.take(walk.vertices)
    kinds = (-np.minimum(vertex, 0)).astype(np.uint8) if vertex.min() < 0 else None
    flip = None
    if closed.flip is not None and closed.flip.any():
        flip = closed.flip[faces_at(mesh, corner.reshape(-1, 3).max(axis=1))]
    # The two spare places take -HOLE and -CENTRE.
    unused = np.ones(mesh.vertex_count + 2, bool)
    unused[vertex] = False
    loose = np.flatnonzero(unused[:-2])
    is_cut = bool(np.count_nonzero(vertex >= 0) > mesh.vertex_count - len(loose))
    return Opened(walk, vertex, corner, kinds, flip, loose, is_cut)


def empty_faces(mesh: Mesh) -> Array:
    return NOTHING if mesh.face_size else np.flatnonzero(np.diff(mesh.offsets) == 0)


def places_in(mesh: Mesh, opened: Opened, connectivity: Connectivity) -> Places:
    loose, empty = opened.loose, empty_faces(mesh)
    vertex_order = np.empty(mesh.vertex_count + 2, np.int32)
    vertex_order[connectivity.vertex_of] = opened.vertex
    vertex_order[mesh.vertex_count - len(loose) : -2] = loose
    corner_order = opened.corner
    if connectivity.corners is not connectivity.origin:
        by_corner = np.empty(len(mesh.corners) + 1, np.int32)
        by_corner[connectivity.corner_at] = opened.corner
        corner_order = by_corner[:-1]
    if mesh.face_size:
        face_order = faces_at(mesh, corner_order[:: mesh.face_size])
    else:
        first = corner_order[connectivity.offsets[: mesh.face_count - len(empty)]]
        face_order = np.concatenate([faces_at(mesh, first), empty], dtype=np.int32)
    return Places(vertex_order[:-2], face_order, corner_order)


def faces_at(mesh: Mesh, corners: Indices) -> Indices:
    if mesh.face_size:
        return corners // np.int32(mesh.face_size)
    return np.repeat(np.arange(mesh.face_count, dtype=np.int32), np.diff(mesh.offsets))[corners]


def leaders_of(opened: Opened, kinds: Flags) -> Array | None:
    """For each node, the first node of its vertex; or None if no vertex has several."""
    if not opened.is_cut:
        return None
    each = np.arange(len(kinds), dtype=np.int32)
    first = np.full(opened.vertex.max() + 3, len(kinds), np.int32)
    np.minimum.at(first, opened.vertex, each)
    return np.where(kinds, each, first[opened.vertex])


def number_vertices(kinds: Flags, leader: Array | None) -> Indices:
    """The vertex of each node. Vertices are numbered in the order of their first nodes."""
    each = np.arange(len(kinds), dtype=np.int32)
    if leader is None and not kinds.any():
        return each
    leader = each if leader is None else leader
    number = np.cumsum((leader == each) & (kinds == 0), dtype=np.int32) - 1
    return np.where(kinds, -kinds.astype(np.int32), number[leader])


def list_corners(
    origin: Indices,
    twin: Indices,
    vertex_of: Indices,
    opened: Opened | None,
    code_flips: Callable[..., None] | None = None,
) -> tuple[Indices, Indices, Indices]:
    """The corners and offsets of the faces, and the corner at each half-edge.

    `code_flips`, if given, writes which faces are turned over, or reads that.
    """
    turned = opened.flip if opened else None
    if turned is None and not code_flips and vertex_of[-1] == len(vertex_of) - 1:
        each = np.arange(len(origin), dtype=np.int32)
        return origin, np.arange(0, len(origin) + 1, 3, dtype=np.int32), each
    edge_of, offsets, face_over = list_faces(origin, twin, vertex_of)
    if len(offsets) == 0:
        raise MeshwoodError(f"{WHAT} is corrupt: two caps or centres touch")
    flip = np.zeros(len(offsets) - 1, np.uint8)
    if turned is not None:
        flip = turned[edge_of[offsets[:-1]] // 3]
    if code_flips:
        code_flips(twin, edge_of, offsets, face_over, flip)
    corners, corner_at = number_corners(origin, vertex_of, edge_of, offsets, flip)
    return corners, offsets, corner_at
