"""The primitives of an asset: which accessors make geometry, and how."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from meshwood.arrays import Array, Indices, first_outside
from meshwood.formats.gltf.accessors import Accessor
from meshwood.formats.gltf.document import Document, Json

DRACO = "KHR_draco_mesh_compression"
POSITION = "POSITION"


class Mode(IntEnum):
    POINTS, LINES, LINE_LOOP, LINE_STRIP, TRIANGLES, STRIP, FAN = range(7)


class Slot(NamedTuple):
    """An attribute of the primitive itself, or of its morph target `target`."""

    target: int
    name: str


OWN = -1


class Primitive(NamedTuple):
    """A checked primitive. `slots` and `indices` hold accessor numbers, and `item` its JSON."""

    mesh: int
    where: str
    item: Json
    mode: Mode
    slots: dict[Slot, int]
    indices: int | None
    vertex_count: int
    compressed: bool

    @property
    def positions(self) -> int | None:
        return self.slots.get(Slot(OWN, POSITION))

    def index_values(self, document: Document, accessors: list[Accessor]) -> Array:
        if self.indices is None:
            return np.arange(self.vertex_count, dtype=np.int32)
        values = accessors[self.indices].values(document)[:, 0]
        if (bad := first_outside(values, self.vertex_count)) is not None:
            raise document.error(
                f"index out of range: {self.where} has {self.vertex_count:,} vertices, "
                f"but its index {bad:,} is {values[bad]}"
            )
        return values


def primitives_of(document: Document, accessors: list[Accessor]) -> list[Primitive]:
    return [
        _primitive(document, accessors, item, mesh, f"primitive {number} of mesh {mesh}")
        for mesh, owner in enumerate(document.objects(document.tree, "meshes"))
        for number, item in enumerate(document.objects(owner, "primitives", f"mesh {mesh}"))
    ]


def _primitive(
    document: Document, accessors: list[Accessor], item: Json, mesh: int, where: str
) -> Primitive:
    tables = document.child(item, "attributes", where), *document.objects(item, "targets", where)
    slots = {
        Slot(target, name): document.whole(index, f"{name:.40} in {where}", len(accessors))
        for target, table in enumerate(tables, OWN)
        for name, index in sorted(table.items())
    }
    used = [accessors[index] for index in slots.values()]
    counts = {accessor.rows for accessor in used} or {0}
    if len(counts) > 1:
        raise document.error(
            f"the attributes of {where} have from {min(counts):,} to {max(counts):,} rows"
        )
    if Slot(OWN, POSITION) in slots and accessors[slots[Slot(OWN, POSITION)]].width != 3:
        raise document.error(f"the positions of {where} are not VEC3")
    document.source.check("vertices", max(counts))
    indices = None
    if "indices" in item:
        indices = document.whole(item["indices"], f"the indices of {where}", len(accessors))
        used.append(accessors[indices])
        if used[-1].dtype.kind == "f" or used[-1].width != 1:
            raise document.error(f"the indices of {where} are not single integers")
        document.source.check("corners", used[-1].rows)
    mode = Mode(
        document.whole(item.get("mode", Mode.TRIANGLES.value), f"the mode of {where}", len(Mode))
    )
    compressed = DRACO in document.child(item, "extensions", where)
    compressed |= any(accessor.compressed for accessor in used)
    return Primitive(mesh, where, item, mode, slots, indices, max(counts), compressed)


def triangle_count(mode: Mode, indices: int) -> int:
    if mode in (Mode.STRIP, Mode.FAN):
        return max(indices - 2, 0)
    return indices // 3 if mode == Mode.TRIANGLES else 0


def triangles(mode: Mode, indices: Array) -> Indices:
    """Turn indices into triangles. In a strip or a fan, each has its newest vertex last."""
    count = triangle_count(mode, len(indices))
    if mode == Mode.TRIANGLES or count == 0:
        return indices[: 3 * count].astype(np.int32).reshape(-1, 3)
    faces = np.column_stack([indices[:-2], indices[1:-1], indices[2:]]).astype(np.int32)
    if mode == Mode.FAN:
        faces[:, 0] = indices[0]
    else:
        faces[1::2, :2] = faces[1::2, 1::-1]
    return faces
