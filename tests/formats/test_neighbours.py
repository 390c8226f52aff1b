import subprocess
import sys

import numpy as np
import pytest
from support.mesh_files import FACES, POINTS, assert_same_mesh, assert_tetrahedron, tetrahedron

import meshwood
from meshwood.errors import MeshwoodError, MeshwoodWarning
from meshwood.formats import (
    from_meshio,
    from_trimesh,
    read,
    to_meshio,
    to_trimesh,
    write,
)
from meshwood.formats.names import FORMATS, ending_of
from meshwood.mesh import Mesh

trimesh = pytest.importorskip("trimesh")
meshio = pytest.importorskip("meshio")

COLOURS = np.arange(16, dtype=np.uint8).reshape(4, 4)


@pytest.mark.filterwarnings("ignore::meshwood.errors.MeshwoodWarning")
@pytest.mark.parametrize("format", [format for format in FORMATS if format != "lex"])
def test_trimesh_reads_what_we_write(format, tmp_path):
    mesh = tetrahedron(
        vertex_attributes={"color": COLOURS, "normal": np.eye(4, 3), "pair": np.ones((4, 2))},
        face_attributes={"quality": np.ones(4, np.float32)},
        corner_attributes={"uv": np.arange(24).reshape(12, 2) / 32},
        metadata={"materials": ["red"]},
    )
    write(mesh, path := tmp_path / f"a{ending_of(format)}", format=format)
    theirs = trimesh.load(path, process=False, force="mesh")
    assert theirs.triangles.tolist() == np.array(POINTS)[FACES].tolist()


@pytest.mark.parametrize("ending", ["obj", "off", "ply", "stl", "glb"])
def test_we_read_what_trimesh_writes(ending, tmp_path):
    trimesh.Trimesh(POINTS, FACES, process=False).export(path := tmp_path / f"a.{ending}")
    assert_tetrahedron(read(path))


def test_trimesh_there_and_back():
    mesh = Mesh(
        [*POINTS, POINTS[0]],
        FACES,
        vertex_attributes={"normal": np.eye(5, 3), "heat": np.arange(5, dtype=np.int16)},
        face_attributes={"color": COLOURS},
    )
    theirs = to_trimesh(mesh)
    assert theirs.visual.face_colors.tolist() == COLOURS.tolist()
    assert theirs.vertex_normals.tolist() == np.eye(5, 3).tolist()
    assert_same_mesh(from_trimesh(theirs), mesh)
    theirs.vertices[0] = 9
    assert mesh.vertices[0].tolist() == POINTS[0]


def test_trimesh_visuals():
    coloured = trimesh.Trimesh(POINTS, FACES, vertex_colors=COLOURS, process=False)
    assert from_trimesh(coloured).vertex_attributes["color"].tolist() == COLOURS.tolist()
    uv = np.arange(8).reshape(4, 2) / 8
    coloured.visual = trimesh.visual.TextureVisuals(uv, trimesh.visual.material.PBRMaterial())
    with pytest.warns(MeshwoodWarning, match="materials"):
        assert from_trimesh(coloured).vertex_attributes["uv"].tolist() == uv.tolist()
    assert to_trimesh(tetrahedron(vertex_attributes={"uv": uv})).visual.uv.tolist() == uv.tolist()


def test_trimesh_point_clouds():
    for attributes in ({}, {"color": COLOURS}):
        cloud = Mesh(POINTS, vertex_attributes=attributes)
        assert isinstance(to_trimesh(cloud), trimesh.PointCloud)
        assert_same_mesh(from_trimesh(to_trimesh(cloud)), cloud)


def test_what_trimesh_cannot_hold_is_named():
    mesh = Mesh(POINTS, [[0, 1, 2, 3]], corner_attributes={"uv": np.ones((4, 2))})
    with pytest.warns(MeshwoodWarning) as caught:
        assert to_trimesh(mesh).faces.tolist() == [[0, 1, 2], [0, 2, 3]]
    assert "polygon" in str(caught[0].message) and "'uv'" in str(caught[1].message)


def test_meshio_there_and_back():
    mesh = Mesh(
        np.array(POINTS, np.float32),
        [[0, 1, 2], [0, 1, 2, 3], [3, 2, 1], [0, 1, 2, 3, 1]],
        vertex_attributes={"color": COLOURS},
        face_attributes={"tag": np.arange(4)},
    )
    assert [block.type for block in to_meshio(mesh).cells] == [
        "triangle",
        "quad",
        "triangle",
        "polygon",
    ]
    for sample in (mesh, Mesh(POINTS)):
        assert_same_mesh(from_meshio(to_meshio(sample)), sample)


def test_meshio_cells_that_are_no_faces():
    cells = [("tetra", [[0, 1, 2, 3]]), ("triangle", [[0, 1, 2]])]
    with pytest.warns(MeshwoodWarning, match="1 tetra cell"):
        mesh = from_meshio(meshio.Mesh(np.ones((4, 2)), cells, cell_data={"tag": [[5], [6]]}))
    assert (mesh.faces.tolist(), mesh.face_attributes["tag"].tolist()) == ([[0, 1, 2]], [6])
    assert mesh.vertices.tolist() == [[1, 1, 0]] * 4


@pytest.mark.parametrize("convert", [from_trimesh, from_meshio])
def test_other_objects_are_refused(convert):
    with pytest.raises(MeshwoodError, match="not a list"):
        convert([])


def test_a_missing_library_gives_the_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "trimesh", None)
    monkeypatch.setitem(sys.modules, "meshio", None)
    with pytest.raises(MeshwoodError, match=r'pip install "\.\[trimesh\]"'):
        to_trimesh(tetrahedron())
    with pytest.raises(MeshwoodError, match="pip install meshio"):
        to_meshio(tetrahedron())


def test_what_trimesh_has_changed_is_not_stale():
    attributes = {"color": np.full((3, 3), 10, "u1"), "normal": np.tile([0, 0, 1.0], (3, 1))}
    shown = to_trimesh(mesh := Mesh(np.eye(3), [[0, 1, 2]], vertex_attributes=attributes))
    assert_same_mesh(from_trimesh(shown.copy()), mesh)
    shown.visual.vertex_colors = [255, 0, 0, 255]
    shown.apply_transform(trimesh.transformations.rotation_matrix(np.pi / 2, [1, 0, 0]))
    found = from_trimesh(shown).vertex_attributes
    assert (found["color"] == [255, 0, 0, 255]).all() and np.allclose(found["normal"], [0, -1, 0])
    shown = to_trimesh(mesh.replace(vertex_attributes={"uv": np.eye(3, 2)}))
    shown.visual.uv = np.eye(3, 2) / 2
    with pytest.warns(UserWarning, match="textures"):
        assert from_trimesh(shown).vertex_attributes["uv"].max() == 0.5


def test_blocks_of_meshio_that_differ_in_shape_are_named():
    cells, data = (
        [("triangle", [[0, 1, 2]]), ("quad", [[0, 1, 2, 3]])],
        [np.ones((1, 3)), np.ones((1, 4))],
    )
    with pytest.warns(UserWarning, match="not carried: 'a'"):
        assert from_meshio(meshio.Mesh(np.eye(4, 3), cells, cell_data={"a": data})).face_count == 2


def test_once_registered_both_know_our_files(tmp_path):
    meshwood.register()
    meshwood.register()
    path, colours = tmp_path / "a.mwd", np.arange(20, dtype="u1").reshape(5, 4)
    mesh = Mesh([*POINTS, POINTS[0]], FACES, vertex_attributes={"color": colours})
    to_trimesh(mesh).export(path)
    assert_same_mesh(meshwood.read(path), mesh)
    assert_same_mesh(from_trimesh(loaded := trimesh.load(path)), mesh)
    assert (loaded.visual.vertex_colors == colours).all()
    assert trimesh.load_mesh(path).area == trimesh.load(path, force="scene").area == loaded.area
    meshio.write(path, meshio.read(path), tolerance=0.2)
    assert 0 < np.abs(meshio.read(path).points - mesh.vertices).max() < 0.25
    meshwood.write(mesh.replace(faces=None), path)
    assert (trimesh.load(path).colors == colours).all()


def test_subpackages_resolve_after_a_plain_import():
    code = "import meshwood as m; m.formats.maps.read_maps, m.woods.htc_wood, m.errors.LimitError"
    code += "; assert not hasattr(m, 'nothing') and not hasattr(m, 'a.b')"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
