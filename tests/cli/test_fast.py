"""--fast and --preset web, with every kind of file and option."""

import json
from pathlib import Path

import pytest
from support import exact_cases, shapes
from support.scene_checker import PRESET, assert_same_scene
from support.scene_files import character, every_kind

import meshwood
from meshwood.cli import main
from meshwood.codec.container.sections import FAST, SAME_ARRAY, Kind, unpack
from meshwood.codec.printing.section import PLACED_DEFLATED, PRINTED, WHOLE

pytestmark = pytest.mark.filterwarnings("ignore:.*not carried")
TRIANGLE = b"v 0 0 0\nv 1 0 0\nv 0 1 0\n"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    meshwood.write(shapes.torn(shapes.bumpy_torus(100)), "a.obj")
    Path("a.glb").write_bytes(character(12).glb())
    return lambda line: (main(line.split()), "".join(capsys.readouterr()))


def layouts(data):
    """The methods of its layouts, once all its meshes are seen to be of the fast profile."""
    sections = unpack(data).sections
    assert {s.method for s in sections if s.kind <= Kind.CORNER} <= {FAST, SAME_ARRAY}
    return [s.method for s in sections if s.kind == Kind.LAYOUT]


@pytest.mark.parametrize("name", ["a.obj", "a.glb"])
@pytest.mark.parametrize(
    "options",
    [
        "--fast",
        "--fast --mesh-only",
        "--fast --reorder",
        "--fast --bits 9 --attribute-bits uv=7",
        "--fast --tolerance 0.01 --reorder",
        "--fast --connectivity-only --reorder",
        "--preset web",
        "--preset web --keep-order",
    ],
)
def test_it_goes_with_every_option(run, name, options):
    assert run(f"compress {name} {options}")[0] == 0
    assert set(layouts(Path(f"{name}.mwd").read_bytes())) <= {PRINTED, PLACED_DEFLATED}
    assert run(f"verify {name}.mwd {name}")[0] == 0
    status, said = run(f"info {name}.mwd --json")
    assert status == 0 and json.loads(said) and "fast" in said


@pytest.mark.parametrize("options", ["", "--preset small"])
@pytest.mark.parametrize(("profile", "other"), [("", "--fast"), ("--fast", "")])
def test_an_output_of_the_other_profile_is_stale(run, options, profile, other):
    line = f"compress a.obj a.glb -o out {options}"
    assert run(f"{line} {profile}")[0] == run(f"{line} {profile}")[0] == 0
    assert run(f"{line} {other}")[1].count("made with other options") == 2
    assert run(f"{line} {other} --update")[0] == run(f"{line} {other}")[0] == 0


@pytest.mark.parametrize("name", exact_cases.FILES)
def test_files_come_back_byte_for_byte(name):
    packed = meshwood.compress_bytes(exact_cases.FILES[name], fast=True)
    assert layouts(packed) == [PRINTED]
    assert meshwood.decompress_bytes(packed) == exact_cases.FILES[name]


@pytest.mark.parametrize(
    "content",
    [
        TRIANGLE + b"f 1 2 \\\n3\nf 3 2 1\n",
        b"STOFF\n3 1 0\n0 0 0 0.5 0\n1 0 0 0 1\n0 1 0 1 1\n3 0 1 2\n",
    ],
)
def test_a_layout_whose_mesh_would_mislead_a_browser_is_not_kept(content):
    with pytest.warns(meshwood.MeshwoodWarning, match="for a browser, add --mesh-only"):
        packed = meshwood.compress_bytes(content, fast=True)
    assert layouts(packed) == [WHOLE] and meshwood.decompress_bytes(packed) == content


@pytest.mark.parametrize("make", [character, every_kind])
def test_scenes(make):
    source = make().glb()
    assert meshwood.decompress_bytes(meshwood.compress_bytes(source, fast=True)) == source
    packed = meshwood.compress_bytes(source, preset="web")
    assert layouts(packed) == [PLACED_DEFLATED]
    assert_same_scene(source, meshwood.decompress_bytes(packed), PRESET, reordered=True)
