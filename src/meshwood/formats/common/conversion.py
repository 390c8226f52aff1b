"""Changing the numbers of a mesh so that they mean the same in the format that is written.

Each step applies only where both the mesh and that format state a convention.
"""

import numpy as np

from meshwood.arrays import Array
from meshwood.formats.common.colours import clamped_colours, is_linear, to_linear, to_srgb
from meshwood.formats.common.conventions import MILLIMETRES, convention_of, unit_of
from meshwood.formats.common.export import Export


def convert(export: Export) -> None:
    """Give a mesh the colour space and the up axis of the format that it is written in.

    A writer that has a unit calls `take_unit` or `scale_to_unit` itself.
    """
    own, wanted = convention_of(export.mesh.format), convention_of(export.format)
    if wanted.colours:
        clamp_linear_floats(export)
    if own.colours and wanted.colours and own.colours != wanted.colours:
        transfer = to_linear if is_linear(export.format) else to_srgb
        for held in _holders(export, "color", (3, 4)):
            colours = held["color"] = clamped_colours(held["color"], export.losses)
            colours[:, :3] = transfer(colours[:, :3])
    if own.up and wanted.up and own.up != wanted.up:
        export.mesh = export.mesh.replace(vertices=_turned(export.positions(), wanted.up))
        for held in _holders(export, "normal", (3,)):
            held["normal"] = _turned(held["normal"], wanted.up)


def clamp_linear_floats(export: Export) -> None:
    """Clamp glTF's float colours to 1, since `full_scale` would take bright ones for bytes."""
    for held in _holders(export, "color", (3, 4)) if is_linear(export.mesh.format) else ():
        colours = held["color"]
        if colours.dtype.kind == "f" and (colours > 1).any():
            export.warn("colours are clamped to the range from black to white")
            held["color"] = np.minimum(colours, 1)


def take_unit(export: Export) -> str | None:
    """Return the unit of the mesh, and count it as carried."""
    unit = unit_of(export.mesh)
    if isinstance(named := export.metadata.get("unit"), str) and named == unit:
        del export.metadata["unit"]
    return unit


def scale_to_unit(export: Export) -> None:
    """Scale the positions to the unit of the format, if the mesh has another."""
    own, wanted = take_unit(export), convention_of(export.format).unit
    if own and wanted and own != wanted:
        millimetres = export.positions().astype(np.float64) * MILLIMETRES[own]
        export.mesh = export.mesh.replace(vertices=millimetres / MILLIMETRES[wanted])


def _holders(export: Export, name: str, widths: tuple[int, ...]) -> list[dict[str, Array]]:
    """List the tables of attributes in which `name` is real, with one of `widths` columns."""
    return [
        held
        for held in export.attributes.values()
        if name in held and held[name].dtype.kind in "biuf"
        if held[name].ndim == 2 and held[name].shape[1] in widths
    ]


def _turned(vectors: Array, up: str) -> Array:
    """Turn vectors by a quarter about x, so that `up`, "y" or "z", replaces the other as up."""
    x, y, z = (vectors if vectors.dtype.kind == "f" else vectors.astype(np.float64)).T
    # Subtracting from zero makes no -0.0, as negating would.
    return np.column_stack([x, 0 - z, y] if up == "z" else [x, z, 0 - y])
