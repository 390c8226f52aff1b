"""Fuzz glTF: assets whose JSON is damaged value by value, their bytes, and stored placements."""

import json
import random
import sys
from dataclasses import replace
from io import BytesIO
from pathlib import Path

from harness import Target, main

import meshwood
from meshwood.codec.container.sections import pack, unpack
from meshwood.codec.printing.packed import pack_bytes, unpack_bytes

TESTS = Path(__file__).resolve().parent.parent / "tests"
sys.path.insert(0, str(TESTS))
from support.fragile_scenes import SCENES  # noqa: E402
from support.scene_files import Scene, character, every_kind, glb_of, many_boxes  # noqa: E402

LIMITS = meshwood.Limits(vertices=20_000, faces=40_000, corners=120_000, bytes=4_000_000)
BUILT = character(6), every_kind(7), many_boxes(9)
# These add textures, palettes, skins, instances, animation and seams.
FRAGILE = """uv_texture_transform uv_palette colour_dark decal_own_mesh skin_bind_scale
    instances_scaled animated_scale tiles_translated skinned_seam""".split()
GLBS = [built.glb() for built in BUILT] + [SCENES[name]() for name in FRAGILE]
VALUES = [
    None,
    True,
    -1,
    0.5,
    1e308,
    2**31,
    10**30,
    "",
    "VEC4",
    "MAT3",
    "data:,",
    [],
    [0],
    [{}],
    {},
]
VALUES += [*range(9), 12, 16, 24, 255, *range(5120, 5127), float("nan"), 1.0]
KEYS = """byteStride byteOffset bufferView count sparse indices mode targets normalized children
    matrix scale mesh uri extensions POSITION NORMAL TANGENT WEIGHTS_1 COLOR_0 _ images buffers
    KHR_draco_mesh_compression EXT_meshopt_compression EXT_mesh_gpu_instancing""".split()
OPTIONS = [{}, {"preset": "small"}, {"tolerance": 0.01, "keep_order": False}]
OPTIONS += [{"preset": "web", "mesh_only": True}]


def try_asset(data: bytes) -> None:
    """What is accepted must come back, so a MeshwoodError after that is a finding."""
    options = OPTIONS[len(data) // 4 % len(OPTIONS)]
    try:
        packed = meshwood.compress_bytes(data, limits=LIMITS, **options)
    except meshwood.MeshwoodError as error:
        assert "bug" not in str(error), error
    else:
        try:
            # A mesh with a NaN is stored, though it cannot be written as a GLB.
            restore = meshwood.decompress if "mesh_only" in options else meshwood.decompress_bytes
            restored = restore(packed)
        except meshwood.MeshwoodError as error:
            raise AssertionError(error) from error
        assert options or restored == data
    meshwood.read(BytesIO(data), limits=LIMITS)


def trees() -> Target:
    """An input is the seed of some changes."""

    def call(seed: bytes) -> None:
        rng = random.Random(seed)
        scene = Scene(rng.choice(GLBS))
        for _ in range(rng.randint(1, 3)):
            owners = [scene.tree]
            for owner in owners:
                inside = owner.values() if isinstance(owner, dict) else owner
                owners += [item for item in inside if item and isinstance(item, dict | list)]
            owner = rng.choice(owners[: rng.choice([12, len(owners), len(owners)])])
            keys = range(len(owner)) if isinstance(owner, list) else [*owner, rng.choice(KEYS)]
            value = rng.choice([*VALUES, *rng.choices(owners[1:], k=3), rng.randrange(99)])
            owner[key := rng.choice(keys)] = json.loads(json.dumps(value))
            if rng.random() < 0.15:
                del owner[key]
        try_asset(glb_of(scene.tree, scene.binary))

    return Target(call, [b"a seed of some length", b"and another one"])


def files() -> Target:
    return Target(try_asset, [*GLBS, *(built.gltf() for built in BUILT)])


def placements() -> Target:
    """An input is the number of a golden file, and the layout to put in it."""
    found = [unpack(path) for path in sorted((TESTS / "golden").glob("scene-*"))]

    def call(data: bytes) -> None:
        container = found[int.from_bytes(data[:1]) % len(found)]
        *meshes, layout, source = container.sections
        sections = [*meshes, replace(layout, data=pack_bytes(data[1:])), source]
        meshwood.decompress_bytes(pack(replace(container, sections=sections)), limits=LIMITS)

    layouts = (b"".join(unpack_bytes(container.sections[-2].data, "")) for container in found)
    return Target(call, [bytes([number]) + layout for number, layout in enumerate(layouts)])


if __name__ == "__main__":
    main({"trees": trees, "files": files, "placements": placements})
