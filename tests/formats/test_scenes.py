import base64
import json
import os
import subprocess
import sys
from zipfile import ZipFile

import numpy as np
import pytest
from support.mesh_files import (
    FACES,
    POINTS,
    assert_same_mesh,
    assert_tetrahedron,
    dump,
    load,
    refused,
    tetrahedron,
    through,
)
from support.scene_files import Scene, every_kind

from meshwood.errors import LimitError, MeshwoodError
from meshwood.formats import read
from meshwood.formats.common import budget
from meshwood.formats.scenes.matrices import product
from meshwood.limits import Limits
from meshwood.mesh import Mesh

SCENES = ["glb", "gltf", "3mf"]
COLOURS = np.arange(16, dtype=np.uint8).reshape(4, 4)


def tree():
    return json.loads(dump(tetrahedron(), "gltf"))


@pytest.mark.parametrize("format", SCENES)
def test_objects_come_back(format):
    mesh = Mesh(
        np.array([*POINTS, *POINTS, [9, 9, 9]], np.float64 if format == "3mf" else np.float32),
        np.vstack([FACES, np.add(FACES, 4)]),
        face_attributes={"object": np.arange(8, dtype=np.int32) // 4},
        metadata={"objects": ["z é", "007"]},
    )
    assert through(mesh, format).format == format
    assert_same_mesh(through(mesh, format), mesh)


@pytest.mark.parametrize("format", ["glb", "gltf"])
def test_vertex_attributes_come_back(format):
    points = np.array(POINTS, np.float32)
    attributes = {
        "normal": np.eye(3, dtype="f4")[[0, 1, 2, 0]],
        "uv": np.eye(4, 2) / 4,
        "heat": np.ones(4, "f4"),
    }
    for mesh in (
        Mesh(points, FACES, vertex_attributes=attributes | {"color": COLOURS}),
        Mesh(points, vertex_attributes={"color": COLOURS}),
    ):
        assert_same_mesh(through(mesh, format), mesh)
    assert through(Mesh(points[:0]), format).vertex_count == 0


def test_attributes_have_their_gltf_meaning():
    mesh = tetrahedron(vertex_attributes={"color": COLOURS, "normal": np.eye(3)[[0, 1, 2, 0]]})
    written = json.loads(dump(mesh, "gltf"))
    attributes = written["meshes"][0]["primitives"][0]["attributes"]
    assert set(attributes) == {"POSITION", "NORMAL", "COLOR_0"}
    assert written["accessors"][attributes["COLOR_0"]]["normalized"]


def test_a_scene_is_flattened_and_its_losses_named():
    scene = tree()
    scene["nodes"] = [{"mesh": 0, "name": "a"}, {"mesh": 0, "name": "b", "scale": [-2, 1, 1]}]
    scene["scenes"] = [{"nodes": [0, 1]}]
    scene |= {"materials": [{}], "animations": [{}]}
    with pytest.warns(UserWarning) as caught:
        mesh = load(json.dumps(scene), "gltf", warns="materials, animations")
    assert all(word in str([w.message for w in caught]) for word in ("instances", "transforms"))
    assert mesh.vertices.tolist() == POINTS + [[-2 * x, y, z] for x, y, z in POINTS]
    assert mesh.faces.tolist() == FACES + [[a + 4, c + 4, b + 4] for a, b, c in FACES]
    assert mesh.metadata == {"objects": ["a", "b"]}


def test_every_kind_of_primitive_is_read():
    data = every_kind().glb()
    scene, wanted = Scene(data), []
    for node in scene.tree["nodes"]:
        for primitive in scene.tree["meshes"][node["mesh"]]["primitives"]:
            points = scene.arrays(primitive)["POSITION"] * node.get("scale", 1)
            v, mode = scene.indices(primitive), primitive.get("mode", 4)
            steps = range(len(v) - 2)
            faces = {
                4: [v[i : i + 3] for i in steps[::3]],
                5: [(v[i + i % 2], v[i + 1 - i % 2], v[i + 2]) for i in steps],
                6: [(v[0], v[i + 1], v[i + 2]) for i in steps],
            }
            wanted += [points[list(f)] + node.get("translation", 0) for f in faces.get(mode, [])]
    with pytest.warns(UserWarning, match="transforms|do not all have"):
        mesh = load(data, "glb", warns="lines, morph targets")
    assert np.allclose(mesh.vertices[mesh.faces], wanted)


def test_buffers_come_only_from_the_folder(tmp_path):
    scene, path = tree(), tmp_path / "inner" / "a.gltf"
    path.parent.mkdir()
    content = base64.b64decode(scene["buffers"][0]["uri"].partition(",")[2])
    for folder in (tmp_path, path.parent):
        (folder / "a b.bin").write_bytes(content)
    scene["buffers"][0]["uri"] = "a%20b.bin"
    path.write_text(json.dumps(scene))
    assert_tetrahedron(read(path))
    scene["buffers"][0]["uri"] = "../a%20b.bin"
    path.write_text(json.dumps(scene))
    with pytest.raises(MeshwoodError, match="same folder"):
        read(path)


@pytest.mark.parametrize("format", SCENES)
def test_cuts_and_limits(format):
    data = dump(tetrahedron(), format)
    for size in (5, 30, len(data) // 2, len(data) - 1):
        refused(data[:size], format, "")
    with pytest.raises(LimitError):
        load(data, format, limits=Limits(faces=3))


def test_what_cannot_be_written():
    with pytest.raises(MeshwoodError, match="NaN"):
        dump(tetrahedron(vertices=np.full((4, 3), np.nan)), "glb")
    with pytest.raises(MeshwoodError, match="without faces"):
        dump(Mesh(POINTS), "3mf")
    shared = tetrahedron(face_attributes={"object": [0, 0, 1, 1]}, metadata={"objects": ["a", "b"]})
    assert_tetrahedron(through(shared, "glb", warns="the objects"))


@pytest.mark.parametrize("kind", ["names", "faces", "attributes", "points"])
def test_what_instances_copy_counts_towards_the_limit(kind):
    scene = tree()
    scene |= {"nodes": [{"mesh": 0}] * 100, "scenes": []}
    primitives, zeros = scene["meshes"][0]["primitives"], len(scene["accessors"])
    scene["accessors"].append({"componentType": 5121, "type": "SCALAR", "count": 30_000})
    if kind == "faces":
        primitives[0]["indices"] = zeros
    elif kind == "attributes":
        primitives[0]["attributes"] |= {f"_{n}": 0 for n in range(300)}
    else:
        scene["nodes"] = [{"mesh": 0, "name": "a" * 50_000 if kind == "names" else ""}] * 2
        primitives[0] |= {"mode": 0, "indices": zeros} if kind == "points" else {}
        primitives *= 100
    with pytest.raises(LimitError, match="with its"):
        load(json.dumps(scene), "gltf", limits=Limits(bytes=5_000_000))


def test_a_product_adds_its_terms_in_order():
    left, right = np.random.default_rng(0).normal(size=(2, 3, 3))
    wanted = [[a * p + b * q + c * r for p, q, r in right.T.tolist()] for a, b, c in left.tolist()]
    assert product(left, right).tolist() == wanted
    assert not np.signbit(product(np.zeros((1, 3)), -np.ones((3, 3)))).any()


def test_a_flattened_scene_is_the_same_under_any_blas_kernel(tmp_path):
    rng = np.random.default_rng(0)
    points = rng.normal(size=(300, 3)).astype("f4")
    mesh = Mesh(points, FACES, vertex_attributes={"normal": points})
    scene = json.loads(dump(mesh, "gltf", warns="unit length"))
    scene["nodes"] = [{"children": [1]}, {"children": [2]}, {"mesh": 0}]
    for node in scene["nodes"]:
        node["rotation"] = rng.normal(size=4).tolist()
    (tmp_path / "a.gltf").write_text(json.dumps(scene))
    (tmp_path / "a.3mf").write_bytes(dump(Mesh(points, FACES), "3mf"))
    with ZipFile(tmp_path / "a.3mf") as archive:
        text = archive.read("3D/3dmodel.model").decode()
    moved = f'transform="{" ".join(map(str, rng.normal(size=12).tolist()))}"'
    outer = f'<object id="2"><components><component objectid="1" {moved}/></components></object>'
    text = text.replace('objectid="1"', f'objectid="2" {moved}')
    with ZipFile(tmp_path / "a.3mf", "w") as archive:
        archive.writestr("3D/3dmodel.model", text.replace("</resources>", outer + "</resources>"))
    script = (
        "import meshwood, sys\n"
        "for mesh in map(meshwood.read, sys.argv[1:]):\n"
        "    print([a.tolist() for a in (mesh.vertices, *mesh.vertex_attributes.values())])"
    )
    command = [sys.executable, "-Wignore", "-c", script, tmp_path / "a.gltf", tmp_path / "a.3mf"]
    outputs = {
        subprocess.check_output(command, env=os.environ | kernel)
        for kernel in ({}, {"OPENBLAS_CORETYPE": "Prescott"})
    }
    assert len(outputs) == 1


def test_side_files_count_towards_the_size_of_a_scene(tmp_path, monkeypatch):
    monkeypatch.setattr(budget, "ANY_FILE_BYTES", 0)
    monkeypatch.setattr(budget, "MOST_EXPANSION", 10)
    scene = json.loads(dump(Mesh(np.zeros((10_000, 3), "f4")), "gltf"))
    (tmp_path / "a.bin").write_bytes(bytes(120_000))
    scene["buffers"][0]["uri"] = "a.bin"
    (tmp_path / "a.gltf").write_text(json.dumps(scene))
    assert read(tmp_path / "a.gltf").vertex_count == 10_000
