"""`verify` gives the same answer for a source in any order, and on any processor."""

from pathlib import Path

import numpy as np
import pytest
from support import shapes
from support.scene_files import Builder, ring

import meshwood
from meshwood.cli import main
from meshwood.formats.scenes import flatten


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("options", ["--reorder", "--preset web", "--connectivity-only --reorder"])
def test_a_source_that_was_saved_in_another_order(options, capsys):
    meshwood.write(mesh := shapes.bumpy_torus(300), "a.ply")
    order = np.random.default_rng(0).permutation(mesh.vertex_count)
    faces = np.argsort(order)[mesh.faces[::-1, [1, 2, 0]]]
    meshwood.write(meshwood.Mesh(mesh.vertices[order], faces), "b.ply")
    assert main(f"compress a.ply {options}".split()) == main(["verify", "a.ply.mwd", "b.ply"]) == 0
    assert "not made from these very bytes" in capsys.readouterr().err


@pytest.mark.parametrize("options", [{}, {"keep_order": False}, {"bits": 3, "keep_order": False}])
@pytest.mark.filterwarnings("ignore:.*transforms")
def test_a_scene_that_another_processor_flattened(options, monkeypatch):
    scene = Builder()
    data = scene.mesh(scene.primitive(*ring()), rotation=[0.5, 0.5, 0.5, 0.5], scale=[3] * 3).glb()
    Path("a.glb").write_bytes(data)
    real, rng = flatten.product, np.random.default_rng(0)
    for error, status in (2e-16, 0), (1e-6, 1):
        with monkeypatch.context() as patch:
            noisy = lambda *a: (p := real(*a)) * (1 + rng.uniform(-error, error, p.shape))  # noqa: B023, E731
            patch.setattr(flatten, "product", noisy)
            packed = meshwood.compress_bytes(data, mesh_only=True, **options)
        assert packed != meshwood.compress_bytes(data, mesh_only=True, **options)
        Path("a.mwd").write_bytes(packed)
        assert main(["verify", "a.mwd", "a.glb"]) == status


def test_a_scene_as_version_1_flattened_it():
    scene, (arrays, faces) = Builder(), ring()
    first = scene.primitive({"POSITION": arrays["POSITION"]}, faces[:100])
    second = first | {"indices": scene.accessor(faces[100:].ravel())}
    Path("a.glb").write_bytes(scene.mesh(first, second).glb())
    points = np.tile(arrays["POSITION"], (2, 1))
    faces = np.vstack([faces[100:], faces[:100] + len(points) // 2])
    labels = {"object": (np.arange(len(faces)) >= len(faces) - 100).astype(np.int32)}
    for status in 0, 1:
        mesh = meshwood.Mesh(points + status, faces, face_attributes=labels, format="glb")
        Path("a.mwd").write_bytes(meshwood.compress(mesh.replace(metadata={"objects": ["b", "a"]})))
        assert main(["verify", "a.mwd", "a.glb"]) == status
