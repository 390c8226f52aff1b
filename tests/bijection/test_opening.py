from collections import Counter

import numpy as np
import pytest
from support.small_maps import ByDefinition, grid, k7, tori, tori_up_to

from meshwood.bijection import algorithm_ps
from meshwood.errors import MeshwoodError
from meshwood.maps import Map
from meshwood.woods import Lattice, Orientation, is_htc, minimal_wood


def random_map(edges, rng):
    while True:
        try:
            return Map.from_half_edges(np.arange(2 * edges) ^ 1, rng.permutation(2 * edges))
        except MeshwoodError:
            continue


def random_runs(seed):
    rng = np.random.default_rng(seed)
    for edges in [1, 2, 3, 4, 6, 9] * 30:
        surface = random_map(edges, rng)
        along = rng.integers(2, size=edges).repeat(2) ^ np.arange(2 * edges) % 2
        yield algorithm_ps(Orientation(surface, along), rng.integers(2 * edges))


def reaches(arcs, target):
    reached = {target}
    while more := {u for u, v in arcs if v in reached} - reached:
        reached |= more
    return reached


def test_the_tour_is_a_cycle_of_the_angle_graph():
    """Proposition 1, on any orientation of any map."""
    for run in random_runs(0):
        surface, tour = run.orientation.map, run.tour.tolist()
        assert len(set(tour)) == len(tour)
        marked = set()
        for h, case, following in zip(tour, run.cases, np.roll(tour, -1), strict=True):
            assert case == 1 + run.orientation.along[h] + 2 * (h // 2 in marked)
            marked.add(h // 2)
            assert following == surface.ccw[surface.twin[h] if case in (1, 4) else h]
        assert sorted(tour + run.missed_angles.tolist()) == list(range(len(surface.twin)))


def test_p_and_q_lead_to_the_root():
    """Lemma 3."""
    for run in random_runs(1):
        surface = run.orientation.map
        assert run.orientation.along[run.P].all() and run.orientation.along[run.Q].all()
        assert not set(run.P) & set(run.Q)
        for edges, end, root in (
            (run.P, surface.origin, surface.origin[run.root]),
            (run.Q, surface.face, surface.face[surface.twin[run.root]]),
        ):
            arcs = list(zip(end[edges], end[surface.twin[edges]], strict=True))
            for step in range(len(arcs)):
                assert arcs[step][0] in reaches(arcs[: step + 1], root)


def test_the_dual_run_swaps_p_and_q():
    for run in random_runs(2):
        surface = run.orientation.map
        # The mirror image of the dual, whose half-edge h leaves the face on the right of h.
        dual = Map.from_half_edges(surface.twin, surface.twin[surface.next])
        other = algorithm_ps(Orientation(dual, 1 - run.orientation.along), run.root)
        assert len(other.tour) == len(run.tour)
        assert np.array_equal(other.P // 2, run.Q // 2) and np.array_equal(other.Q // 2, run.P // 2)


def test_the_output_is_unicellular_when_it_says_so():
    verdicts = Counter()
    for run in random_runs(3):
        surface = run.orientation.map
        verdicts[run.failure] += 1
        assert (run.failure == "vertices missed") == (len(run.missed_vertices) > 0)
        if run.failure is None:
            output = run.unicellular_map
            assert (output.genus, output.vertex_count) == (surface.genus, surface.vertex_count)
            assert output.edge_count + output.stem_count == surface.edge_count
        else:
            assert (
                len(run.missed_angles) or len(run.P) < surface.vertex_count - 1 + 2 * surface.genus
            )
            with pytest.raises(MeshwoodError, match=run.failure):
                run.unicellular_map  # noqa: B018
    assert len(verdicts) == 4


def test_triangulations_and_maps_run_alike():
    tri, rng = grid(3, 4), np.random.default_rng(0)
    for root in range(0, 72, 3):
        score = rng.random(72)
        a, b = (
            algorithm_ps(Orientation(surface, score > score[tri.twin]), root)
            for surface in (tri, Map.from_triangulation(tri))
        )
        assert np.array_equal(a.tour, b.tour) and np.array_equal(a.cases, b.cases)


@pytest.mark.parametrize("n", [1, 2, 3, *(pytest.param(n, marks=pytest.mark.slow) for n in (4, 5))])
def test_minimal_htc_woods_open_from_exactly_the_admissible_roots(n):
    """Theorem 3, with its Lemmas 5, 6 and 7."""
    for tri in tori(n):
        admissible = ByDefinition(tri).roots("strict")
        for root in range(6 * n):
            run = algorithm_ps(minimal_wood(tri, root))
            assert run.failure == (None if root in admissible else "vertices missed")
            if run.failure:
                continue
            assert sorted(run.tour) == list(range(6 * n))
            assert (len(run.P), len(run.Q)) == (n + 1, 2 * n - 1)
            crossings = list(zip(run.Q // 3, tri.twin[run.Q] // 3, strict=True))
            assert len(reaches(crossings, tri.twin[root] // 3)) == 2 * n
            arcs = list(zip(tri.origin[run.P], tri.head[run.P], strict=True))
            assert len(reaches(arcs, tri.origin[root])) == n
            first = next(
                i for i in range(n + 1) if arcs[i][0] in reaches(arcs[:i], tri.origin[root])
            )
            assert arcs[first][1] in reaches(arcs[:first], arcs[first][0])


def test_minimal_3_orientations_that_are_not_htc_fail_in_three_ways():
    outcomes = Counter()
    for tri in tori_up_to(3):
        case = ByDefinition(tri)
        for along in case.three_orientations[::3]:
            if not is_htc(Orientation(tri, along)):
                for root in case.roots("strict")[:2]:
                    outcomes[
                        algorithm_ps(Lattice(Orientation(tri, along), root).minimum, root).failure
                    ] += 1
    assert set(outcomes) == {"vertices missed", "angles missed", "not unicellular", None}


def test_a_run_prints_its_outcome():
    assert "42 of 42 angles, 8 edges, 13 stems, unicellular" in repr(
        algorithm_ps(minimal_wood(k7()))
    )
    with pytest.raises(MeshwoodError, match="needs an Orientation"):
        algorithm_ps(k7())
