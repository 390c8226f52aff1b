"""The order of a file: the numbers of its vertices and faces, and each face's first corner."""

import numpy as np

from meshwood.arrays import Indices, by_first_use, inverse
from meshwood.codec.connectivity.decoded import Connectivity
from meshwood.codec.container.fields import Places
from meshwood.codec.entropy._bit_model import BitModel
from meshwood.codec.entropy._stream import Stream
from meshwood.codec.order._face_order import BESIDE, Anchoring, code_sequence
from meshwood.codec.order._quick_faces import code_quick_sequence
from meshwood.codec.order._vertex_order import code_labels, earlier_neighbours
from meshwood.codec.order.search import choose_plan
from meshwood.errors import MeshwoodError

WHAT = "the order"
FIRST_USE, LABELLED = range(2)
QUICK = 2  # added to either, from version 2
METHOD_NAMES = {FIRST_USE: "vertices by first use", LABELLED: "vertices and faces"}
METHOD_NAMES |= {method + QUICK: f"{name}, quick" for method, name in METHOD_NAMES.items()}


def encode_order(mesh: Connectivity, places: Places, quick: bool = False) -> tuple[int, bytes]:
    """The method and the code, given decoded faces and the file's number for each decoded item.

    Vertices in no face and empty faces must come last, in the file's order.
    """
    offsets = mesh.offsets
    filled = _filled(offsets)
    stream = Stream()
    gaps = np.diff(places.faces[filled:].astype(np.int64), prepend=-1) - 1
    stream.numbers(gaps, filled)
    if filled == 0:
        return FIRST_USE, stream.finish()

    faces = inverse(places.faces)
    faces = faces[faces < filled]
    sizes = np.diff(offsets)[faces]
    starts = np.cumsum(sizes, dtype=np.int32) - sizes
    by_file = inverse(places.corners)
    turns = by_file[starts] - offsets[faces]
    named = places.vertices.take(mesh.given_corners.take(by_file))
    newest = np.maximum.accumulate(named)
    first_use = named[0] == 0 and bool((newest[1:] - newest[:-1] <= 1).all())
    if mesh.split is not None:
        named = _welded_labels(mesh, places.vertices).take(mesh.corners.take(by_file))
        newest = np.maximum.accumulate(named)
    del by_file
    plan = stream.raw(3, choose_plan(named, newest if first_use else None, starts, sizes, faces))
    del named, newest
    method = (FIRST_USE if first_use else LABELLED) + QUICK * quick
    _code(stream, method, plan, mesh, places.vertices.copy(), faces, turns)
    return method, stream.finish()


def decode_order(method: int, data: bytes, mesh: Connectivity) -> Places:
    """The decoded item at each place of the file."""
    corners, offsets, count = mesh.given_corners, mesh.offsets, mesh.given_count
    filled = _filled(offsets)
    stream = Stream(data)
    gaps = np.zeros(len(offsets) - 1 - filled, np.int64)
    stream.numbers(gaps, filled)
    plan = stream.raw(3) if filled else 0
    if gaps.sum() > filled or plan % BESIDE > Anchoring.HIGHEST or method not in METHOD_NAMES:
        raise MeshwoodError(f"{WHAT} is corrupt")
    label = np.arange(count, dtype=np.int32)
    faces, turns = np.zeros(filled, np.int32), np.zeros(filled, np.int32)
    if filled:
        _code(stream, method, plan, mesh, label, faces, turns)
    stream.check_end(WHAT)

    first, sizes = offsets[faces], np.diff(offsets)[faces]
    ends = np.cumsum(sizes, dtype=np.int32)
    # Corners run on from each face's first one, and step back once where the face wraps round.
    steps = np.ones(len(corners) + 1, np.int32)
    steps[ends - turns] -= sizes
    steps[ends - sizes] += np.diff(first + turns, prepend=1)
    by_file = np.cumsum(steps[:-1], dtype=np.int32, out=steps[:-1])
    if len(gaps):
        faces = np.insert(faces, np.cumsum(gaps), np.arange(filled, len(offsets) - 1))
    if mesh.split is not None and method % QUICK == FIRST_USE:
        return Places(by_first_use(corners.take(by_file), count), faces, by_file)
    return Places(inverse(label), faces, by_file)


def _welded_labels(mesh: Connectivity, label: Indices) -> Indices:
    """Welded vertices are ranked by the lowest label among their split ones."""
    assert mesh.split is not None
    return inverse(by_first_use(mesh.split.welded.take(inverse(label)), mesh.vertex_count))


def _add_siblings(lower: Indices, welded: Indices) -> None:
    """Exporters often number the splits of a vertex in a row, so each is the next's neighbour."""
    listed = np.argsort(welded, kind="stable")
    same = np.flatnonzero(np.diff(welded[listed]) == 0)
    later = listed[same + 1]
    lower[later, (lower[later, :-1] >= 0).sum(axis=1)] = listed[same]


def _filled(offsets: Indices) -> int:
    """How many faces come before the empty ones."""
    return int(np.searchsorted(offsets, offsets[-1]))


def _code(
    stream: Stream,
    method: int,
    plan: int,
    mesh: Connectivity,
    label: Indices,
    faces: Indices,
    turns: Indices,
) -> None:
    corners, offsets = mesh.corners, mesh.offsets
    if method % QUICK == FIRST_USE:
        label = label[: mesh.vertex_count]
        label[:] = -1
    else:
        given = mesh.given_corners
        lower = earlier_neighbours(given, offsets, int(given.max()) + 1)
        if mesh.split is not None:
            _add_siblings(lower, mesh.split.welded[: len(lower)])
        code_labels(stream, BitModel(), lower, label)
        stream.check(WHAT)
        if mesh.split is not None:
            label = _welded_labels(mesh, label)
    beside, anchoring = divmod(plan, BESIDE)
    if method >= QUICK:
        code_quick_sequence(stream, mesh, anchoring, label, faces, turns)
    else:
        code_sequence(stream, BitModel(), corners, offsets, beside, anchoring, label, faces, turns)
