"""A colour, a length and the direction up mean the same after a conversion."""

from itertools import permutations
from pathlib import Path

import numpy as np
import pytest
from support.mesh_files import FACES, POINTS, assert_same_mesh, dump, load, tetrahedron, through
from support.scene_files import Builder, Scene, ring

import meshwood
from meshwood.cli import main
from meshwood.formats import from_trimesh, to_trimesh
from meshwood.formats.common.colours import is_linear

pytestmark = pytest.mark.filterwarnings("ignore::meshwood.errors.MeshwoodWarning")

SRGB = np.array([[128, 30, 0, 128], [255, 188, 1, 255], [10, 11, 64, 51], [200, 2, 254, 0]], "u1")
LINEAR = np.array(
    [
        [0.2158605, 0.0129830, 0, 128 / 255],
        [1, 0.5028865, 0.0003035, 1],
        [0.0030353, 0.0033465, 0.0512695, 0.2],
        [0.5775804, 0.0006071, 0.9911021, 0],
    ]
)
METRES = {"micron": 1e-6, "millimeter": 1e-3, "centimeter": 0.01, "meter": 1}
METRES |= {"inch": 0.0254, "foot": 0.3048}
SURVEY = np.array(POINTS) * 1.001 + [431_207.613, 6_712_893.377, 118.25]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def converted(mesh, format):
    meshwood.write(mesh, path := f"converted.{format}")
    return meshwood.read(path)


def corner_colours(mesh):
    """The colour at each corner, from 0 to 1."""
    if "color" in mesh.vertex_attributes:
        colours = mesh.vertex_attributes["color"][mesh.corners]
    elif "color" in mesh.face_attributes:
        colours = mesh.face_attributes["color"].repeat(3, axis=0)
    else:
        colours = mesh.corner_attributes["color"]
    return colours / (np.iinfo(colours.dtype).max if colours.dtype.kind == "u" else 1)


def colours_of(format):
    return LINEAR if format in ("glb", "gltf") else SRGB / 255


@pytest.mark.parametrize(
    "pair", list(permutations(["obj", "off", "ply", "3mf", "glb", "gltf"], 2)), ids=str
)
def test_vertex_colours_look_the_same(pair):
    source, target = pair
    mesh = tetrahedron(vertex_attributes={"color": colours_of(source)}, format=source)
    found = corner_colours(converted(mesh, target))
    assert found.shape[1] == (3 if target == "obj" else 4)
    assert np.allclose(found, colours_of(target)[mesh.corners, : found.shape[1]], 0, 1e-6)


@pytest.mark.parametrize("dtype, scale", [("u1", 255), ("f4", 255), ("u2", 65535), ("f8", 1)])
@pytest.mark.parametrize("domain", ["vertex", "face", "corner"])
def test_colours_of_every_domain_and_type_become_linear(domain, dtype, scale):
    rows = np.arange(12) % 4 if domain == "corner" else np.arange(4)
    given = (SRGB * (scale / 255))[rows].astype(dtype)
    mesh = tetrahedron(**{f"{domain}_attributes": {"color": given}}, format="ply-ascii")
    wanted = corner_colours(tetrahedron(**{f"{domain}_attributes": {"color": LINEAR[rows]}}))
    assert np.allclose(corner_colours(converted(mesh, "glb")), wanted, 0, 1e-6)


def test_every_byte_comes_back_from_gltf_without_a_warning():
    levels = np.arange(256, dtype="u1").repeat(3).reshape(-1, 3)
    scan = meshwood.Mesh(levels.astype("f4"), vertex_attributes={"color": levels}, format="ply")
    assert_same_mesh(through(through(scan, "glb"), "ply"), scan)


def test_linear_integers_become_srgb():
    given = np.rint(LINEAR * 65535).astype("u2")
    mesh = tetrahedron(vertex_attributes={"color": given}, format="glb")
    assert converted(mesh, "ply").vertex_attributes["color"].tolist() == SRGB.tolist()
    assert is_linear("glb") and is_linear("gltf") and not is_linear("ply") and not is_linear(None)


@pytest.mark.parametrize("target", ["glb", "gltf", "obj", "off", "ply", "3mf"])
def test_one_bright_colour_does_not_darken_the_others(target):
    bright = LINEAR[:, :3].copy()
    bright[1, 0] = 40
    mesh = tetrahedron(vertex_attributes={"color": bright}, format="glb")
    with pytest.warns(UserWarning, match="clamped"):
        found = corner_colours(converted(mesh, target))
    assert np.allclose(found[:, :3], colours_of(target)[mesh.corners, :3], 0, 1e-6)
    assert bright[1, 0] == 40


@pytest.mark.parametrize("unit", METRES)
def test_a_3mf_becomes_metres_with_y_up(unit):
    part = through(tetrahedron(metadata={"unit": unit}), "3mf")
    part = part.replace(corner_attributes={"normal": np.tile([0, 0.6, 0.8], (12, 1))})
    with pytest.warns(UserWarning) as caught:
        meshwood.write(part, "a.glb")
    assert "unit" not in str([w.message for w in caught])
    found = meshwood.read("a.glb")
    assert np.allclose(found.vertices / METRES[unit], [[x, z, -y] for x, y, z in POINTS], 1e-6, 0)
    assert np.allclose(found.vertex_attributes["normal"], [0, 0.8, -0.6])
    assert found.faces.tolist() == FACES


def test_a_glb_stands_upright_in_3mf_at_its_size():
    asset = through(tetrahedron(), "glb")
    part = through(asset, "3mf")
    assert part.vertices.tolist() == [[x, -z, y] for x, y, z in POINTS]
    assert part.metadata == {"unit": "meter"} and part.faces.tolist() == FACES
    assert_same_mesh(through(part, "glb"), asset)


@pytest.mark.parametrize("plain", ["obj", "off", "ply", "stl", None])
@pytest.mark.parametrize("stating", ["glb", "3mf"])
def test_positions_stay_unless_both_formats_state_a_unit(plain, stating):
    for source, target in (plain, stating), (stating, plain or stating):
        found = converted(tetrahedron(format=source), target)
        assert found.vertices.tolist() == POINTS and "unit" not in found.metadata


@pytest.mark.parametrize("target", ["glb", "ply"])
def test_the_colours_of_a_mesh_made_from_arrays_stay(target):
    found = through(tetrahedron(vertex_attributes={"color": SRGB}), target)
    assert found.vertex_attributes["color"].tolist() == SRGB.tolist()


@pytest.mark.parametrize("options", ["", "--mesh-only", "--bits 20", "--bits 20 --fast"])
def test_a_stored_file_remembers_its_conventions(options):
    meshwood.write(tetrahedron(vertex_attributes={"color": LINEAR}), "a.glb")
    meshwood.write(
        tetrahedron(vertex_attributes={"color": SRGB}, metadata={"unit": "inch"}), "a.3mf"
    )
    for source, target in permutations(["glb", "3mf"]):
        assert main(f"compress a.{source} {options}".split()) == 0
        assert main(f"decompress a.{source}.mwd -o b.{target}".split()) == 0
        found, wanted = (
            meshwood.read(f"b.{target}"),
            converted(meshwood.read(f"a.{source}"), target),
        )
        assert np.allclose(np.sort(found.vertices, 0), np.sort(wanted.vertices, 0), 0, 1e-4)
        colours = np.sort(corner_colours(found), 0)
        assert np.allclose(colours, np.sort(colours_of(target).repeat(3, axis=0), 0), 0, 1e-6)


def test_trimesh_and_a_mesh_tell_each_other_their_unit():
    trimesh = pytest.importorskip("trimesh")
    for unit, metres in METRES.items():
        theirs = to_trimesh(through(tetrahedron(metadata={"unit": unit}), "3mf"))
        assert from_trimesh(theirs).metadata == {"unit": unit}
        assert np.allclose(theirs.convert_units("meters").vertices / metres, POINTS)
    assert to_trimesh(tetrahedron(format="glb")).units == "meters"
    assert to_trimesh(tetrahedron(format="obj")).units is None
    theirs = trimesh.Trimesh(POINTS, FACES, process=False, metadata={"units": "mm"})
    assert np.allclose(converted(from_trimesh(theirs), "glb").vertices * 1000, POINTS)
    theirs.units = "miles"
    with pytest.warns(UserWarning, match="not carried: the unit 'miles'"):
        assert from_trimesh(theirs).metadata == {}


def test_trimesh_shows_float_colours_of_gltf_on_a_scale_to_1():
    pytest.importorskip("trimesh")
    colours = [[0.2, 0.4, 90], *[[1.0, 0, 0]] * 3]
    shown = to_trimesh(tetrahedron(vertex_attributes={"color": colours}, format="glb"))
    assert shown.visual.vertex_colors[:2].tolist() == [[51, 102, 255, 255], [255, 0, 0, 255]]


@pytest.mark.parametrize("format", ["glb", "gltf"])
def test_survey_coordinates_keep_a_millimetre(format, validate):
    sites = meshwood.Mesh(
        np.vstack([SURVEY, SURVEY * [-40, 3, 1] - SURVEY[0] * [0, 0.01, 0], POINTS]),
        np.vstack([np.add(FACES, 4 * k) for k in range(3)]),
        face_attributes={"object": np.arange(12) // 4},
        metadata={"objects": ["here", "far away", "at zero"]},
    )
    given = sites.vertices.copy()
    data = dump(sites, format, warns="rounded to float32, by up to .*e-0[5-9]")
    found = load(data, format)
    assert np.abs(found.vertices - given).max() < 1e-5 and np.array_equal(sites.vertices, given)
    assert ["translation" in node for node in Scene(data).tree["nodes"]] == [True, True, False]
    assert_same_mesh(through(found), found)
    (path := Path(f"a.{format}").resolve()).write_bytes(data)
    assert validate(path) == [set()]


def test_a_cloud_of_large_integers_gets_an_offset():
    points = np.array([[90_000_001, 3, 5], [90_000_007, -2, 4]], "i4")
    assert through(meshwood.Mesh(points), "glb").vertices.tolist() == points.tolist()


@pytest.mark.parametrize("options", ["", "--preset web", "--mesh-only"])
@pytest.mark.parametrize("name", ["hero.vrm", "HERO.VRM"])
def test_a_vrm_file_is_a_glb(name, options):
    scene = Builder()
    data = scene.mesh(scene.primitive(*ring(30))).glb()
    Path("in").mkdir()
    Path("in", name).write_bytes(data)
    assert main(f"compress -r in -o packed {options}".split()) == 0
    assert main("decompress -r packed -o out".split()) == 0
    assert main(f"decompress packed/{name}.mwd -o back.vrm".split()) == 0
    assert [path.name for path in Path("out").iterdir()] == [name]
    back = Path("back.vrm").read_bytes()
    assert back == Path("out", name).read_bytes() and (back == data) == (not options)
    assert converted(meshwood.read("back.vrm"), "vrm").format == "glb"
