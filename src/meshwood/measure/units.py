"""Errors in the units that a user thinks in: texels, degrees and levels of a screen."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

import numpy as np

from meshwood.arrays import Array
from meshwood.codec.container.fields import POSITIONS, Field
from meshwood.errors import MeshwoodError
from meshwood.formats.common.colours import to_srgb
from meshwood.formats.gltf.textures import Texture

UNITS = {"uv": "texels", "normal": "degrees", "tangent": "degrees", "color": "levels"}
# What a preset promises, in those units.
PRESET_BOUNDS = {"uv": 0.5, "color": 1.0}
BLOCK = 1 << 16  # triangles at a time


@dataclass
class Measures:
    """The largest error of each rounded array: on any axis, and `in_units`.

    `spoilt` counts the triangles that collapsed or turned over, if that was asked for.
    """

    errors: dict[Field, float] = field(default_factory=dict)
    in_units: dict[Field, float] = field(default_factory=dict)
    spoilt: int = 0

    def add(self, name: Field, error: float, in_units: float) -> None:
        self.errors[name] = max(self.errors.get(name, 0.0), error)
        self.in_units[name] = max(self.in_units.get(name, 0.0), in_units)

    def check_preset(self, names: Collection[Field]) -> None:
        """Raise MeshwoodError if one of these arrays has an error that can be seen."""
        for name in names:
            if (error := self.in_units.get(name, 0)) > PRESET_BOUNDS.get(name.name, np.inf) + 1e-6:
                raise MeshwoodError(f"{name} errs by {error:.3g} {unit_of(name)}, which shows")


def unit_of(name: Field) -> str:
    return "model units" if name == POSITIONS else UNITS.get(name.name, "")


def texels(errors: Array, textures: Iterable[Texture]) -> float:
    """Return how far these errors of u and v can move a sample on either axis of any texture."""
    u, v = np.resize(errors, 2).tolist()
    return max(abs(row[0]) * u + abs(row[1]) * v for t in textures for row in t.to_texels)


def degrees(given: Array, found: Array) -> float:
    """Return the largest angle between the directions in two tables."""
    a, b = (table[:, :3].astype(np.float64) for table in (given, found))
    chords = a / _lengths(a).clip(1e-300) - b / _lengths(b).clip(1e-300)
    return float(np.degrees(2 * np.arcsin(min(_largest(_lengths(chords)) / 2, 1))))


def levels(given: Array, found: Array, *, is_linear: bool) -> float:
    """Return the largest difference of colours that count to 1, in sRGB's 255 levels."""
    a, b = (table.astype(np.float64) for table in (given, found))
    if is_linear:
        a[:, :3], b[:, :3] = to_srgb(a[:, :3]), to_srgb(b[:, :3])
    return 255 * _largest(np.abs(a - b))


def spoilt_triangles(given: Array, found: Array, triangles: Array) -> int:
    """Count the triangles that had an area, and now have none or face the other way."""
    count = 0
    for start in range(0, len(triangles), BLOCK):
        corners = (t.take(triangles[start : start + BLOCK], 0).astype("f8") for t in (given, found))
        old, new = (np.cross(c[:, 1] - c[:, 0], c[:, 2] - c[:, 0]) for c in corners)
        count += int(((np.einsum("ij,ij->i", old, new) <= 0) & old.any(axis=1)).sum())
    return count


def _lengths(vectors: Array) -> Array:
    lengths: Array = np.sqrt(np.einsum("ij,ij->i", vectors, vectors))[:, None]
    return lengths


def _largest(errors: Array) -> float:
    """Skip what is not finite. It stays as it is, which the errors on each axis show."""
    return float(errors.max(initial=0, where=np.isfinite(errors)))
