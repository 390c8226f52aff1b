from itertools import islice

import pytest
from support.small_maps import has_short_contractible_cycle, rooted_forms, tori

from meshwood.bijection import count, random_triangulation, triangulations
from meshwood.bijection.formulas import _count_with_handles
from meshwood.errors import MeshwoodError
from meshwood.formats.maps import read_maps
from meshwood.maps import canonical_code
from meshwood.woods import minimal_wood

slow = pytest.mark.slow


def test_counts_are_the_coefficients_of_the_series():
    """A = x(1 + A)⁴; tori are A / (1 - 3A)², and spheres x³ (1 - A)(1 + A)²."""
    size = 25

    def times(*series):
        product = [1] + [0] * (size - 1)
        for s in series:
            product = [sum(product[i] * s[k - i] for i in range(k + 1)) for k in range(size)]
        return product

    def one_plus(factor):
        return [1] + [factor * c for c in a[1:]]

    a = [0] * size
    for _ in range(size):
        a = [0, *times(*[one_plus(1)] * 4)[:-1]]
    assert times([count(n) for n in range(size)], one_plus(-3), one_plus(-3)) == a
    spheres = [0, 0, 0, *times(one_plus(-1), one_plus(1), one_plus(1))]
    assert [count(n, genus=0) for n in range(size)] == spheres[:size]
    assert [count(n) for n in (7, 8)] == [810846, 7719048]


def test_large_counts_grow_as_the_encoding_says():
    for genus in 0, 1:
        assert count(10_000, genus=genus).bit_length() / 10_000 == pytest.approx(3.2451, abs=0.005)


@pytest.mark.parametrize(
    ("n", "unrooted", "rooted"),
    [
        (1, 1, 1),
        (2, 3, 10),
        (3, 10, 97),
        (4, 53, 932),
        (5, 336, 8916),
        pytest.param(6, 2496, 85090, marks=slow),
    ],
)
def test_tori_by_enumeration(n, unrooted, rooted):
    forms = [rooted_forms(tri) for tri in tori(n)]
    assert {(tri.genus, tri.vertex_count) for tri in tori(n)} == {(1, n)}
    assert len(forms) == unrooted
    assert len(set().union(*forms)) == sum(map(len, forms)) == rooted == count(n)


@pytest.mark.parametrize(
    ("n", "oriented", "up_to_reflection"),
    [
        (6, 0, 0),
        (7, 2, 1),
        (8, 10, 7),
        (9, 197, 112),
        pytest.param(10, 4045, 2109, marks=slow),
        pytest.param(11, None, 37867, marks=slow),
    ],
)
def test_simple_tori_by_enumeration(n, oriented, up_to_reflection):
    found = list(triangulations(n, simple=True))
    assert all(len(set(zip(t.origin, t.head, strict=True))) == 6 * n for t in found)
    assert oriented in (None, len(found))
    assert len({canonical_code(tri, mirror=True) for tri in found}) == up_to_reflection
    if n <= 8:
        assert count(n, simple=True) == sum(len(rooted_forms(tri)) for tri in found)


def test_spheres_by_enumeration():
    for n in range(9):
        forms = [rooted_forms(tri) for tri in triangulations(n, genus=0)]
        assert len(set().union(*forms)) == sum(map(len, forms)) == count(n, genus=0)


def test_lists_agree_with_other_programs(shared):
    def codes(maps):
        return sorted(map(canonical_code, maps))

    plantri = read_maps(shared / "surfaces" / "tri_10_oriented.pc")
    assert codes(triangulations(10, genus=0)) == codes(plantri)
    by_flips = read_maps(shared / "surfaces" / "torus_essentially_simple_n1-6.twins")
    assert codes(tori(5)) == codes(tri for tri in by_flips if tri.vertex_count == 5)


@pytest.mark.parametrize("kind", [{}, {"genus": 0}, {"simple": True}])
def test_large_classes_stream_but_are_not_listed(kind):
    some = list(islice(triangulations(60, **kind), 8))
    assert len({canonical_code(tri) for tri in some}) == 8
    assert all(minimal_wood(tri).map.vertex_count == 60 for tri in some)
    with pytest.raises(MeshwoodError, match=f"{count(20, genus=kind.get('genus', 1)):,} rooted"):
        list(triangulations(20, **kind))


@pytest.mark.parametrize("function", [count, triangulations, random_triangulation])
def test_bad_requests_are_refused_at_once(function):
    if function is not triangulations:
        with pytest.raises(MeshwoodError, match="genus 2 is not supported"):
            function(10, genus=2)
    with pytest.raises(MeshwoodError, match="genus"):
        function(10, genus=-1)
    for n in -1, 2.5, "7":
        with pytest.raises(MeshwoodError, match="whole number"):
            function(n)
    with pytest.raises(MeshwoodError, match="1,000,000,000,000"):
        function(10**12)


def test_simple_tori_are_counted_only_as_far_as_they_can_be_listed():
    with pytest.raises(MeshwoodError, match="up to 12 vertices"):
        count(13, simple=True)


@pytest.mark.parametrize(
    ("n", "genus", "simple", "oriented", "unoriented"),
    [
        (1, 2, False, 9, 8),
        (2, 2, False, 206, 144),
        (1, 3, False, 1726, 927),
        (9, 2, True, 0, 0),
        (10, 2, True, 1706, 865),
        (10, 3, True, 39, 20),
        (11, 4, True, 1642, 821),
        pytest.param(12, 6, True, 112, 59, marks=pytest.mark.slow),
    ],
)
def test_higher_genus(n, genus, simple, oriented, unoriented):
    found = list(triangulations(n, genus=genus, simple=simple))
    assert len(found) == len({canonical_code(tri) for tri in found}) == oriented
    assert len({canonical_code(tri, mirror=True) for tri in found}) == unoriented
    assert all((t.vertex_count, t.genus, t.is_simple) == (n, genus, simple) for t in found)
    assert not any(map(has_short_contractible_cycle, found[::20]))


def test_the_list_of_genus_2_is_the_shared_one(shared):
    given = read_maps(shared / "surfaces" / "genus2_n10.lex")
    a, b = (
        {canonical_code(t, mirror=True) for t in ts}
        for ts in (given, triangulations(10, genus=2, simple=True))
    )
    assert a == b


def test_the_count_with_handles_is_that_of_tori_in_genus_1():
    assert [_count_with_handles(n, 1) for n in range(1, 20)] == [*map(count, range(1, 20))]
    with pytest.raises(MeshwoodError, match="too many triangulations of genus 2"):
        list(triangulations(6, genus=2))
