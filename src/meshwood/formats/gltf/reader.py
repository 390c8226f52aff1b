"""An asset as one mesh: the primitives of its scene, each moved into its place."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from meshwood.arrays import Array
from meshwood.formats.common.budget import Budget
from meshwood.formats.common.losses import counted, listed
from meshwood.formats.common.source import Source
from meshwood.formats.gltf.asset import Asset, open_asset
from meshwood.formats.gltf.document import Json
from meshwood.formats.gltf.placements import Placements
from meshwood.formats.gltf.primitives import (
    OWN,
    POSITION,
    Mode,
    Primitive,
    Slot,
    triangle_count,
    triangles,
)
from meshwood.formats.gltf.rigging import INSTANCING
from meshwood.formats.gltf.uv_transforms import TEXTURE_TRANSFORM, UvTransform, uv_transforms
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


class _Shown(NamedTuple):
    """A primitive of the scene, the nodes that show it, and how many copies those make."""

    primitive: Primitive
    uv_transform: UvTransform
    nodes: list[int]
    copies: int

    @property
    def vertex_key(self) -> tuple[Any, ...]:
        """Primitives with equal keys have the same vertices."""
        own = (item for item in self.primitive.slots.items() if item[0].target == OWN)
        has_uv = Slot(OWN, "TEXCOORD_0") in self.primitive.slots
        return self.primitive.mesh, self.uv_transform if has_uv else None, *own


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
    inside = [p for p in drawn if p.mesh in nodes]
    with np.errstate(all="ignore"):
        placements = Placements(asset, [node for found in nodes.values() for node in found])
        copies = {mesh: sum(map(placements.copies, found)) for mesh, found in nodes.items()}
        shown = [
            _Shown(p, transform, nodes[p.mesh], copies[p.mesh])
            for p, transform in zip(inside, uv_transforms(asset.document, inside), strict=True)
        ]
        budget = _check_size(asset, shown)
        mesh = join_parts(list(_placed(asset, shown, placements, budget)), source.losses)
    return mesh.replace(format=source.family)


def _left_out(asset: Asset) -> Iterator[str]:
    document, tree = asset.document, asset.document.tree
    yield from (key for key in _NOT_GEOMETRY if tree.get(key))
    used = tree.get("extensionsUsed")
    for name in used if isinstance(used, list) else ():
        if name not in (INSTANCING, TEXTURE_TRANSFORM):
            yield f"the extension {name!s:.80}"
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


def _check_size(asset: Asset, shown: list[_Shown]) -> Budget:
    """Check the size of the flattened mesh in advance, since a few bytes can claim a huge one."""
    document, buffers = asset.document, set[int]()
    vertices, faces, size, seen = 0, 0, 0, set()
    for item in shown:
        p, copies = item.primitive, max(item.copies, len(item.nodes))
        if p.compressed:
            names = [*p.item.get("extensions", ())] or ["EXT_meshopt_compression"]
            raise document.error(
                f"{p.where} needs the extension {listed(names)}, which is not read"
            )
        count = p.vertex_count if p.indices is None else asset.accessors[p.indices].rows
        triangles_each = max(triangle_count(p.mode, count), 1)
        faces += copies * triangles_each
        size += copies * (PLACED_BYTES + FACE_BYTES * triangles_each) + 4 * count
        own = [asset.accessors[index] for slot, index in p.slots.items() if slot.target == OWN]
        buffers.update(span.buffer for accessor in own for span in accessor.spans)
        if (key := item.vertex_key) not in seen:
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


def _placed(
    asset: Asset, shown: list[_Shown], placements: Placements, budget: Budget
) -> Iterator[Placed]:
    """Yield each primitive at each of its nodes. If there are instances, nodes give the names."""
    document, names = asset.document, Names(budget)
    instanced = any(item.copies > 1 for item in shown)
    if instanced:
        document.source.warn("instances become copies")
    parts = dict[tuple[Any, ...], Part]()
    matrices = dict[tuple[Part, int], list[Array]]()
    for item in shown:
        primitive = item.primitive
        if (key := item.vertex_key) not in parts:
            parts[key] = _vertices(asset, primitive, item.uv_transform)
        part = parts[key]
        indices = asset.indices_of(primitive)
        faces = triangles(primitive.mode, indices)
        if primitive.mode == Mode.TRIANGLES and len(indices) % 3:
            document.source.warn(
                f"not carried: the last indices of {primitive.where}, which make no triangle"
            )
        own = _name(document.tree["meshes"][primitive.mesh])
        for title, node in sorted((_name(asset.nodes.items[n]), n) for n in item.nodes):
            name = (title or str(node)) if instanced else own or title or "GLTF"
            if (part, node) not in matrices:
                matrices[part, node] = placements.matrices(primitive, node, budget)
            for copy, matrix in enumerate(matrices[part, node]):
                yield Placed(names.unique(name), part, faces, matrix, (node, copy))


def _name(item: Json) -> str:
    return name if isinstance(name := item.get("name"), str) else ""


def _vertices(asset: Asset, primitive: Primitive, uv_transform: UvTransform) -> Part:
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
            attributes[name] = upside_down(uv_transform.applied(values))
    for name, accessor in own.items():
        if name.startswith("_"):
            stored = accessor.reals if accessor.normalized else accessor.values
            values = np.array(stored(document))
            taken = name[1:] in attributes or name[1:] in own
            key = name if taken else name[1:]
            attributes[key] = values[:, 0] if accessor.width == 1 else values
    return Part(own[POSITION].reals(document), attributes)


def upside_down(uv: Array) -> Array:
    """Flip v, which glTF counts from the top of the image and a Mesh from the bottom."""
    return np.column_stack([uv[:, 0], 1 - uv[:, 1].astype(np.float64)])
