"""A mesh as an asset, with a node for each of its objects."""

import numpy as np

from meshwood.arrays import Array
from meshwood.formats.common.colours import clamped_colours, with_alpha
from meshwood.formats.common.conversion import scale_to_unit
from meshwood.formats.common.export import Export
from meshwood.formats.common.labels import UNNAMED
from meshwood.formats.common.row_builder import Blocks
from meshwood.formats.gltf.accessors import DTYPES, WIDTHS
from meshwood.formats.gltf.document import Json
from meshwood.formats.gltf.packaging import add_view, as_glb, as_gltf
from meshwood.formats.gltf.primitives import POSITION, Mode
from meshwood.formats.gltf.reader import SEMANTICS, upside_down
from meshwood.formats.scenes.flatten import LEAST_OFFSET
from meshwood.formats.scenes.objects import finite_positions, objects_of
from meshwood.formats.scenes.seams import split_at_seams

VERTICES, INDICES = 34962, 34963  # the targets of buffer views
NEARLY_UNIT = 0.005  # the Khronos validator allows 0.00674
NEAR_ENOUGH = 0.0005  # metres on each axis, which is under a millimetre in any direction
_CODES = {dtype: code for code, dtype in DTYPES.items()}
_SEMANTIC = {name: semantic for semantic, name in SEMANTICS.items()}


def encode(export: Export) -> Blocks:
    export.positions()
    scale_to_unit(export)
    export.triangulate()
    split_at_seams(export)
    points = [(UNNAMED, slice(None), None)]
    objects = list(objects_of(export) if export.mesh.face_count else points)
    positions, offsets = _near_zero(export, [rows for _, rows, _ in objects])
    tree: Json = {"asset": {"version": "2.0", "generator": "Meshwood"}, "scene": 0, "scenes": [{}]}
    binary = bytearray()
    if len(positions):
        arrays = {POSITION: positions}
        arrays |= {_SEMANTIC.get(k, "_" + k): values for k, values in _attributes(export).items()}
        _mend_normals(export, arrays)
        tree |= {"nodes": [], "meshes": [], "accessors": []}
        for (name, rows, faces), offset in zip(objects, offsets, strict=True):
            primitive = _primitive(tree, binary, {k: v[rows] for k, v in arrays.items()}, faces)
            moved = {"translation": offset.tolist()} if offset.any() else {}
            tree["nodes"].append({"name": name, "mesh": len(tree["meshes"])} | moved)
            tree["meshes"].append({"name": name, "primitives": [primitive]})
        tree["scenes"][0]["nodes"] = list(range(len(tree["nodes"])))
        tree["buffers"] = [{"byteLength": len(binary)}]
    yield as_glb(tree, binary)[0] if export.format == "glb" else as_gltf(tree, binary)


def _near_zero(export: Export, objects: list[slice]) -> tuple[Array, Array]:
    """Return the positions as float32, and the offset that was subtracted from each object.

    An object has an offset if it lies so far out that float32 would lose a millimetre.
    """
    positions, offsets = export.positions(), np.zeros((len(objects), 3))
    if len(positions) and positions.dtype != np.float32:
        positions = export.cast(positions, np.float64, "positions").copy()
        with np.errstate(all="ignore"):
            for offset, rows in zip(offsets, objects, strict=True):
                own = positions[rows]
                if NEAR_ENOUGH < np.abs(own.astype(np.float32) - own).max() < np.inf:
                    # Some readers hold a translation as float32, so it must be one.
                    centre = np.rint((own.min(axis=0) + own.max(axis=0)) / 2).astype(np.float32)
                    if np.abs(centre).max() >= LEAST_OFFSET:
                        offset += centre
                        own -= offset
    return finite_positions(export, positions, np.float32), offsets


def _primitive(
    tree: Json, binary: bytearray, arrays: dict[str, Array], faces: Array | None
) -> Json:
    attributes = {name: _add(tree, binary, values, VERTICES) for name, values in arrays.items()}
    positions, accessors = arrays[POSITION], tree["accessors"]
    bounds = {"min": positions.min(axis=0).tolist(), "max": positions.max(axis=0).tolist()}
    accessors[attributes[POSITION]] |= bounds
    if "COLOR_0" in arrays and arrays["COLOR_0"].dtype.kind == "u":
        accessors[attributes["COLOR_0"]]["normalized"] = True
    if faces is None:
        return {"attributes": attributes, "mode": Mode.POINTS.value}
    # The largest value of a type is not allowed as an index.
    indices = faces.ravel().astype(np.uint16 if len(positions) < 2**16 else np.uint32)
    return {"attributes": attributes, "indices": _add(tree, binary, indices, INDICES), "mode": 4}


def _add(tree: Json, binary: bytearray, values: Array, target: int) -> int:
    values = values.astype(values.dtype.newbyteorder("<"), copy=False)
    view = add_view(tree, binary, values.tobytes())
    tree["bufferViews"][view]["target"] = target
    kind = next(name for name, width in WIDTHS.items() if width == values[:1].size)
    accessor = {"componentType": _CODES[values.dtype], "count": len(values), "type": kind}
    tree["accessors"].append({"bufferView": view} | accessor)
    return len(tree["accessors"]) - 1


def _attributes(export: Export) -> dict[str, Array]:
    found = {}
    if (colours := export.take("vertex", "color", (3, 4))) is not None:
        if colours.dtype.name not in ("uint8", "uint16"):
            colours = clamped_colours(colours, export.losses).astype(np.float32)
        # Rows are padded to four bytes, so let that be an alpha.
        found["color"] = colours if colours.dtype.kind == "f" else with_alpha(colours)
    if (uv := export.take("vertex", "uv", (2, 3))) is not None:
        if np.nan_to_num(uv[:, 2:]).any():
            export.warn("not carried: the third texture coordinate")
        if np.isnan(uv[:, :2]).any():
            export.warn("missing texture coordinates are written as 0")
            uv = np.where(np.isnan(uv), 0, uv)
        found["uv"] = export.cast(upside_down(uv), np.float32, "texture coordinates")
    for name in [name for name in export.attributes["vertex"] if name not in ("color", "uv")]:
        values = export.take("vertex", name, (3,) if name == "normal" else (2, 3, 4), "f")
        if values is None and name != "normal":
            values = export.take("vertex", name, kinds="f")
        if values is not None:
            found[name] = export.cast(values, np.float32, f"vertex attribute {name!r}")
    for name in [name for name, values in found.items() if not np.isfinite(values).all()]:
        export.attributes["vertex"][name] = found.pop(name)  # glTF forbids NaN
    return found


def _mend_normals(export: Export, arrays: dict[str, Array]) -> None:
    """Scale the normals to unit length, as glTF demands, or rename them if any is zero."""
    if "NORMAL" not in arrays:
        return
    lengths = np.linalg.norm(arrays["NORMAL"].astype(np.float64), axis=1, keepdims=True)
    if not lengths.all():
        export.warn("some normals are zero, so all are written as _normal, which viewers ignore")
        arrays["_normal"] = arrays.pop("NORMAL")
    elif np.abs(lengths - 1).max() > NEARLY_UNIT:
        export.warn("normals are scaled to unit length")
        arrays["NORMAL"] = (arrays["NORMAL"] / lengths).astype(np.float32)
