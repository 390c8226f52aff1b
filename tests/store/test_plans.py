"""A second run keeps an output only if it is what that run would have written."""

import io
import shutil
import warnings
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from support import GOLDEN, shapes
from support.exact_cases import FILES
from support.scene_files import character

import meshwood

OPTIONS = [
    {},
    {"fast": True},
    {"mesh_only": True},
    {"connectivity_only": True},
    {"keep_order": False},
    {"bits": 9},
    {"bits": 9, "mesh_only": True},
    {"bits": 9, "attribute_bits": {"normal": 8}},
    {"tolerance": 0.01},
    {"bits": 14, "keep_order": False},
    {"preset": "small"},
    {"preset": "small", "attribute_bits": {"uv": 5}},
    {"preset": "small", "bits": 14},
    {"preset": "web"},
]


def textured():
    mesh, rng, file = shapes.bumpy_torus(100), np.random.default_rng(0), io.BytesIO()
    attributes = {"uv": rng.random((100, 2)), "color": rng.integers(9, size=(100, 3), dtype="u1")}
    meshwood.write(mesh.replace(vertex_attributes=attributes), file, format="ply")
    return file.getvalue()


def faceted():
    meshwood.write(shapes.bumpy_torus(100), file := io.BytesIO(), format="stl")
    return file.getvalue()


SOURCES = {
    "a.ply": textured,
    "a.stl": faceted,
    "a.glb": lambda: character(5).glb(),
    "a.lex": lambda: FILES["hill.lex"],
    "a.twins": lambda: b"3 4 5 0 1 2\n",
    "repeats.obj": lambda: b"".join(b"v %d 0 0\n" % 3 ** (i % 9) for i in range(900)),
}


@pytest.mark.parametrize("name", SOURCES)
def test_update_gives_what_a_first_run_gives(name, tmp_path, monkeypatch):
    warnings.simplefilter("ignore", meshwood.MeshwoodWarning)
    monkeypatch.chdir(tmp_path)
    Path(name).write_bytes(SOURCES[name]())
    output, fresh = Path(f"{name}.mwd"), []
    for options in OPTIONS:
        meshwood.compress_files(name, force=True, **options)
        fresh.append(output.read_bytes())
    for earlier, (options, wanted) in product(fresh, zip(OPTIONS, fresh, strict=True)):
        output.write_bytes(earlier)
        (outcome,) = meshwood.compress_files(name, update=True, **options)
        assert outcome.status == ("skipped" if earlier == wanted else "done"), options
        assert output.read_bytes() == wanted


def test_a_format_that_is_named_later_counts(tmp_path):
    (source := tmp_path / "part.dat").write_bytes(faceted())
    meshwood.compress_files(source, all=True)
    for status in "done", "skipped":
        (outcome,) = meshwood.compress_files(source, all=True, format="stl", update=True)
        assert outcome.status == status


def test_a_preset_of_release_1_1_stays_with_a_warning_until_it_is_updated(tmp_path):
    name = "character.gltf"
    (source := tmp_path / name).write_bytes(meshwood.decompress_bytes(GOLDEN / f"exact-{name}.mwd"))
    shutil.copy(GOLDEN / f"scene-{name}.mwd", tmp_path / f"{name}.mwd")
    for update, status, warned in (False, "skipped", 1), (True, "done", 0), (True, "skipped", 0):
        (outcome,) = meshwood.compress_files(source, preset="small", update=update)
        assert (outcome.status, len(outcome.warnings)) == (status, warned)
