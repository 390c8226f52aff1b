"""The connectivity of any mesh: the word of its closed surfaces, and what undoes the closing."""

from functools import partial
from typing import NamedTuple

import numpy as np

from meshwood.arrays import MAX_INDEX, Indices
from meshwood.codec.connectivity._joins_flips import code_flips, code_joins, code_shared
from meshwood.codec.connectivity.decoded import Connectivity
from meshwood.codec.connectivity.numbering import (
    NOTHING,
    Opened,
    empty_faces,
    leaders_of,
    list_corners,
    number_vertices,
    open_faces,
    places_in,
)
from meshwood.codec.connectivity.word import WHAT, Surfaces, new_word_model, read_word, write_word
from meshwood.codec.container.fields import Places
from meshwood.codec.entropy._stream import Stream
from meshwood.errors import MeshwoodError
from meshwood.limits import DEFAULT_LIMITS, Limits
from meshwood.mesh import Mesh


class EncodedFaces(NamedTuple):
    """The code, what the decoder makes of it, and the mesh's number for each decoded item."""

    adaptive: bool
    data: bytes
    connectivity: Connectivity
    places: Places


def encode_faces(mesh: Mesh) -> EncodedFaces:
    """Code the faces of `mesh` up to renumbering, with whichever method is shorter."""
    if len(mesh.corners) == 0:
        stream = Stream()
        stream.count(0)
        connectivity = _code_rest(stream, None, None, mesh.vertex_count, mesh.face_count)
        return EncodedFaces(False, stream.finish(), connectivity, Places.unmoved(mesh))

    opened = open_faces(mesh)
    loose, empty = len(opened.loose), len(empty_faces(mesh))

    def attempt(adaptive: bool) -> tuple[bytes, bool, Connectivity]:
        stream = Stream()
        stream.count(len(opened.walk.planar))
        stream.raw(1, opened.kinds is not None)
        bit_model = new_word_model() if adaptive else None
        surfaces = write_word(stream, opened.walk, bit_model, opened.kinds)
        connectivity = _code_rest(stream, surfaces, opened, loose, empty)
        return stream.finish(), adaptive, connectivity

    data, adaptive, connectivity = opened.walk.shortest(attempt, lambda code: len(code[0]))
    return EncodedFaces(adaptive, data, connectivity, places_in(mesh, opened, connectivity))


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
    """Code which nodes are one vertex, and return the vertex of each node."""
    kinds = surfaces.kinds
    leader = leaders_of(opened, kinds) if opened else None
    shared = np.zeros(len(kinds), np.uint8)
    if leader is not None:
        followers = np.flatnonzero(leader != np.arange(len(kinds)))
        shared[followers] = shared[leader[followers]] = 1
    count = stream.count(int(np.count_nonzero(shared)))
    if count > len(kinds):
        raise MeshwoodError(f"{WHAT} is corrupt: it joins more nodes than there are")
    if count:
        code_shared(stream, surfaces.origin, surfaces.twin, kinds, count, shared)
        known = np.arange(len(kinds), dtype=np.int32) if leader is None else leader
        leader = code_joins(stream, surfaces.origin, surfaces.twin, kinds, shared, known)
    return number_vertices(kinds, leader)


def _code_corners(
    stream: Stream, surfaces: Surfaces, vertex_of: Indices, opened: Opened | None
) -> tuple[Indices, Indices, Indices]:
    flipped = stream.raw(1, opened is not None and opened.flip is not None)
    code = partial(code_flips, stream) if flipped else None
    return list_corners(surfaces.origin, surfaces.twin, vertex_of, opened, code)
