"""Which arrays an asset has, which of them belong together, and which may change.

An array is known by its span, since several accessors may name the same bytes. Its role is what
it is for; arrays of one role are coded together, and rounded alike.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from meshwood.formats.gltf.accessors import Span
from meshwood.formats.gltf.asset import Asset
from meshwood.formats.gltf.overlaps import overlapping
from meshwood.formats.gltf.primitives import OWN, Mode, Primitive, Slot
from meshwood.formats.gltf.textures import is_blended

POSITIONS, INDICES, MORPH, SIGN, OTHER = "", "indices", "morph", "sign", "other"
_ROLES = {"POSITION": POSITIONS, "NORMAL": "normal", "TANGENT": "tangent", "TEXCOORD": "uv"}
_ROLES |= {"COLOR": "color", "JOINTS": "joints", "WEIGHTS": "weights"}
_PATHS = "translation", "rotation", "scale", "weights"
# Any other extension of a primitive may count on the numbers of its vertices or triangles.
_ORDERLESS = {"KHR_materials_variants"}


class Run(NamedTuple):
    """A run is the indices of a primitive. Without a span, they count up from 0."""

    indices: Span | None
    mode: Mode


@dataclass(eq=False)
class VertexSet:
    """The arrays of all primitives that share one span of positions, which comes first."""

    mesh: int
    arrays: dict[Span, None]
    runs: dict[Run, None] = field(default_factory=dict)
    movable: bool = True

    @property
    def positions(self) -> Span:
        return next(iter(self.arrays))


@dataclass
class ArrayRoles:
    """`roles` has the arrays that can be modelled. Those that are `fixed` must stay as they are."""

    sets: list[VertexSet] = field(default_factory=list)
    roles: dict[Span, str] = field(default_factory=dict)
    fixed: set[Span] = field(default_factory=set)

    def by_buffer(self) -> dict[int, "ArrayRoles"]:
        """Split the arrays by their buffers. A vertex set goes with its positions."""
        parts = {span.buffer: ArrayRoles() for span in self.roles}
        for span, role in self.roles.items():
            parts[span.buffer].roles[span] = role
        for found in self.sets:
            parts[found.positions.buffer].sets.append(found)
        return parts


def array_roles(asset: Asset) -> ArrayRoles:
    spans = {s: None for a in asset.accessors if not a.compressed for s in a.spans}
    tangled, uses = overlapping(spans), dict[Span, str]()
    fixed = tangled | overlapping({*spans, *_foreign_spans(asset)})
    named = set()
    for number, role, may_change in _uses(asset):
        named.add(number)
        accessor = asset.accessors[number]
        for span in accessor.spans:
            if uses.setdefault(span, role) != role or accessor.sparse or not may_change:
                fixed.add(span)
    fixed.update(s for n, a in enumerate(asset.accessors) if n not in named for s in a.spans)
    known = ArrayRoles(fixed=fixed)
    for span in spans:
        if span not in tangled:
            parts = _columns(span, role := uses.get(span, OTHER))
            known.roles.update(zip(parts, (role, SIGN), strict=False))
            if span in fixed:
                fixed.update(parts)
    known.sets = _vertex_sets(asset, known, uses)
    return known


@lru_cache(256)
def role_of(slot: Slot) -> str:
    if slot.target != OWN:
        return MORPH
    return slot.name if slot.name.startswith("_") else _ROLES.get(slot.name.split("_")[0], OTHER)


def _columns(span: Span, role: str) -> tuple[Span, ...]:
    """Split a tangent into a direction, which is coded like a normal, and a sign."""
    if role != "tangent" or span.width != 4:
        return (span,)
    sign = span._replace(offset=span.offset + 3 * span.dtype.itemsize, width=1)
    return span._replace(width=3), sign


def _uses(asset: Asset) -> Iterator[tuple[int, str, bool]]:
    """Yield each use of an accessor: its number, its role, and whether that lets it change."""
    for primitive in asset.primitives:
        free = not primitive.compressed
        for slot, number in primitive.slots.items():
            yield number, role_of(slot), free
        if primitive.indices is not None:
            yield primitive.indices, INDICES, free
    for given, role in _other_uses(asset):
        if type(given) is int and 0 <= given < len(asset.accessors):
            yield given, role, False


def _other_uses(asset: Asset) -> Iterator[tuple[object, str]]:
    document = asset.document
    for skin in document.objects(document.tree, "skins"):
        yield skin.get("inverseBindMatrices"), "matrices"
    for animation in document.objects(document.tree, "animations"):
        paths = {}
        for channel in document.objects(animation, "channels", "an animation"):
            path = document.child(channel, "target", "a channel").get("path")
            paths[str(channel.get("sampler"))] = f"{path} keys" if path in _PATHS else OTHER
        for number, sampler in enumerate(document.objects(animation, "samplers", "an animation")):
            yield sampler.get("input"), "times"
            yield sampler.get("output"), paths.get(str(number), OTHER)
    for node in asset.nodes.items:
        extensions = document.child(node, "extensions", "a node")
        instancing = document.child(extensions, "EXT_mesh_gpu_instancing", "a node")
        for number in document.child(instancing, "attributes", "a node").values():
            yield number, "instances"


def _foreign_spans(asset: Asset) -> Iterator[Span]:
    """Yield the views of images, and those that only an extension can be using."""
    tree = asset.document.tree
    used = set()
    for accessor, item in zip(asset.accessors, tree.get("accessors", ()), strict=True):
        used.add(item["bufferView"] if accessor.dense else None)
        if accessor.sparse:
            used.update(item["sparse"][key]["bufferView"] for key in ("indices", "values"))
    images = {str(image.get("bufferView")) for image in asset.document.objects(tree, "images")}
    for number, view in enumerate(asset.views):
        if view.length and (number not in used or str(number) in images):
            yield Span(view.buffer, view.offset, 1, view.length, np.dtype("S1"), 1)


def _vertex_sets(asset: Asset, known: ArrayRoles, uses: dict[Span, str]) -> list[VertexSet]:
    sets: dict[Span, VertexSet] = {}
    stray: set[Span] = set()  # of primitives that are in no set
    for primitive in asset.primitives:
        accessors = [asset.accessors[number] for number in primitive.slots.values()]
        arrays = [part for a in accessors if a.dense for part in _columns(a.dense, uses[a.dense])]
        indices = None if primitive.indices is None else asset.accessors[primitive.indices]
        run = Run(indices and indices.dense, primitive.mode)
        key = None if primitive.positions is None else asset.accessors[primitive.positions].dense
        if key is None or key not in known.roles or primitive.compressed:
            stray.update(arrays, [run.indices] if run.indices else [])
            continue
        found = sets.get(key) or sets.setdefault(key, VertexSet(primitive.mesh, {key: None}))
        found.arrays.update(dict.fromkeys(arrays))
        plain = indices is None or (indices.dense is not None and not indices.sparse)
        if plain:
            found.runs[run] = None
        found.movable &= plain and not any(a.sparse for a in accessors)
        found.movable &= _may_be_renumbered(primitive, run) and not is_blended(asset, primitive)
    owned = [[*s.arrays, *(run.indices for run in s.runs if run.indices)] for s in sets.values()]
    owners = Counter(span for spans in owned for span in spans)
    for found, spans in zip(sets.values(), owned, strict=True):
        counts_up = any(run.indices is None for run in found.runs)
        found.movable &= not (counts_up and len(found.runs) > 1) and all(
            owners[s] == 1 and s in known.roles and s not in known.fixed and s not in stray
            for s in spans
        )
    return list(sets.values())


def _may_be_renumbered(primitive: Primitive, run: Run) -> bool:
    if not primitive.item.get("extensions", {}).keys() <= _ORDERLESS:
        return False
    if run.indices is None:
        return run.mode == Mode.POINTS or (
            run.mode == Mode.TRIANGLES and primitive.vertex_count % 3 == 0
        )
    kind = run.indices.dtype
    # The largest value of a type is not allowed as an index.
    fits = kind.kind == "u" and primitive.vertex_count < 256**kind.itemsize
    return fits and run.mode == Mode.TRIANGLES and run.indices.rows % 3 == 0
