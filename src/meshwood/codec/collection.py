"""Many triangulations in one `.mwd` file, coded as the pieces of a few large surfaces."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from meshwood.arrays import Indices, inverse
from meshwood.codec.connectivity.decoded import Connectivity
from meshwood.codec.connectivity.walk import walk_pieces
from meshwood.codec.connectivity.word import WHAT, Surfaces, new_word_model, read_word, write_word
from meshwood.codec.container.fields import Places
from meshwood.codec.container.metadata import decode_metadata, encode_metadata
from meshwood.codec.container.sections import (
    Container,
    Kind,
    Section,
    is_adaptive,
    pack,
    within_memory,
)
from meshwood.codec.decompression import decode_mesh
from meshwood.codec.entropy._stream import Stream
from meshwood.codec.lex_entries import are_names, has_entries, split_entries
from meshwood.codec.order.section import decode_order, encode_order
from meshwood.errors import MeshwoodError
from meshwood.limits import Limits
from meshwood.maps.pieces import Pieces
from meshwood.maps.triangulation import Triangulation
from meshwood.mesh import Mesh

# A batch ends once it has this many faces, so that memory does not grow with the collection.
BATCH = 1 << 18
LAYOUT = Kind.MAPS, Kind.ORDER, Kind.METADATA


def compress_maps(
    maps: Iterable[Triangulation], *, keep_order: bool = True, format: str | None = None
) -> bytes:
    """One `.mwd` file for any number of triangulations, which come back in sequence, named.

    With `keep_order`, each keeps its numbers of vertices and half-edges, and so its root. Without,
    it comes back up to isomorphism. `format` is the map format that the command will restore.
    """
    sections: list[Section] = []
    batch: list[Triangulation] = []
    faces = 0
    for place, tri in enumerate(maps):
        if not isinstance(tri, Triangulation):
            raise MeshwoodError(f"map {place} is a {type(tri).__name__}, not a Triangulation")
        batch.append(tri)
        faces += tri.face_count
        if faces >= BATCH:
            sections += _encode_batch(batch, keep_order)
            batch, faces = [], 0
    if batch:
        sections += _encode_batch(batch, keep_order)
    return pack(Container(format, sections or [Section(Kind.MAPS, 0, b"")]))


def decode_maps(container: Container, limits: Limits) -> Iterator[Triangulation]:
    sections = container.contents
    if sections[0].kind != Kind.MAPS:
        yield from maps_of_mesh(decode_mesh(container, limits))
        return
    firsts = [place for place, section in enumerate(sections) if section.kind == Kind.MAPS]
    for first, end in pairwise([*firsts, len(sections)]):
        batch = {section.kind: section for section in sections[first:end]}
        if [section.kind for section in sections[first:end]] != [k for k in LAYOUT if k in batch]:
            raise MeshwoodError("the file is corrupt: its sections are out of order")
        yield from _decode_batch(batch, limits)


def maps_of_mesh(mesh: Mesh) -> Iterator[Triangulation]:
    """One for each entry of a lex file, or else one."""
    for name, part in split_entries(mesh) if has_entries(mesh) else [(None, mesh)]:
        if part.face_size != 3:
            raise MeshwoodError(f"{name or 'the mesh'} has faces that are not triangles")
        tri = Triangulation.from_faces(part.corners.reshape(-1, 3))
        tri.name = name
        yield tri


def _encode_batch(maps: list[Triangulation], keep_order: bool) -> list[Section]:
    def joined(arrays: list[Indices], sizes: list[int]) -> Indices:
        starts = np.cumsum([0, *sizes[:-1]], dtype=np.int32)
        return np.concatenate(arrays) + np.repeat(starts, [len(array) for array in arrays])

    twins = [tri.twin for tri in maps]
    walk = walk_pieces(Pieces(joined(twins, [len(twin) for twin in twins])))

    def attempt(adaptive: bool) -> tuple[Section, Surfaces]:
        stream = Stream()
        stream.count(len(maps))
        surfaces = write_word(stream, walk, new_word_model() if adaptive else None)
        return Section(Kind.MAPS, adaptive, stream.finish()), surfaces

    section, decoded = walk.shortest(attempt, lambda code: len(code[0].data))
    sections = [section]
    if keep_order:
        half_edges = walk.half_edges()
        labels = joined([tri.origin for tri in maps], [tri.vertex_count for tri in maps])
        vertices = np.empty(len(walk.vertices), np.int32)
        vertices[decoded.origin] = labels[half_edges]
        places = Places(vertices, half_edges[::3] // 3, half_edges)
        mesh = Connectivity.of_triangles(decoded.origin, decoded.twin, len(vertices))
        sections.append(Section(Kind.ORDER, *encode_order(mesh, places)))
    if any(names := [tri.name for tri in maps]):
        sections.append(encode_metadata({"names": names}))
    return sections


def _decode_batch(batch: dict[Kind, Section], limits: Limits) -> Iterator[Triangulation]:
    if not batch[Kind.MAPS].data:
        return
    with within_memory():
        stream = Stream(batch[Kind.MAPS].data)
        surfaces = read_word(stream, stream.count(), is_adaptive(batch[Kind.MAPS]), limits)
        stream.check_end(WHAT)
        origin, twin, count = surfaces.origin, surfaces.twin, len(surfaces.kinds)
        edge_starts = 3 * Pieces(twin).starts
        vertex_starts = np.append(np.minimum.reduceat(origin, edge_starts[:-1]), count)
        if section := batch.get(Kind.ORDER):
            mesh = Connectivity.of_triangles(origin, twin, count)
            order = decode_order(section.method, section.data, mesh)
            for moved, starts in (order.corners, edge_starts), (order.vertices, vertex_starts):
                if (np.minimum.reduceat(moved, starts[:-1]) != starts[:-1]).any() or (
                    np.maximum.reduceat(moved, starts[:-1]) >= starts[1:]
                ).any():
                    raise MeshwoodError("the order is corrupt: it mixes up the maps")
            origin = inverse(order.vertices)[origin[order.corners]]
            twin = inverse(order.corners)[twin[order.corners]]
    names: list[str | None] = [None] * (len(edge_starts) - 1)
    if section := batch.get(Kind.METADATA):
        given = decode_metadata(section, limits, 0).get("names", 0)
        if not are_names(given) or len(given) != len(names):
            raise MeshwoodError("the metadata is corrupt: it does not name each map")
        names = given
    spans = pairwise(edge_starts.tolist()), pairwise(vertex_starts.tolist())
    for name, (start, end), (first, last) in zip(names, *spans, strict=True):
        tri = Triangulation(origin[start:end] - first, twin[start:end] - start, last - first)
        tri.name = name
        yield tri
