"""What the numbers of each format mean: their colour space, their unit and their up axis.

A mesh remembers these through `Mesh.format`, and through `metadata["unit"]` if it has one.
"""

from typing import NamedTuple

from meshwood.mesh import Mesh

# The length of each unit, under the name that 3MF gives it.
MILLIMETRES = {"micron": 0.001, "millimeter": 1, "centimeter": 10, "meter": 1000}
MILLIMETRES |= {"inch": 25.4, "foot": 304.8}


class Convention(NamedTuple):
    """What a format states. A field is None where the format states nothing."""

    colours: str | None = None
    unit: str | None = None
    up: str | None = None


_CONVENTIONS = {
    "obj": Convention("sRGB"),
    "off": Convention("sRGB"),
    "ply": Convention("sRGB"),
    "3mf": Convention("sRGB", "millimeter", "z"),  # a file may name another unit
    "glb": Convention("linear", "meter", "y"),
    "gltf": Convention("linear", "meter", "y"),
}


def convention_of(format: str | None) -> Convention:
    return _CONVENTIONS.get((format or "").partition("-")[0], Convention())


def unit_of(mesh: Mesh) -> str | None:
    """Return the unit that the metadata of a mesh names, or else the unit of its format."""
    named = mesh.metadata.get("unit")
    is_known = isinstance(named, str) and named in MILLIMETRES
    return named if is_known else convention_of(mesh.format).unit
