"""Whole glTF assets: byte for byte, and with their geometry rounded or renumbered."""

import csv
import lzma
from functools import cache

import numpy as np
import pytest
from support.scene_checker import PRESET, assert_same_scene
from support.scene_files import Builder, Scene, character, every_kind, glb_of, many_boxes, ring

import meshwood
from meshwood import MeshwoodError, compress_bytes, decompress_bytes
from meshwood.codec.container.provenance import is_exact
from meshwood.codec.container.sections import Kind, unpack
from meshwood.exact import size_estimate
from meshwood.scenes import groups

ASSETS = {"character": character, "kinds": every_kind, "boxes": lambda: many_boxes(60)}
OPTIONS = {
    "bits": ({"bits": 10}, {"POSITION": 10}, False),
    "reorder": ({"keep_order": False}, {}, True),
    "preset": ({"preset": "small"}, PRESET, True),
    "overridden": (
        {"preset": "small", "bits": 9, "keep_order": True, "attribute_bits": {"normal": 6}},
        PRESET | {"POSITION": 9, "NORMAL": 6},
        False,
    ),
}


def through(data, **options):
    return decompress_bytes(compress_bytes(data, **options))


@pytest.mark.parametrize("form", ["glb", "gltf"])
@pytest.mark.parametrize("name", ASSETS)
def test_it_comes_back_byte_for_byte_and_is_modelled(name, form, monkeypatch):
    monkeypatch.setattr(groups, "estimated_size", lambda *_, **__: np.inf)
    monkeypatch.setattr(size_estimate, "packed_within", lambda *_: None)
    data = getattr(ASSETS[name](), form)()
    packed = compress_bytes(data)
    assert decompress_bytes(packed) == data
    assert unpack(packed).of_kind(Kind.POSITIONS)


@pytest.mark.parametrize("option", OPTIONS)
@pytest.mark.parametrize("name", ASSETS)
def test_only_the_geometry_changes(name, option):
    data, (options, bits, reordered) = ASSETS[name]().glb(), OPTIONS[option]
    packed = compress_bytes(data, **options)
    assert_same_scene(data, decompress_bytes(packed), bits, reordered)
    assert len(packed) <= len(compress_bytes(data))
    assert not bits or not is_exact(unpack(packed))


def test_the_checker_notices_a_turned_triangle_and_a_moved_vertex():
    data = Builder()
    data = data.mesh(data.primitive(*ring())).glb()
    start = data.index(b"BIN\0") + 4
    moved = data[: start + 13] + b"\7" + data[start + 14 :]
    for wrong in data[:-4] + data[-2:] + data[-4:-2], moved:
        with pytest.raises(AssertionError):
            assert_same_scene(data, wrong, {}, reordered=True)


def test_the_validator_accepts_what_comes_back(validate, tmp_path):
    paths = []
    for name, make in ASSETS.items():
        for form in "glb", "gltf":
            data = getattr(make(), form)()
            for option in None, "bits", "preset":
                paths.append(tmp_path / f"{name}-{option}.{form}")
                paths[-1].write_bytes(through(data, **OPTIONS[option][0]) if option else data)
    broken = character()
    broken.tree["accessors"][1]["max"] = [0, 0, 0]
    (tmp_path / "broken.glb").write_bytes(broken.glb())
    *found, known = validate(*paths, tmp_path / "broken.glb")
    assert not any(found) and "ACCESSOR_MAX_MISMATCH" in known


@pytest.mark.parametrize("one_mesh", [True, False])
def test_parts_do_not_crack_apart(one_mesh):
    b, (arrays, faces) = Builder(), ring(20)
    parts = []
    for some in faces[:30], faces[30:]:
        used, indices = np.unique(some, return_inverse=True)
        parts.append(b.primitive({"POSITION": arrays["POSITION"][used]}, indices.astype("<u2")))
    data = (b.mesh(*parts) if one_mesh else b.mesh(parts[0]).mesh(parts[1])).glb()
    shared = []
    for scene in Scene(data), Scene(through(data, preset="small", bits=11)):
        small, large = ({*map(tuple, scene.arrays(part)["POSITION"])} for part in parts)
        shared.append(small & large)
    assert len(shared[0]) == len(shared[1]) > 10 and not shared[0] & shared[1]


def test_a_tolerance_holds_in_the_world_too():
    b = Builder()
    data = b.mesh(b.primitive(*ring()), scale=[50, 1, 1]).glb()
    with pytest.warns(meshwood.MeshwoodWarning, match="transforms"):
        a, c = (meshwood.decompress(compress_bytes(data, tolerance=t)) for t in (None, 0.01))
    assert 0.002 < np.abs(a.vertices - c.vertices).max() <= 0.01


@pytest.mark.parametrize("options", [{}, {"preset": "small"}])
def test_equal_primitives_are_stored_once(options):
    def size(copies):
        b = Builder()
        for _ in range(copies):
            b.mesh(b.primitive(*ring(40)))
        return len(compress_bytes(b.glb(), **options))

    assert size(10) < size(1) + 600


def with_draco():
    b = character()
    extension = {"bufferView": b.view(bytes(range(200))), "attributes": {"POSITION": 0}}
    points = b.add("accessors", {"componentType": 5126, "count": 9, "type": "VEC3"})
    extensions = {"KHR_draco_mesh_compression": extension}
    return b.mesh({"attributes": {"POSITION": points}, "extensions": extensions}), extension


def test_compressed_geometry_passes_through():
    b, extension = with_draco()
    assert through(b.glb()) == b.glb()
    with pytest.warns(meshwood.MeshwoodWarning, match="1 compressed primitive"):
        result = through(b.glb(), preset="small")
    assert Scene(result).view(extension["bufferView"]) == bytes(range(200))
    assert_same_scene(b.glb(), result, PRESET, reordered=True)
    with pytest.raises(MeshwoodError, match="KHR_draco_mesh_compression"):
        meshwood.decompress(compress_bytes(b.glb()))


def test_an_unknown_extension_keeps_the_order_of_its_primitive():
    b = Builder()
    data = b.mesh(b.primitive(*ring(), extensions={"EXT_outline": {}})).glb()
    assert_same_scene(data, through(data, preset="small"), PRESET, reordered=False)


def test_arrays_that_overlap_or_are_not_finite_stay_as_they_are():
    b, (arrays, faces) = character(), ring(seed=5)
    first = b.primitive(arrays, faces)
    view = b.tree["accessors"][first["attributes"]["POSITION"]]["bufferView"]
    window = b.accessor(arrays["POSITION"][1:31], True, bufferView=view, byteOffset=12)
    arrays["POSITION"][3, 1] = np.inf
    b.mesh(first).mesh({"attributes": {"POSITION": window}}).mesh(
        last := b.primitive(arrays, faces)
    )
    assert through(b.glb()) == b.glb()
    given, found = Scene(b.glb()), Scene(through(b.glb(), bits=5))
    for primitive, same in (
        (first, True),
        (last, True),
        (b.tree["meshes"][0]["primitives"][0], False),
    ):
        assert np.array_equal(*(s.arrays(primitive)["POSITION"] for s in (given, found))) == same


def broken(change):
    b = Builder()
    b.mesh(b.primitive(*ring()))
    change(b.tree)
    return b.glb()


BAD = {
    "out of range": broken(lambda t: t["accessors"][0].update(byteOffset=12)),
    "overlap": broken(lambda t: t["bufferViews"][0].update(byteStride=8)),
    "index out of range": broken(lambda t: [a.update(count=9) for a in t["accessors"][:3]]),
    "cut short": broken(lambda t: t["bufferViews"][3].update(byteOffset=10**9)),
    "cycle": broken(lambda t: t["nodes"][0].update(children=[0])),
    "above the limit": broken(
        lambda t: [(a.pop("bufferView"), a.update(count=2**40)) for a in t["accessors"][:3]]
    ),
    "whole number": broken(lambda t: t["accessors"][0].update(count=-1)),
    "nested": b'{"asset":{},"extras":' + b"[" * 10**5 + b"]" * 10**5 + b"}",
    "no 'asset'": glb_of({}, b""),
}


@pytest.mark.parametrize("cause", BAD)
@pytest.mark.parametrize("options", [{}, {"preset": "small"}])
def test_bad_input_is_refused_or_with_all_stored(cause, options):
    with pytest.raises(MeshwoodError, match=cause):
        compress_bytes(BAD[cause], **options)
    assert through(BAD[cause], all=True, **options) == BAD[cause]


@pytest.mark.parametrize("options", [{"preset": "small"}, {"keep_order": False}])
def test_a_scene_whose_buffer_has_no_data_is_only_stored_exactly(options):
    data = character().glb().replace(b"BIN\0", b"ODD\0")
    with pytest.raises(MeshwoodError, match="buffer 0 has no data"):
        compress_bytes(data, **options)
    assert through(data) == data


def test_a_nan_in_the_json_is_kept():
    scene = Scene(character().glb())
    assert b'"extras":NaN' in through(glb_of(scene.tree | {"extras": np.nan}, scene.binary), bits=8)


def test_wrong_options_are_named():
    with pytest.raises(MeshwoodError, match=r"no attribute 'nromal'.*'normal'"):
        compress_bytes(character().glb(), attribute_bits={"nromal": 8})
    with pytest.raises(MeshwoodError, match="unknown preset"):
        compress_bytes(character().glb(), preset="tiny")


@cache
def public_scenes(shared):
    with open(shared / "scenes" / "INDEX.tsv", encoding="utf-8") as index:
        rows = [row for row in csv.DictReader(index, delimiter="\t") if ".glb" in row["file"]]
    return [(Scene((shared / "scenes" / r["file"]).read_bytes()).without_images(), r) for r in rows]


def test_public_scenes_exactly(shared):
    ratios = []
    for data, _ in public_scenes(shared):
        packed = compress_bytes(data)
        assert decompress_bytes(packed) == data
        ratios.append(len(packed) / len(lzma.compress(data)))
    assert np.exp(np.log(ratios).mean()) < 0.7 and max(ratios) <= 1


def test_public_scenes_under_the_preset(shared, validate, tmp_path):
    ratios, paths = [], []
    for data, row in public_scenes(shared):
        result = decompress_bytes(packed := compress_bytes(data, preset="small"))
        assert_same_scene(data, result, PRESET, reordered=True)
        ratios.append(len(packed) / int(row["draco_xz_bytes_without_images"]))
        for content in data, result:
            paths.append(tmp_path / f"{len(paths)}.glb")
            paths[-1].write_bytes(content)
    errors = validate(*paths)
    assert not any(new - old for old, new in zip(errors[::2], errors[1::2], strict=True))
    assert np.exp(np.log(ratios).mean()) < 0.75 and max(ratios) < 1.05
