"""The JSON of a glTF file: what trimesh would misread or drop, seen to before it reads."""

import json
import os
import struct
from io import BytesIO
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from meshwood.formats.common.losses import listed
from meshwood.formats.common.source import Source
from meshwood.formats.text.encodings import without_mark

# Our name for each of glTF's vertex attributes. Those of an application start with "_".
SEMANTICS = {"NORMAL": "normal", "COLOR_0": "color", "TEXCOORD_0": "uv"}

_NOT_GEOMETRY = ("materials", "textures", "animations", "skins", "cameras")
_POINTS, _TRIANGLES, _STRIP = 0, 4, 5


class Neighbourhood:
    """Serves trimesh the buffers of a file: regular files in its folder or below, and no others."""

    def __init__(self, source: Source) -> None:
        self.source = source

    def __getitem__(self, uri: str) -> bytes:
        source = self.source
        if not source.is_path:
            raise source.error(f"the buffer {uri[:80]!r} can be found only from a path")
        folder = Path(os.path.abspath(source.name)).parent
        path = Path(os.path.abspath(folder / unquote(uri)))
        if not path.is_relative_to(folder) or not path.is_file():
            raise source.error(f"the buffer {uri[:80]!r} is no file in the same folder or below")
        source.check("bytes", path.stat().st_size)
        return path.read_bytes()


def geometry_only(source: Source) -> BytesIO:
    """The file again, with its vertex attributes renamed so that trimesh passes them untouched."""
    data = source.data
    if source.family == "gltf":
        return BytesIO(_revised(source, without_mark(data)))
    if len(data) < 20 or not data.startswith(b"glTF"):
        raise source.error("expected the 20 bytes that start a GLB file", 0)
    total, size = struct.unpack_from("<II", data, 8)
    if max(total, 20 + size) > len(data):
        raise source.error(f"the file is cut short: it counts {total:,} bytes", len(data))
    text, rest = _revised(source, data[20 : 20 + size]), data[20 + size : total]
    text += b" " * (-len(text) % 4)
    sizes = struct.pack("<II", 20 + len(text) + len(rest), len(text))
    return BytesIO(b"".join([data[:8], sizes, data[16:20], text, rest]))


def _revised(source: Source, text: bytes) -> bytes:
    tree = json.loads(text)
    if not isinstance(tree, dict) or "asset" not in tree:
        raise source.error("the JSON has no 'asset', so it is not glTF")
    for extension in tree.get("extensionsRequired", ()):
        if "compression" in extension or "quantization" in extension:
            raise source.error(f"the geometry needs the extension {extension}, which is not read")
    lost = [key for key in _NOT_GEOMETRY if tree.pop(key, None)]
    lost += [f"the extension {name}" for name in tree.get("extensionsUsed", ())]
    for node in tree.get("nodes", ()):
        node.pop("camera", None)
    parents = sum("children" in node for node in tree.get("nodes", ()))
    lost += ["the hierarchy of nodes"] * (parents > 1)
    lost += ["all scenes but one"] * (len(tree.get("scenes", ())) > 1)
    lost += ["the copyright notice"] * ("copyright" in tree["asset"])
    accessors = tree.get("accessors", [])
    for mesh in tree.get("meshes", ()):
        lost += ["extras"] * bool(mesh.pop("extras", None))
        for primitive in mesh["primitives"]:
            lost += _revise_primitive(source, primitive, accessors)
    for accessor in accessors:
        if "bufferView" not in accessor:
            accessor["count"] = 0  # unused by now, and trimesh would fill it with zeros
    source.check("bytes", 4 * sum(abs(accessor["count"]) for accessor in accessors))
    if lost:
        source.warn(f"not carried: {listed(dict.fromkeys(lost))}")
    return json.dumps(tree).encode()


def _revise_primitive(source: Source, primitive: dict[str, Any], accessors: list[Any]) -> list[str]:
    lost = ["morph targets"] * bool(primitive.pop("targets", None))
    primitive.pop("material", None)
    primitive.pop("extensions", None)
    mode, given = primitive.get("mode", _TRIANGLES), primitive["attributes"]
    for index in [*given.values(), *([primitive["indices"]] if "indices" in primitive else [])]:
        if "sparse" in accessors[index] or "bufferView" not in accessors[index]:
            raise source.error(f"accessor {index} is sparse or compressed, which is not read")
    source.check("vertices", accessors[given["POSITION"]]["count"])
    if mode not in (_POINTS, _TRIANGLES, _STRIP):
        lost.append("triangle fans" if mode > _STRIP else "lines")
    primitive["attributes"] = kept = {}
    for key, index in given.items():
        if key == "POSITION" or (mode == _POINTS and key == "COLOR_0"):
            kept[key] = index
        elif mode != _POINTS and (key in SEMANTICS or key.startswith("_")):
            kept["_" + SEMANTICS.get(key, key[1:])] = index
        else:
            lost.append(f"the attribute {key}")
    return lost


def restore_semantics(tree: dict[str, Any]) -> None:
    """Give our attributes their glTF names in a tree that trimesh is about to write."""
    accessors = tree.get("accessors", [])
    accessors = list(accessors.values()) if isinstance(accessors, dict) else accessors
    tree.pop("materials", None)  # trimesh makes one up for points
    for mesh in tree.get("meshes", ()):
        for primitive in mesh["primitives"]:
            primitive.pop("material", None)
            attributes = primitive["attributes"]
            for semantic, name in SEMANTICS.items():
                if "_" + name in attributes:
                    attributes[semantic] = index = attributes.pop("_" + name)
                    if name == "color" and accessors[index]["componentType"] != 5126:  # float
                        accessors[index]["normalized"] = True
