from collections import Counter

import numpy as np
import pytest
from support.small_maps import (
    K7_FACES,
    TETRAHEDRON,
    ByDefinition,
    double_torus,
    grid,
    has_schnyder_property,
    k7,
    nested,
    tori,
    tori_up_to,
)

from meshwood.bijection import random_triangulation
from meshwood.errors import MeshwoodError
from meshwood.maps import Map, Triangulation, half_edges_between, homology_basis, homology_class
from meshwood.maps import characteristic_flow as flow_of
from meshwood.woods import (
    Lattice,
    Orientation,
    SchnyderWood,
    crossing_wood,
    gamma,
    htc_wood,
    is_htc,
    middle_cycles,
    minimal_wood,
    schnyder_violation,
)


def three_orientations(n):
    for tri in tori_up_to(n):
        case = ByDefinition(tri)
        for along in case.three_orientations:
            yield case, Orientation(tri, along)


def simple_cycles(tri):
    paths = [[h] for h in range(len(tri.twin))]
    while paths:
        path = paths.pop()
        start, end = tri.origin[path[0]], tri.head[path[-1]]
        if end == start:
            yield path
        elif end > start and end not in tri.origin[path]:
            onward = np.flatnonzero(tri.origin == end)
            paths += [[*path, h] for h in onward if h != tri.twin[path[-1]]]


def gamma_by_definition(case, along, cycle):
    total = 0
    for into, out in zip(np.roll(cycle, 1), cycle, strict=True):
        back = case.twin[into]
        total += sum(along[case.between(back, out)].tolist())
        total -= sum(along[case.between(out, back)].tolist())
    return total


def test_the_check_agrees_with_trying_every_colouring():
    verdicts = Counter()
    for case, orientation in three_orientations(3):
        colourings = [colours.tolist() for colours in case.colourings(orientation.along)]
        violation = schnyder_violation(orientation)
        verdicts[len(colourings)] += 1
        if colourings:
            assert violation is None
            assert SchnyderWood(orientation).colours.tolist() in colourings
            assert all(schnyder_violation(orientation, colours) is None for colours in colourings)
        else:
            assert set(case.tri.origin[list(violation.half_edges)]) == {violation.vertex}
            with pytest.raises(MeshwoodError, match=f"round vertex {violation.vertex}"):
                SchnyderWood(orientation)
    # Not every 3-orientation is a wood, and a wood's colours are fixed up to a rotation.
    assert set(verdicts) == {0, 3}


def test_a_wrong_colour_or_outdegree_is_found_where_it_is():
    wood = minimal_wood(grid(4, 5))
    tri = wood.map
    for h in 0, 17, 101:
        colours = wood.colours.copy()
        colours[[h, tri.twin[h]]] = (colours[h] + 1) % 3
        violation = schnyder_violation(wood, colours)
        assert violation.vertex in (tri.origin[h], tri.head[h])
        assert {h, tri.twin[h]} & set(violation.half_edges)
        violation = schnyder_violation(wood.reversed([h]))
        assert violation.vertex in (tri.origin[h], tri.head[h])
        assert len(violation.half_edges) in (2, 4)
    with pytest.raises(MeshwoodError, match="an edge has one colour"):
        schnyder_violation(wood, np.arange(len(tri.twin)) % 3)


@pytest.mark.parametrize(
    "tri",
    [
        k7(),
        grid(3, 40),
        random_triangulation(200, seed=0),
        nested(K7_FACES, 60, True),
        random_triangulation(200, genus=0, seed=0),
        nested(TETRAHEDRON, 60, False),
        Triangulation.from_faces(TETRAHEDRON),
        random_triangulation(3, genus=0),
    ],
    ids=repr,
)
def test_minimal_woods_have_the_schnyder_property(tri):
    wood = minimal_wood(tri, 4)
    outer = set(tri.faces[tri.twin[4] // 3].tolist()) if tri.genus == 0 else set()
    inner = set(range(tri.vertex_count)) - outer
    assert has_schnyder_property(tri, wood.along, wood.colours, inner)
    assert schnyder_violation(wood, wood.colours) is None
    assert SchnyderWood(Orientation(tri, wood.along), 4) == wood
    if tri.genus == 0:
        assert (wood.colours == -1).sum() == 6
        ends = np.tile(sorted(inner), (3, 1)).astype(int)
        for _ in inner:
            parents = np.take_along_axis(wood.parents, ends, axis=1)
            ends = np.where(parents < 0, ends, parents)
        # Each colour is a tree with its own outer vertex as the root.
        assert (ends == ends[:, :1]).all() and (ends[0] == tri.origin[4]).all()
        assert not inner or set(ends[:, 0]) == outer
        assert not wood.monochromatic_cycles(1)


def test_gamma_0_is_htc_and_crossing_woods_are_htc():
    kinds = Counter()
    for tri in tori_up_to(3):
        case, crossing = ByDefinition(tri), crossing_wood(tri)
        cycles = [c for c in simple_cycles(tri) if not case.is_boundary(case.flow(c))]
        for along in case.three_orientations:
            orientation = Orientation(tri, along)
            values = [gamma_by_definition(case, along, cycle) for cycle in cycles]
            assert [gamma(orientation, cycle) for cycle in cycles[:3]] == values[:3]
            htc = bool(case.is_boundary(along - crossing.along))
            assert htc == (not any(values)) == is_htc(orientation)
            assert htc == orientation.is_homologous(crossing)
            if schnyder_violation(orientation) is None:
                wood = SchnyderWood(orientation)
                kinds[htc, wood.is_half_crossing, wood.is_crossing] += 1
            else:
                assert not htc
    assert set(kinds) >= {(True, True, True), (True, True, False), (True, False, False)}
    assert all(htc for htc, half_crossing, _ in kinds if half_crossing)


def test_reversing_the_cycles_of_one_colour_gives_a_wood_that_is_not_htc():
    tri = grid(3, 3)
    steps = np.array([(1, 0), (0, 1), (2, 2)])
    arcs = [(v, (np.array(divmod(v, 3)) + step) % 3 @ [3, 1]) for v in range(9) for step in steps]
    wood = SchnyderWood(Orientation.from_arcs(tri, arcs))
    assert wood.is_crossing and is_htc(wood)
    cycles = wood.monochromatic_cycles(0)
    assert list(map(len, cycles)) == [3, 3, 3]
    other = SchnyderWood(wood.reversed(np.concatenate(cycles)))
    assert not is_htc(other) and not other.is_half_crossing


def test_monochromatic_cycles_are_noncontractible_with_gamma_0():
    for seed in range(10):
        wood = Lattice(random_triangulation(40, seed=seed)).maximum
        for colour in range(3):
            on_cycles = set(range(40))
            for _ in range(40):
                on_cycles = set(wood.parents[colour, list(on_cycles)].tolist())
            cycles = wood.monochromatic_cycles(colour)
            assert sorted(wood.map.origin[np.concatenate(cycles)]) == sorted(on_cycles)
            for cycle in cycles:
                assert wood.along[cycle].all() and (wood.colours[cycle] == colour).all()
                assert gamma(wood, cycle) == 0
                assert any(homology_class(wood.map, flow_of(wood.map, cycle)))


def test_every_torus_has_a_crossing_wood():
    """Theorem 1."""
    for tri in [*tori(4), k7(), grid(3, 30), random_triangulation(500, seed=3)]:
        wood = crossing_wood(tri)
        assert has_schnyder_property(
            tri, wood.along, wood.colours, range(min(20, tri.vertex_count))
        )
        on_cycles = [set(range(tri.vertex_count))] * 3
        for parents in [wood.parents] * tri.vertex_count:
            on_cycles = [set(parents[i, list(on_cycles[i])].tolist()) for i in range(3)]
        assert all(on_cycles[i] & on_cycles[i - 1] for i in range(3))


@pytest.mark.parametrize("n", [3, pytest.param(5, marks=pytest.mark.slow)])
def test_middle_cycles_lead_from_any_3_orientation_to_an_htc_wood(n):
    for case, orientation in three_orientations(n):
        for cycle in middle_cycles(orientation):
            assert not case.is_boundary(case.flow(cycle))
            for into, out in zip(np.roll(cycle, 1), cycle, strict=True):
                assert orientation.along[case.between(case.twin[into], out)].sum() == 1
        wood = htc_wood(orientation)
        assert (wood.outdegree == 3).all()
        assert not any(gamma_by_definition(case, wood.along, c) for c in homology_basis(case.tri))


def test_middle_cycles_mend_a_large_gamma():
    tri = grid(12, 12)
    steps = np.array([(1, 0), (0, 1), (1, 1)])
    arcs = [(v, (np.array(divmod(v, 12)) + s) % 12 @ [12, 1]) for v in range(144) for s in steps]
    slanted = Orientation.from_arcs(tri, arcs)
    row = half_edges_between(tri, [(v, (v + 1) % 12) for v in range(12)])
    assert abs(gamma(slanted, row)) == 24
    wood = htc_wood(slanted)
    assert wood in Lattice(tri)
    assert has_schnyder_property(tri, wood.along, wood.colours, range(144))


@pytest.mark.slow
def test_minimal_woods_of_all_tori_with_six_vertices():
    for tri in tori(6):
        wood, case = minimal_wood(tri), ByDefinition(tri)
        assert has_schnyder_property(tri, wood.along, wood.colours, range(6))
        assert not any(gamma_by_definition(case, wood.along, c) for c in homology_basis(tri))
        assert wood.root in case.roots("clockwise")


def test_orientations_print_compare_and_dualise():
    tri = Triangulation.from_faces(TETRAHEDRON)
    arcs = [(0, 1), (1, 2), (2, 0), (3, 0), (3, 1), (3, 2)]
    orientation = Orientation.from_arcs(tri, arcs)
    assert sorted(orientation.arcs) == arcs
    assert orientation.outdegree.tolist() == [1, 1, 1, 3]
    assert "3→2" in repr(orientation) and "0: 3→" in repr(SchnyderWood(orientation, tri.twin[0]))
    assert len({orientation, Orientation(tri, orientation.along == 1)}) == 1
    assert orientation.reversed([0]) == orientation.reversed([tri.twin[0]]) != orientation
    assert orientation.dual().arcs == [(h // 3, tri.twin[h] // 3) for h in orientation.half_edges]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: minimal_wood(double_torus()), "genus 2 is not supported"),
        (lambda: minimal_wood(K7_FACES), "needs a Triangulation"),
        (lambda: minimal_wood(k7(), 42), "from 0 to 41, not 42"),
        (lambda: minimal_wood(k7(), 1.5), "not 1.5"),
        (lambda: minimal_wood(Triangulation.from_twins([1, 0, 5, 4, 3, 2])), "contractible loop"),
        (lambda: crossing_wood(Triangulation.from_faces(TETRAHEDRON)), "genus 0"),
        (lambda: Orientation(k7(), [1] * 42), "half-edges 0 and"),
        (lambda: Orientation(k7(), [1, 0]), "42 half-edges"),
        (lambda: Orientation(k7(), [[1, 0], [1]]), "rectangular"),
        (lambda: Orientation.from_arcs(k7(), [(0, 1)]), "has no direction"),
        (lambda: Orientation.from_arcs(k7(), [(0, 1), (1, 0)]), r"\(0, 1\) is directed both"),
        (lambda: gamma(minimal_wood(k7()), [0, 1]), "no cycle: half-edge 1 ends"),
        (lambda: gamma(minimal_wood(k7()), [0, 1, 2] * 2), "more than once"),
        (lambda: gamma(minimal_wood(k7()), [0, k7().twin[0]]), "and back"),
        (lambda: gamma(minimal_wood(k7()), []), "at least one"),
        (lambda: htc_wood(minimal_wood(k7()).reversed([0])), "needs a 3-orientation"),
        (
            lambda: is_htc(Orientation(Map.from_triangulation(k7()), minimal_wood(k7()).along)),
            "Map",
        ),
        (lambda: minimal_wood(k7()).monochromatic_cycles(3), "colours are"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(MeshwoodError, match=message):
        call()
