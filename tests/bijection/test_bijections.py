from functools import cache
from itertools import islice, permutations

import numpy as np
import pytest
from support.small_maps import ByDefinition, double_torus, k7, rooted_form, rooted_forms, tori

from meshwood.bijection import (
    UnicellularMap,
    Word,
    closure,
    closure_steps,
    count,
    from_word,
    random_triangulation,
    to_unicellular,
    to_unrooted_unicellular,
    to_word,
    triangulations,
    unicellular_maps,
    unrooted_closure,
)
from meshwood.errors import MeshwoodError
from meshwood.maps import Map, without_edge
from meshwood.woods import minimal_wood

SLOW = [pytest.param(n, marks=pytest.mark.slow) for n in (4, 5, 6)]


@cache
def rooted_tori(n, interior):
    """The triangulations' side of the bijections, found by flips and rooted by the definition."""
    return {
        rooted_form(tri.twin, root): (tri, root)
        for tri in tori(n)
        for root in ByDefinition(tri).roots(interior)
    }


def map_form(surface):
    """Equal for two maps with one quadrangle exactly when they are isomorphic."""
    forms = []
    for root in np.flatnonzero(np.bincount(surface.face)[surface.face] == 4).tolist():
        order, form = [root], []
        for h in order:
            for other in int(surface.next[h]), int(surface.twin[h]):
                order += [other] * (other not in order)
                form.append(order.index(other))
        forms.append(tuple(form))
    return min(forms)


def test_the_words_of_k7_are_the_papers():
    word = to_word(to_unicellular(k7(), 0))
    assert word.bits == "00110110000000100000010000"
    assert word.long_bits == "1010111011101001010010110100010101101000"
    assert rooted_forms(closure(from_word(word))) == rooted_forms(k7())


def test_k7_opens_into_a_hexagon_with_two_rootings():
    opened = to_unicellular(k7())
    assert (opened.shape, opened.gamma, opened.is_balanced) == ("hexagon", (0, 0, 0), True)
    assert len(set(opened.without_root_stem().with_root_stem())) == 2
    assert eval(repr(opened)) == opened == UnicellularMap(str(opened))


@pytest.mark.parametrize("n", [1, 2, 3, *SLOW])
def test_the_rooted_bijection(n):
    """Theorems 4 and 6. The unicellular maps are listed on their own."""
    tori_by_form = rooted_tori(n, "strict")
    maps = list(unicellular_maps(n, rooted=True))
    assert len(set(maps)) == len(maps) == [1, 9, 83, 772, 7214, 67611][n - 1]
    assert len(tori_by_form) == len(maps)
    for unicellular in maps:
        tri, root = tori_by_form[rooted_form(closure(unicellular).twin, 0)]
        assert to_unicellular(tri, root) == unicellular


def test_theorem_6_fails_with_the_clockwise_interior():
    assert len(rooted_tori(2, "clockwise")) == 8
    assert len(list(unicellular_maps(2, rooted=True))) == 9


@pytest.mark.parametrize("n", [1, 2, 3, *SLOW])
def test_the_unrooted_bijection(n):
    """Theorem 7. The unicellular maps are listed on their own."""
    rooted = rooted_tori(n, "clockwise")
    surfaces = {map_form(m): m for m in (without_edge(*pair) for pair in rooted.values())}
    maps = list(unicellular_maps(n))
    assert len(set(maps)) == len(maps) == len(surfaces)
    for unicellular in maps:
        surface = surfaces[map_form(unrooted_closure(unicellular))]
        assert to_unrooted_unicellular(surface) == unicellular
    rootings = sum(len(set(unicellular.with_root_stem())) for unicellular in maps)
    assert rootings == len(rooted) == [1, 8, 71, 648, 5988, 55712][n - 1]


def test_the_lists_of_unicellular_maps_match_their_definition():
    """Try every contour with 3 edges and 2 or 3 stems."""
    for stems in 2, 3:
        found = set()
        for contour in set(permutations([1, 2, 2, 0, 1, *[-1] * stems])):
            unicellular = UnicellularMap([0, *contour])
            if unicellular.genus == 1:
                found.add(unicellular.unrooted())
        if stems == 3:
            sides = [u.contour for u in found]
            found = {UnicellularMap(c[i:] + c[:i]) for c in sides for i in range(len(c))}

        def has_right_stems(u):
            lack = 1 if u.shape == "hexagon" else 2
            return u.stems == [2 - lack * (v in u.corners) + (u.rooted and v == 0) for v in (0, 1)]

        expected = {u for u in found if has_right_stems(u) and (not u.rooted or u.is_balanced)}
        assert set(unicellular_maps(2, rooted=stems == 3, gamma0=False)) == expected


def test_gamma_0_does_not_depend_on_where_the_root_stem_is_added():
    verdicts = set()
    for unicellular in unicellular_maps(3, gamma0=False):
        contour = unicellular.contour
        verdicts.add((unicellular.shape, unicellular.has_gamma0))
        for i in range(len(contour)):
            rooted = UnicellularMap([*contour[i:], *contour[:i], "*"])
            assert rooted.has_gamma0 == unicellular.has_gamma0
    assert len(verdicts) == 4


def test_without_gamma_0_two_maps_close_to_one_rooted_torus():
    maps = list(unicellular_maps(2, rooted=True, gamma0=False))
    closed = {rooted_form(closure(unicellular).twin, 0) for unicellular in maps}
    assert closed == set(rooted_tori(2, "strict")) and len(maps) > len(closed)


def test_the_closure_needs_no_root():
    """Lemma 9: any angle will do to start from."""
    tri = random_triangulation(9, seed=4)
    contour = to_unicellular(tri).contour
    turned = [UnicellularMap(contour[i:] + contour[:i]) for i in range(len(contour))]
    assert sum(unicellular.is_balanced for unicellular in turned) == 3
    assert len({unicellular.unrooted() for unicellular in turned}) == 1
    forms = rooted_forms(tri)
    for unicellular in [*turned, turned[5].unrooted()]:
        assert rooted_form(closure(unicellular).twin, 0) in forms


def test_words_have_the_stated_lengths_and_give_the_map_back():
    large = [to_unicellular(random_triangulation(300, seed=seed)) for seed in range(3)]
    for unicellular in [
        *unicellular_maps(1, rooted=True),
        *unicellular_maps(3, rooted=True),
        *large,
    ]:
        n = unicellular.vertex_count
        for stem in range(3):
            word = to_word(unicellular, stem)
            assert (len(word.bits), word.bits.count("1")) == (4 * n - 2, n - 1)
            assert (len(word.long_bits), word.long_bits.count("1")) == (6 * n - 2, 3 * n - 1)
            assert from_word(word) == unicellular.unrooted()


@pytest.mark.parametrize("genus", [0, 1])
def test_large_round_trips(genus):
    tri = random_triangulation(5000, genus=genus, seed=2)
    unicellular = to_unicellular(tri, root := 0 if genus == 0 else minimal_wood(tri).root)
    assert unicellular.genus == genus and unicellular.is_balanced
    assert rooted_form(closure(unicellular).twin, 0) == rooted_form(tri.twin, root)
    if genus:
        unrooted = to_unrooted_unicellular(without_edge(tri, root))
        assert unrooted == unicellular.without_root_stem()


def test_a_root_or_a_quadrangle_inside_a_separating_triangle_is_refused():
    for tri in tori(3):
        case = ByDefinition(tri)
        for root in set(range(18)) - set(case.roots("strict")):
            with pytest.raises(MeshwoodError, match=f"root {root} is in the strict interior"):
                to_unicellular(tri, root)
        for root in set(range(18)) - set(case.roots("clockwise")):
            with pytest.raises(MeshwoodError, match="in a separating triangle"):
                to_unrooted_unicellular(without_edge(tri, root))


def test_large_families_stream_but_are_not_listed():
    assert [u.vertex_count for u in islice(unicellular_maps(30), 2)] == [30, 30]
    with pytest.raises(MeshwoodError, match="too many"):
        list(unicellular_maps(30))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: UnicellularMap("a b a *"), "'b' has 1"),
        (lambda: UnicellularMap(5), "a contour is a list"),
        (lambda: UnicellularMap("a a * *").shape, "genus 0"),
        (lambda: UnicellularMap("a b a b", rooted=False).is_balanced, "only a rooted"),
        (lambda: UnicellularMap("a b * a b").without_root_stem(), "no root stem"),
        (lambda: closure(UnicellularMap("a b a b")), "unrooted_closure"),
        (lambda: closure(UnicellularMap("")), "not 0"),
        (lambda: closure("a b a b *"), "needs a UnicellularMap"),
        (lambda: unrooted_closure(UnicellularMap("a b a b *")), "four more sides"),
        (lambda: to_unicellular(double_torus()), "genus 2"),
        (lambda: to_unrooted_unicellular(Map.from_triangulation(k7())), "must be a quadrangle"),
        (lambda: to_word(UnicellularMap("a b a b * *")), "vertex 0 has 4 stems"),
        (lambda: to_word(UnicellularMap("a b a b *"), 3), "not 3"),
        (lambda: from_word(Word("000", ((0, 3), (1, 4)))), "up from the root at bit 2"),
        (lambda: from_word(Word("010", ((0, 3), (1, 4)))), "cut short"),
        (lambda: from_word(Word("02", ((0, 3), (1, 4)))), "string of 0 and 1"),
        (lambda: from_word(Word("00", ((0, 3), (1, 5)))), "places below 5"),
        (lambda: from_word(Word("00", ((0, 4), (1, 3)))), "must cross"),
        (lambda: from_word(Word("100000", ((0, 7), (1, 8)))), "place 1 of the word is no stem"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(MeshwoodError, match=message):
        call()


@pytest.mark.parametrize("genus", [0, 1])
def test_the_closure_step_by_step_gives_the_faces(genus):
    for n in range(3, 30):
        opened = to_unicellular(tri := random_triangulation(n, genus=genus, seed=n))
        for given in opened, opened.unrooted():
            steps = closure_steps(given)
            assert sorted(s.stem for s in steps) == [
                i for i, e in enumerate(given.contour) if e < 0
            ]
            used = [side for step in steps for side in step.sides]
            assert len(set(used)) == len(used) == len(given.contour) - 3
        # Each vertex is in as many faces as in the triangulation, but for the root face.
        corners = np.bincount(np.ravel([step.vertices for step in steps]), minlength=n)
        for side in set(range(len(opened.contour))) - set(used):
            by_stem = {step.stem: step.vertices[0] for step in steps}
            corners[by_stem.get(side, opened.origin[side])] += 1
        assert sorted(corners) == sorted(np.bincount(tri.origin))
    assert closure_steps(UnicellularMap("a b a b *")) == [(4, (2, 3), (0, 0, 0))]


def test_words_of_spheres():
    for n in range(3, 9):
        rooted = [
            to_unicellular(t, h) for t in triangulations(n, genus=0) for h in range(6 * n - 12)
        ]
        words = {to_word(tree): tree for tree in rooted}
        assert len(words) == count(n, genus=0)
        for word, tree in words.items():
            assert (len(word.bits), word.bits.count("1"), word.special) == (4 * n - 10, n - 3, ())
            assert from_word(word) == tree
    for bits in "100000", "001000":
        with pytest.raises(MeshwoodError, match="a sphere's word"):
            from_word(Word(bits, ()))
    with pytest.raises(MeshwoodError, match="removes no stem"):
        to_word(tree, 1)
