"""An asset as one mesh: the primitives of its scene, each moved into its place."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from meshwood.arrays import Array
from meshwood.formats.common.budget import Budget
from meshwood.formats.common.losses import counted, listed
from meshwood.formats.common.source import Source
from meshwood.formats.gltf.asset import Asset, open_asset
from meshwood.formats.gltf.document import Json
from meshwood.formats.gltf.primitives import (
    OWN,
    POSITION,
    Mode,
    Primitive,
    triangle_count,
    triangles,
)
from meshwood.formats.scenes.flatten import (
    ATTRIBUTE_BYTES,
    FACE_BYTES,
    PLACED_BYTES,
    VERTEX_BYTES,
    Names,
    Part,
    Placed,
    join_parts,
)
from meshwood.mesh import Mesh

# Our name for each of glTF's vertex attributes. Those of an application start with "_".
SEMANTICS = {"NORMAL": "normal", "COLOR_0": "color", "TEXCOORD_0": "uv"}

_NOT_GEOMETRY = "materials", "textures", "images", "animations", "skins", "cameras"
_WITH_EXTRAS = "scenes", "nodes", "meshes", "accessors", "bufferViews", "buffers"
_LINES = Mode.LINES, Mode.LINE_LOOP, Mode.LINE_STRIP


def read(source: Source) -> Mesh:
    return flattened(open_asset(source))


def flattened(asset: Asset) -> Mesh:
    source = asset.document.source
    if lost := list(dict.fromkeys(_left_out(asset))):
        source.warn(f"not carried: {listed(lost)}")
    drawn = [p for p in asset.primitives if p.mode not in _LINES and p.positions is not None]
    nodes: dict[int | None, list[int]] = {}
    for node in asset.nodes.shown(asset.document):
        nodes.setdefault(asset.nodes.mesh[node], []).append(node)
    if outside := sum(p.mesh not in nodes for p in drawn):
        source.warn(f"not carried: {counted(outside, 'part')} outside the scene")
    shown = [p for p in drawn if p.mesh in nodes]
    names = Names(_check_size(asset, shown, nodes))
    with np.errstate(all="ignore"):
        mesh = join_parts(list(_placed(asset, shown, nodes, names)), source.losses)
    return mesh.replace(format=source.family)


def _left_out(asset: Asset) -> Iterator[str]:
    document, tree = asset.document, asset.document.tree
    yield from (key for key in _NOT_GEOMETRY if tree.get(key))
    used = tree.get("extensionsUsed")
    yield from (f"the extension {name!s:.80}" for name in (used if isinstance(used, list) else ()))
    if sum("children" in node for node in asset.nodes.items) > 1:
        yield "the hierarchy of nodes"
    if len(document.objects(tree, "scenes")) > 1:
        yield "all scenes but one"
    if "copyright" in tree["asset"]:
        yield "the copyright notice"
    if tree["asset"].get("extras"):
        yield "the extras of the asset, which may name its author and licence"
    if tree.get("extras") or any(p.item.get("extras") for p in asset.primitives):
        yield "extras"
    for key in _WITH_EXTRAS:
        if any(item.get("extras") for item in document.objects(tree, key)):
            yield f"the extras of {key}"
    for primitive in asset.primitives:
        if primitive.mode in _LINES:
            yield "lines"
        elif primitive.positions is None:
            yield "primitives without positions"
        for target, name in primitive.slots:
            if target != OWN:
                yield "morph targets"
            elif name not in (POSITION, *SEMANTICS) and not name.startswith("_"):
                yield f"the attribute {name:.80}"


def _check_size(asset: Asset, shown: list[Primitive], nodes: dict[int | None, list[int]]) -> Budget:
    """Check the size of the flattened mesh in advance, since a few bytes can claim a huge one."""
    document, buffers = asset.document, set[int]()
    vertices, faces, size, seen = 0, 0, 0, set()
    for p in shown:
        if p.compressed:
            names = [*p.item.get("extensions", ())] or ["EXT_meshopt_compression"]
            raise document.error(
                f"{p.where} needs the extension {listed(names)}, which is not read"
            )
        count = p.vertex_count if p.indices is None else asset.accessors[p.indices].rows
        copies, triangles_each = len(nodes[p.mesh]), max(triangle_count(p.mode, count), 1)
        faces += copies * triangles_each
        size += copies * (PLACED_BYTES + FACE_BYTES * triangles_each) + 4 * count
        own = [asset.accessors[index] for slot, index in p.slots.items() if slot.target == OWN]
        buffers.update(span.buffer for accessor in own for span in accessor.spans)
        if (key := _vertex_key(p)) not in seen:
            seen.add(key)
            vertices += copies * p.vertex_count
            size += copies * sum(ATTRIBUTE_BYTES + accessor.nbytes for accessor in own)
    document.source.check("vertices", vertices)
    document.source.check("faces", faces)
    # Several buffers may be one file, which counts once.
    lengths = {id(data): len(data) for data in map(document.buffer, sorted(buffers))}
    budget = Budget(document.source, sum(lengths.values()))
    budget.spend(size + VERTEX_BYTES * vertices, "instances and accessors")
    return budget


def _vertex_key(primitive: Primitive) -> tuple[Any, ...]:
    return primitive.mesh, *(item for item in primitive.slots.items() if item[0].target == OWN)


def _placed(
    asset: Asset, shown: list[Primitive], nodes: dict[int | None, list[int]], names: Names
) -> Iterator[Placed]:
    """Yield each primitive at each of its nodes. If there are instances, nodes give the names."""
    document, matrices = asset.document, asset.nodes.matrices(asset.document)
    instanced = any(len(nodes[p.mesh]) > 1 for p in shown)
    if instanced:
        document.source.warn("instances become copies")
    parts = dict[tuple[Any, ...], Part]()
    for primitive in shown:
        if (key := _vertex_key(primitive)) not in parts:
            parts[key] = _vertices(asset, primitive)
        indices = asset.indices_of(primitive)
        faces = triangles(primitive.mode, indices)
        if primitive.mode == Mode.TRIANGLES and len(indices) % 3:
            document.source.warn(
                f"not carried: the last indices of {primitive.where}, which make no triangle"
            )
        own = _name(document.tree["meshes"][primitive.mesh])
        for title, node in sorted((_name(asset.nodes.items[n]), n) for n in nodes[primitive.mesh]):
            name = (title or str(node)) if instanced else own or title or "GLTF"
            yield Placed(names.unique(name), parts[key], faces, matrices[node], node)


def _name(item: Json) -> str:
    return name if isinstance(name := item.get("name"), str) else ""


def _vertices(asset: Asset, primitive: Primitive) -> Part:
    document, attributes = asset.document, dict[str, Array]()
    own = {s.name: asset.accessors[i] for s, i in primitive.slots.items() if s.target == OWN}
    for semantic, name in SEMANTICS.items():
        if (accessor := own.get(semantic)) is None:
            continue
        if name == "color":
            attributes[name] = np.array(accessor.values(document))
        elif accessor.width != (3 if name == "normal" else 2):
            raise document.error(f"{semantic} in {primitive.where} has {accessor.width} columns")
        elif name == "normal":
            attributes[name] = accessor.reals(document)
        else:
            values = accessor.values(document)
            if accessor.normalized and accessor.dtype.kind != "f":
                values = np.maximum(values / np.iinfo(accessor.dtype).max, -1)
            attributes[name] = upside_down(values)
    for name, accessor in own.items():
        if name.startswith("_"):
            values = np.array(accessor.values(document))
            taken = name[1:] in attributes or name[1:] in own
            key = name if taken else name[1:]
            attributes[key] = values[:, 0] if accessor.width == 1 else values
    return Part(own[POSITION].reals(document), attributes)


def upside_down(uv: Array) -> Array:
    """Flip v, which glTF counts from the top of the image and a Mesh from the bottom."""
    return np.column_stack([uv[:, 0], 1 - uv[:, 1].astype(np.float64)])
