"""What is seen survives a preset. Each judge also rejects the preset's own bits, when forced."""

import io
import json
import warnings

import numpy as np
import pytest
from PIL import Image
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation
from support import GOLDEN
from support import fragile_scenes as fragile
from support.fragile_scenes import SCENES, SceneBuilder
from support.scene_files import Scene, character, glb_of

import meshwood
from meshwood import MeshwoodError, MeshwoodWarning, compress_bytes, decompress_bytes, rivals
from meshwood.cli import main
from meshwood.formats.gltf.images import image_size

pytestmark = pytest.mark.filterwarnings("error::meshwood.MeshwoodWarning")
presets = pytest.mark.parametrize("preset", ["small", "web"])


def through(data, **options):
    """Keep the order, which changes no grid, so that rows can be compared one by one."""
    return decompress_bytes(compress_bytes(data, **{"keep_order": True} | options))


def forced(data, **options):
    """Round as release 1.1 did."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return through(data, bits=14, **options)


def primitives(scene):
    return [primitive for mesh in scene.tree["meshes"] for primitive in mesh["primitives"]]


def values(data, name):
    scene = Scene(data)
    return np.vstack([scene.arrays(p)[name] for p in primitives(scene)]).astype(float)


def turned(angle, scale, size):
    cos, sin = np.cos(angle), np.sin(angle)
    return np.diag(size) @ np.array([[cos, sin], [-sin, cos]]) @ np.diag(scale)


TEXELS = {
    "uv_tiled": ("TEXCOORD_0", np.diag([512, 256])),
    "uv_outlier": ("TEXCOORD_0", np.diag([512, 512])),
    "uv_texture_transform": ("TEXCOORD_0", turned(0.6, [90, 35], [1024, 512])),
    "uv_second_set": ("TEXCOORD_1", turned(-1.1, [120, 120], [512, 512])),
}


@presets
@pytest.mark.parametrize("name", TEXELS)
def test_uv_stay_within_half_a_texel(name, preset):
    data, (attribute, matrix) = SCENES[name](), TEXELS[name]

    def error(result):
        return np.abs((values(result, attribute) - values(data, attribute)) @ matrix.T).max()

    found = error(through(data, preset=preset))
    assert 0 < found <= 0.5 < error(forced(data, attribute_bits={"uv": 12}))
    reported = meshwood.measured_errors(compress_bytes(data, preset=preset))["uv"]
    assert found <= reported.value <= 0.5 and reported.unit == "texels"


@presets
@pytest.mark.parametrize(
    ("name", "size"), [("uv_palette", (7000, 2)), ("uv_palette_off_centre", (600, 3))]
)
def test_a_lookup_keeps_its_cell(name, size, preset):
    data = SCENES[name]()
    cells = [np.floor(values(d, "TEXCOORD_0") * size) for d in (data, through(data, preset=preset))]
    assert np.array_equal(*cells)


@presets
def test_whole_numbers_stay_whole(preset):
    b, (u, v, _) = SceneBuilder(), fragile.sheet()
    uv = fragile.table(np.where(u < 0.5, np.rint(20 * v), 19.3 * u), v)
    for data, name in (
        (SCENES["uv_ids"](), "TEXCOORD_1"),
        (fragile.wall(b, None, TEXCOORD_0=uv), "TEXCOORD_0"),
    ):
        given, found = values(data, name), values(through(data, preset=preset), name)
        assert np.array_equal(found[given % 1 == 0], given[given % 1 == 0])


def on_screen(linear):
    return 255 * np.where(linear <= 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)


@presets
@pytest.mark.parametrize("name", ["colour_hdr", "colour_dark"])
def test_colours_stay_within_a_level(name, preset):
    data = SCENES[name]()
    given, found, spoilt = (
        on_screen(values(d, "COLOR_0")[:, :3])
        for d in (data, through(data, preset=preset), forced(data, attribute_bits={"color": 8}))
    )
    assert 0 < np.abs(found - given).max() <= 1 < np.abs(spoilt - given).max()
    reported = meshwood.measured_errors(compress_bytes(data, preset=preset))["color"]
    assert reported == (pytest.approx(np.abs(found - given).max(), rel=0.01), "levels")


@presets
@pytest.mark.parametrize("mesh_only", [False, True])
@pytest.mark.parametrize("name, width", [("COLOR_0", 3), ("TEXCOORD_0", 2)])
def test_a_constant_attribute_stays_as_it_is(name, width, mesh_only, preset):
    b, (points, faces) = SceneBuilder(), fragile.cloth()
    constant = np.full((len(points), width), 0.3, "f4")
    data = b.mesh(b.primitive({"POSITION": points, name: constant}, faces.astype("u2"))).glb()
    assert (values(through(data, preset=preset, mesh_only=mesh_only), name) == constant).all()


def as_ply(data, **attributes):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        mesh = meshwood.read(io.BytesIO(data))
    file = io.BytesIO()
    meshwood.write(meshwood.Mesh(mesh.vertices, mesh.faces, **attributes), file, format="ply")
    return file.getvalue()


def geometry(data):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        mesh = meshwood.read(io.BytesIO(data))
    return mesh.vertices.astype(float), mesh.faces


def spoilt_triangles(source, result):
    corners = (points[faces] for points, faces in map(geometry, (source, result)))
    old, new = (np.cross(c[:, 1] - c[:, 0], c[:, 2] - c[:, 0]) for c in corners)
    return int(((old * new).sum(axis=1) <= 0).sum())


def thin_plate():
    """A plate of 30 m is 0.4 mm thick, so only its rim is thin."""
    b, corners = SceneBuilder(), np.argwhere(np.ones((2, 2, 2)))
    quads = np.array([0, 1, 3, 2, 4, 6, 7, 5, 0, 4, 5, 1, 2, 3, 7, 6, 0, 2, 6, 4, 1, 5, 7, 3])
    faces = quads.reshape(6, 4)[:, [0, 1, 2, 0, 2, 3]]
    plate = (corners * [30.1, 0.0004, 20.3]).astype("<f4"), faces.reshape(-1, 3)
    points, faces = fragile.cloth()
    return b.mesh(b.part(*fragile.joined(plate, (points + np.float32(5), faces)))).glb()


DETAILS = {name: SCENES[name] for name in ("detail_in_large_mesh", "detail_attached", "long_cable")}


@presets
@pytest.mark.parametrize("form", [bytes, as_ply])
@pytest.mark.parametrize("make", [*DETAILS.values(), thin_plate])
def test_no_detail_collapses_and_explicit_bits_count_those_that_do(make, form, preset, monkeypatch):
    monkeypatch.setattr(rivals, "shortest", lambda first, *_: first)  # or exact values may win
    data = form(make())
    assert spoilt_triangles(data, through(data, preset=preset)) == 0
    with pytest.warns(MeshwoodWarning, match="collapsed or turned over") as said:
        count = spoilt_triangles(data, through(data, preset=preset, bits=14))
    assert f" {count} triangles" in str(said[0].message)
    with pytest.raises(MeshwoodError, match=f"--strict.* {count} triangles"):
        compress_bytes(data, preset=preset, bits=14, strict=True)


def test_a_sliver_between_wide_triangles_costs_nothing():
    points, faces = fragile.cloth()
    a, b, c = faces[50]
    points = np.vstack([points, points[[a, b, c]].T @ np.float32([0.5, 0.49995, 0.00005])])
    faces = np.vstack([np.delete(faces, 50, 0), [[a, b, -1], [b, c, -1], [c, a, -1]]]) % len(points)
    scene = SceneBuilder()
    data = scene.mesh(scene.part(points, faces)).glb()
    assert meshwood.measured_errors(compress_bytes(data, preset="web"))["positions"].value > 2e-5


def least_height(source, result, count):
    """Return how high the last `count` vertices are above the rest, over how high they were."""
    (given, faces), (found, _) = geometry(source), geometry(result)
    base, heights = faces[(faces < len(given) - count).all(axis=1)], []
    for vertex in range(-count, 0):
        corners = given[base]
        edges = np.stack([corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]], axis=2)
        normals = np.cross(edges[..., 0], edges[..., 1])
        frames = np.dstack([edges, normals / np.linalg.norm(normals, axis=1)[:, None]])
        u, v, up = np.linalg.solve(frames, (given[vertex] - corners[:, 0])[..., None])[..., 0].T
        below = np.where(
            np.minimum(np.minimum(u, v), 1 - u - v) > -1e-3, np.abs(up), np.inf
        ).argmin()
        under = np.array([1 - u[below] - v[below], u[below], v[below]]) @ found[base[below]]
        heights.append((found[vertex] - under) @ frames[below, :, 2] / up[below])
    return min(heights)


@presets
@pytest.mark.parametrize("form", [bytes, as_ply])
@pytest.mark.parametrize(
    ("name", "count"), [("decal", 28), ("decal_curved", 52), ("decal_own_mesh", 25)]
)
def test_a_decal_stays_above(name, count, form, preset):
    data = form(SCENES[name]())
    assert least_height(data, through(data, preset=preset), count) > 0.45
    assert abs(least_height(data, forced(data, fast=True), count) - 1) > 0.2


@presets
def test_the_rules_for_attributes_hold_in_a_mesh_file(preset):
    u, v, _ = fragile.sheet()
    uv, colours = fragile.table(90.3 * u, v), fragile.table(u, v, u * v)
    uv[0], colours[0] = -1e5, 200
    data = as_ply(SCENES["uv_tiled"](), vertex_attributes={"uv": uv, "color": colours})
    found = meshwood.decompress(compress_bytes(data, preset=preset, keep_order=True))
    assert 0 < 1024 * np.abs(found.vertex_attributes["uv"] - uv).max() <= 0.5
    assert 255 * np.abs(found.vertex_attributes["color"] - colours).max() <= 1


@pytest.mark.parametrize("options", [{"preset": "web"}, {"keep_order": False}])
def test_a_blended_primitive_keeps_its_order(options):
    def centres(data):
        points, faces = geometry(data)
        return points[faces].mean(axis=1)

    for mode, keeps in (b"BLEND", True), (b"MASK ", False):
        data = SCENES["blend_sorted"]().replace(b"BLEND", mode)
        found = decompress_bytes(compress_bytes(data, **options))
        assert np.allclose(centres(found), centres(data), atol=1e-3) == keeps


def posed(data, time):
    """Return all vertices in the world, at a time from 0 to 1 of the linear animations."""
    scene = Scene(data)
    nodes, world = [dict(node) for node in scene.tree["nodes"]], []
    for animation in scene.tree.get("animations", []):
        target, keys = (
            animation["channels"][0]["target"],
            scene.array(animation["samplers"][0]["output"]),
        )
        times = np.linspace(0, 1, len(keys))
        nodes[target["node"]][target["path"]] = [np.interp(time, times, axis) for axis in keys.T]

    def matrix(number):
        node, own = nodes[number], np.eye(4)
        own[:3, :3] = Rotation.from_quat(node.get("rotation", [0, 0, 0, 1])).as_matrix()
        own[:3, :3] *= node.get("scale", 1)
        own[:3, 3] = node.get("translation", 0)
        parents = [n for n, other in enumerate(nodes) if number in other.get("children", ())]
        return matrix(parents[0]) @ own if parents else own

    for number, node in enumerate(nodes):
        for primitive in scene.tree["meshes"][node["mesh"]]["primitives"] if "mesh" in node else ():
            arrays = scene.arrays(primitive)
            points = np.insert(arrays["POSITION"].astype(float), 3, 1, axis=1)
            if "skin" in node:
                skin = scene.tree["skins"][node["skin"]]
                binds = scene.array(skin["inverseBindMatrices"]).reshape(-1, 4, 4).swapaxes(1, 2)
                joints = (np.array([*map(matrix, skin["joints"])]) @ binds)[arrays["JOINTS_0"]]
                world.append(np.einsum("vk,vkij,vj->vi", arrays["WEIGHTS_0"], joints, points))
                continue
            instances = node.get("extensions", {}).get(fragile.INSTANCING)
            for scale in scene.array(instances["attributes"]["SCALE"]) if instances else [[1] * 3]:
                world.append(points * [*scale, 1] @ matrix(number).T)
    return [points[:, :3] for points in world]


MAGNIFIED = "skin_joint_scale skin_bind_scale instances_scaled animated_scale skin_weights_posed"


@pytest.mark.parametrize("preset", [None, "web"])
@pytest.mark.parametrize("name", MAGNIFIED.split())
def test_a_tolerance_holds_in_every_pose(name, preset):
    data, tolerance = SCENES[name](), 1e-4 if "weights" in name else 0.01
    result = through(data, tolerance=tolerance, preset=preset)
    error = max(
        np.abs(np.vstack(posed(result, t)) - np.vstack(posed(data, t))).max() for t in (0, 0.5, 1)
    )
    assert tolerance / 8 < error <= tolerance


@pytest.mark.parametrize("skins", [[{"joints": [99]}], [{}]])
def test_a_skin_that_cannot_be_read_keeps_positions_exact_under_a_tolerance(skins):
    scene = Scene(SCENES["skin_joint_scale"]())
    data = glb_of(scene.tree | {"skins": skins}, scene.binary)
    given = values(data, "POSITION")
    assert (values(through(data, tolerance=0.01), "POSITION") == given).all()
    assert (values(through(data, preset="web"), "POSITION") != given).any()


def test_weights_that_the_caller_rounds_under_a_tolerance_are_announced():
    with pytest.warns(MeshwoodWarning, match="tolerance does not hold"):
        compress_bytes(
            SCENES["skin_weights_posed"](), tolerance=1e-4, attribute_bits={"weights": 8}
        )


def crack(sources, results):
    (west, east), (left, right) = sources, results
    gaps, nearest = KDTree(east).query(west)
    assert np.count_nonzero(gaps < 1e-4) == 13
    return np.abs(left - right[nearest])[gaps < 1e-4].max()


def tiles_turned():
    """The node of the second tile has a rotation and a translation that suit no grid."""
    b, turn, move = SceneBuilder(), Rotation.from_rotvec([0.1, 0.7, 0.2]), [3.14159, 0.1, -2.7]
    points, faces = fragile.tile(70, 45)
    b.mesh(b.part(*fragile.tile(0, 70)))
    local = turn.inv().apply(points - move).astype("<f4")
    return b.mesh(b.part(local, faces), rotation=turn.as_quat().tolist(), translation=move).glb()


@pytest.mark.parametrize("options", [{"preset": "web"}, {"bits": 12}, {"tolerance": 0.01}])
@pytest.mark.parametrize("make", [SCENES["tiles_translated"], SCENES["skinned_seam"], tiles_turned])
def test_what_met_still_meets(make, options):
    data = make()
    limit = 1e-4 if make is tiles_turned else 1e-6
    assert crack(posed(data, 0), posed(through(data, **options), 0)) < limit


@pytest.mark.parametrize("tolerance", [0.003, 0.01, 0.07])
def test_tiles_in_two_files_and_two_profiles_still_meet(tolerance):
    tiles = SCENES["tile_west"](), SCENES["tile_east"]()
    results = [through(d, tolerance=tolerance, fast=d is tiles[0]) for d in tiles]
    assert crack(*([posed(d, 0)[0] for d in files] for files in (tiles, results))) == 0


@pytest.mark.parametrize("dtype", ["i4", "u2", "f2", "f4"])
def test_both_profiles_round_to_one_grid(dtype):
    points, faces = fragile.cloth()
    mesh = meshwood.Mesh(((points + 1) * 900).astype(dtype), faces)
    default, fast = (
        meshwood.decompress(meshwood.compress(mesh, tolerance=20, fast=f)) for f in (0, 1)
    )
    assert (
        np.array_equal(default.vertices, fast.vertices) and (fast.vertices != mesh.vertices).any()
    )


def test_the_errors_of_a_golden_file_are_read():
    errors = meshwood.measured_errors(GOLDEN / "scene-measured.glb.mwd")
    assert {name: str(error) for name, error in errors.items()} == {
        "positions": "0 model units",
        "uv": "0.25 texels",
    }


def test_the_summary_info_and_python_give_the_same_errors(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.glb").write_bytes(data := character(20).glb())
    assert main(["compress", "a.glb", "--preset", "small", "--keep-order"]) == 0
    summary, errors = capsys.readouterr().err, meshwood.measured_errors("a.glb.mwd")
    assert main(["info", "a.glb.mwd"]) == main(["info", "a.glb.mwd", "--json"]) == 0
    *lines, report = capsys.readouterr().out.splitlines()
    assert sorted(errors) == ["color", "normal", "positions", "tangent", "uv", "weights"]
    for name, error in errors.items():
        assert name == "positions" or f"{name} within {error}" in summary
        assert f"  measured error of {name}: {error}" in lines
        assert json.loads(report)["errors"][name] == {"value": error.value, "unit": error.unit}
    assert not [line for line in lines if line.endswith("exact")]
    given, found = (values(d, "NORMAL") for d in (data, decompress_bytes("a.glb.mwd")))
    angle = np.degrees(np.arcsin(np.linalg.norm(np.cross(given, found), axis=1).max()))
    assert errors["normal"] == (pytest.approx(angle, rel=0.01), "degrees")
    (outcome,) = meshwood.compress_files("a.glb", preset="small", keep_order=True, force=True)
    assert outcome.errors == errors


@pytest.mark.parametrize(
    ("format", "options"),
    [
        ("PNG", {}),
        ("JPEG", {}),
        ("JPEG", {"progressive": True}),
        ("WEBP", {}),
        ("WEBP", {"lossless": True}),
        ("WEBP", {"exif": b"Exif\0\0II*\0"}),
        ("DDS", {}),
        ("AVIF", {}),
    ],
)
def test_the_size_of_an_image(format, options):
    Image.new("RGB", (301, 70)).save(file := io.BytesIO(), format, **options)
    data = file.getvalue()
    assert image_size(data) == (301, 70)
    assert all(image_size(data[:end]) in (None, (301, 70)) for end in range(min(len(data), 400)))
