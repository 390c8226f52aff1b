from collections import Counter

import numpy as np
import pytest
from support.small_maps import (
    TETRAHEDRON,
    ByDefinition,
    bounds_a_disk,
    double_torus,
    dual_cycles,
    has_short_contractible_cycle,
    k7,
    tori,
)

from meshwood import triangulations
from meshwood.errors import MeshwoodError, MeshwoodWarning
from meshwood.formats.maps import read_maps
from meshwood.maps import Triangulation
from meshwood.woods import (
    Orientation,
    conjecture_violation,
    conjecture_witness,
    minimal_wood,
    noncontractible_dual_cycle,
)


def glued_at_random(faces, genus, rng):
    while True:
        a, b = rng.permutation(3 * faces).reshape(2, -1)
        twin = np.empty(3 * faces, int)
        twin[a], twin[b] = b, a
        try:
            tri = Triangulation.from_twins(twin)
        except MeshwoodError:
            continue
        if tri.genus == genus:
            return tri


def bad_directed_cycles(orientation):
    """By listing every directed cycle of the dual."""
    twin, along = orientation.map.twin.tolist(), orientation.along
    paths = [[h] for h in np.flatnonzero(along).tolist()]
    while paths:
        path = paths.pop()
        start, end = path[0] // 3, twin[path[-1]] // 3
        if end == start and not bounds_a_disk(orientation.map, path):
            yield path
        elif end > start and all(h // 3 != end for h in path):
            paths += [[*path, h] for h in range(3 * end, 3 * end + 3) if along[h]]


@pytest.mark.parametrize("genus", [0, 1, 2])
def test_dual_cycles_agree_with_listing_them_all(genus):
    rng = np.random.default_rng(genus)
    verdicts = Counter()
    for _ in range(15):
        tri = glued_at_random(6 + 3 * genus + genus % 2, genus, rng)
        for _ in range(12):
            score = rng.random(len(tri.twin))
            orientation = Orientation(tri, score > score[tri.twin])
            expected = [set(cycle) for cycle in bad_directed_cycles(orientation)]
            cycle = noncontractible_dual_cycle(orientation)
            verdicts[bool(expected)] += 1
            if expected:
                assert set(cycle.tolist()) in expected
                assert np.array_equal(tri.twin[cycle] // 3, np.roll(cycle, -1) // 3)
            else:
                assert cycle is None
    assert len(verdicts) == (2 if genus else 1)


def test_a_cycle_that_separates_two_handles_is_not_contractible():
    tri = double_torus()
    near = np.isin(np.arange(11), range(7))
    rank = np.arange(len(tri.twin)) // 3
    acyclic = rank > rank[tri.twin]
    across = near[tri.origin] != near[tri.head]
    assert noncontractible_dual_cycle(Orientation(tri, acyclic)) is None
    orientation = Orientation(tri, np.where(across, near[tri.origin], acyclic))
    assert set(np.flatnonzero(across & near[tri.origin])) in map(
        set, bad_directed_cycles(orientation)
    )
    assert not bounds_a_disk(tri, noncontractible_dual_cycle(orientation).tolist())


def test_the_checker_names_what_is_wrong():
    wood = minimal_wood(k7())
    assert conjecture_violation(wood) is None
    assert conjecture_violation(wood.reversed([0])).vertex == 0
    (torus,) = tori(1)
    verdicts = [
        conjecture_violation(Orientation(torus, a)) for a in ByDefinition(torus).orientations
    ]
    assert Counter(v and len(v.half_edges) for v in verdicts) == {None: 2, 2: 6}
    with pytest.raises(MeshwoodError, match="genus 0"):
        conjecture_witness(Triangulation.from_faces(TETRAHEDRON))


def test_the_search_is_complete():
    """With contractible loops and 2-cycles, which the conjecture leaves out, a witness can lack."""
    pytest.importorskip("pysat")
    rng = np.random.default_rng(5)
    verdicts = Counter()
    for genus in [1, 2] * 8:
        tri = glued_at_random(2 + 3 * genus + genus % 2, genus, rng)
        along = ByDefinition(tri).orientations
        outdegree = along @ np.eye(tri.vertex_count, dtype=int)[tri.origin]
        good = ((outdegree > 0) & (outdegree % 3 == 0)).all(axis=1)
        for cycle in dual_cycles(tri.twin, np.arange(len(tri.twin)) // 3):
            good &= bounds_a_disk(tri, cycle) | ~along[:, cycle].all(axis=1)
        witness = conjecture_witness(tri)
        verdicts[witness is None] += 1
        assert witness.along.tolist() in along[good].tolist() if witness else not good.any()
    assert len(verdicts) == 2


@pytest.mark.parametrize("step", [12, pytest.param(1, marks=pytest.mark.slow)])
def test_the_conjecture_holds_in_genus_2_with_10_vertices(shared, step):
    pytest.importorskip("pysat")
    surfaces = list(read_maps(shared / "surfaces" / "genus2_n10.lex"))
    assert len(surfaces) == 865
    for tri in surfaces[::step]:
        witness = conjecture_witness(tri)
        assert set(np.bincount(tri.origin, witness.along)) <= {3, 6, 9}
        assert next(bad_directed_cycles(witness), None) is None


def test_the_conjecture_holds_on_a_library_of_surfaces_up_to_genus_20(shared):
    pytest.importorskip("pysat")
    with pytest.warns(MeshwoodWarning, match="non-orientable"):
        surfaces = list(read_maps(shared / "surfaces" / "simpcomp.lex", skip_invalid=True))
    verdicts = [conjecture_violation(conjecture_witness(t)) for t in surfaces if t.genus >= 2]
    assert verdicts == [None] * 40


def test_the_conjecture_fails_with_loops():
    """The example of docs/paper.md, by trying all 32,768 orientations."""
    twins = "3 4 6 0 1 7 2 5 9 8 12 15 10 18 21 11 22 19 13 17 24 14 16 27 20 28 29 23 25 26"
    tri = Triangulation.from_twins([*map(int, twins.split())])
    assert (tri.genus, tri.vertex_count) == (2, 3) and not has_short_contractible_cycle(tri)
    along = ByDefinition(tri).orientations
    outdegree = along @ np.eye(3, dtype=int)[tri.origin]
    good = ((outdegree > 0) & (outdegree % 3 == 0)).all(axis=1)
    assert good.sum() == 3328
    for cycle in dual_cycles(tri.twin, np.arange(30) // 3):
        good &= bounds_a_disk(tri, cycle) | ~along[:, cycle].all(axis=1)
    assert not good.any()


def test_no_smaller_one_of_genus_2_fails():
    pytest.importorskip("pysat")
    for tri in *triangulations(1, genus=2), *triangulations(2, genus=2):
        witness = conjecture_witness(tri)
        assert set(np.bincount(tri.origin, witness.along)) <= {3, 6, 9}
        assert next(bad_directed_cycles(witness), None) is None
