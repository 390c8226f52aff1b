import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from support import shapes
from support.checker import are_isomorphic, assert_corresponds, assert_valid, extends_to_isomorphism

import meshwood
from meshwood import MeshwoodError, Triangulation, decode, encode, encode_with_correspondence
from meshwood.codec.bare import encode_walk
from meshwood.codec.connectivity.walk import walk_pieces
from meshwood.formats.maps import read_maps
from meshwood.woods import admissible_roots
from meshwood.woods.construction import orient

METHODS = "optimal", "adaptive", "auto"


def bound(tri):
    n, g = tri.vertex_count, tri.genus
    return 3.2452 * n + (6 + 16 * g * (g > 1)) * math.log2(n) + 64


def check(tri, methods=METHODS, bounded=True):
    sizes = {}
    for method in methods:
        code, correspondence = encode_with_correspondence(tri, method=method)
        assert_corresponds(decode(code), tri, correspondence)
        sizes[method] = len(code)
        assert method == "adaptive" or not bounded or 8 * len(code) <= bound(tri)
    assert sizes.get("auto", min(sizes.values())) == min(sizes.values())


def random_gluing(rng, faces):
    while True:
        pairs = rng.permutation(3 * faces).reshape(-1, 2)
        twin = np.empty(3 * faces, int)
        twin[pairs[:, 0]], twin[pairs[:, 1]] = pairs[:, 1], pairs[:, 0]
        try:
            return Triangulation.from_twins(twin)
        except MeshwoodError:
            continue


SHAPES = {
    "tetrahedron": lambda: shapes.TETRAHEDRON,
    "k7": lambda: shapes.K7,
    "grid": lambda: shapes.grid(60, 45),
    "tube": lambda: shapes.grid(3, 3000),
    "nested": lambda: shapes.nested(20_000),
    "delaunay": lambda: shapes.delaunay_torus(3000)[1],
    "sphere": lambda: shapes.random_sphere(3000)[1],
    "poles": lambda: shapes.uv_sphere(2, 2000),
    "plate": lambda: shapes.split(shapes.plate(6, 2)),
    "handles": lambda: shapes.with_handles(shapes.random_sphere(3000)[1], 120),
    "one handle": lambda: shapes.with_handles(shapes.grid(70, 70), 1),
}


@pytest.mark.parametrize("name", SHAPES)
def test_generated_surfaces(name):
    faces = SHAPES[name]()
    check(Triangulation.from_faces(faces))
    check(Triangulation.from_faces(shapes.shuffled(faces)))


@pytest.mark.parametrize("genus", [0, 1])
def test_random_triangulations_stay_within_the_bound(genus):
    rng = np.random.default_rng(genus)
    for n in [*range(1 + 3 * (genus == 0), 40), 1000, 200_000]:
        check(meshwood.random_triangulation(n, genus=genus, seed=rng), ["optimal", "auto"])


def test_contractible_loops_and_two_cycles():
    rng = np.random.default_rng(0)
    for _ in range(600):
        tri = random_gluing(rng, 2 * int(rng.choice([1, 2, 3, 4, 6, 10, 40])))
        check(tri, bounded=False)
        assert are_isomorphic(decode(encode(tri)), tri)


@pytest.mark.filterwarnings("ignore:.*non-orientable")
def test_shared_surfaces(shared):
    count = 0
    for path in sorted((shared / "surfaces").iterdir()):
        for tri in read_maps(path, skip_invalid=True):
            check(tri, ["optimal"], bounded=tri.is_simple or tri.genus == 1)
            count += 1
    assert count == 193 + 60 + 2109 + 865 + 21 + 2899 + 3 * 233 + 389 + 125


def test_shared_closed_meshes(shared):
    paths = sorted((shared / "meshes").glob("g[01N]_*"))
    assert len(paths) == 21
    for path in paths:
        check(Triangulation.from_faces(meshwood.read(path).faces))


def test_every_small_torus_from_every_admissible_root(shared):
    tori = list(read_maps(shared / "surfaces" / "torus_essentially_simple_n1-6.twins"))
    assert len(tori) == 2899
    for tri in tori:
        starts = np.array([0, tri.face_count], np.int32)
        wood = orient(tri.origin, tri.twin, starts)
        pieces = SimpleNamespace(origin=tri.origin, twin=tri.twin, starts=starts, old_face=None)
        for root in admissible_roots(tri):
            rooted = replace(wood, along=wood.along.copy(), roots=np.array([root], np.int32))
            code = encode_walk(walk_pieces(pieces, rooted), "optimal")
            assert 8 * len(code) <= bound(tri)
            twin = decode(code).twin.tolist()
            # The root face is decoded last, and its last side lies across the root edge.
            assert extends_to_isomorphism(tri.twin.tolist(), twin, int(root), twin[-1])


def test_orientation_is_kept():
    chiral = Triangulation.from_faces(shapes.K7)
    assert not are_isomorphic(chiral, chiral.mirrored())
    assert are_isomorphic(decode(encode(chiral)), chiral)


def test_arbitrary_bytes_give_a_triangulation_or_an_error():
    rng = np.random.default_rng(0)
    seeds = [encode(random_gluing(rng, 6), method=m) for m in METHODS[:2] for _ in range(10)]
    seeds += [encode(meshwood.random_triangulation(9, seed=s), method="optimal") for s in range(9)]
    valid = 0
    for _ in range(8000):
        data = bytearray(seeds[rng.integers(len(seeds))] if rng.random() < 0.7 else rng.bytes(12))
        data[rng.integers(len(data))] ^= 1 << rng.integers(8)
        try:
            tri = decode(data)
        except MeshwoodError:
            continue
        assert_valid(tri)
        valid += 1
    assert 50 < valid < 7000


def test_bad_arguments():
    tri = Triangulation.from_faces(shapes.K7)
    with pytest.raises(MeshwoodError, match="unknown method 'best'"):
        encode(tri, method="best")
    with pytest.raises(MeshwoodError, match="needs a Triangulation"):
        encode(shapes.K7)
    with pytest.raises(MeshwoodError, match="empty"):
        decode(b"")
    with pytest.raises(MeshwoodError, match="after its end"):
        decode(encode(tri) + bytes(16))
    with pytest.raises(meshwood.LimitError, match="7 vertices"):
        decode(encode(tri), limits=meshwood.Limits(vertices=6))
