"""KHR_texture_transform, as one transform of the first set of texture coordinates.

Quantized coordinates keep their scale and offset there, so they mean nothing without it.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from meshwood.arrays import Array
from meshwood.formats.gltf.document import Document, Json
from meshwood.formats.gltf.placements import unless_malformed
from meshwood.formats.gltf.primitives import Primitive

TEXTURE_TRANSFORM = "KHR_texture_transform"


class UvTransform(NamedTuple):
    """Coordinates are scaled, then turned by `rotation` radians, and then offset."""

    offset: tuple[float, ...] = (0, 0)
    rotation: float = 0
    scale: tuple[float, ...] = (1, 1)

    def applied(self, uv: Array) -> Array:
        if self == UvTransform():
            return uv
        # Systems differ in the last bits of a sine, and float32 drops those.
        cos, sin = (float(np.float32(f(self.rotation))) for f in (math.cos, math.sin))
        u, v = (uv.astype(np.float64) * np.array(self.scale)).T
        return np.column_stack([cos * u + sin * v, cos * v - sin * u]) + np.array(self.offset)


def uv_transforms(document: Document, primitives: list[Primitive]) -> list[UvTransform]:
    """Return the transform of each primitive. Where its textures differ, the base colour's wins."""
    of_material: list[UvTransform] = []
    with unless_malformed(document, TEXTURE_TRANSFORM):
        of_material = [_chosen(document, m) for m in document.objects(document.tree, "materials")]
    numbers = (primitive.item.get("material") for primitive in primitives)
    by_number = dict(enumerate(of_material))
    return [by_number.get(n, UvTransform()) if type(n) is int else UvTransform() for n in numbers]


def texture_uses(material: Json) -> Iterator[tuple[str, Json]]:
    """Yield the key and the object of each reference to a texture, in extensions too."""
    owners = [material]
    for owner in owners:
        for key, item in owner.items():
            if isinstance(item, dict) and key != "extras":
                owners.append(item)
                if "texture" in key.lower() and "index" in item:
                    yield key, item


def _chosen(document: Document, material: Json) -> UvTransform:
    found: list[UvTransform] = []
    for key, item in texture_uses(material):
        given = document.child(document.child(item, "extensions", key), TEXTURE_TRANSFORM, key)
        if given.get("texCoord", item.get("texCoord", 0)) == 0:
            is_base = key in ("baseColorTexture", "diffuseTexture")
            found.insert(0 if is_base else len(found), parse_transform(document, given))
    if len(set(found)) > 1:
        document.source.warn(
            "the textures of a material differ in their transforms; uv follows one"
        )
    return found[0] if found else UvTransform()


def parse_transform(document: Document, given: Json) -> UvTransform:
    def numbers(values: object, count: int) -> tuple[float, ...]:
        if isinstance(values, list) and len(values) == count:
            if all(type(x) in (int, float) and abs(x) < 1e100 for x in values):
                return tuple(map(float, values))
        raise document.error("an offset, a rotation or a scale is malformed")

    (rotation,) = numbers([given.get("rotation", 0)], 1)
    return UvTransform(
        numbers(given.get("offset", [0, 0]), 2), rotation, numbers(given.get("scale", [1, 1]), 2)
    )
