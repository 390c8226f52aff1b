import numpy as np
import pytest
from support.small_maps import TETRAHEDRON, ByDefinition, double_torus, grid, k7, tori_up_to

from meshwood.errors import MeshwoodError
from meshwood.maps import (
    Map,
    Triangulation,
    are_homologous,
    characteristic_flow,
    half_edges_between,
    homology_basis,
    homology_class,
    without_edge,
)

CUBE = [[0, 3, 2, 1], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]]


def test_the_cube_and_its_dual():
    cube = Map.from_faces(CUBE)
    assert repr(cube) == "<Map: genus 0, 8 vertices, 12 edges, 6 faces>"
    assert cube.faces == CUBE
    octahedron = cube.dual()
    assert Triangulation.from_faces(octahedron.faces).vertex_count == 6
    assert np.array_equal(octahedron.origin, cube.face)
    assert np.array_equal(octahedron.ccw, cube.next)
    assert np.array_equal(octahedron.face[octahedron.next], octahedron.face)
    assert [sorted(f) for f in octahedron.faces] == [
        [i for i, face in enumerate(CUBE) if v in face] for v in range(8)
    ]


def test_rotations_give_any_map():
    square = Map.from_rotations(["abab"], edges=True)
    assert (square.genus, square.faces) == (1, [[0, 0, 0, 0]])
    assert square.ccw.tolist() == [1, 2, 3, 0]
    assert Map.from_rotations([[1], [0, 2], [1]]).faces == [[0, 1, 2, 1]]
    assert Map.from_rotations(k7().rotations()).face_count == 14


def test_deleting_an_edge_merges_its_faces():
    surface = without_edge(k7(), 0)
    assert [sorted(face) for face in surface.faces if len(face) != 3] == [[0, 1, 3, 5]]
    assert without_edge(tori_up_to(1)[0], 2).faces == [[0, 0, 0, 0]]
    assert without_edge(Map.from_rotations(["aab", "b"], edges=True), 0).faces == [[0, 1]]


def test_the_basis_has_unit_coordinates():
    for tri in [Triangulation.from_faces(TETRAHEDRON), *tori_up_to(3), double_torus()]:
        basis = homology_basis(tri)
        classes = [homology_class(tri, characteristic_flow(tri, cycle)) for cycle in basis]
        assert classes == list(map(tuple, np.eye(2 * tri.genus, dtype=int).tolist()))
        case = ByDefinition(tri)
        span = np.array([*case.facial, *map(case.flow, basis)])
        assert np.linalg.matrix_rank(span) == tri.edge_count - tri.vertex_count + 1
        assert all(np.array_equal(tri.head[c], np.roll(tri.origin[c], -1)) for c in basis)


@pytest.mark.parametrize("tri", [k7(), tori_up_to(2)[2], double_torus()], ids=repr)
def test_faces_do_not_change_the_class(tri):
    rng, case = np.random.default_rng(0), ByDefinition(tri)
    basis = np.array([case.flow(cycle) for cycle in homology_basis(tri)])
    for _ in range(10):
        coordinates = rng.integers(-2, 3, len(basis))
        boundary = rng.integers(-3, 4, tri.face_count) @ case.facial
        assert homology_class(tri, coordinates @ basis + boundary) == tuple(coordinates)
        path = case.flow(rng.integers(len(tri.twin), size=3))
        for surface in tri, Map.from_triangulation(tri):
            assert are_homologous(surface, path, path + boundary)
            assert not are_homologous(surface, path, path + boundary + basis[0])
            assert not are_homologous(surface, path, path + case.flow([0]))


def test_walks_are_named_by_their_vertices():
    tri = grid(4, 4)
    rows = [half_edges_between(tri, [(i + j, i + (j + 1) % 4) for j in range(4)]) for i in (0, 8)]
    assert tri.origin[rows[1]].tolist() == [8, 9, 10, 11]
    assert are_homologous(tri, *(characteristic_flow(tri, row) for row in rows))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Map.from_faces(CUBE[1:]), "once each way"),
        (lambda: Map.from_faces([CUBE[0][::-1], *CUBE[1:]]), "once each way"),
        (lambda: Map.from_faces(CUBE + (np.array(CUBE) + 8).tolist()), "vertices 0 and 8"),
        (lambda: Map.from_faces(CUBE + (np.array(CUBE) + 7).tolist()), "2 fans .* vertex 7"),
        (lambda: Map.from_faces([[0, 1, -2]]), "vertex -2"),
        (lambda: Map.from_faces([]), "needs faces"),
        (lambda: Map.from_half_edges([1, 0], [0, 0]), "half-edge 1 is the next of no"),
        (lambda: Map.from_half_edges([0, 1], [0, 1]), "does not pair half-edge 0"),
        (lambda: Map.from_half_edges([1, 0], [0, 2]), r"next\[1\] is 2"),
        (lambda: Map.from_half_edges([1, 0], [0]), "one length"),
        (lambda: Map.from_rotations([[1, 1], [0, 0]]), "cannot be told apart"),
        (lambda: without_edge(Map.from_rotations([[1], [0, 2], [1]]), 0), "would not leave a map"),
        (lambda: half_edges_between(grid(4, 4), [(0, 2)]), "0 half-edges run from 0 to 2"),
        (lambda: half_edges_between(tori_up_to(1)[0], [(0, 0)]), "6 half-edges"),
        (lambda: half_edges_between(k7(), [(0, 7)]), "no vertex 7"),
        (lambda: characteristic_flow(k7(), [0, 42]), "entry 1 of the walk"),
        (lambda: homology_class(k7(), characteristic_flow(k7(), [0])), "not closed"),
        (lambda: homology_class(k7(), [1] * 42), "opposite on twins"),
        (lambda: homology_class(k7(), [0]), "42 half-edges"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(MeshwoodError, match=message):
        call()
