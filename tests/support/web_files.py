"""Files for the tests of the npm package, and what Python makes of them.

PYTHONPATH=tests python -m support.web_files FOLDER

cases.json lists each `.mwd` file with digests. Those from ../shared are left out if it is absent.
"""

import hashlib
import io
import json
import runpy
import sys
import warnings
from pathlib import Path

import numpy as np

import meshwood
from meshwood import Mesh
from meshwood.codec.container.sections import unpack
from meshwood.codec.restoration import restored_bytes
from support import GOLDEN, SHARED, fragile_scenes, scene_files, shapes

DOMAINS = "vertex", "face", "corner"


def sha(values):
    return hashlib.sha256(values if isinstance(values, bytes) else values.tobytes()).hexdigest()


def table(values):
    values = values.astype(values.dtype.newbyteorder("<"))
    return sha(
        np.where(np.isnan(values), np.nan, values).astype("<f4") if values.dtype == "f2" else values
    )


def of_mesh(data):
    mesh = meshwood.decompress(data)
    found = {
        "vertexCount": mesh.vertex_count,
        "corners": sha(mesh.corners),
        "metadata": mesh.metadata,
    }
    found["offsets"] = sha(mesh.offsets.astype("<u4"))
    found["positions"] = None if mesh.vertices is None else table(mesh.vertices)
    for domain in DOMAINS:
        arrays = getattr(mesh, f"{domain}_attributes")
        found[f"{domain}Attributes"] = {name: table(values) for name, values in arrays.items()}
    return {"mesh": found}


def of_exact_file(data):
    """Its mesh may keep values elsewhere than the reader does, but each corner has the same."""
    mesh, found = meshwood.decompress(data), {}
    for name, values in [("positions", mesh.vertices), *mesh.vertex_attributes.items()]:
        found[name] = values[mesh.corners]
    found |= mesh.corner_attributes
    found |= {"uv": found["uv"][:, :2]} if "uv" in found else {}
    kept = [name for name in ("positions", "normal", "uv") if name in found]
    return {"atCorners": {name: sha(np.nan_to_num(found[name].astype("<f4")) + 0) for name in kept}}


def of_scene(data):
    content = restored_bytes(unpack(data), meshwood.Limits())
    if content.startswith(b"glTF"):
        return {"glb": sha(content)}
    return {"json": sha(content.rstrip(b" "))}


def golden_cases():
    for path in sorted(GOLDEN.glob("*fast-*.mwd")):
        describe = (
            of_scene if ".gl" in path.name else of_exact_file if "exact" in path.name else of_mesh
        )
        yield path.name, path.read_bytes(), describe


def generated_cases():
    rng = np.random.default_rng(0)
    for n in range(100):
        yield (
            f"mess-{n}.mwd",
            meshwood.compress(shapes.mess_with_everything(rng), fast=True),
            of_mesh,
        )
    for name, mesh in polygons().items():
        yield f"{name}.mwd", meshwood.compress(mesh, fast=True), of_mesh
    scenes = {"character": scene_files.character(24), "boxes": scene_files.many_boxes(50)}
    for name, scene in scenes.items():
        yield f"{name}.mwd", meshwood.compress_bytes(scene.glb(), preset="web"), of_scene
    torus = shapes.bumpy_torus(200)
    kinds = {
        "color": np.tile(np.uint8([255, 51, 0]), (torus.vertex_count, 1)),
        "uv": np.tile([0.5, 0.25], (torus.vertex_count, 1)),
        "small": np.arange(torus.vertex_count),
        "huge": np.arange(torus.vertex_count) << 40,
        "__proto__": np.arange(torus.vertex_count, dtype=">i2"),
    }
    yield "kinds.mwd", meshwood.compress(torus.replace(vertex_attributes=kinds), fast=True), of_mesh
    colours = {"color": rng.random((torus.face_count, 4))}
    yield "faces.mwd", meshwood.compress(torus.replace(face_attributes=colours), fast=True), of_mesh
    yield "cloud.mwd", meshwood.compress(Mesh(torus.vertices), fast=True), of_mesh


def polygons():
    """Flat and concave, from any corner and in any plane."""
    rng, rings = np.random.default_rng(0), []
    comb = [(x + dx, y) for x in range(18, -1, -2) for dx, y in ((1, 1), (1, 4), (0, 4), (0, 1))]
    keyhole = [(0, 0), (4, 0), (4, 4), (0, 4), (0, 0), (1, 1), (1, 3), (3, 3), (3, 1), (1, 1)]
    outlines = [[(0, 0), (19, 0), *comb], keyhole, [(0, 0), (2, 1), (4, 0), (2, 4)]]
    for size in range(4, 40):
        angles, radii = np.linspace(0, 2 * np.pi, size, endpoint=False), rng.uniform(1, 9, size)
        outlines.append(np.c_[np.cos(angles), np.sin(angles)] * radii[:, None])
    for outline in outlines * 6:
        flat = np.roll(np.c_[outline, np.zeros(len(outline))], rng.integers(40), axis=0)
        rings.append(flat[:, rng.permutation(3)] * rng.choice([-1, 1], 3))
    ends = np.cumsum([len(ring) for ring in rings])
    return {"concave": Mesh(np.concatenate(rings), np.split(np.arange(ends[-1]), ends[:-1]))}


def shared_cases():
    for path in sorted(SHARED.glob("meshes/*_*")):
        content = path.read_bytes()
        yield f"shared-{path.name}.mwd", meshwood.compress_bytes(content, preset="web"), of_mesh
        yield (
            f"shared-exact-{path.name}.mwd",
            meshwood.compress_bytes(content, fast=True),
            of_exact_file,
        )
    for path in sorted(SHARED.glob("scenes/*.glb")):
        content = path.read_bytes()
        yield f"shared-{path.name}.mwd", meshwood.compress_bytes(content, preset="web"), of_scene
        yield f"shared-exact-{path.name}.mwd", meshwood.compress_bytes(content, fast=True), of_scene


def other_files():
    """Sources, and what the package must refuse."""
    torus, scene = shapes.bumpy_torus(200), scene_files.character(24)
    yield "character.glb", scene.glb()
    yield "default-mesh.mwd", meshwood.compress(torus)
    yield "default-scene.mwd", meshwood.compress_bytes(scene.glb(), preset="small")
    knot = runpy.run_path(str(GOLDEN.parents[1] / "examples" / "trefoil.py"))["trefoil"]
    for format in "obj", "glb":
        meshwood.write(knot(shaded=format == "glb"), written := io.BytesIO(), format=format)
        yield f"knot.{format}.mwd", meshwood.compress_bytes(written.getvalue(), preset="web")
    yield "maps.mwd", meshwood.compress_maps([meshwood.random_triangulation(9, seed=0)])
    meshwood.write(torus, packed := io.BytesIO(), format="3mf")
    yield "3mf.mwd", meshwood.compress_bytes(packed.getvalue(), format="3mf", fast=True)
    scene.tree["animations"][0]["name"] = "<img src=x onerror=document.title='run'>"
    yield "marked-up.mwd", meshwood.compress_bytes(scene.glb(), preset="web")


def converted_files():
    """Yield meshes whose colours, unit, axes or place need care on the way to a GLB."""
    corners, faces = (
        np.array([[0, 0, 0], [20, 0, 0], [0, 30, 0], [0, 0, 50.0]]),
        [[0, 1, 2], [0, 3, 1]],
    )
    colours = {"color": np.tile(np.uint8([128, 30, 5, 128]), (4, 1))}
    wedge = Mesh(corners, faces, vertex_attributes=colours)
    yield "wedge.mwd", meshwood.compress(wedge, fast=True)
    for format in "obj", "off", "ply", "ply-ascii", "ply-big-endian", "stl", "3mf":
        yield f"wedge.{format}.mwd", meshwood.compress(wedge.replace(format=format), fast=True)
    normals = {"normal": np.tile([0, 0.6, 0.8], (4, 1))}
    for unit in "micron", "millimeter", "centimeter", "meter", "inch", "foot":
        mesh = Mesh(corners, faces, vertex_attributes=normals, metadata={"unit": unit})
        yield f"wedge-{unit}.3mf.mwd", meshwood.compress(mesh.replace(format="3mf"), fast=True)
    bright = {"color": np.float32([[0.5, 0.25, 0.125]] * 3 + [[200, 3, 0.5]])}
    for format in "glb", "gltf":
        mesh = wedge.replace(vertex_attributes=bright, format=format)
        yield f"bright.{format}.mwd", meshwood.compress(mesh, fast=True)


def survey_files():
    """Yield one patch of 5 m, at a place in UTM coordinates and at others."""
    u, v, faces = fragile_scenes.sheet()
    patch = np.column_stack([4 * u - 2, 5 * v - 2.5, np.sin(5 * u) * np.cos(4 * v)]).round(3)
    utm = patch + np.array([-431207, 6712345, 250])
    lines = [f"v {x:.3f} {y:.3f} {z:.3f}\n" for x, y, z in utm]
    text = "".join(lines + [f"f {a} {b} {c}\n" for a, b, c in faces + 1]).encode()
    yield "survey.mwd", meshwood.compress_bytes(text, format="obj", preset="web")
    yield "survey-exact.mwd", meshwood.compress_bytes(text, format="obj", fast=True)
    places = {
        "integers": (utm * 1000).astype(np.int64),
        "gap": np.vstack([utm, [np.nan, np.inf, 0]]),
        "home": patch,
        "near": patch + 16000,
        "wide": (patch + 3) * 100_000.1,
        "float32": utm.astype(np.float32),
    }
    for name, points in places.items():
        yield f"survey-{name}.mwd", meshwood.compress(Mesh(points, faces), fast=True)


def picture_files():
    """Yield each fragile scene, and what the two presets and some fixed precisions make of it."""
    for name, build in fragile_scenes.SCENES.items():
        source = build()
        bits = {"uv": 12} if b"TEXCOORD_0" in source else {}
        bits |= {"color": 8} if b"COLOR_0" in source else {}
        fixed = {"bits": 14, "keep_order": False, "attribute_bits": bits}
        small = meshwood.compress_bytes(source, preset="small")
        yield f"fragile-{name}.glb", source
        yield f"web-{name}.mwd", meshwood.compress_bytes(source, preset="web")
        yield f"small-{name}.glb", restored_bytes(unpack(small), meshwood.Limits())
        yield f"fixed-{name}.mwd", meshwood.compress_bytes(source, fast=True, **fixed)


def main(folder):
    warnings.simplefilter("ignore", meshwood.MeshwoodWarning)
    folder.mkdir(parents=True, exist_ok=True)
    cases = {}
    for name, data, describe in *golden_cases(), *generated_cases(), *shared_cases():
        (folder / name).write_bytes(data)
        cases[name] = describe(data)
    for name, data in *other_files(), *converted_files(), *survey_files(), *picture_files():
        (folder / name).write_bytes(data)
    (folder / "cases.json").write_text(json.dumps(cases))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
