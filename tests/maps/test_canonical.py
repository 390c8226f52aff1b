from hashlib import sha256

import numpy as np
import pytest
from support.small_maps import (
    K7_FACES,
    TETRAHEDRON,
    after,
    double_torus,
    grid,
    grid_faces,
    k7,
    nested,
    rooted_form,
    shuffled,
    tori_up_to,
)

from meshwood.bijection import random_triangulation
from meshwood.errors import MeshwoodError
from meshwood.formats.maps import read_maps
from meshwood.maps import Triangulation, automorphisms, canonical_code, isomorphism


def with_flips(p, q, cells):
    """A grid with the other diagonal in some cells: many places look alike from close by."""
    faces = grid_faces(p, q)
    for cell in cells:
        (a, b, c), (_, _, d) = faces[2 * cell : 2 * cell + 2]
        faces[2 * cell : 2 * cell + 2] = [a, b, d], [b, c, d]
    return Triangulation.from_faces(faces)


def bipyramid(k):
    return Triangulation.from_faces([[i, (i + 1) % k, k + top] for i in range(k) for top in (0, 1)])


PATTERN = [12 * i + j for i in range(0, 12, 2) for j in range(0, 12, 2)]
AWKWARD = [
    k7(),
    grid(6, 6),
    grid(4, 9),
    grid(4, 9, 1),
    grid(3, 12, 2),
    with_flips(12, 12, PATTERN),
    with_flips(12, 12, range(0, 144, 3)),
    with_flips(12, 12, [*range(12), *range(48, 60), *range(84, 96)]),
    bipyramid(40),
    nested(K7_FACES, 30, True),
    double_torus(),
    Triangulation.from_faces(TETRAHEDRON),
    Triangulation.from_twins([1, 0, 5, 4, 3, 2]),
]


def assert_is_isomorphism(found, a, b):
    image, each = found.half_edges, np.arange(len(a.twin))
    assert sorted(image) == each.tolist()
    assert np.array_equal(b.twin[image], image[a.twin])
    assert np.array_equal(b.origin[image], found.vertices[a.origin])
    if found.reverses:
        assert np.array_equal(after(b.twin[image[after(each)]]), b.twin[image])
    else:
        assert np.array_equal(after(image), image[after(each)])


@pytest.mark.parametrize("tri", [*AWKWARD, random_triangulation(11_000, seed=0)], ids=repr)
def test_codes_do_not_depend_on_labels(tri):
    rng = np.random.default_rng(0)
    for _ in range(2):
        other = shuffled(tri, rng)
        assert canonical_code(other) == canonical_code(tri)
        assert canonical_code(other.mirrored(), mirror=True) == canonical_code(tri, mirror=True)
        assert_is_isomorphism(isomorphism(tri, other), tri, other)
        image = other.mirrored()
        assert_is_isomorphism(isomorphism(tri, image, mirror=True), tri, image)


def test_codes_tell_apart_what_differs():
    twisted = [grid(p, 36 // p, twist) for p in (3, 4, 6, 9, 12) for twist in range(p)]
    maps = [*twisted, *tori_up_to(3)]
    # The grids look the same from every vertex.
    forms = [min(rooted_form(t.twin, h) for h in range(18) if h < len(t.twin)) for t in maps]
    codes = [canonical_code(tri) for tri in maps]
    assert (
        len(set(codes)) == len(set(forms)) == len(set(zip(codes, forms, strict=True))) < len(maps)
    )
    assert isomorphism(k7(), k7().mirrored()) is None
    assert isomorphism(k7(), grid(3, 3), mirror=True) is None


def test_automorphisms_agree_with_trying_every_root():
    for tri in [*tori_up_to(3), *AWKWARD[:5], *AWKWARD[-5:]]:
        own, mirrored = rooted_form(tri.twin, 0), tri.mirrored()
        keeping, reversing = (
            sum(rooted_form(t.twin, h) == own for h in range(len(t.twin))) for t in (tri, mirrored)
        )
        found = automorphisms(tri, mirror=True)
        assert (len(automorphisms(tri)), len(found)) == (keeping, keeping + reversing)
        assert np.array_equal(found[0].half_edges, np.arange(len(tri.twin)))
        assert len({(f.half_edges[0], f.reverses) for f in found}) == len(found)
        for automorphism in found[:: 1 + len(found) // 6]:
            assert_is_isomorphism(automorphism, tri, tri)


def test_large_groups_are_found():
    assert len(automorphisms(grid(100, 100), mirror=True)) == 12 * 100 * 100
    assert len(automorphisms(grid(70, 100))) == 2 * 70 * 100
    assert len(automorphisms(bipyramid(5000))) == 10_000


def test_codes_are_frozen():
    """People keep them in tables."""
    assert canonical_code(tori_up_to(1)[0]) == bytes([3, 4, 5, 0, 1, 2])
    digest = sha256(b"".join(map(canonical_code, AWKWARD))).hexdigest()
    assert digest[:16] == "ace344be2aecaba7"


def test_the_2109_tori_with_10_vertices(shared):
    rng = np.random.default_rng(0)
    tori = list(read_maps(shared / "surfaces" / "torus_n10.lex"))
    codes = [canonical_code(tri, mirror=True) for tri in tori]
    assert len(set(codes)) == 2109
    assert [canonical_code(shuffled(tri, rng), mirror=True) for tri in tori] == codes


def test_faces_are_not_a_triangulation():
    with pytest.raises(MeshwoodError, match="from_faces"):
        canonical_code(K7_FACES)
