import numpy as np
import pytest

from meshwood import Mesh, MeshwoodError, Polygons


def test_faces_of_one_size_are_a_table():
    for faces in [[0, 1, 2, 3]], np.array([[0.0, 1, 2, 3]]), Polygons([0, 1, 2, 3], [0, 4]):
        mesh = Mesh(None, faces)
        assert mesh.faces.tolist() == [[0, 1, 2, 3]] and mesh.faces.dtype == np.int32
        assert (mesh.vertex_count, mesh.face_size) == (4, 4)
    assert Mesh(None).faces.shape == (0, 3)


def test_faces_of_mixed_sizes_are_a_sequence():
    mesh = Mesh(np.zeros((6, 3)), [[0, 1, 2], (2, 3, 4, 5), []])
    assert [face.tolist() for face in mesh.faces] == [[0, 1, 2], [2, 3, 4, 5], []]
    assert mesh.faces[-2].tolist() == mesh.faces[1:][0].tolist() == [2, 3, 4, 5]
    assert (mesh.face_size, mesh.offsets.tolist()) == (None, [0, 3, 7, 7])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"vertices": np.zeros((3, 2))}, r"shape \(n, 3\)"),
        ({"vertices": [["a"] * 3]}, "must be numbers"),
        ({"faces": [[0, 1, 2], [0, 1, 3]]}, "face 1 names vertex 3"),
        ({"faces": [[0], [1, -1]]}, "face 1 names vertex -1"),
        ({"faces": [[0, 1, 2**32]]}, "names vertex 4294967296"),
        ({"faces": [[0, 1, 1.5]]}, "must be integers"),
        ({"faces": [0, 1, 2]}, "sequence of index sequences"),
        ({"vertex_count": 4}, "there are 3 vertices"),
        ({"corner_attributes": {"uv": np.zeros((2, 2))}}, "'uv' needs 3 rows"),
        ({"format": 3}, "format must be a name"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(MeshwoodError, match=message):
        Mesh(**{"vertices": np.eye(3), "faces": [[0, 1, 2]]} | arguments)
