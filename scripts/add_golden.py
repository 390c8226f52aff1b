"""Add the golden files that tests/golden lacks. Those that are there must never change."""

import json
import sys
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

import meshwood
from meshwood import Mesh, Triangulation, compress, encode, rivals
from meshwood.exact import size_estimate, stl, storing
from meshwood.scenes import groups

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))
from support import GOLDEN, exact_cases, shapes
from support import scene_files as scenes
from support.digests import digest
from support.edge_cases import EDGE_CASES
from support.fragile_scenes import SCENES
from support.value_cases import CASES

FAST_VALUES = """cloud corners extruded facets float16 float64 half-flipped huge-integers labels
normals powers printed-places rounded-normals scan shared-hubs significant-digits smooth spikes
terrain tiny wide""".split()


def triangulations() -> dict[str, Triangulation]:
    return {
        "sphere": Triangulation.from_faces(shapes.random_sphere(150)[1]),
        "k7": Triangulation.from_faces(shapes.K7),
        "one-vertex": meshwood.random_triangulation(1, seed=0),
        "torus": meshwood.random_triangulation(200, seed=0),
        "genus-4": Triangulation.from_faces(shapes.split(shapes.plate(2, 3))),
        "folded": Triangulation.from_twins([1, 0, 3, 2, 5, 4]),
    }


def face_lists() -> dict[str, Mesh]:
    rng = np.random.default_rng(0)
    patch = shapes.delaunay_torus(150)[1]
    mixed = shapes.shuffled(patch)
    used_first = np.argsort(np.argsort(np.unique(mixed, return_index=True)[1]))[mixed]
    seam = shapes.grid(9, 12, 0)
    faces = {
        "grid": shapes.grid(30, 20),
        "random": meshwood.random_triangulation(300, genus=0, seed=0).faces,
        "shuffled": mixed,
        "first-use": used_first,
        "by-lowest": mixed[np.argsort(mixed.min(axis=1))],
        "by-highest": mixed[np.argsort(mixed.max(axis=1))],
        "holes-and-flips": shapes.with_flips(shapes.with_holes(patch, 6), 0.2),
        "polygons": [*shapes.quad_grid(6, 7, 0), range(42, 60), [], [3], [5, 61], []],
        "seams": np.r_[seam, np.where(seam % 12 == 5, seam, seam + 108), shapes.book(30) + 3],
        "soup": rng.integers(25, size=(120, 3)),
        "pieces": shapes.pieces([shapes.K7, shapes.TETRAHEDRON, shapes.split(shapes.plate(2, 2))]),
    }
    meshes = {name: Mesh(None, found) for name, found in faces.items()}
    meshes["empty"] = Mesh(None, [[], []], vertex_count=3, metadata={"é": 1}, format="my own")
    meshes["named"] = Mesh(None, shapes.K7, metadata={"objects": ["part"] * 20}, format="lex")
    return meshes


def files() -> Iterator[tuple[str, bytes]]:
    maps = triangulations()
    for name, tri in maps.items():
        for method in "optimal", "adaptive":
            yield f"{name}-{method}.code", encode(tri, method=method)
    maps["k7"].name = "K7"
    yield "maps-ordered.mwd", meshwood.compress_maps(maps.values(), format="edge_code")
    yield "maps-adaptive.mwd", meshwood.compress_maps(meshwood.triangulations(4), keep_order=False)
    yield "maps-optimal.mwd", meshwood.compress_maps([maps["torus"]], keep_order=False)
    yield "maps-none.mwd", meshwood.compress_maps([])
    for name, mesh in face_lists().items():
        yield f"faces-{name}.mwd", compress(mesh, check=True)
        yield f"faces-{name}-reordered.mwd", compress(mesh, keep_order=False, check=True)
    for name, make in CASES.items():
        mesh, options = make()
        yield f"values-{name}.mwd", compress(mesh, keep_order=False, check=True, **options)
    attributes = {"id": np.arange(100), "heat": np.linspace(0, 1, 100)}
    mesh = shapes.bumpy_torus(100).replace(vertex_attributes=attributes, format="ply")
    yield "whole.mwd", compress(mesh, check=True)
    rounding = {"tolerance": 0.01, "attribute_bits": {"heat": 6}}
    yield "whole-reordered.mwd", compress(mesh, keep_order=False, check=True, **rounding)
    yield from edge_files()
    yield from exact_files()
    yield from welded_files()
    yield from scene_files()
    yield from fast_files()
    textured = SCENES["uv_tiled"]()
    yield "exact-measured.glb.mwd", meshwood.compress_bytes(textured, fast=True)
    yield "scene-measured.glb.mwd", meshwood.compress_bytes(textured, preset="web")


def fast_files() -> Iterator[tuple[str, bytes]]:
    lists, grid = face_lists(), shapes.grid(60, 60)
    meshes = {name: lists[name] for name in ("empty", "polygons", "pieces", "random", "soup")}
    meshes |= {f"mess-{n}": shapes.mess_with_everything(np.random.default_rng(n)) for n in (17, 19)}
    meshes["no-rows"] = Mesh(np.zeros((0, 3)), [], vertex_attributes={"none": np.zeros(0)})
    meshes["torn"] = shapes.torn(shapes.bumpy_torus(100))
    meshes["half-turned"] = Mesh(None, np.r_[grid[:3600], grid[3600:, ::-1]])
    meshes["hubs"] = Mesh(np.arange(900).reshape(-1, 3) ** 2 % 97, lists["random"].faces)
    for name, mesh in meshes.items():
        yield f"fast-{name}.mwd", compress(mesh, check=True, fast=True)
        yield f"fast-{name}-reordered.mwd", compress(mesh, keep_order=False, check=True, fast=True)
    for name in FAST_VALUES:
        mesh, options = (CASES | EDGE_CASES)[name]()
        options = {"keep_order": False, **options}
        yield f"fast-{name}.mwd", compress(mesh, check=True, fast=True, **options)
    sources = {name: exact_cases.FILES[name] for name in ("tables.obj", "binary.stl")}
    for name, data in sources.items():
        yield f"exact-fast-{name}.mwd", meshwood.compress_bytes(data, fast=True)
    with patch.object(stl, "MOST_FACETS", 800):
        parts = exact_cases.stl(*flat_grid(27))
        yield "exact-fast-parts.stl.mwd", meshwood.compress_bytes(parts, fast=True)
    sources = {
        "character.gltf": scenes.character(8).gltf(),
        "kinds.glb": scenes.every_kind(5).glb(),
    }
    for name, data in sources.items():
        yield f"exact-fast-{name}.mwd", meshwood.compress_bytes(data, fast=True)
        yield f"scene-fast-{name}.mwd", meshwood.compress_bytes(data, preset="web")


def welded_files() -> Iterator[tuple[str, bytes]]:
    torus = shapes.bumpy_torus(100)
    points, faces = flat_grid(16)
    polygons = [*shapes.quad_grid(6, 7, 0), [], [3], [5, 41]]
    meshes = {
        "torus": shapes.torn(torus),
        "polygons": shapes.torn(Mesh(torus.vertices[:42], polygons)),
        "random": shapes.torn(
            Mesh(points[:42], meshwood.random_triangulation(42, genus=0, seed=0).faces)
        ),
        "soup": Mesh(points[faces.ravel()], np.arange(faces.size).reshape(-1, 3)),
    }
    with patch.object(rivals, "MOSTLY_SPLIT", 0), patch.object(rivals, "TINY_MESH", 0):
        for name, mesh in meshes.items():
            yield f"welded-{name}.mwd", compress(mesh, check=True)
            yield f"welded-{name}-reordered.mwd", compress(mesh, keep_order=False, check=True)


def scene_files() -> Iterator[tuple[str, bytes]]:
    plain, (arrays, faces) = scenes.Builder(), scenes.ring(6)
    arrays["NORMAL"][5] = 0
    sources: dict[str, tuple[bytes, dict[str, Any]]] = {
        "character.gltf": (scenes.character(8).gltf(), {}),
        "kinds.glb": (scenes.every_kind(5).glb(), {"tolerance": 1e-3}),
        "zero-normal.glb": (plain.mesh(plain.primitive(arrays, faces)).glb(), {}),
    }
    for name, (data, options) in sources.items():
        with patch.object(groups, "estimated_size", return_value=np.inf):
            with patch.object(size_estimate, "packed_within", lambda *_: None):
                yield f"exact-{name}.mwd", meshwood.compress_bytes(data)
            yield (
                f"scene-{name}.mwd",
                meshwood.compress_bytes(data, preset="small", **options),
            )


def edge_files() -> Iterator[tuple[str, bytes]]:
    codes = {}
    for name, make in EDGE_CASES.items():
        mesh, options = make()
        codes[name] = compress(mesh, check=True, **options)
        yield f"edge-{name}.mwd", codes[name]
    # Two branches are valid but never written. One changed byte near the end reaches each.
    for name, back, byte in ("outliers", 2, 100), ("powers", 1, 10):
        body = bytearray(codes[name][:-4])
        body[-back] = byte
        yield f"altered-{name}.mwd", bytes(body) + zlib.crc32(body).to_bytes(4, "little")
    pairs = np.random.default_rng(0).permutation(60).reshape(-1, 2)
    twin = np.empty(60, int)
    twin[pairs] = pairs[:, ::-1]
    yield "glued-adaptive.code", encode(Triangulation.from_twins(twin), method="adaptive")
    # So many nodes before the first shared one that its probability would round to 0.
    faces = shapes.pieces([shapes.grid(2620, 2620), np.array([[0, 1, 2], [0, 3, 4]])])
    yield "large-pinch.mwd", compress(Mesh(None, faces), keep_order=False)


def exact_files() -> Iterator[tuple[str, bytes]]:
    yield "exact-whole.mwd", meshwood.compress_bytes(b"no mesh\n" * 9, all=True)
    yield "source-lossy.mwd", meshwood.compress_bytes(exact_cases.FILES["odd.obj"], bits=12)
    twins = b"3 4 5 0 1 2\n"
    yield "maps-source.mwd", meshwood.compress_bytes(twins, format="twins", mesh_only=True)
    # Small files stand in for large ones, so LZMA is kept out, and the thresholds are lowered.
    with patch.object(size_estimate, "packed_within", lambda *_: None):
        for name, data in exact_cases.FILES.items():
            yield f"exact-{name}.mwd", meshwood.compress_bytes(data)
        with patch.object(stl, "MOST_FACETS", 800):
            yield "exact-parts.stl.mwd", meshwood.compress_bytes(exact_cases.stl(*flat_grid(27)))
        with patch.object(storing, "QUICK_FROM", 0):
            for name, faces in exact_cases.orders().items():
                data = exact_cases.obj(str, points=np.zeros((150, 3), int), faces=faces)
                yield f"exact-order-{name}.mwd", meshwood.compress_bytes(data)


def flat_grid(side: int) -> tuple[np.ndarray, np.ndarray]:
    return np.argwhere(np.ones((side, side, 1))), shapes.grid(side, side, 0)


def main() -> None:
    index = GOLDEN / "digests.json"
    digests = json.loads(index.read_text()) if index.exists() else {}
    for name, data in files():
        name = name.replace(" ", "-")
        if name not in digests:
            (GOLDEN / name).write_bytes(data)
            digests[name] = digest(name, data)
            print("added", name, len(data))
    index.write_text(json.dumps(digests, indent=0, sort_keys=True) + "\n")


if __name__ == "__main__":
    main()
