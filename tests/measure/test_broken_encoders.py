"""With a bug in the rounding, the reordering or the placing, compress fails, and so does verify."""

import io
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support import shapes
from support.fragile_scenes import SCENES
from support.scene_files import Builder, character, ring

import meshwood
from meshwood import MeshwoodError
from meshwood.cli import main
from meshwood.codec import trials, welding
from meshwood.codec.fast import forms
from meshwood.codec.values.search import sources
from meshwood.formats.gltf import packaging
from meshwood.scenes import batches, draft, groups, position_grids, rounding


def mesh_file():
    meshwood.write(shapes.bumpy_torus(2000), file := io.BytesIO(), format="ply")
    return file.getvalue()


def scene_file():
    scene = character(30)
    return scene.mesh(scene.primitive(*ring(30, seed=1))).glb()


def changing_input(change, place=0):
    """Wrap a function so that it is given something else than it should be."""

    def wrap(real):
        return lambda *given, **more: real(
            *given[:place], change(given[place]), *given[place + 1 :], **more
        )

    return wrap


def changing_result(change):
    return lambda real: lambda *given, **more: change(real(*given, **more))


def one_turned(mesh):
    faces = mesh.faces.copy()
    faces[:1] = faces[:1, ::-1]
    return mesh.replace(faces=faces)


def exchanged_rows(mesh):
    rolled = {name: np.roll(values, 1, axis=0) for name, values in mesh.vertex_attributes.items()}
    return mesh.replace(vertex_attributes=rolled)


def lost_vertex(found):
    section, connectivity, places = found
    return section, connectivity, replace(places, vertices=np.maximum(places.vertices, 1))


def off_by_a_row(real):
    def place(self, table, first, span, rows, *how):
        real(self, table, first + (len(rows) > 1), span, rows[:-1], *how)

    return place


shifted = changing_input(lambda table: table + table.dtype.type(0.25))
BUGS = {
    "a mesh's grid": (mesh_file, "small", sources, "round_table", shifted),
    "a fast mesh's grid": (mesh_file, "web", forms, "round_fast_table", shifted),
    "a scene's grid": (scene_file, "small", batches, "round_scene_table", shifted),
    "a scene's step": (
        scene_file,
        "web",
        position_grids,
        "scene_steps",
        changing_input(lambda s: 4 * s),
    ),
    "directions": (scene_file, "small", rounding, "lattice_directions", shifted),
    "weights": (scene_file, "web", rounding, "whole_shares", shifted),
    "a mesh's faces": (mesh_file, "web", trials, "FastEncoder", changing_input(one_turned)),
    "a mesh's order": (mesh_file, "small", welding, "encode_faces", changing_input(one_turned)),
    "a mesh's vertices": (
        mesh_file,
        "small",
        meshwood.codec.encoding,
        "encode_connectivity",
        changing_result(lost_vertex),
    ),
    "a scene's faces": (scene_file, "small", groups, "mesh_of", changing_result(one_turned)),
    "a scene's order": (scene_file, "web", groups, "mesh_of", changing_result(exchanged_rows)),
    "the placing": (scene_file, "small", draft.Draft, "place", off_by_a_row),
    "the boxes": (scene_file, "small", rounding, "_correct_bounds", lambda _: lambda *_: None),
    "the packaging": (
        scene_file,
        "web",
        packaging,
        "append",
        changing_input(lambda data: bytes(data).replace(b"IDAT", b"idat"), 1),
    ),
    "the JSON": (
        scene_file,
        "small",
        packaging,
        "_text",
        changing_input(lambda tree: tree | {"nodes": [{"name": "x"} | n for n in tree["nodes"]]}),
    ),
}


@pytest.mark.parametrize("bug", BUGS)
def test_it_is_caught(bug, monkeypatch, tmp_path):
    make, preset, owner, name, wrap = BUGS[bug]
    monkeypatch.chdir(tmp_path)
    Path("source").write_bytes(data := make())
    monkeypatch.setattr(owner, name, wrap(getattr(owner, name)))
    with pytest.raises(MeshwoodError, match="failed its check"):
        meshwood.compress_bytes(data, preset=preset)
    Path("a.mwd").write_bytes(meshwood.compress_bytes(data, preset=preset, check=False))
    assert main(["verify", "a.mwd", "source"]) == 1


def test_a_tolerance_is_measured_where_the_nodes_put_the_mesh(monkeypatch):
    class Unscaled(position_grids.Poses):
        def magnifications(self):
            return 1

    scene = Builder()
    data = scene.mesh(scene.primitive(*ring()), scale=[50, 1, 1]).glb()
    monkeypatch.setattr(position_grids, "Poses", Unscaled)
    with pytest.raises(MeshwoodError, match="where a pose puts them"):
        meshwood.compress_bytes(data, tolerance=0.01)


@pytest.mark.parametrize(
    ("name", "rule"), [("uv_tiled", "_uv_steps"), ("colour_dark", "widest_colour_steps")]
)
def test_a_preset_is_measured_in_texels_and_levels(name, rule, monkeypatch):
    monkeypatch.setattr(rounding, rule, lambda *_, **__: 1)
    with pytest.raises(MeshwoodError, match="which shows"):
        meshwood.compress_bytes(SCENES[name](), preset="small")
