import pickle

import numpy as np
import pytest
from support.small_maps import (
    K7_FACES,
    TETRAHEDRON,
    double_torus,
    grid_faces,
    k7,
    rooted_form,
    tori_up_to,
)

from meshwood.errors import MeshwoodError
from meshwood.maps import Triangulation
from meshwood.maps.homology import require_essentially_simple

PROJECTIVE_PLANE = [[i, (i + 1) % 5, 5] for i in range(5)] + [
    [i, (i + 1) % 5, (i + 3) % 5] for i in range(5)
]


def test_half_edges_follow_the_convention():
    tri = k7()
    assert tri.faces.tolist() == K7_FACES
    assert np.array_equal(tri.head.reshape(-1, 3), np.roll(K7_FACES, -1, axis=1))
    assert np.array_equal(tri.origin[tri.twin], tri.head)
    assert (tri.genus, tri.vertex_count, tri.edge_count, tri.is_simple) == (1, 7, 21, True)
    assert [Triangulation.from_faces(TETRAHEDRON).genus, double_torus().genus] == [0, 2]
    assert np.array_equal(pickle.loads(pickle.dumps(tri)).twin, tri.twin)


def test_faces_are_wound_like_the_first():
    faces = np.array(grid_faces(4, 5))
    mixed = faces.copy()
    mixed[1::3] = mixed[1::3, [0, 2, 1]]
    tri = Triangulation.from_faces(mixed)
    assert np.array_equal(tri.faces, faces) and np.array_equal(tri.origin[tri.twin], tri.head)
    assert not np.array_equal(mixed, faces)


@pytest.mark.parametrize("dtype", [">i8", "u1", "<f4"])
def test_any_array_is_accepted(dtype):
    faces = np.asfortranarray(K7_FACES, dtype)
    twin = k7().twin.astype(dtype).repeat(2)[::2]
    faces.flags.writeable = twin.flags.writeable = False
    assert np.array_equal(Triangulation.from_faces(faces).twin, Triangulation.from_twins(twin).twin)


@pytest.mark.parametrize(
    ("faces", "message"),
    [
        (K7_FACES[1:], r"is open: edge \([013], [013]\)"),
        ([*K7_FACES, [0, 1, 7]], r"non-manifold: edge \(0, 1\)"),
        (TETRAHEDRON + (np.array(TETRAHEDRON) + 4).tolist(), "disconnected: it has 2 pieces"),
        (np.array(TETRAHEDRON) * 2, "disconnected: vertex 1 is in no face"),
        (np.r_[:35, 14][grid_faces(6, 6)], "non-manifold: 2 fans of faces meet at vertex 14"),
        (PROJECTIVE_PLANE, r"non-orientable: .* edge \(\d, \d\)"),
        ([[0, 0, 1], [0, 1, 0]], r"loop: edge \(0, 0\) of face 0"),
        ([[0, 1, 2], [2, 1, -1]], "out of range: face 1 names vertex -1"),
        ([[0, 1, 2], [2, 1, 2**40]], "out of range: face 1"),
        ([[0, 1, 2.5]], "must be integers"),
        ([[0, 1, 2], [0, 1]], "rectangular"),
        ([[0, 1, 2, 3]], r"shape \(m, 3\)"),
        ([], r"shape \(m, 3\)"),
        (None, "must be integers"),
    ],
)
def test_bad_faces_are_named(faces, message):
    with pytest.raises(MeshwoodError, match=message):
        Triangulation.from_faces(faces)


@pytest.mark.parametrize(
    ("twin", "message"),
    [
        ([3, 4, 5, 0, 1], "multiple of 6"),
        ([3, 4, 5, 0, 1, 6], "half-edge 5 has the twin 6"),
        ([3, 4, 2, 0, 1, 5], "open: half-edge 2"),
        ([3, 4, 5, 1, 0, 2], "open: half-edge 0"),
        ([3, 4, 5, 0, 1, 2, 9, 10, 11, 6, 7, 8], "disconnected"),
    ],
)
def test_bad_twins_are_named(twin, message):
    with pytest.raises(MeshwoodError, match=message):
        Triangulation.from_twins(twin)


@pytest.mark.parametrize(
    "tri", [Triangulation.from_faces(TETRAHEDRON), k7(), *tori_up_to(2)], ids=repr
)
def test_contractible_loops_and_2_cycles_are_named(tri):
    require_essentially_simple(tri)
    size, back = len(tri.twin), tri.twin[0]
    # Open edge 0 into a 2-cycle, and fill that with a vertex of degree 2, or with a loop and one
    # of degree 1.
    for fault, mates in ("2-cycle", (3, 1, 5, 2, 4)), ("loop", (1, 2, 3, 4, 5)):
        twin = np.append(tri.twin, [0] * 6)
        for a, b in np.reshape([0, size, back, *np.add(size, mates)], (-1, 2)):
            twin[a], twin[b] = b, a
        with pytest.raises(MeshwoodError, match=rf"contractible {fault} through edge \(\d"):
            require_essentially_simple(Triangulation.from_twins(twin))


def test_rotations_turn_counterclockwise():
    tri = Triangulation.from_rotations([[1, 2, 3], [0, 3, 2], [0, 1, 3], [0, 2, 1]])
    assert tri.faces[0].tolist() == [0, 1, 2]
    named = {"a": "bdc", "b": "acd", "c": "adb", "d": "abc"}
    assert Triangulation.from_rotations(named, clockwise=True).faces[0].tolist() == [0, 1, 2]
    assert k7().rotations()[0] == [1, 3, 2, 6, 4, 5]
    assert k7().rotations(clockwise=True)[0] == [1, 5, 4, 6, 2, 3]


@pytest.mark.parametrize("clockwise", [False, True])
def test_rotations_of_edges_hold_any_triangulation(clockwise):
    for tri in [*tori_up_to(3), double_torus()]:
        rotations = tri.rotations(clockwise=clockwise, edges=True)
        again = Triangulation.from_rotations(rotations, clockwise=clockwise, edges=True)
        assert rooted_form(again.twin, 0) == rooted_form(tri.twin, 0)
        assert np.array_equal(np.bincount(again.origin), np.bincount(tri.origin))
    assert Triangulation.from_rotations(["xyzxyz"], edges=True).genus == 1


@pytest.mark.parametrize(
    ("rotations", "options", "message"),
    [
        ([], {}, "no vertices"),
        ([[1], [0], []], {}, "vertex 2 has no edges"),
        ([[1, 2], [0, 2], [0, 3]], {}, "vertex 2 has the neighbour 3"),
        ([[1, 2], [0, 2], [0]], {}, "disagree"),
        ([[1, 3], [0, 2], [1, 3], [0, 2]], {}, "has 4 sides"),
        ([[0] * 6], {}, "cannot be told apart"),
        ([[1, 2], [0, 2], [0, 1], [4, 5], [3, 5], [3, 4]], {}, "disconnected"),
        ({"a": "b"}, {}, "'b' has no rotation"),
        ([1, 2], {}, "a list for each vertex"),
        ([[0, 1, 2, 0, 1, 1]], {"edges": True}, "edge 1, at vertex 0, is listed 3 times"),
        ([[0, 0, 0, 0, 1, 1]], {"edges": True}, "listed 4 times"),
    ],
)
def test_bad_rotations_are_named(rotations, options, message):
    with pytest.raises(MeshwoodError, match=message):
        Triangulation.from_rotations(rotations, **options)


def test_networkx_both_ways():
    networkx = pytest.importorskip("networkx")
    graph = k7().to_networkx()
    assert networkx.utils.edges_equal(graph.edges, networkx.complete_graph(7).edges)
    again = Triangulation.from_rotations(networkx.get_node_attributes(graph, "rotation"))
    assert rooted_form(again.twin, 0) == rooted_form(k7().twin, 0)
    bouquet = tori_up_to(1)[0].to_networkx()
    assert bouquet.is_multigraph() and networkx.number_of_selfloops(bouquet) == 3
    _, embedding = networkx.check_planarity(networkx.icosahedral_graph())
    sphere = Triangulation.from_rotations(embedding.get_data(), clockwise=True)
    assert (sphere.genus, sphere.face_count) == (0, 20)
