"""Meshes to and from trimesh and meshio. Arrays are copied, and nothing is merged or reordered."""

import hashlib
import math
from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from meshwood.arrays import Array
from meshwood.errors import MeshwoodError
from meshwood.extras import require
from meshwood.formats.common.colours import byte_colours, with_alpha
from meshwood.formats.common.conventions import MILLIMETRES, unit_of
from meshwood.formats.common.conversion import clamp_linear_floats
from meshwood.formats.common.export import Export
from meshwood.formats.common.faces import faces_of
from meshwood.formats.common.losses import Losses, counted
from meshwood.formats.scenes.flatten import flatten
from meshwood.limits import DEFAULT_LIMITS
from meshwood.mesh import Mesh

_CELL_TYPES = {3: "triangle", 4: "quad"}
# trimesh's name for each of our units
_TRIMESH_UNITS = {unit: unit + "s" for unit in MILLIMETRES} | {"inch": "inches", "foot": "feet"}
_MARK = "_meshwood_positions"  # a digest of the positions that the normals were made for


def from_trimesh(geometry: Any) -> Mesh:
    """Convert a Trimesh, a PointCloud, or a Scene with its parts moved into place."""
    losses = Losses()
    if hasattr(geometry, "graph") and hasattr(geometry, "geometry"):
        mesh = flatten(geometry, lambda part: trimesh_part(part, losses), losses, DEFAULT_LIMITS)
    elif hasattr(geometry, "vertices") and hasattr(geometry, "visual"):
        mesh = trimesh_part(geometry, losses)
    else:
        kind = type(geometry).__name__
        raise MeshwoodError(f"expected a Trimesh, a PointCloud or a Scene, not a {kind}")
    if units := getattr(geometry, "units", None):
        if unit := _our_unit(units):
            mesh.metadata["unit"] = unit
        else:
            losses.append(f"not carried: the unit {units!r:.40}")
    losses.announce("from trimesh")
    return mesh


def _our_unit(units: str) -> str | None:
    """Find our name for a unit of trimesh's, which has several names for each."""
    try:
        length = require("trimesh", "trimesh").units.unit_conversion(units, "millimeters")
    except (KeyError, ValueError):
        return None
    return next((unit for unit, own in MILLIMETRES.items() if math.isclose(own, length)), None)


def trimesh_part(part: Any, losses: Losses) -> Mesh:
    vertices, faces = np.array(part.vertices), np.array(getattr(part, "faces", ()))
    on_vertices = dict(getattr(part, "vertex_attributes", {}))
    on_faces = dict(getattr(part, "face_attributes", {}))
    visual = part.visual
    if visual.kind == "vertex" and len(visual.vertex_colors):
        _refresh(on_vertices, "color", visual.vertex_colors, _shown)
    elif visual.kind == "face":
        _refresh(on_faces, "color", visual.face_colors, _shown)
    elif visual.kind == "texture":
        losses.append("not carried: materials and textures")
        for name in visual.vertex_attributes:
            _refresh(on_vertices, name, visual.vertex_attributes[name], np.asarray)
    # trimesh turns its own normals with the mesh, but not an attribute.
    mark = getattr(part, "metadata", {}).get(_MARK)
    moved = mark not in (None, mark and _fingerprint(part))
    for held, key in (on_vertices, "vertex_normals"), (on_faces, "face_normals"):
        given = mark and key == "vertex_normals" and _has_set_normals(part)
        if np.shape(held.get("normal", ()))[1:] == (3,) and (moved or given):
            _refresh(held, "normal", getattr(part, key), np.asarray)
    return Mesh(
        vertices,
        faces,
        vertex_attributes=_numeric(on_vertices, len(vertices), losses),
        face_attributes=_numeric(on_faces, len(faces), losses),
    )


def _refresh(held: dict[str, Any], name: str, shown: Any, show: Callable[[Array], Array]) -> None:
    """Replace an attribute by the values that trimesh shows, unless it is their exact form."""
    values = np.asarray(held.get(name))
    if values.ndim != 2 or len(values) != len(shown) or values.dtype.kind not in "biuf":
        held.setdefault(name, shown)
    elif name != "color" or values.shape[1] in (3, 4):
        same = np.shape(show(values)) == np.shape(shown)
        if not (same and np.allclose(show(values), shown, 0, 1e-7, equal_nan=True)):
            held[name] = shown


def _has_set_normals(part: Any) -> bool:
    """Tell whether a Trimesh was given normals other than those it would compute."""
    return not np.array_equal(part.vertex_normals, part.copy().vertex_normals)


def to_trimesh(mesh: Mesh) -> Any:
    """Convert to a Trimesh, or to a PointCloud if there are no faces. Polygons are split."""
    trimesh = require("trimesh", "trimesh")
    export = Export(mesh, "trimesh", "to trimesh")
    positions = export.cast(export.positions(), np.float64, "positions").copy()
    export.triangulate()
    clamp_linear_floats(export)
    if mesh.vertex_count and not mesh.face_count:
        colours = export.take("vertex", "color", (3, 4))
        result = trimesh.PointCloud(
            positions, None if colours is None else byte_colours(colours, export.losses).copy()
        )
    else:
        result = trimesh.Trimesh(positions, np.array(export.mesh.faces), process=False)
        _copy_attributes(trimesh, result, export)
    if unit := unit_of(mesh):
        result.units = _TRIMESH_UNITS[unit]
    result.metadata.update(export.metadata)
    export.metadata.clear()
    export.close().announce(export.name)
    return result


def _copy_attributes(trimesh: Any, result: Any, export: Export) -> None:
    """Give `result` all attributes as they are, and show what trimesh has a place for."""
    result.vertex_attributes.update({k: v.copy() for k, v in export.attributes["vertex"].items()})
    result.face_attributes.update({k: v.copy() for k, v in export.attributes["face"].items()})
    if (colours := export.take("vertex", "color", (3, 4))) is not None:
        result.visual.vertex_colors = _shown(colours)
    elif (colours := export.take("face", "color", (3, 4))) is not None:
        result.visual.face_colors = _shown(colours)
    elif (uv := export.take("vertex", "uv", (2,))) is not None:
        result.visual = trimesh.visual.TextureVisuals(
            uv.copy(), trimesh.visual.material.PBRMaterial()
        )
    if (normals := export.take("vertex", "normal", (3,))) is not None:
        result.vertex_normals = normals.copy()
    if "normal" in result.vertex_attributes or "normal" in result.face_attributes:
        result.metadata[_MARK] = _fingerprint(result)
    export.attributes["vertex"] = export.attributes["face"] = {}


def _shown(colours: Array) -> Array:
    """Return colours as trimesh holds them, in RGBA bytes. The attribute keeps the exact ones."""
    return with_alpha(byte_colours(colours, Losses())).copy()


def _fingerprint(part: Any) -> str:
    return hashlib.sha256(np.ascontiguousarray(part.vertices).tobytes()).hexdigest()[:16]


def from_meshio(given: Any) -> Mesh:
    """Convert the triangles, quads and polygons of a meshio.Mesh, with their data."""
    if not hasattr(given, "points") or not hasattr(given, "cell_data"):
        raise MeshwoodError(f"expected a meshio.Mesh, not a {type(given).__name__}")
    losses, kept = Losses(), []
    for i, block in enumerate(given.cells):
        if block.type in _CELL_TYPES.values() or block.type.startswith("polygon"):
            kept.append(i)
        elif len(block.data):
            losses.append(f"not carried: {counted(len(block.data), f'{block.type} cell')}")
    for key in ("field_data", "point_sets", "cell_sets"):
        if getattr(given, key, None):
            losses.append(f"not carried: {key}")
    parts = [Mesh(None, given.cells[i].data) for i in kept] or [Mesh(None)]
    sizes = np.concatenate([np.diff(part.offsets) for part in parts])
    points = np.array(given.points)
    if points.ndim == 2 and points.shape[1] == 2:
        points = np.pad(points, ((0, 0), (0, 1)))
    on_faces = {
        name: _joined([blocks[i] for i in kept]) for name, blocks in given.cell_data.items()
    }
    mesh = Mesh(
        points,
        faces_of(np.concatenate([part.corners for part in parts]), sizes),
        vertex_attributes=_numeric(given.point_data, len(points), losses),
        face_attributes=_numeric(on_faces, len(sizes), losses),
    )
    losses.announce("from meshio")
    return mesh


def _joined(blocks: list[Any]) -> Array | None:
    try:
        return np.concatenate(blocks)
    except (ValueError, TypeError):
        return None


def to_meshio(mesh: Mesh) -> Any:
    """Convert to a meshio.Mesh, with a block of cells for each run of faces of one size."""
    meshio = require("meshio")
    export = Export(mesh, "meshio", "to meshio")
    offsets = mesh.offsets
    sizes = np.diff(offsets)
    runs = list(pairwise([*np.flatnonzero(np.diff(sizes, prepend=-1)).tolist(), len(sizes)]))
    cells = [
        (
            _CELL_TYPES.get(sizes[a], "polygon"),
            mesh.corners[offsets[a] : offsets[b]].reshape(b - a, sizes[a]).copy(),
        )
        for a, b in runs
    ]
    result = meshio.Mesh(
        export.positions().copy(),
        cells,
        point_data={k: v.copy() for k, v in mesh.vertex_attributes.items()},
        cell_data={k: [v[a:b].copy() for a, b in runs] for k, v in mesh.face_attributes.items()},
    )
    export.attributes["vertex"] = export.attributes["face"] = {}
    export.close().announce(export.name)
    return result


def _numeric(given: Mapping[Any, Any], rows: int, losses: Losses) -> dict[str, Array]:
    kept = {}
    for name, values in given.items():
        try:
            array = np.array(values, subok=True)
        except ValueError:
            array = np.array(None)
        if array.dtype.kind in "biufc" and array.shape[:1] == (rows,):
            kept[str(name)] = array
        else:
            losses.append(f"not carried: {name!r}, which is not one row of numbers for each")
    return kept
