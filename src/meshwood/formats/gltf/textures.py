"""Which textures each array of texture coordinates addresses, and at what scale."""

import math
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

from meshwood.errors import MeshwoodError
from meshwood.formats.gltf.accessors import Span
from meshwood.formats.gltf.asset import Asset
from meshwood.formats.gltf.document import Json
from meshwood.formats.gltf.images import image_size
from meshwood.formats.gltf.primitives import OWN, Primitive, Slot
from meshwood.formats.gltf.uv_transforms import (
    TEXTURE_TRANSFORM,
    UvTransform,
    parse_transform,
    texture_uses,
)

USUAL_TEXELS = 1024  # a side, where no texture is bound
MOST_TEXELS = 16384  # a side, where an image cannot be read; few GPUs take more
_NEAREST = 9728


class Texture(NamedTuple):
    """A use of a texture. Each row of `to_texels` gives a move on one axis from that of u and v."""

    to_texels: tuple[tuple[float, float], tuple[float, float]]
    size: tuple[int, int]
    is_filtered: bool = True

    @classmethod
    def of(cls, size: tuple[int, int], transform: UvTransform, *, is_filtered: bool) -> "Texture":
        (a, b), (width, height) = transform.scale, size
        cos, sin = math.cos(transform.rotation), math.sin(transform.rotation)
        rows = (width * a * cos, width * b * sin), (-height * a * sin, height * b * cos)
        return cls(rows, size, is_filtered)


UNBOUND = Texture(((USUAL_TEXELS, 0), (0, USUAL_TEXELS)), (USUAL_TEXELS, USUAL_TEXELS))


def textures_of(asset: Asset) -> dict[Span, frozenset[Texture]]:
    """Return the textures of each array of uv that has any."""
    tree = asset.document.tree

    @cache
    def size_of(image: int) -> tuple[int, int]:
        with suppress(MeshwoodError):
            item = _item(tree, "images", image)
            if (size := image_size(bytes(asset.image_data(item)))) and min(size):
                return size
        return MOST_TEXELS, MOST_TEXELS

    @cache
    def of_material(material: int) -> dict[str, frozenset[Texture]]:
        found: dict[str, set[Texture]] = {}
        for _, use in texture_uses(_item(tree, "materials", material)):
            texture = _item(tree, "textures", use["index"])
            sampler = _item(tree, "samplers", texture.get("sampler"))
            transform = _child(_child(use, "extensions"), TEXTURE_TRANSFORM)
            parsed = UvTransform()
            with suppress(MeshwoodError):
                parsed = parse_transform(asset.document, transform)
            owners = texture, *_child(texture, "extensions").values()
            sources = (owner.get("source") for owner in owners if isinstance(owner, dict))
            images = {source for source in sources if type(source) is int}
            is_filtered = sampler.get("magFilter") != _NEAREST
            # A viewer without the extension uses the set that the material itself names.
            for number in use.get("texCoord", 0), transform.get("texCoord", use.get("texCoord", 0)):
                found.setdefault(f"TEXCOORD_{number}", set()).update(
                    Texture.of(size_of(n), parsed, is_filtered=is_filtered) for n in images
                )
        return {name: frozenset(textures) for name, textures in found.items() if textures}

    found: dict[Span, frozenset[Texture]] = {}
    for primitive in asset.primitives:
        for material in materials_of(primitive):
            for name, textures in of_material(material).items():
                number = primitive.slots.get(Slot(OWN, name))
                if number is not None and (span := asset.accessors[number].dense):
                    found[span] = textures | found.get(span, frozenset())
    return found


def materials_of(primitive: Primitive) -> list[int]:
    """List the primitive's own material, and those of its variants."""
    variants = _child(_child(primitive.item, "extensions"), "KHR_materials_variants")
    mappings = variants.get("mappings")
    owners = primitive.item, *(mappings if isinstance(mappings, list) else ())
    return [o["material"] for o in owners if isinstance(o, dict) and type(o.get("material")) is int]


def is_blended(asset: Asset, primitive: Primitive) -> bool:
    """Say whether what a primitive shows depends on the order in which it is drawn."""
    materials = (_item(asset.document.tree, "materials", n) for n in materials_of(primitive))
    return any(material.get("alphaMode") == "BLEND" for material in materials)


def _item(tree: Json, key: str, number: Any) -> Json:
    """Look an object up. Materials are not ours to judge, so one that is malformed is empty."""
    items = tree.get(key)
    is_valid = isinstance(items, list) and type(number) is int and 0 <= number < len(items)
    return tree[key][number] if is_valid and isinstance(tree[key][number], dict) else {}


def _child(owner: Json, key: str) -> Json:
    return found if isinstance(found := owner.get(key), dict) else {}
