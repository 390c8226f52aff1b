"""Judges a rounded or reordered scene against its source, with no help from the library."""

import numpy as np
from scipy.spatial import KDTree

from support.scene_files import Scene

CHANGED = "accessors", "bufferViews", "buffers", "images"
PRESET = {"POSITION": 14, "TEXCOORD": 12, "COLOR": 8, "WEIGHTS": 12, "NORMAL": 9, "TANGENT": 9}


def assert_same_scene(source, result, bits=None, reordered=False):
    """`bits` is by semantic; 9 for a direction means within 1/511."""
    a, b, bits = Scene(source), Scene(result), bits or {}
    rest = [{k: v for k, v in scene.tree.items() if k not in CHANGED} for scene in (a, b)]
    assert rest[0] == rest[1]
    for x, y in zip(a.tree.get("images", []), b.tree.get("images", []), strict=True):
        assert "uri" in x or (x == y and a.view(x["bufferView"]) == b.view(y["bufferView"]))
    geometry = set()
    for mesh in a.tree.get("meshes", []):
        points = [a.array(p["attributes"]["POSITION"]) for p in mesh["primitives"]]
        side = np.ptp(np.vstack(points).astype(float), axis=0).max()
        for primitive in mesh["primitives"]:
            geometry |= {primitive.get("indices"), *primitive["attributes"].values()}
            geometry |= {n for target in primitive.get("targets", []) for n in target.values()}
            _compare_primitive(a, b, primitive, side, bits, reordered)
    for number, item in enumerate(b.tree.get("accessors", [])):
        values = b.array(number)
        assert number in geometry or values.tobytes() == a.array(number).tobytes()
        if item != a.tree["accessors"][number] and "min" in item:
            assert np.float32(item["min"]).tolist() == values.min(axis=0).tolist()
            assert np.float32(item["max"]).tolist() == values.max(axis=0).tolist()


def _compare_primitive(a, b, primitive, side, bits, reordered):
    """Each column is scaled so that 1 is the error that it may have."""
    given, found, tables = a.arrays(primitive), b.arrays(primitive), ([], [])
    for name, values in given.items():
        semantic, x, y = name.split("_")[0], values.astype(float), found[name].astype(float)
        steps = 2 ** bits[semantic] - 1 if semantic in bits and values.dtype.kind == "f" else 0
        bound = (side if semantic == "POSITION" else np.ptp(x, axis=0).max()) / 2
        if steps and semantic in ("NORMAL", "TANGENT", "WEIGHTS") and (x != y).any():
            bound, order = 1, 1 if semantic == "WEIGHTS" else 2
            part = slice(0, 2 + 2 // order)
            lengths = [np.linalg.norm(v[:, part], order, axis=1, keepdims=True) for v in (x, y)]
            if not np.array_equal(np.sort(x, axis=0), np.sort(y, axis=0)):
                assert np.abs(lengths[1][lengths[1] > 0] - 1).max() < 2e-7
            for v, length in zip((x, y), lengths, strict=True):
                v[:, part] /= np.where(length > 0, length, 1)
            bound += 2e-7 * steps
        for table, v in zip(tables, (x, y), strict=True):
            table.append(v / (bound / steps if steps and bound else 1e-30))
    x, y = map(np.hstack, tables)
    mode, corners = primitive.get("mode", 4), (a.indices(primitive), b.indices(primitive))
    if not reordered or mode not in (0, 4):
        assert np.array_equal(*corners) and np.abs(x - y).max() <= 1 + 1e-9
        return
    _assert_near(x, y, x, y)
    if mode == 4:
        faces = [c[: len(c) // 3 * 3].reshape(-1, 3) for c in corners]
        rows = [
            np.vstack([v[np.roll(f, turn, axis=1)].reshape(len(f), -1) for turn in range(3)])
            for v, f in zip((x, y), faces, strict=True)
        ]
        _assert_near(*rows, *(r[: len(r) // 3] for r in rows))


def _assert_near(x, y, some_x, some_y):
    assert x.shape == y.shape
    for rows, asked in (x, some_y), (y, some_x):
        distances, _ = KDTree(rows).query(asked, p=np.inf, distance_upper_bound=1 + 1e-6)
        assert np.isfinite(distances).all()
