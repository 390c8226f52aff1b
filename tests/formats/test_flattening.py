"""A flattened glTF asset has the shape and the values that a viewer shows."""

import warnings
from io import BytesIO
from pathlib import Path

import numpy as np
import pytest
from support.mesh_files import FACES, POINTS, assert_tetrahedron, load
from support.scene_files import Builder

import meshwood
from meshwood.cli import main
from meshwood.errors import LimitError
from meshwood.limits import Limits

CORNERS, INDICES = np.array(POINTS, "f4"), np.array(FACES, "u2")
UP = np.tile(np.array([0, 1, 0], "f4"), (4, 1))
UV = np.array([[0, 0], [1, 0], [0, 1], [0.25, 0.5]], "f4")
QUARTER_ABOUT_Z = [0, 0, 0.5**0.5, 0.5**0.5]


def flattened(scene, **options):
    with warnings.catch_warnings(action="ignore"):
        return meshwood.read(BytesIO(scene.glb()), **options)


def one_mesh(arrays=None, scene=None, **node):
    scene = scene or Builder()
    return scene.mesh(scene.primitive({"POSITION": CORNERS} | (arrays or {}), INDICES), **node)


def skinned(joints, arrays, binds=None):
    scene = one_mesh({"NORMAL": UP} | arrays, skin=0, translation=[7, 0, 0], scale=[-0.1] * 3)
    skin = {"joints": [scene.add("nodes", joint) for joint in joints]}
    if binds is not None:
        skin["inverseBindMatrices"] = scene.accessor(np.array([m.T.ravel() for m in binds], "f4"))
    scene.add("skins", skin)
    return scene


def influences(joints, weights, number=0, dtype="f4"):
    joints, weights = (
        np.pad(table, ((0, 0), (0, 4 - len(table[0])))) for table in (joints, weights)
    )
    return {f"JOINTS_{number}": joints.astype("u1"), f"WEIGHTS_{number}": weights.astype(dtype)}


def rigid(joint=None, binds=None):
    return skinned([joint or {}], influences([[0]] * 4, [[1]] * 4), binds)


def instanced(arrays, **node):
    scene = Builder()
    attributes = {k: scene.accessor(v, normalized=v.dtype.kind == "i") for k, v in arrays.items()}
    extensions = {"EXT_mesh_gpu_instancing": {"attributes": attributes}}
    return one_mesh({"NORMAL": UP}, scene, extensions=extensions, **node)


def texture(**transform):
    return {"index": 0, "extensions": {"KHR_texture_transform": transform}}


def textured(uv, *materials):
    scene = Builder()
    primitive = scene.primitive({"POSITION": CORNERS, "TEXCOORD_0": uv}, INDICES)
    return scene.mesh(*(primitive | {"material": scene.add("materials", m)} for m in materials))


def base_colour(info):
    return {"pbrMetallicRoughness": {"baseColorTexture": info}}


def normalized(values):
    scene = one_mesh({"_WEAR": values, "_ID": values})
    scene.tree["accessors"][1]["normalized"] = True
    return scene


def gltf_uv(mesh):
    return mesh.vertex_attributes["uv"] * [1, -1] + [0, 1]


def test_a_skinned_node_does_not_move_its_mesh():
    assert_tetrahedron(flattened(rigid()))
    bind = np.eye(4)
    bind[:3, 3] = [0, -1, 0]
    moved = flattened(rigid({"scale": [2, 2, 2], "translation": [0, 0, 5]}, [bind]))
    assert moved.vertices.tolist() == (2 * (CORNERS - [0, 1, 0]) + [0, 0, 5]).tolist()


def test_a_mesh_in_its_bind_pose_keeps_its_very_positions():
    binds = np.array([np.eye(4)] * 2)
    binds[:, 1, 3] = -0.1, -0.7
    joints = [{"translation": [0, 0.1, 0]}, {"translation": [0, 0.7, 0]}]
    mesh = flattened(skinned(joints, influences([[0, 1]] * 4, [[0.3, 0.7]] * 4), binds))
    assert mesh.vertices.dtype == np.float32 and mesh.vertices.tolist() == POINTS


@pytest.mark.parametrize("dtype, one", [("f4", 1), ("u1", 255), ("u2", 65535)])
def test_joints_are_blended_by_all_sets_of_weights(dtype, one):
    share = np.array([[0], [1], [0.2], [0.6]])
    arrays = influences([[0, 9]] * 4, np.hstack([(1 - share) * one, 0 * share]).round(3), 0, dtype)
    arrays |= influences([[1]] * 4, (share * one).round(3), 1, dtype)
    mesh = flattened(skinned([{"translation": [0, 0, 4]}, {"rotation": QUARTER_ABOUT_Z}], arrays))
    turned = CORNERS[:, [1, 0, 2]] * [-1, 1, 1]
    assert np.allclose(
        mesh.vertices, (1 - share) * np.add(CORNERS, [0, 0, 4]) + share * turned, 0, 1e-6
    )
    normals = (1 - share) * [0, 1, 0] + share * [-1, 0, 0]
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    assert np.allclose(mesh.vertex_attributes["normal"], normals, 0, 1e-6)
    assert mesh.faces.tolist() == FACES


def test_each_instance_becomes_a_copy():
    arrays = {
        "TRANSLATION": np.array([[1, 0, 0], [0, 2, 0], [0, 0, 3]], "f4"),
        "ROTATION": np.rint(
            np.multiply([[0, 0, 0, 1], QUARTER_ABOUT_Z, [0, 0, 0, 1]], 32767)
        ).astype("i2"),
        "SCALE": np.array([[1, 1, 1], [3, 1, 1], [-1, 1, 1]], "f4"),
    }
    mesh = load(instanced(arrays, scale=[2, 2, 2], name="tree").glb(), "glb", "copies|transforms")
    own = [CORNERS, CORNERS[:, [1, 0, 2]] * [-1, 3, 1], CORNERS * [-1, 1, 1]]
    wanted = 2 * (np.array(own) + arrays["TRANSLATION"][:, None])
    assert np.allclose(mesh.vertices, wanted.reshape(-1, 3))
    assert np.allclose(mesh.vertex_attributes["normal"][::4], [[0, 1, 0], [-1, 0, 0], [0, 1, 0]])
    assert (mesh.faces[8:] - 8).tolist() == [[a, c, b] for a, b, c in FACES]
    assert mesh.metadata == {"objects": ["tree", "tree_1", "tree_2"]}


def test_instances_count_towards_the_limits():
    scene = instanced({"SCALE": np.ones((100, 3), "f4")})
    with pytest.raises(LimitError, match="400"):
        flattened(scene, limits=Limits(vertices=399))
    scene.tree["accessors"][0] = {"componentType": 5126, "type": "VEC3", "count": 10**6}
    with pytest.raises(LimitError, match="times its own size"):
        flattened(scene)


@pytest.mark.parametrize("dtype, scale", [("u2", 65535 / 1000), ("i2", 1 / 1000)])
def test_quantized_uv_gets_its_scale_back(dtype, scale):
    material = base_colour(texture(scale=[scale, 2 * scale], offset=[-1, 0.5]))
    mesh = flattened(textured((UV * 1000).astype(dtype), material))
    assert np.allclose(gltf_uv(mesh), UV * [1, 2] + [-1, 0.5])


def test_uv_is_turned_as_in_the_example_of_the_specification():
    transform = texture(offset=[0, 1], rotation=np.pi / 2, scale=[0.5, 0.5])
    lower_left_quarter = [[0, 1], [0, 0.5], [0.5, 1], [0.25, 0.875]]
    assert np.allclose(gltf_uv(flattened(textured(UV, base_colour(transform)))), lower_left_quarter)


def test_uv_follows_the_textures_that_use_it():
    twice, thrice = texture(scale=[2, 2]), texture(scale=[3, 3])
    materials = [
        {"normalTexture": thrice} | base_colour(twice),
        base_colour(twice | {"texCoord": 1}) | {"extensions": {"EXT_a": {"sheenTexture": thrice}}},
        base_colour(texture(scale=[2, 2], texCoord=1)),
    ]
    mesh = load(textured(UV, *materials).glb(), "glb", "materials|differ in their transforms")
    assert np.allclose(gltf_uv(mesh), np.vstack([2 * UV, 3 * UV, UV]))


@pytest.mark.parametrize("dtype", ["u1", "i1", "u2", "i2"])
def test_a_normalized_attribute_counts_to_1(dtype):
    top, bottom = np.iinfo(dtype).max, np.iinfo(dtype).min
    values = np.tile(np.array([0, 51, top, bottom], dtype), (4, 1))
    found = flattened(normalized(values)).vertex_attributes
    assert np.allclose(found["WEAR"], [0, 51 / top, 1, -1 if bottom else 0])
    assert found["ID"].dtype == dtype


def malformed():
    for skins in 5, [], [7], [{"joints": []}], [{"joints": [9]}]:
        scene = rigid()
        scene.tree["skins"] = skins
        yield scene
    yield skinned([{}, {}], influences([[0]] * 4, [[1]] * 4), [np.eye(4)])
    yield skinned([{}, {"scale": [2, 2, 2]}], influences([[2]] * 4, [[1]] * 4))
    yield skinned([{}, {"scale": [2, 2, 2]}], {"JOINTS_0": np.zeros((4, 4), "u1")})
    yield instanced({"SCALE": np.ones((2, 3), "f4"), "TRANSLATION": np.ones((3, 3), "f4")})
    yield instanced({"SCALE": np.ones((2, 2), "f4")})
    yield instanced({"SCALE": np.full((2, 3), np.nan, "f4")})
    yield textured(UV, base_colour(texture(scale="large")))


@pytest.mark.parametrize("scene", list(malformed()))
def test_what_is_malformed_is_not_applied(scene):
    with pytest.warns(UserWarning) as caught:
        assert meshwood.read(BytesIO(scene.glb())).face_count == 4
    assert "not applied: " in str([w.message for w in caught])


def as_released():
    """Assets, each with one that reads today as releases up to 1.1 read the first."""
    yield rigid(), one_mesh({"NORMAL": UP}, translation=[7, 0, 0], scale=[-0.1] * 3)
    yield instanced({"SCALE": np.ones((3, 3), "f4")}), one_mesh({"NORMAL": UP})
    yield textured(UV, base_colour(texture(scale=[2, 2]))), textured(UV, {})
    values = np.arange(16, dtype="u1").reshape(4, 4)
    yield normalized(values), one_mesh({"_WEAR": values, "_ID": values})


@pytest.mark.parametrize("keep_order", [True, False])
@pytest.mark.parametrize("source, earlier", list(as_released()))
def test_a_file_of_an_earlier_release_still_verifies(source, earlier, keep_order, tmp_path, capsys):
    (path := tmp_path / "a.glb").write_bytes(source.glb())
    old = flattened(earlier)
    for mesh, status, warns in (
        (flattened(source), 0, False),
        (old, 0, True),
        (old.replace(vertices=old.vertices + 1), 1, False),
    ):
        Path(f"{path}.mwd").write_bytes(meshwood.compress(mesh, keep_order=keep_order))
        assert main(["verify", f"{path}.mwd", str(path)]) == status
        assert ("an earlier release" in capsys.readouterr().err) == warns


def test_an_earlier_file_verifies_though_its_instances_pass_the_limits(tmp_path, capsys):
    scene = instanced({"TRANSLATION": np.ones((1000, 3), "f4")})
    (path := tmp_path / "a.glb").write_bytes(scene.glb())
    Path(f"{path}.mwd").write_bytes(meshwood.compress(flattened(one_mesh({"NORMAL": UP}))))
    assert main(["verify", f"{path}.mwd", str(path), "--limit", "vertices=100"]) == 0
    assert "an earlier release" in capsys.readouterr().err
