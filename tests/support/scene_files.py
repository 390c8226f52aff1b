"""glTF assets made for the tests, and a plain reader of them that shares nothing with ours."""

import base64
import json
import struct

import numpy as np

TYPES = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}
CODES = {np.dtype(name): code for code, name in TYPES.items()}
PIXEL = base64.b64decode(
    "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAIAAACQd1PeAAAADElEQVR42mP438AAAAQBAYD718vxAAAAAElFTkSuQmCC"
)


class Builder:
    def __init__(self):
        self.binary = bytearray()
        self.tree = {"asset": {"version": "2.0"}, "scene": 0, "scenes": [{"nodes": []}]}

    def add(self, key, item):
        self.tree.setdefault(key, []).append(item)
        return len(self.tree[key]) - 1

    def view(self, data, **more):
        self.binary += bytes(-len(self.binary) % 4)
        item = {"buffer": 0, "byteOffset": len(self.binary), "byteLength": len(data)}
        self.binary += data
        return self.add("bufferViews", item | more)

    def accessor(self, values, bounds=False, **more):
        table = values.reshape(len(values), -1)
        kind = next(name for name, width in WIDTHS.items() if width == table.shape[1])
        item = {"componentType": CODES[table.dtype], "count": len(table), "type": kind}
        if "bufferView" not in more and "sparse" not in more:
            item["bufferView"] = self.view(table.tobytes())
        if bounds:
            item |= {"min": table.min(axis=0).tolist(), "max": table.max(axis=0).tolist()}
        return self.add("accessors", item | more)

    def sparse(self, values):
        rows = np.flatnonzero(values.any(axis=1)).astype("<u2")
        indices = {"bufferView": self.view(rows.tobytes()), "componentType": 5123}
        stored = {"bufferView": self.view(values[rows].tobytes())}
        sparse = {"count": len(rows), "indices": indices, "values": stored}
        return self.accessor(values, bounds=True, sparse=sparse)

    def attributes(self, arrays, interleaved=False):
        places, offset = {name: {} for name in arrays}, 0
        if interleaved:
            rows = np.hstack([np.ascontiguousarray(a).view("u1") for a in arrays.values()])
            view = self.view(rows.tobytes(), byteStride=rows.shape[1])
            for name, values in arrays.items():
                places[name] = {"bufferView": view, "byteOffset": offset}
                offset += values[0].nbytes
        for name, values in arrays.items():
            if values.dtype.kind == "u" and not name.startswith(("JOINTS", "_")):
                places[name]["normalized"] = True
        return {k: self.accessor(v, k == "POSITION", **places[k]) for k, v in arrays.items()}

    def primitive(self, arrays, indices=None, interleaved=False, **more):
        item = {"attributes": self.attributes(arrays, interleaved), **more}
        if indices is not None:
            item["indices"] = self.accessor(indices.ravel())
        return item

    def mesh(self, *primitives, **node):
        mesh = self.add("meshes", {"primitives": list(primitives)})
        self.tree["scenes"][0]["nodes"].append(self.add("nodes", {"mesh": mesh, **node}))
        return self

    def glb(self):
        binary = bytes(self.binary) + bytes(-len(self.binary) % 4)
        return glb_of(self.tree | {"buffers": [{"byteLength": len(self.binary)}]}, binary)

    def gltf(self, uri=None):
        uri = (
            uri or "data:application/octet-stream;base64," + base64.b64encode(self.binary).decode()
        )
        buffers = [{"byteLength": len(self.binary), "uri": uri}]
        return json.dumps(self.tree | {"buffers": buffers}, indent=1).encode()


def glb_of(tree, binary):
    text = json.dumps(tree, separators=(",", ":")).encode()
    text += b" " * (-len(text) % 4)
    head = struct.pack("<4sIII4s", b"glTF", 2, 28 + len(text) + len(binary), len(text), b"JSON")
    return head + text + struct.pack("<I4s", len(binary), b"BIN\0") + binary


def ring(side=12, seed=0, size=1.0):
    """A rough torus whose vertices are split along both seams of its texture: arrays, triangles."""
    i, j = np.divmod(np.arange((side + 1) ** 2), side + 1)
    u, v = 2 * np.pi * (i % side) / side, 2 * np.pi * (j % side) / side
    normals = np.column_stack([np.cos(u) * np.cos(v), np.sin(u) * np.cos(v), np.sin(v)])
    bumps = np.random.default_rng(seed).uniform(0.9, 1.1, (side, side))[i % side, j % side]
    points = 3 * np.column_stack([np.cos(u), np.sin(u), 0 * u]) + bumps[:, None] * normals
    a = np.flatnonzero((i < side) & (j < side))
    faces = np.column_stack([a, a + side + 1, a + 1, a + 1, a + side + 1, a + side + 2])
    arrays = {"POSITION": size * points, "NORMAL": normals}
    arrays["TEXCOORD_0"] = np.column_stack([i, j]) / side + bumps[:, None] / 50
    return {k: x.astype("<f4") for k, x in arrays.items()}, faces.reshape(-1, 3).astype("<u2")


def character(side=12):
    """With a texture, a skin, morph targets, an animation, and things that nobody knows."""
    b, (arrays, faces), rng = Builder(), ring(side), np.random.default_rng(1)
    count = len(arrays["POSITION"])
    tangents = np.cross(arrays["NORMAL"], [0.3, 0.5, 0.81])
    tangents /= np.linalg.norm(tangents, axis=1, keepdims=True)
    weights = np.column_stack([rng.dirichlet([1, 1], count), np.zeros((count, 2))]).astype("<f4")
    arrays |= {
        "TANGENT": np.column_stack([tangents, rng.choice([-1, 1], count)]).astype("<f4"),
        "COLOR_0": rng.random((count, 3), "f4"),
        "JOINTS_0": np.tile(np.array([0, 1, 0, 0], "u1"), (count, 1)),
        "WEIGHTS_0": weights,
        "_HEAT": rng.random((count, 1), "f4"),
    }
    image = b.add("images", {"bufferView": b.view(PIXEL), "mimeType": "image/png"})
    texture = {"index": b.add("textures", {"source": image})}
    material = b.add(
        "materials", {"name": "é", "pbrMetallicRoughness": {"baseColorTexture": texture}}
    )
    targets = [{"POSITION": b.accessor(arrays["NORMAL"] / 7, bounds=True)}]
    b.mesh(b.primitive(arrays, faces, material=material, targets=targets), skin=0)
    b.add("nodes", {"children": [2], "extras": {"note": [1, 2.5, None]}})
    b.add("nodes", {"translation": [0, 1, 0], "extensions": {"EXT_unheard_of": {"a": 1}}})
    b.tree["scenes"][0]["nodes"].append(1)
    matrices = b.accessor(np.tile(np.eye(4, dtype="<f4").ravel(), (2, 1)))
    b.add("skins", {"joints": [1, 2], "inverseBindMatrices": matrices})
    times = np.arange(8 * side, dtype="<f4") / 30
    turns = np.column_stack([np.sin(times), 0 * times, 0 * times, np.cos(times)])
    sampler = {"input": b.accessor(times, bounds=True), "output": b.accessor(turns)}
    channel = {"sampler": 0, "target": {"node": 2, "path": "rotation"}}
    b.add("animations", {"samplers": [sampler], "channels": [channel]})
    b.tree["extensionsUsed"] = ["EXT_unheard_of"]
    return b


def every_kind(side=8):
    """One mesh for each way in which glTF can hold geometry."""
    b = Builder()
    rings = (ring(side, seed) for seed in range(99))
    b.mesh(b.primitive(*next(rings), interleaved=True))
    arrays, faces = next(rings)
    b.mesh(b.primitive({name: values[faces.ravel()] for name, values in arrays.items()}))
    for mode in range(7):
        arrays, faces = next(rings)
        b.mesh(b.primitive(arrays, faces.astype("<u4" if mode % 2 else "u1"), mode=mode))
        b.mesh(b.primitive({k: v[:54] for k, v in next(rings)[0].items()}, mode=mode))
    # Two primitives share vertices, some of which neither uses.
    arrays, faces = next(rings)
    first = b.primitive(arrays, faces[:40])
    b.mesh(first, first | {"indices": b.accessor(faces[40:90].ravel(), bounds=True)})
    # Two share indices and texture coordinates, and two more are copies.
    first = b.primitive(*next(rings))
    moved = b.attributes({"POSITION": next(rings)[0]["POSITION"]})
    b.mesh(first).mesh(first | {"attributes": first["attributes"] | moved}, scale=[2, 2, 2])
    b.mesh(b.primitive(*ring(side, 100))).mesh(b.primitive(*ring(side, 100)), translation=[9, 0, 0])
    arrays, faces = next(rings)
    dents = arrays["NORMAL"] * (np.arange(len(arrays["NORMAL"])) % 5 == 0)[:, None]
    b.mesh(b.primitive(arrays, faces, targets=[{"POSITION": b.sparse(dents)}]))
    b.mesh({"attributes": {"POSITION": b.sparse(dents * 3)}, "mode": 0})
    arrays, faces = next(rings)
    arrays["TEXCOORD_0"] = (arrays["TEXCOORD_0"] * 60000).astype("<u2")
    arrays["COLOR_0"] = np.tile(arrays["TEXCOORD_0"] >> 8, 2).astype("u1")
    return b.mesh(b.primitive(arrays, faces))


def many_boxes(count, seed=0):
    b, rng = Builder(), np.random.default_rng(seed)
    corners = np.array([[x, y, z] for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)])
    quads = np.array([0, 1, 3, 2, 4, 6, 7, 5, 0, 4, 5, 1, 2, 3, 7, 6, 0, 2, 6, 4, 1, 5, 7, 3])
    faces = quads.reshape(6, 4)[:, [0, 1, 2, 0, 2, 3]].astype("<u2")
    for _ in range(count):
        points = corners * rng.uniform(0.5, 2, 3) + rng.uniform(-50, 50, 3)
        arrays = {"POSITION": points.astype("<f4"), "NORMAL": (corners / 3**0.5).astype("<f4")}
        b.mesh(b.primitive(arrays, faces))
    return b


class Scene:
    """A GLB, or a `.gltf` with one buffer inside."""

    def __init__(self, data):
        if data[:4] == b"glTF":
            (size,) = struct.unpack_from("<I", data, 12)
            self.tree, self.binary = json.loads(data[20 : 20 + size]), data[28 + size :]
        else:
            self.tree = json.loads(data)
            self.binary = base64.b64decode(self.tree["buffers"][0]["uri"].partition(",")[2])

    def view(self, number):
        view = self.tree["bufferViews"][number]
        return self.binary[view.get("byteOffset", 0) :][: view["byteLength"]]

    def rows(self, item, count, dtype, width):
        size = np.dtype(dtype).itemsize * width
        stride = self.tree["bufferViews"][item["bufferView"]].get("byteStride", size)
        places = item.get("byteOffset", 0) + stride * np.arange(count)[:, None] + np.arange(size)
        return np.frombuffer(self.view(item["bufferView"]), "u1")[places].view(dtype)

    def array(self, number):
        item = self.tree["accessors"][number]
        count, dtype, width = item["count"], TYPES[item["componentType"]], WIDTHS[item["type"]]
        values = np.zeros((count, width), dtype)
        if "bufferView" in item:
            values = self.rows(item, count, dtype, width)
        if sparse := item.get("sparse"):
            indices = sparse["indices"]
            rows = self.rows(indices, sparse["count"], TYPES[indices["componentType"]], 1)
            values[rows[:, 0]] = self.rows(sparse["values"], sparse["count"], dtype, width)
        return values

    def arrays(self, primitive):
        named = list(primitive["attributes"].items())
        for number, target in enumerate(primitive.get("targets", [])):
            named += [(f"morph {number} {name}", index) for name, index in target.items()]
        return {name: self.array(index) for name, index in named}

    def indices(self, primitive):
        if "indices" in primitive:
            return self.array(primitive["indices"])[:, 0].astype(int)
        return np.arange(self.tree["accessors"][primitive["attributes"]["POSITION"]]["count"])

    def without_images(self):
        """A GLB in which each is one pixel."""
        b = Builder()
        images = {image.get("bufferView") for image in self.tree.get("images", [])}
        for number, view in enumerate(self.tree["bufferViews"]):
            kept = {k: v for k, v in view.items() if k not in ("byteOffset", "byteLength")}
            b.view(PIXEL if number in images else self.view(number), **kept)
        b.tree = self.tree | {"bufferViews": b.tree["bufferViews"]}
        if "images" in self.tree:
            b.tree["images"] = [image | {"mimeType": "image/png"} for image in self.tree["images"]]
        return b.glb()
