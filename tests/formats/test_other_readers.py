"""What we write, as readers that share nothing with ours load it."""

import warnings
from io import BytesIO

import numpy as np
import plyfile
import pytest
from support.scene_files import Scene

from meshwood import Mesh, read, write

# An L of area 5, a concave quad of area 1, and a triangle of area 1/2; then a degenerate face.
POINTS = [
    [3, 0],
    [3, 1],
    [1, 1],
    [1, 3],
    [0, 3],
    [0, 0],
    [5, 0],
    [6, 1],
    [7, 0],
    [6, 2],
    [8, 0],
    [9, 0],
    [8, 1],
]
FACES = [[0, 1, 2, 3, 4, 5], [6, 7, 8, 9], [10, 11, 12], [10, 10, 11]]
AREA, NAMES = 6.5, ["world", 'camera <é> & "1"']
POSITIONS = np.pad(np.array(POINTS, float), ((0, 0), (0, 1)))
CORNERS = np.concatenate(FACES)


def colour_at(points):
    return np.column_stack([points[:, 0] * 25, points[:, 1] * 80, 0 * points[:, 0] + 51])


def uv_at(points, side):
    """It jumps between the faces, though only the last two share vertices."""
    return points[:, :2] / 16 + side[:, None] / 4


COLOURS = {
    "unit": (colour_at(POSITIONS) / 255, "obj"),
    "bytes as floats": (colour_at(POSITIONS), "obj"),
    "rgb": (colour_at(POSITIONS).astype("u1"), None),
    "rgba": (np.insert(colour_at(POSITIONS).astype("u1"), 3, 255, axis=1), None),
    "16 bits": (np.insert(colour_at(POSITIONS).astype("u2") * 257, 3, 30000, axis=1), "ply"),
}


def written(path, colours="unit"):
    values, format = COLOURS[colours]
    mesh = Mesh(
        POSITIONS,
        FACES,
        vertex_attributes={"color": values, "normal": np.tile([0, 0, 3.0], (13, 1))},
        corner_attributes={"uv": uv_at(POSITIONS[CORNERS], np.arange(16) >= 13)},
        face_attributes={"object": [0, 1, 1, 1]},
        metadata={"objects": NAMES, "comments": ["Licence: CC0"]},
        format="off" if path.suffix == f".{format}" else format,
    )
    with warnings.catch_warnings(action="ignore"):
        write(mesh, path)
    return str(path)


def areas(points, triangles):
    a, b, c = (points[k] for k in np.transpose(triangles))
    return np.cross(b - a, c - a)[:, 2] / 2


@pytest.mark.parametrize("colours", COLOURS)
@pytest.mark.parametrize("ending", ["obj", "off", "ply", "stl", "glb", "gltf", "3mf"])
def test_assimp(judge, ending, colours, tmp_path):
    assimp = judge("assimp_py")
    path = written(tmp_path / f"a.{ending}", colours)
    area = 0
    for mesh in assimp.import_file(path, assimp.Process_Triangulate).meshes:
        points = np.reshape(mesh.vertices, (-1, 3))
        area += np.abs(areas(points, np.reshape(mesh.indices, (-1, 3)))).sum()
        if ending in ("obj", "ply", "glb", "gltf"):
            found = np.reshape(mesh.colors[0], (-1, 4))[:, :3]
            if ending in ("glb", "gltf") and COLOURS[colours][1]:
                found = np.where(
                    found < 0.0031308, 12.92 * found, 1.055 * found ** (1 / 2.4) - 0.055
                )
            assert np.allclose(found * 255, colour_at(points), atol=1e-3)
        if ending in ("obj", "glb", "gltf"):
            offsets = np.reshape(mesh.texcoords[0], (len(points), -1))[:, :2] - points[:, :2] / 16
            assert np.isin(offsets, [0, 0.25]).all()
    assert area == AREA


@pytest.mark.parametrize("colours", ["unit", "bytes as floats", "16 bits"])
def test_plyfile(colours, tmp_path):
    data = plyfile.PlyData.read(written(tmp_path / "a.ply", colours))
    found = np.column_stack([data["vertex"][name] for name in ("red", "green", "blue")])
    assert found.dtype == np.uint8 and (found == colour_at(POSITIONS)).all()
    assert [face.tolist() for face in data["face"]["vertex_indices"]] == FACES
    uv = np.concatenate(data["face"]["texcoord"]).reshape(-1, 2)
    assert uv.dtype == np.float32 and (uv == uv_at(POSITIONS[CORNERS], np.arange(16) >= 13)).all()
    assert "Licence: CC0" in data.comments


def test_the_khronos_validator(validate, tmp_path):
    paths = [written(tmp_path / f"{c}.{end}", c) for c in COLOURS for end in ("glb", "gltf")]
    for number, normals in enumerate([POSITIONS, POSITIONS * np.nan, np.eye(13, 3)]):
        paths.append(tmp_path / f"{number}.glb")
        attributes = {"normal": normals, "color": POSITIONS / 8, "uv": normals}
        with warnings.catch_warnings(action="ignore"):
            write(Mesh(POSITIONS, FACES[number:3], vertex_attributes=attributes), paths[-1])
    assert not any(validate(*paths))


def test_a_glb_has_a_vertex_for_each_side_of_a_seam(tmp_path):
    with open(written(tmp_path / "a.glb"), "rb") as file:
        scene = Scene(file.read())
    assert [mesh["name"] for mesh in scene.tree["meshes"]] == NAMES
    (primitive,) = scene.tree["meshes"][1]["primitives"]
    arrays, corners = scene.arrays(primitive), scene.indices(primitive)
    wanted = uv_at(arrays["POSITION"][corners], np.arange(12) >= 9) * [1, -1] + [0, 1]
    assert (arrays["TEXCOORD_0"][corners] == wanted).all() and len(arrays["POSITION"]) == 9


@pytest.mark.parametrize("colours", COLOURS)
def test_lib3mf_in_strict_mode(judge, colours, tmp_path):
    lib3mf = judge("lib3mf")
    model = lib3mf.get_wrapper().CreateModel()
    reader = model.QueryReader("3mf")
    reader.SetStrictModeActive(True)
    reader.ReadFromFile(path := written(tmp_path / "a.3mf", colours))
    assert reader.GetWarningCount() == 0
    items, names, area = model.GetBuildItems(), [], 0
    while items.MoveNext():
        mesh = model.GetMeshObjectByID(items.GetCurrent().GetObjectResourceID())
        names.append(mesh.GetName())
        points = np.array([list(vertex.Coordinates) for vertex in mesh.GetVertices()])
        triangles = [list(triangle.Indices) for triangle in mesh.GetTriangleIndices()]
        area += np.abs(areas(points, triangles)).sum()
        for triangle, given in zip(triangles, mesh.GetAllTriangleProperties(), strict=True):
            found = map(model.GetColorGroupByID(given.ResourceID).GetColor, given.PropertyIDs)
            assert [[c.Red, c.Green, c.Blue] for c in found] == colour_at(points[triangle]).tolist()
    assert (names, area) == (NAMES, AREA)
    assert (read(path).vertex_attributes["color"][:, :3] == colour_at(POSITIONS)).all()


@pytest.mark.parametrize("seed", range(30))
def test_any_simple_polygon_is_covered_once(seed):
    rng, count = np.random.default_rng(seed), 5 + seed
    angles = (np.arange(count) + rng.random(count) / 2) * 2 * np.pi / count
    flat = np.rint(
        rng.uniform(50, 400, (count, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])
    )
    flat = np.insert(flat, 1, (flat[0] + flat[1]) / 2, axis=0)[:: (-1) ** seed]
    points = np.roll(np.pad(flat, ((0, 0), (0, 1))), seed % 3, axis=1)
    with pytest.warns(UserWarning, match="1 polygon split"):
        write(Mesh(points, [range(count + 1)]), file := BytesIO(), format="3mf")
    triangles = read(BytesIO(file.getvalue())).faces
    signed = areas(np.pad(flat, ((0, 0), (0, 1))), triangles) * (-1) ** seed
    x, y = flat.T
    assert len(triangles) == count - 1 and signed.min() >= 0
    assert signed.sum() == abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2
