"""Flips and contractions, held against a test of short cycles that cuts the surface."""

from collections import Counter

import numpy as np
import pytest
from support.small_maps import (
    TETRAHEDRON,
    double_torus,
    has_short_contractible_cycle,
    k7,
    rooted_form,
    rooted_forms,
    thin_torus,
    tori_up_to,
)

from meshwood import MeshwoodError, Triangulation, random_triangulation, triangulations
from meshwood.maps import contraction_steps, flip_walk
from meshwood.maps.surgery import short_contractible_cycle


def walked(n, genus, seed=0, simple=False):
    return flip_walk(
        next(triangulations(n, genus=genus, simple=simple)), 300 * n, simple=simple, seed=seed
    )


def is_sound(tri):
    """Its vertices are those that its twins make."""
    pairs = set(zip(tri.origin, Triangulation.from_twins(tri.twin).origin, strict=True))
    return len(pairs) == tri.vertex_count == len(set(tri.origin)) == tri.origin.max() + 1


def flipped_by_hand(tri, h):
    t = tri.twin[h]
    ring = [side - side % 3 + (side + k) % 3 for side in (h, t) for k in (1, 2)]
    new = np.arange(len(tri.twin))
    new[ring] = np.roll(ring, -1)
    twin = np.empty_like(new)
    twin[new] = new[tri.twin]
    return Triangulation.from_twins(twin)


@pytest.mark.parametrize("genus", [0, 1, 2, 3])
def test_an_edge_is_flipped_unless_that_makes_a_short_contractible_cycle(genus):
    verdicts = Counter()
    for seed in range(8):
        tri = walked(2 + seed // 2 + 2 * (genus == 0), genus, seed)
        assert is_sound(tri) and tri.genus == genus and not has_short_contractible_cycle(tri)
        for h in range(len(tri.twin)):
            expected = flipped_by_hand(tri, h)
            verdicts[is_bad := has_short_contractible_cycle(expected)] += 1
            assert bool(short_contractible_cycle(expected.origin, expected.twin)) == is_bad
            if is_bad:
                with pytest.raises(MeshwoodError, match=f"half-edge {h}, cannot be flipped"):
                    tri.flipped(h)
                continue
            found = tri.flipped(h)
            assert is_sound(found) and np.array_equal(found.twin, expected.twin)
            assert rooted_form(found.flipped(h).twin, h) == rooted_form(tri.twin, tri.twin[h])
    assert len(verdicts) == 2


def test_a_flip_joins_the_opposite_vertices():
    tri = k7()
    before = tri.faces.copy()
    found = tri.flipped(0)
    (opposite,) = set(tri.faces[tri.twin[0] // 3]) - set(tri.faces[0])
    assert (found.origin[0], found.head[0]) == (tri.faces[0, 2], opposite)
    assert (found.faces != before).any(axis=1).sum() == 2 and (tri.faces == before).all()


def test_a_walk_is_seeded_and_keeps_to_its_class():
    a, b, c = (walked(14, 2, seed, simple=True) for seed in (1, 1, 2))
    assert np.array_equal(a.twin, b.twin) and rooted_forms(a) != rooted_forms(c)
    assert a.is_simple and c.is_simple and not flip_walk(a, 500, seed=0).is_simple
    reached = {min(rooted_forms(walked(1, 2, seed))) for seed in range(200)}
    assert len(reached) == 9


@pytest.mark.parametrize("genus", [0, 1, 2, 3])
def test_contraction_goes_down_to_one_vertex_or_a_triangle(genus):
    starts = [walked(9, genus, seed) for seed in range(6)]
    starts += [*tori_up_to(4), thin_torus(5, 1), thin_torus(4, 2), k7()] * (genus == 1)
    for tri in starts:
        for half_edge, result in contraction_steps(tri):
            assert np.array_equal(tri.contracted(half_edge).twin, result.twin)
            assert (result.vertex_count, result.genus) == (tri.vertex_count - 1, genus)
            assert is_sound(result) and not has_short_contractible_cycle(result)
            tri = result
        assert tri.vertex_count == (1 if genus else 3)


def test_homotopic_loops_forbid_a_contraction_that_the_paper_allows():
    tri = Triangulation.from_twins([3, 6, 9, 0, 7, 12, 1, 4, 11, 2, 15, 8, 5, 16, 17, 10, 13, 14])
    with pytest.raises(MeshwoodError, match="homotopic loops"):
        tri.contracted(1)


FOLDED = Triangulation.from_twins([1, 0, 5, 4, 3, 2])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: k7().flipped(42), "from 0 to 41, not 42"),
        (lambda: FOLDED.flipped(0), "one face on both sides"),
        (lambda: Triangulation.from_faces(TETRAHEDRON).flipped(0), "contractible 2-cycle"),
        (lambda: thin_torus(1, 1).contracted(0), "it is a loop"),
        (lambda: random_triangulation(3, genus=0).contracted(0), "smallest sphere"),
        (lambda: contraction_steps(FOLDED), "contractible loop"),
        (lambda: flip_walk(FOLDED, 1), "contractible loop"),
        (lambda: flip_walk(thin_torus(3, 1), 1, simple=True), "cannot start from loops"),
        (lambda: flip_walk(double_torus(), -1), "from 0"),
        (lambda: flip_walk(double_torus(), 1.5), "will not do"),
        (lambda: flip_walk([], 1), "needs a Triangulation"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(MeshwoodError, match=message):
        call()
