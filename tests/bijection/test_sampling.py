from collections import Counter
from math import comb

import numpy as np
import pytest
from support.small_maps import rooted_form, rooted_forms

from meshwood.bijection import count, random_triangulation, triangulations
from meshwood.errors import MeshwoodError
from meshwood.maps import Triangulation
from meshwood.woods import admissible_roots, is_htc, minimal_wood

slow = pytest.mark.slow


def assert_fits(observed, expected):
    """Pearson's test, at about one chance in a thousand on either side (Wilson and Hilferty)."""
    observed, expected = np.array(observed), np.array(expected)
    freedom = len(observed) - 1
    statistic = ((observed - expected) ** 2 / expected).sum()
    spread = 2 / (9 * freedom)
    assert abs((statistic / freedom) ** (1 / 3) - 1 + spread) < 3.1 * spread**0.5


@pytest.mark.parametrize(
    ("n", "kind", "draws"),
    [
        (2, {}, 1000),
        (3, {}, 3000),
        (4, {}, 6000),
        (7, {"genus": 0}, 2000),
        (8, {"simple": True}, 2000),
        pytest.param(3, {}, 200_000, marks=slow),
        pytest.param(4, {}, 200_000, marks=slow),
        pytest.param(5, {}, 200_000, marks=slow),
        pytest.param(9, {"genus": 0}, 100_000, marks=slow),
    ],
    ids=str,
)
def test_rooted_triangulations_are_equally_likely(n, kind, draws):
    forms = set().union(*map(rooted_forms, triangulations(n, **kind)))
    rng = np.random.default_rng(n)
    drawn = Counter(
        rooted_form(random_triangulation(n, seed=rng, **kind).twin, 0) for _ in range(draws)
    )
    assert set(drawn) <= forms
    assert_fits([drawn[form] for form in forms], [draws / len(forms)] * len(forms))


@slow
def test_roots_fall_inside_separating_triangles_as_often_as_the_series_say():
    """At a size past listing. Outside the clockwise interior: A (1 - A) / ((1 + A)(1 - 3A)²)."""
    n, draws, rng = 40, 8000, np.random.default_rng(0)
    coefficients = [size * 3 ** (size - 1) for size in range(1, n + 1)]
    outside = 0
    for size in range(1, n + 1):
        c = coefficients[size - 1] + 2 * sum(
            (-1) ** (size - k) * coefficients[k - 1] for k in range(1, size)
        )
        outside += c * size * comb(4 * n, n - size) // n
    share = outside / count(n)
    tori = (random_triangulation(n, seed=rng) for _ in range(draws))
    hits = sum(0 in admissible_roots(tri, "clockwise") for tri in tori)
    assert abs(hits - draws * share) < 3.3 * (draws * share * (1 - share)) ** 0.5


def test_a_root_vertex_of_degree_3_is_as_likely_as_it_must_be():
    """Removing it leaves any rooted triangulation with one vertex fewer."""
    n, draws, rng = 100, 800, np.random.default_rng(0)
    for genus in 0, 1:
        share = count(n - 1, genus=genus) / count(n, genus=genus)
        drawn = (random_triangulation(n, genus=genus, seed=rng) for _ in range(draws))
        hits = sum(np.count_nonzero(tri.origin == tri.origin[0]) == 3 for tri in drawn)
        assert abs(hits - draws * share) < 3.3 * (draws * share * (1 - share)) ** 0.5


@pytest.mark.parametrize("n", [1, 7, 30, 1000, 50_000])
def test_samples_are_triangulations_of_the_papers_kind(n):
    torus = random_triangulation(n, seed=n)
    glued = Triangulation.from_twins(torus.twin)
    assert (glued.genus, glued.vertex_count) == (1, n)
    assert np.array_equal(glued.origin, torus.origin) and is_htc(minimal_wood(glued))
    for genus, size in (0, n + 2), (1, n + 14):
        simple = random_triangulation(size, genus=genus, simple=True, seed=n)
        glued = Triangulation.from_faces(simple.faces)
        assert (glued.genus, glued.vertex_count) == (genus, size)


def test_seeds_are_as_in_numpy():
    def draw(seed):
        return random_triangulation(50, seed=seed).twin.tolist()

    assert draw(3) == draw(np.random.default_rng(3)) == draw(np.random.SeedSequence(3)) != draw(4)
    rng = np.random.default_rng(3)
    assert draw(rng) != draw(rng)
    assert draw(None) != draw(None)
    with pytest.raises(MeshwoodError, match="seed"):
        draw(-1)


@pytest.mark.parametrize(("n", "kind"), [(0, {}), (2, {"genus": 0}), (6, {"simple": True})])
def test_an_empty_class_is_refused(n, kind):
    with pytest.raises(MeshwoodError, match=f"can have {n + 1} to"):
        random_triangulation(n, **kind)
