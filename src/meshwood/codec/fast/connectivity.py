"""The answers about the faces, and where in the mesh each decoded item is."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from meshwood.arrays import Array, Indices, first_places
from meshwood.codec.connectivity.numbering import (
    NOTHING,
    Opened,
    empty_faces,
    faces_at,
    leaders_of,
    open_faces,
)
from meshwood.codec.container.fields import Places
from meshwood.codec.fast._lists import word_answers
from meshwood.codec.fast._replay import Replay
from meshwood.mesh import Mesh


@dataclass
class Decoded:
    """The decoder once it has the faces, and for each of its items the mesh's own.

    `corners` are in the decoder's winding, and `corner_at` has one of the mesh for each half-edge.
    `points` and `vertices` lack the `loose` ones.
    """

    mesh: Mesh
    replay: Replay
    loose: Array
    code: bytes = b""
    flips: Array | None = None

    def __post_init__(self) -> None:
        self.points = self.vertices = self.corners = self.corner_at = NOTHING

    @property
    def is_split(self) -> bool:
        return self.vertices is not self.points

    def faces(self) -> Indices:
        mesh, offsets = self.mesh, self.replay.offsets()
        empty = empty_faces(mesh)
        first = self.corners[::3] if offsets is None else self.corners[offsets[: -1 - len(empty)]]
        return np.concatenate([faces_at(mesh, first), empty], dtype=np.int32)

    def places(self) -> Places:
        """Find the decoded items in the mesh. A flipped face runs back from its first corner."""
        corners = self.corners
        if self.flips is not None:
            if (offsets := self.replay.offsets()) is None:
                offsets = np.arange(0, len(corners) + 1, 3, dtype=np.int32)
            sizes, each = np.diff(offsets), np.arange(len(corners))
            first, end = offsets[:-1].repeat(sizes), offsets[1:].repeat(sizes)
            turned = (self.flips.repeat(sizes) > 0) & (each > first)
            corners = corners[np.where(turned, first + end - each, each)]
        return Places(
            np.concatenate([self.vertices, self.loose], dtype=np.int32), self.faces(), corners
        )


def encode_connectivity(mesh: Mesh, welded: Mesh | None) -> Decoded:
    if len(mesh.corners) == 0:
        decoded = Decoded(mesh, Replay(), np.arange(mesh.vertex_count))
        decoded.code = decoded.replay.connectivity(iter([(0, mesh.face_count, mesh.vertex_count)]))
        return decoded
    opened = open_faces(welded or mesh)
    loose = opened.loose
    if welded and len(loose):
        loose = np.flatnonzero(first_places(mesh.corners, mesh.vertex_count) == len(mesh.corners))

    def attempt(adaptive: bool) -> Decoded:
        decoded = Decoded(mesh, Replay(), loose)
        decoded.code = decoded.replay.connectivity(
            _answers(decoded, opened, adaptive=adaptive, splits=welded is not None)
        )
        if welded:
            given = mesh.corners.take(decoded.corner_at)
            decoded.points = _scattered(given, decoded.replay.origin())
            decoded.vertices = _scattered(given, decoded.replay.vertex_at())
        return decoded

    return opened.walk.shortest(attempt, lambda decoded: len(decoded.code))


def _scattered(values: Indices, places: Indices) -> Indices:
    result = np.empty(int(places.max()) + 1, np.int32)
    result[places] = values
    return result


def _answers(
    decoded: Decoded, opened: Opened, *, adaptive: bool, splits: bool
) -> Iterator[ArrayLike]:
    mesh, replay, walk = decoded.mesh, decoded.replay, opened.walk
    nodes, landings = len(walk.vertices), walk.landings
    kinds = np.zeros(nodes, np.uint8) if opened.kinds is None else opened.kinds
    sorts = (False, False) if opened.kinds is None else np.bincount(kinds, minlength=3)[1:] > 0
    counts = len(walk.planar), len(empty_faces(mesh)), len(opened.loose)
    yield *counts, adaptive, *sorts, nodes, len(landings) // 2, len(walk.exceptions)
    yield _table(*walk.exceptions.T)
    yield _table(landings[:, 0], landings[:, 0] - 1 - landings[:, 1], landings[:, 2])
    yield word_answers(walk.steps, walk.planar.view(np.uint8), kinds, sum(sorts))
    leaders = leaders_of(opened, kinds)
    yield from _joins(leaders)

    firsts = kinds == 0 if leaders is None else (kinds == 0) & (leaders == np.arange(nodes))
    decoded.points = decoded.vertices = opened.vertex[firsts]
    sides, corner_at = replay.sides(), replay.corner_at()
    decoded.corners = opened.corner if sides is None else opened.corner.take(sides)
    decoded.corner_at = decoded.corners if corner_at is None else decoded.corners.take(corner_at)
    yield opened.flip is not None
    if opened.flip is not None:
        decoded.flips = opened.flip
        if sides is not None:
            offsets, filled = replay.offsets(), mesh.face_count - counts[1]
            decoded.flips = np.zeros(mesh.face_count, np.uint8)
            first = sides[::3] if offsets is None else sides[offsets[:filled]]
            decoded.flips[:filled] = opened.flip[first // 3]
        yield decoded.flips
    yield splits
    if splits:
        given = mesh.corners.take(decoded.corner_at)
        yield replay.seams(given)
        of_wedge = _scattered(given, replay.vertex_at())
        yield from _joins(first_places(of_wedge, mesh.vertex_count).take(of_wedge))


def _table(rising: Array, *others: Array) -> Array:
    if len(rising) == 0:
        return rising
    table = np.array([rising, *others], np.int64)
    table[0, 1:] -= rising[:-1] + 1
    return table.T


def _joins(leaders: Array | None) -> Iterator[ArrayLike]:
    """Answer which items join an earlier one, each named by its distance from the last named."""
    if leaders is None:
        yield 0
        return
    joined = np.flatnonzero(leaders != np.arange(len(leaders)))
    steps: Array = np.diff(leaders[joined].astype(np.int64), prepend=0)
    yield len(joined)
    yield _table(joined, steps << 1 ^ steps >> 63)
