"""Scenes, their side files and the preset, as a user meets them."""

import json
import lzma
import os
from pathlib import Path

import numpy as np
import pytest
from support import shapes
from support.scene_checker import PRESET, assert_same_scene
from support.scene_files import PIXEL, Scene, character

import meshwood
from meshwood.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Beside the folder lib, with an asset in three files. Gives the status, and all output."""
    monkeypatch.chdir(tmp_path)
    os.makedirs("lib/maps")
    asset = character(30)
    Path("whole.glb").write_bytes(asset.glb())
    asset.tree["images"] = [{"uri": "maps/a%20b.png"}]
    files = {"a.gltf": asset.gltf("a.bin"), "a.bin": asset.binary, "maps/a b.png": PIXEL}
    for name, data in files.items():
        Path("lib", name).write_bytes(data)
    return lambda line: (main(line.split()), "".join(capsys.readouterr()))


def tree(folder):
    return {p.relative_to(folder): p.read_bytes() for p in Path(folder).rglob("*") if p.is_file()}


@pytest.mark.parametrize("named", ["lib/a.gltf", "-r lib", "-r lib --all", "lib/a.bin lib/a.gltf"])
def test_each_side_file_is_a_file_of_its_own(run, named):
    status, said = run(f"compress {named} -o out/")
    assert status == 0 and "3 compressed" in said and "left out" not in said
    assert os.path.getsize("out/a.bin.mwd") < 0.9 * len(lzma.compress(tree("lib")[Path("a.bin")]))
    assert run("decompress out/a.gltf.mwd -o back/")[0] == 0 and tree("back") == tree("lib")
    assert "exact: gives back" in run("info out/a.gltf.mwd")[1]
    Path("lib/notes.txt").touch()
    assert run("verify -r out --source lib")[0] == 0
    os.remove("out/a.bin.mwd")
    assert run("verify -r out --source lib")[0] == 1


def test_a_buffer_alone_finds_its_asset(run):
    assert run("compress lib/a.bin -o alone.mwd")[0] == run("compress lib/a.gltf")[0] == 0
    assert Path("alone.mwd").read_bytes() == Path("lib/a.bin.mwd").read_bytes()


def test_rm_deletes_only_what_the_request_reaches(run):
    before = tree("lib")
    assert run("compress lib/a.gltf --rm")[0] == 0 and os.path.exists("lib/a.bin")
    assert run("decompress lib/a.gltf.mwd")[0] == run("compress -r lib --rm")[0] == 0
    assert {path.suffix for path in tree("lib")} == {".mwd"}
    assert run("decompress -r lib --rm")[0] == 0 and tree("lib") == before


def test_one_output_cannot_hold_the_side_files_and_says_so(run):
    status, said = run("compress lib/a.gltf -o one.mwd")
    assert status == 0 and "not carried: the files that it names, a.bin" in said
    assert run("compress lib/a.gltf -o two.mwd --strict")[0] == 1


def test_with_a_loss_one_asset_comes_back(run):
    assert run("compress -r lib -o out --preset small")[0] == 0 and len(tree("out")) == 1
    assert run("verify -r out --source lib --strict")[0] == 0
    assert run("decompress out/a.gltf.mwd")[0] == run("decompress out/a.gltf.mwd -o a.glb")[0] == 0
    for path in "out/a.gltf", "a.glb":
        scene = Scene(data := Path(path).read_bytes())
        assert scene.view(scene.tree["images"][0]["bufferView"]) == PIXEL
        source = character(30)
        source.tree["images"] = [{"uri": ""}]
        assert_same_scene(source.glb(), data, PRESET, reordered=True)
    assert "1 skipped" in run("compress -r lib -o out --preset small")[1]
    assert "other options" in run("compress -r lib -o out --bits 14 --reorder")[1]
    Path("lib/maps/a b.png").write_bytes(PIXEL + b"!")
    assert "another file" in run("compress -r lib -o out --preset small")[1]
    assert run("verify out/a.gltf.mwd lib/a.gltf")[0] == 1


@pytest.mark.parametrize("uri", ["../secret", "link", "ABSOLUTE"])
def test_no_file_outside_the_folder_is_read(run, uri):
    os.rename("lib/a.bin", "secret")
    os.symlink("../secret", "lib/link")
    uri = uri.replace("ABSOLUTE", os.path.abspath("secret"))
    Path("lib/a.gltf").write_bytes(character(30).gltf(uri))
    status, said = run("compress lib/a.gltf --bits 14")
    assert status == 1 and "same folder" in said
    assert "same folder" in run("compress lib/a.gltf -o out/")[1] and len(tree("out")) == 1


def test_a_scene_is_converted_whole_or_flattened_on_request(run):
    assert run("compress whole.glb")[0] == run("decompress whole.glb.mwd -o x.gltf")[0] == 0
    assert_same_scene(Path("whole.glb").read_bytes(), Path("x.gltf").read_bytes())
    assert "not carried: materials" in run("decompress whole.glb.mwd -o x.ply")[1]
    assert "not carried: materials" in run("compress whole.glb --mesh-only -o flat.mwd")[1]


def test_verify_and_info_say_what_a_scene_has_lost(run):
    assert run("compress whole.glb --preset small")[0] == 0
    assert "holds a scene" in run("verify whole.glb.mwd")[1]
    assert "'normal' within 0.0019" in run("verify whole.glb.mwd whole.glb")[1]
    report = json.loads(run("info --json whole.glb.mwd")[1])
    assert not report["exact"] and {"the order", "the positions, rounded: 14 bits or finer"} < {
        *report["losses"]
    }


def with_attributes():
    mesh, rng = shapes.bumpy_torus(900), np.random.default_rng(0)
    normals = rng.normal(size=(900, 3))
    attributes = {"normal": normals / np.linalg.norm(normals, axis=1, keepdims=True)}
    attributes |= {
        "uv": rng.random((900, 2)),
        "color": rng.integers(256, size=(900, 3), dtype="u1"),
    }
    return mesh.replace(vertex_attributes=attributes)


@pytest.mark.parametrize("name", ["m.ply", "m.off", "whole.glb"])
def test_the_summary_points_to_the_preset(run, name):
    if name != "whole.glb":
        meshwood.write(with_attributes(), name)
    assert "--preset small" in run(f"compress {name} --bits 14 --reorder -o a.mwd")[1]
    assert "--preset" not in run(f"compress {name} --preset small -o b.mwd")[1]
    assert os.path.getsize("b.mwd") < 0.6 * os.path.getsize("a.mwd")
    assert "up to date" in run(f"compress {name} --preset small -o b.mwd --update")[1]
    assert "up to date" not in run(f"compress {name} --preset small -o a.mwd --update")[1]


def test_the_preset_on_a_mesh(run):
    meshwood.write(mesh := with_attributes(), "m.ply")
    assert run("compress m.ply --preset small --keep-order --attribute-bits uv=4")[0] == 0
    found = meshwood.decompress("m.ply.mwd").vertex_attributes
    errors = {k: np.abs(found[k] - v).max() for k, v in mesh.vertex_attributes.items()}
    assert (
        errors["color"] == 0 and 1e-3 < errors["normal"] <= 1 / 511 and 0.02 < errors["uv"] < 0.04
    )


def test_a_file_that_is_smaller_exact_stays_exact(run):
    Path("lines.obj").write_bytes(b"".join(b"v %d 0 0\n" % 3 ** (i % 9) for i in range(9000)))
    assert run("compress lines.obj -o exact.mwd")[0] == run("compress lines.obj --bits 20")[0] == 0
    assert os.path.getsize("lines.obj.mwd") <= os.path.getsize("exact.mwd")
    assert "up to date" in run("compress lines.obj --bits 20 --update")[1]
