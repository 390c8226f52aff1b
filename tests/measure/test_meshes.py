"""Measuring a mesh against its source, in any order."""

from collections import Counter
from itertools import permutations

import numpy as np
import pytest
from support import shapes
from support.checker import face_lists, from_least

import meshwood
from meshwood import Mesh, MeshwoodError
from meshwood.codec.container.fields import POSITIONS, Places, arrays_of, stored_precisions
from meshwood.codec.container.precision import EXACT, Precision
from meshwood.codec.container.sections import unpack
from meshwood.measure.meshes import MeshComparison


def agree(source, decoded, **rounded):
    precisions = {
        field: rounded.get(field.name or "positions", EXACT) for field, _ in arrays_of(source)
    }
    try:
        MeshComparison(source, decoded, precisions).in_any_order()
    except MeshwoodError:
        return False
    return True


def renumbered(mesh, rng):
    """Shuffle vertices and faces, and start each face at any corner."""
    vertices, faces = rng.permutation(mesh.vertex_count), rng.permutation(mesh.face_count)
    rows = [np.roll(np.arange(*mesh.offsets[f : f + 2]), rng.integers(9)) for f in faces]
    corners = np.concatenate([*rows, []]).astype(int)
    return mesh.replace(
        vertices=None if mesh.vertices is None else mesh.vertices[vertices],
        faces=[np.argsort(vertices)[mesh.corners[row]] for row in rows],
        vertex_attributes={k: v[vertices] for k, v in mesh.vertex_attributes.items()},
        face_attributes={k: v[faces] for k, v in mesh.face_attributes.items()},
        corner_attributes={k: v[corners] for k, v in mesh.corner_attributes.items()},
    )


def by_brute_force(a, b):
    wanted = Counter(map(from_least, face_lists(b)))
    return any(
        wanted == Counter(from_least(tuple(new[v] for v in face)) for face in face_lists(a))
        for new in permutations(range(a.vertex_count))
    )


def test_faces_alone_are_judged_as_by_brute_force():
    rng, verdicts = np.random.default_rng(0), Counter()
    for _ in range(600):
        count, sizes = rng.integers(1, 6), rng.integers(0, 5, rng.integers(1, 4))
        a, b = (
            Mesh(None, [rng.integers(count, size=size) for size in sizes], vertex_count=count)
            for _ in range(2)
        )
        verdicts[expected := by_brute_force(a, b)] += 1
        assert agree(a, b) == expected and agree(a, renumbered(a, rng))
    assert min(verdicts[True], verdicts[False]) > 100


@pytest.mark.parametrize("fast", [False, True])
@pytest.mark.parametrize("options", [{}, {"bits": 2}, {"bits": 11}, {"tolerance": 0.3}])
def test_whatever_the_encoder_gives_is_accepted_for_a_shuffled_source(options, fast):
    rng = np.random.default_rng(1)
    for _ in range(60):
        mesh = shapes.mess_with_everything(rng)
        names = [*mesh.vertex_attributes, *mesh.face_attributes, *mesh.corner_attributes]
        rounding = {"attribute_bits": dict.fromkeys(names, 3)} if options else {}
        data = meshwood.compress(mesh, keep_order=False, fast=fast, **options, **rounding)
        pair = renumbered(mesh, rng), meshwood.decompress(data)
        errors = MeshComparison(*pair, stored_precisions(unpack(data))).in_any_order()
        assert bool(errors.errors) == bool(options)


REGULAR = {
    "torus": shapes.grid(40, 30),
    "quads": shapes.quad_grid(20, 31),
    "book": shapes.book(3000),
    "pieces": shapes.pieces([shapes.grid(3, 12), shapes.grid(6, 6), shapes.grid(4, 9)] * 100),
    "repeated": np.tile([0, 1, 2], (500, 1)),
    "polygon": [range(5000)],
}


@pytest.mark.parametrize("name", REGULAR)
def test_regular_faces_are_matched(name):
    mesh = Mesh(None, REGULAR[name])
    assert agree(mesh, renumbered(mesh, np.random.default_rng(0)))


def test_tori_that_look_alike_everywhere_are_told_apart():
    assert not agree(Mesh(None, shapes.grid(6, 6)), Mesh(None, shapes.grid(4, 9)))
    twice, once = (shapes.pieces([shapes.grid(6, 6), shapes.grid(k, 36 // k)]) for k in (6, 4))
    assert not agree(Mesh(None, twice), Mesh(None, once))


def soup():
    mesh, rng = shapes.bumpy_torus(200), np.random.default_rng(0)
    count = len(mesh.corners)
    return Mesh(
        mesh.vertices[mesh.corners],
        np.arange(count).reshape(-1, 3),
        vertex_attributes={"heat": rng.random(count)},
        face_attributes={"part": np.arange(count // 3)},
        corner_attributes={"uv": rng.random((count, 2))},
    )


def exchange(array, a, b):
    array[[a, b]] = array[[b, a]]


FAULTS = {
    "moved vertex": lambda m: m.vertices.__setitem__((5, 1), m.vertices[5, 1] + 0.01),
    "exchanged coordinates": lambda m: exchange(m.vertices[:, 0], 3, 700),
    "turned face": lambda m: exchange(m.faces[7], 0, 1),
    "exchanged vertex values": lambda m: exchange(m.vertex_attributes["heat"], 0, 9),
    "exchanged face values": lambda m: exchange(m.face_attributes["part"], 0, 1),
    "exchanged corner values": lambda m: exchange(m.corner_attributes["uv"], 0, 1),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_one_fault_is_seen(fault):
    options = {"bits": 12, "attribute_bits": {"heat": 10, "uv": 10}, "keep_order": False}
    decoded = meshwood.decompress(meshwood.compress(soup(), **options))
    rounded = {"positions": Precision(12), "heat": Precision(10), "uv": Precision(10)}
    assert agree(soup(), decoded, **rounded)
    FAULTS[fault](decoded)
    assert not agree(soup(), decoded, **rounded)


def test_a_source_that_has_moved_within_the_bound_is_accepted():
    mesh = shapes.bumpy_torus(2000)
    jitter = np.random.default_rng(0).uniform(-1e-3, 1e-3, mesh.vertices.shape)
    moved = renumbered(
        mesh.replace(vertices=np.float32(mesh.vertices + jitter)), np.random.default_rng(0)
    )
    assert agree(moved, mesh, positions=Precision(tolerance=1.01e-3))
    assert not agree(moved, mesh, positions=Precision(tolerance=9e-4))


@pytest.mark.parametrize(
    ("vertices", "faces", "corners"),
    [
        ([0, 1, 2, 2], [0, 1], [0, 1, 2, 3, 4, 5]),  # a vertex is lost
        ([0, 1, 2, 3], [0, 0], [0, 1, 2, 0, 1, 2]),  # a face is lost
        ([0, 1, 2, 3], [0, 1], [0, 2, 1, 3, 4, 5]),  # a face is turned over
        ([0, 1, 2, 3], [1, 0], [0, 1, 2, 3, 4, 5]),  # faces get each other's values
    ],
)
def test_an_encoder_cannot_vouch_for_a_wrong_order(vertices, faces, corners):
    source = Mesh(np.eye(4, 3), [[0, 1, 2], [2, 1, 0]])
    decoded = Mesh(source.vertices[vertices], source.corners[corners].reshape(-1, 3))
    with pytest.raises(MeshwoodError, match="face"):
        places = Places(*map(np.array, (vertices, faces, corners)))
        MeshComparison(source, decoded, {POSITIONS: EXACT}).in_order(places)
