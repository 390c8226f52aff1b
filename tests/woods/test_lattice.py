"""The paper's statements on the lattice, over all small tori, and `Lattice` against them."""

from functools import cache, cached_property
from itertools import islice

import numpy as np
import pytest
from support.small_maps import (
    ByDefinition,
    after,
    ccw,
    double_torus,
    dual_cycles,
    grid,
    k7,
    rooted_form,
    tori,
)

from meshwood.bijection import random_triangulation, triangulations
from meshwood.errors import MeshwoodError
from meshwood.woods import Lattice, Orientation, crossing_wood, minimal_wood, schnyder_violation

SIZES = [1, 2, 3, 4, 5]


class Htc(ByDefinition):
    """O(G): the 3-orientations that are homologous to a crossing wood."""

    @cached_property
    def elements(self):
        crossing = crossing_wood(self.tri).along.astype(int)
        return self.three_orientations[self.is_boundary(self.three_orientations - crossing)]

    @cached_property
    def rigid(self):
        return (self.elements == self.elements[0]).all(axis=0)

    @cached_property
    def face_sets(self):
        faces = self.tri.face_count
        return np.arange(1, (1 << faces) - 1)[:, None] >> np.arange(faces) & 1

    def are_subgraphs(self, flows):
        """For each element and each flow, whether the flow is an oriented subgraph of it."""
        return (1.0 - self.elements) @ (flows > 0).T == 0

    @cached_property
    def counterclockwise_sets(self):
        return self.are_subgraphs(self.face_sets @ self.facial)

    @cached_property
    def regions(self):
        """The faces of G̃, as rows of 0 and 1 over the faces of G."""
        joined = np.eye(self.tri.face_count, dtype=bool)
        h = np.flatnonzero(self.rigid)
        joined[h // 3, self.tri.twin[h] // 3] = True
        return np.unique(np.linalg.matrix_power(joined, len(joined)), axis=0).astype(int)

    @cached_property
    def facial_walks(self):
        """The closed walks of G̃ that have none of its edges on their left."""
        walks = set()
        for first in np.flatnonzero(~self.rigid).tolist():
            walk, h = [], first
            while h not in walk:
                walk.append(h)
                h = after(h)
                while self.rigid[h]:
                    h = after(self.twin[h])
            if first == min(walk):
                walks.add(tuple(walk))
        return walks

    def heights(self, root_face):
        return self.coefficients(self.elements[0] - self.elements, root_face)

    def extremes(self, root_face):
        total = self.heights(root_face).sum(axis=1)
        return total.argmin(), total.argmax()


@cache
def cases(n):
    return [Htc(tri) for tri in tori(n)]


def rooted_cases(n):
    return [(case, face) for case in cases(n) for face in range(2 * n)]


@pytest.mark.parametrize("n", SIZES)
def test_htc_woods_form_a_distributive_lattice(n):
    """Theorem 2. Heights embed the order in Z^f, whose sublattices are all distributive.

    With five vertices, one pair in sixteen is tried.
    """
    for case in cases(n):
        heights = case.heights(0)
        weights = 32 ** np.arange(2 * n)
        keys = np.sort(heights @ weights)
        assert np.diff(keys).all()
        for combine in np.minimum, np.maximum:
            combined = combine(heights[:, None], heights[:: 1 if n < 5 else 16]) @ weights
            assert (keys[keys.searchsorted(combined) % len(keys)] == combined).all()


@pytest.mark.parametrize("n", SIZES)
def test_only_the_minimum_has_no_clockwise_subgraph(n):
    """Lemma 1. The boundary of a set is clockwise if that of its complement is counterclockwise."""
    for case, face in rooted_cases(n):
        has_clockwise = case.counterclockwise_sets[:, case.face_sets[:, face] == 1].any(axis=1)
        least, _ = case.extremes(face)
        assert np.flatnonzero(~has_clockwise).tolist() == [least]
        if n < 4 or face == 0:
            wood = minimal_wood(case.tri, case.twin[3 * face])
            assert np.array_equal(wood.along, case.elements[least])


@pytest.mark.parametrize("n", SIZES)
def test_duals_of_htc_woods_have_no_noncontractible_directed_cycle(n):
    """Lemma 2. A dual cycle of a torus is contractible when every closed walk crosses it evenly."""
    for case in cases(n):
        tri = case.tri
        cycles = np.array([case.flow(c) for c in dual_cycles(tri.twin, np.arange(6 * n) // 3)])
        stars = np.eye(n)[tri.origin] - np.eye(n)[tri.head]
        is_cut = np.abs(cycles @ stars @ np.linalg.pinv(stars) - cycles).max(axis=1) < 1e-6
        assert not is_cut.all()
        assert not case.are_subgraphs(cycles[~is_cut]).any()


@pytest.mark.parametrize("n", SIZES)
def test_an_edge_is_rigid_unless_it_is_in_a_0_homologous_subgraph(n):
    """Lemma 11."""
    for case in cases(n):
        covered = case.counterclockwise_sets @ np.abs(case.face_sets @ case.facial).astype(float)
        assert ((covered > 0) == ~case.rigid).all()


@pytest.mark.parametrize("n", SIZES)
def test_each_face_of_the_reduced_graph_is_directed_in_some_element(n):
    """Lemma 12."""
    for case in cases(n):
        assert case.are_subgraphs(case.regions @ case.facial).any(axis=0).all()


@pytest.mark.parametrize("n", SIZES)
def test_the_root_region_is_directed_in_the_extremes(n):
    """Lemma 13."""
    for case, face in rooted_cases(n):
        least, greatest = case.extremes(face)
        (boundary,) = case.regions[case.regions[:, face] == 1] @ case.facial
        assert case.elements[greatest, boundary > 0].all()
        assert case.elements[least, boundary < 0].all()


@pytest.mark.parametrize("n", SIZES)
def test_a_walk_with_only_entering_edges_on_its_left_is_a_triangle(n):
    """Lemma 14, for walks that go round once. A walk's right side is the left of its reverse."""
    for case in cases(n):
        for walk in case.facial_walks:
            corners = zip(walk, walk[1:] + walk[:1], strict=True)
            on_left = [h for into, out in corners for h in case.between(out, case.twin[into])]
            all_enter_in_some_element = not case.elements[:, on_left].any(axis=1).all()
            assert all_enter_in_some_element == (walk in case.triangles)


def test_lemma_14_fails_for_a_walk_that_goes_round_twice():
    (case,) = cases(1)
    walk = [0, 1, 2] * 2
    corners = zip(walk, walk[1:] + walk[:1], strict=True)
    assert not case.rigid[walk].any()
    assert not any(case.between(out, case.twin[into]) for into, out in corners)


@pytest.mark.parametrize("n", SIZES)
def test_faces_of_the_reduced_graph_are_punctured_triangles(n):
    """Lemma 15."""
    for case in cases(n):
        for region in case.regions:
            walks = [walk for walk in case.facial_walks if region[walk[0] // 3]]
            (outer,) = (walk for walk in walks if walk in case.triangles)
            assert set(np.flatnonzero(region)) <= case.triangles[outer]


@pytest.mark.parametrize("n", SIZES)
def test_rigid_edges_are_those_at_the_corners_of_separating_triangles(n):
    for case in cases(n):
        expected = np.zeros(6 * n, bool)
        for walk in case.separating:
            for into, out in zip(walk, walk[1:] + walk[:1], strict=True):
                expected[case.between(out, case.twin[into])] = True
        assert np.array_equal(case.rigid, expected | expected[case.tri.twin])
        assert len(case.elements) >= 2


@pytest.mark.parametrize("n", SIZES)
def test_the_extremes_have_a_triangle_of_each_direction(n):
    """Lemma 16, and its consequence for every HTC wood."""
    for case in cases(n):
        sides = case.elements[:, np.array(list(case.triangles))]
        counterclockwise, clockwise = sides.all(axis=2), ~sides.any(axis=2)
        assert counterclockwise.any(axis=1).all() and clockwise.any(axis=1).all()
        for face in range(2 * n):
            least, greatest = case.extremes(face)
            holds = np.array([face in inside for inside in case.triangles.values()])
            assert counterclockwise[greatest, holds].any() and clockwise[greatest, ~holds].any()
            assert clockwise[least, holds].any() and counterclockwise[least, ~holds].any()


@pytest.mark.parametrize("n", [1, 2, 3, 4, pytest.param(5, marks=pytest.mark.slow)])
def test_lattice_agrees_with_the_definitions(n):
    rng = np.random.default_rng(n)
    for case in cases(n):
        root = int(rng.integers(6 * n))
        face = case.twin[root] // 3
        lattice = Lattice(case.tri, root)
        diagram = lattice.hasse_diagram()
        assert list(lattice) == diagram.elements
        along = np.array([element.along for element in diagram.elements], int)
        assert sorted(along.tolist()) == sorted(case.elements.tolist())
        heights = case.coefficients(along[0] - along, face)
        below = (heights[:, None] <= heights).all(axis=2)
        assert below[0].all() and below[:, -1].all() and lattice.maximum == diagram.elements[-1]
        is_cover = below.astype(int) @ below == 2
        assert sorted(diagram.covers) == [tuple(pair) for pair in np.argwhere(is_cover).tolist()]
        assert all(diagram.ranks[j] == diagram.ranks[i] + 1 for i, j in diagram.covers)
        assert np.array_equal(lattice.rigid_edges, np.flatnonzero(case.rigid & (along[0] == 1)))
        for i, j in rng.integers(len(along), size=(4, 2)):
            a, b = diagram.elements[i], diagram.elements[j]
            assert lattice.leq(a, b) == below[i, j]
            meet = diagram.elements.index(lattice.meet(a, b))
            join = diagram.elements.index(lattice.join(a, b))
            assert np.array_equal(below[:, meet], below[:, i] & below[:, j])
            assert np.array_equal(below[join], below[i] & below[j])
            reached = {True: set(), False: set()}
            for flip in lattice.flips(a):
                assert a.along[list(flip.half_edges)].all()
                assert lattice.flip(a, flip.region) == a.reversed(flip.half_edges)
                reached[flip.up].add(diagram.elements.index(lattice.flip(a, flip.region)))
            assert reached[True] == set(np.flatnonzero(is_cover[i]))
            assert reached[False] == set(np.flatnonzero(is_cover[:, i]))


def test_any_orientation_has_a_lattice():
    case = ByDefinition(tori(3)[4])
    for along in case.orientations[::37].astype(int):
        same_class = case.is_boundary(case.orientations - along)
        lattice = Lattice(Orientation(case.tri, along), 5)
        found = sorted(element.along.tolist() for element in lattice)
        assert found == sorted(case.orientations[same_class].tolist())
        assert Orientation(case.tri, case.orientations[~same_class][0]) not in lattice
    tri = double_torus()
    start = Orientation(tri, np.arange(len(tri.twin)) < tri.twin)
    assert all(start.is_homologous(element) for element in islice(Lattice(start), 20))


def test_the_woods_of_spheres_are_counted_by_pairs_of_dyck_paths():
    """Bonichon's count over rooted spheres with k inner vertices: C(k) C(k + 2) - C(k + 1)²."""
    for n, expected in (3, 1), (4, 1), (5, 3), (6, 14), (7, 84), (8, 594):
        rooted = {
            rooted_form(tri.twin, h): (tri, h)
            for tri in triangulations(n, genus=0)
            for h in range(len(tri.twin))
        }
        lattices = [Lattice(tri, h) for tri, h in rooted.values()]
        woods = [list(lattice) for lattice in lattices]
        assert sum(map(len, woods)) == expected
        for lattice, elements in zip(lattices, woods, strict=True):
            assert lattice.maximum == elements[-1]
            assert schnyder_violation(lattice.maximum) is None


def test_the_minimal_planar_wood_has_no_clockwise_face():
    tri = random_triangulation(300, genus=0, seed=1)
    wood = minimal_wood(tri, 17)
    assert np.flatnonzero(wood.along.reshape(-1, 3).sum(axis=1) == 0).tolist() == [
        tri.twin[17] // 3
    ]
    assert wood.colours[ccw(tri.twin, 17)] == 0


def test_large_lattices_stream_but_are_not_listed():
    lattice = Lattice(grid(12, 12))
    assert len(set(islice(lattice, 50))) == 50
    with pytest.raises(MeshwoodError, match=r"at least [\d,]+ elements, above the limit of 100"):
        lattice.hasse_diagram(100)
    with pytest.raises(MeshwoodError, match="at least"):
        list(lattice)
    with pytest.raises(MeshwoodError, match="at least 660 elements"):
        Lattice(k7()).hasse_diagram(659)
    assert len(Lattice(k7()).hasse_diagram(660).elements) == 660


def test_strangers_are_refused():
    lattice = Lattice(k7())
    with pytest.raises(MeshwoodError, match="not in this lattice"):
        lattice.meet(lattice.minimum, lattice.minimum.reversed([0]))
    with pytest.raises(MeshwoodError, match="different maps"):
        lattice.leq(lattice.minimum, minimal_wood(grid(3, 3)))
    with pytest.raises(MeshwoodError, match="cannot be flipped"):
        lattice.flip(lattice.minimum, lattice.regions[lattice.map.twin[lattice.root] // 3])
    wood = minimal_wood(random_triangulation(9, genus=0, seed=0))
    with pytest.raises(MeshwoodError, match="outer face"):
        Lattice(wood, wood.map.twin[0])


@pytest.mark.parametrize("genus", [0, 1])
def test_a_flip_recolours_only_the_edges_of_its_triangle(genus):
    flips = 0
    for seed in range(12):
        tri = random_triangulation(9 + 6 * (genus == 0), genus=genus, seed=seed)
        lattice = Lattice(tri, 5 * seed % len(tri.twin))
        elements = {wood: wood for wood in islice(lattice, 150)}
        for wood in elements:
            for flip in lattice.flips(wood):
                other = lattice.flip(wood, flip.region)
                assert np.array_equal(other.colours, elements.get(other, other).colours)
                changed = other.colours != wood.colours
                assert changed[list(flip.half_edges)].all()
                inside = lattice.regions.repeat(3) == flip.region
                assert not changed[~inside & ~inside[tri.twin]].any()
                flips += 1
    assert flips > 50
