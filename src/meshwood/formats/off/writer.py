"""Writing Geomview's OFF."""

import numpy as np

from meshwood.arrays import Array
from meshwood.formats.common.colours import ALPHA_ADDED, clamped_colours, unit_colours, with_alpha
from meshwood.formats.common.export import Export
from meshwood.formats.common.row_builder import Blocks, Colours, blocks, face_blocks, lines, numbers


def encode(export: Export) -> Blocks:
    mesh = export.mesh
    positions = export.decimals(export.positions(), "positions")
    normals, uv = _reals(export, "normal", 3), _reals(export, "uv", 2)
    given = export.attributes["vertex"].get("color")
    colours = _colours(export, "vertex")
    added = colours is not None and given is not None and given.shape != colours.values.shape
    marks = (b"ST", uv), (b"C", colours), (b"N", normals)
    prefix = b"".join(mark for mark, values in marks if values is not None)
    yield b"%bOFF\n%b%d %d 0\n" % (prefix, export.comments(), mesh.vertex_count, mesh.face_count)
    for rows in blocks(mesh.vertex_count):
        yield lines(
            numbers(positions[rows]).without_gap(),
            numbers(normals[rows]) if normals is not None else b"",
            *(colours.text(rows) if colours else ()),
            numbers(uv[rows]) if uv is not None else b"",
        )
    colours = _colours(export, "face")
    index = export.take("face", "color_index", kinds="iu")
    if index is not None and colours is not None and (colours.shown & (index >= 0)).any():
        export.attributes["face"]["color_index"], index = index, None  # a line holds only one
    for faces, corners, offsets in face_blocks(mesh):
        yield lines(
            numbers(np.diff(offsets)).without_gap(),
            numbers(mesh.corners[corners]).merged(offsets),
            *(colours.text(faces) if colours else ()),
            numbers(index[faces]).where(index[faces] != -1) if index is not None else b"",
        )
    yield ALPHA_ADDED if added else b""


def _reals(export: Export, name: str, width: int) -> Array | None:
    values = export.take("vertex", name, (width,))
    return None if values is None else export.decimals(values, f"vertex attribute {name!r}")


def _colours(export: Export, domain: str) -> Colours | None:
    values = export.take(domain, "color", (3, 4))
    if values is None:
        return None
    if values.dtype.kind == "f" and not export.converts:
        values = export.decimals(values, f"{domain} attribute 'color'")
    elif values.dtype != np.uint8 or values.max(initial=0) == 1:  # which would be read as 255
        values = export.decimals(unit_colours(values), f"{domain} attribute 'color'")
    # assimp, for one, refuses a vertex without all four.
    if domain == "vertex" and export.converts and np.isnan(values).any():
        values = clamped_colours(values, export.losses)
    if domain == "vertex" and not export.restores and not np.isnan(values).any():
        values = with_alpha(values)
    return Colours(values, point=True)
