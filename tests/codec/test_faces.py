import csv

import numpy as np
import pytest
from support import shapes
from support.checker import assert_identical, assert_permuted, assert_renumbered

import meshwood
from meshwood import Mesh, compress, compress_with_details, decompress
from meshwood.formats.lex import iter_lex


def check(mesh):
    details = compress_with_details(mesh, keep_order=False)
    assert_permuted(decompress(details.data), mesh, details)
    assert_identical(decompress(compress(mesh)), mesh)
    return len(details.data)


ODDITIES = {
    "nothing": Mesh(None, []),
    "vertices alone": Mesh(None, [], vertex_count=5),
    "empty faces": Mesh(None, [[], [0, 1, 2], [], []], vertex_count=4),
    "only empty faces": Mesh(None, [[], []]),
    "points and lines": Mesh(None, [[0], [0, 1], [1, 0], [2]]),
    "one vertex": Mesh(None, [[0, 0, 0], [0, 0, 0]]),
    "a face twice": Mesh(None, [[0, 1, 2], [0, 1, 2]]),
    "back to back": Mesh(None, [[0, 1, 2], [2, 1, 0]]),
    "bow tie": Mesh(None, [[0, 1, 2], [0, 3, 4]]),
    "closed, pinched": Mesh(None, [*shapes.TETRAHEDRON, *(shapes.TETRAHEDRON + 3)]),
    "closed, with gaps": Mesh(None, 3 * shapes.K7 + 1, vertex_count=30),
    "moebius": Mesh(None, [[i, (i + 1) % 5, (i + 2) % 5] for i in range(5)]),
    "pentagons": Mesh(None, [[0, 1, 2, 3, 4], [4, 3, 2, 1, 0]]),
}


@pytest.mark.parametrize("name", ODDITIES)
def test_oddities(name):
    check(ODDITIES[name])


def test_random_face_lists():
    rng = np.random.default_rng(0)
    for _ in range(700):
        check(shapes.random_mess(rng))


LARGE = {
    "pieces": lambda: np.arange(30_000).reshape(-1, 3),
    "holes": lambda: shapes.with_holes(shapes.grid(90, 90), 1500),
    "handles": lambda: shapes.split(shapes.plate(25, 2)),
    "book": lambda: shapes.book(10_000),
    "polygon": lambda: [np.arange(10_000)],
    "polygon with a fringe": lambda: [range(5000), *([i + 1, i, 5000 + i] for i in range(4999))],
    "star": lambda: np.c_[np.zeros(5000, int), np.arange(1, 10_001).reshape(-1, 2)],
    "repeats": lambda: np.tile([0, 1, 2], (5000, 1)),
    "soup": lambda: np.random.default_rng(0).integers(200, size=(5000, 3)),
    "shuffled": lambda: shapes.shuffled(shapes.with_flips(shapes.grid(70, 70), 0.3)),
}


@pytest.mark.parametrize("name", LARGE)
def test_much_mess(name):
    check(Mesh(None, LARGE[name]()))


def test_the_checker_can_fail():
    mesh = Mesh(None, shapes.K7)
    with pytest.raises(AssertionError):
        assert_renumbered(Mesh(None, shapes.K7[:, ::-1]), mesh, range(7))
    with pytest.raises(AssertionError):
        assert_identical(Mesh(None, np.roll(shapes.K7, 1, axis=1)), mesh)


def test_shared_surfaces(shared):
    count = 0
    for name in "lutz_n4-9", "simpcomp", "torus_irreducible":
        with open(shared / "surfaces" / f"{name}.lex", "rb") as file:
            for _, faces in iter_lex(file):
                details = compress_with_details(mesh := Mesh(None, faces), keep_order=False)
                assert_renumbered(decompress(details.data), mesh, details.vertex_order)
                count += 1
    assert count == 712 + 95 + 21


def test_shared_meshes_take_less_than_draco(shared):
    ratios = []
    with open(shared / "meshes" / "INDEX.tsv", encoding="utf-8") as index:
        for row in csv.DictReader(index, delimiter="\t"):
            whole = meshwood.read(shared / "meshes" / row["file"])
            mesh = Mesh(None, whole.faces, vertex_count=whole.vertex_count)
            details = compress_with_details(mesh, keep_order=False)
            assert_renumbered(decompress(details.data), mesh, details.vertex_order)
            ratio = len(details.data) / (int(row["draco_connectivity_bytes"]) + 11)
            assert ratio < 1, row["file"]
            ratios += [ratio] * (mesh.vertex_count >= 1000 and mesh.face_size == 3)
    assert np.exp(np.log(ratios).mean()) <= 0.9


@pytest.mark.parametrize("wrapped", [0, 1, 2])
@pytest.mark.parametrize("grid", [shapes.grid, shapes.quad_grid])
def test_a_regular_grid_is_nearly_free(wrapped, grid):
    mesh = Mesh(None, grid(120, 90, wrapped))
    assert len(compress(mesh, keep_order=False)) <= 70
    assert len(compress(mesh)) <= 300


def test_noise_never_costs_more_than_the_optimal_code():
    tri = meshwood.random_triangulation(20_000, genus=0, seed=0)
    assert 8 * len(compress(Mesh(None, tri.faces), keep_order=False)) < 3.2452 * 20_000 + 200
