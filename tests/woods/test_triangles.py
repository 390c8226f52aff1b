from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from support.small_maps import K7_FACES, ByDefinition, after, k7, nested, tori, tori_up_to

from meshwood.bijection import random_triangulation
from meshwood.errors import MeshwoodError
from meshwood.maps import Triangulation, automorphisms
from meshwood.maps.homology import require_essentially_simple
from meshwood.woods import admissible_roots, minimal_wood, separating_triangles


def test_triangles_and_roots_agree_with_the_definitions():
    for tri in [*tori_up_to(4), *(random_triangulation(12, seed=seed) for seed in range(8))]:
        case = ByDefinition(tri)
        assert separating_triangles(tri) == sorted(case.separating)
        assert admissible_roots(tri).tolist() == case.roots("strict")
        assert admissible_roots(tri, "clockwise").tolist() == case.roots("clockwise")
        assert minimal_wood(tri).root in case.roots("clockwise")
        for a, b in combinations(case.triangles.values(), 2):
            assert a <= b or b <= a or a.isdisjoint(b)


@pytest.mark.parametrize(
    ("n", "strict", "clockwise"),
    [
        (1, 1, 1),
        (2, 9, 8),
        (3, 83, 71),
        (4, 772, 648),
        pytest.param(5, 7214, 5988, marks=pytest.mark.slow),
        pytest.param(6, 67611, 55712, marks=pytest.mark.slow),
    ],
)
def test_counts_of_appropriately_rooted_tori(n, strict, clockwise):
    for interior, expected in ("strict", strict), ("clockwise", clockwise):
        shares = [
            Fraction(len(admissible_roots(t, interior)), len(automorphisms(t))) for t in tori(n)
        ]
        assert sum(shares) == expected


def test_separating_triangles_of_a_sphere_face_away_from_the_root():
    for seed in range(6):
        tri = random_triangulation(14, genus=0, seed=seed)
        case, root = ByDefinition(tri), 7 * seed
        edges = set(zip(tri.origin.tolist(), tri.head.tolist(), strict=True))
        cliques = {c for c in combinations(range(14), 3) if edges >= set(combinations(c, 2))}
        found = separating_triangles(tri, root)
        assert sorted(tuple(sorted(tri.origin[list(walk)])) for walk in found) == sorted(
            cliques - {tuple(sorted(face)) for face in tri.faces}
        )
        assert all(case.coefficients(case.flow(w), tri.twin[root] // 3).min() == 0 for w in found)


@pytest.mark.parametrize("on_one_edge", [False, True])
def test_deep_nesting(on_one_edge):
    tri = nested(K7_FACES, 2000, on_one_edge)
    assert len(separating_triangles(tri)) == 2000
    assert len(admissible_roots(tri, "clockwise")) == 42


def contracted(tri, h):
    """Collapse the two faces on an edge, each of which glues its other two sides together."""
    twin, across = tri.twin.tolist(), {}
    for side in h, twin[h]:
        across |= {after(side): after(after(side)), after(after(side)): after(side)}
    kept = [e for e in range(len(twin)) if e // 3 not in (h // 3, twin[h] // 3)]

    def mate(e):
        return mate(across[twin[e]]) if twin[e] in across else twin[e]

    return Triangulation.from_twins([kept.index(mate(e)) for e in kept])


def test_an_edge_on_no_separating_triangle_need_not_be_contractible():
    """Section 8 says that it is, but homotopic loops at its two ends can become a 2-cycle."""
    failures = []
    for tri in tori_up_to(4):
        on_triangles = [e for walk in separating_triangles(tri) for e in walk]
        for h in np.flatnonzero(tri.origin < tri.head).tolist():
            if h not in on_triangles and tri.twin[h] not in on_triangles:
                try:
                    require_essentially_simple(contracted(tri, h))
                except MeshwoodError:
                    failures.append((tri.twin.tolist(), h))
                    assert {tri.origin[h], tri.head[h]} <= set(tri.origin[tri.origin == tri.head])
    assert ([3, 6, 9, 0, 7, 12, 1, 4, 11, 2, 15, 8, 5, 16, 17, 10, 13, 14], 1) in failures


def test_bad_input_is_named():
    with pytest.raises(MeshwoodError, match="not 'inner'"):
        admissible_roots(k7(), "inner")
    with pytest.raises(MeshwoodError, match="genus 0"):
        admissible_roots(random_triangulation(5, genus=0, seed=0))
