"""Writing STL, ascii and binary."""

import re
from collections.abc import Iterator

import numpy as np

from meshwood.arrays import Array, first_outside
from meshwood.formats.common._binary import weld
from meshwood.formats.common.export import Export
from meshwood.formats.common.faces import used_vertices
from meshwood.formats.common.losses import counted
from meshwood.formats.common.row_builder import Blocks, face_blocks, join, numbers, words
from meshwood.formats.stl.reader import FACET, HEADER


def encode(export: Export) -> Blocks:
    export.positions()
    if not (export.format == export.mesh.format == "stl-ascii") or _has_small_faces(export):
        export.triangulate()  # a few programs write polygons as ascii facets, and get them back
    return _binary(export) if export.format == "stl" else _text(export)


def _has_small_faces(export: Export) -> bool:
    return bool(np.diff(export.mesh.offsets).min(initial=3) < 3)


def _binary(export: Export) -> Blocks:
    header = b""
    text = export.metadata.get("stl_header")
    if isinstance(text, str) and re.fullmatch(f"[\0-\xff]{{0,{HEADER}}}", text):
        header = export.metadata.pop("stl_header").encode("latin-1")
    extras = export.take("face", "attribute_word", kinds="iu")
    if extras is not None and first_outside(extras, 2**16) is not None:
        export.attributes["face"]["attribute_word"], extras = extras, None
    yield header.ljust(HEADER, b"\0") + export.mesh.face_count.to_bytes(4, "little")
    for faces, _, points, normals in _facets(export, np.float32):
        facets = np.empty(len(normals), FACET)
        facets["normal"], facets["points"] = normals, points.reshape(-1, 3, 3)
        facets["word"] = 0 if extras is None else extras[faces]
        yield facets.view(np.uint8).data


def _text(export: Export) -> Blocks:
    names, column = export.runs("object")
    # The last name, which is empty, is that of the faces in no object.
    unsafe = rb"(?i:(?<!\S)facet(?= normal ))"
    titles = [*(b" " + export.encoded(name, unsafe) for name in names), b""]
    starts = np.diff(column, prepend=-2) != 0
    order = list(dict.fromkeys(column[starts & (column >= 0)].tolist()))
    if order != list(range(len(names))) or not len(column):
        # Empty solids give a reader the whole table, in its order.
        yield b"".join(b"solid%b\nendsolid%b\n" % (t, t) for t in titles[:-1] or titles)
    opening = words([b"solid%b\n" % title for title in titles])
    closing = words([b"endsolid%b\n" % title for title in titles])
    ends = np.append(starts[1:], True)
    for faces, offsets, points, normals in _facets(export, np.float64):
        yield join(
            opening.pick(column[faces]).where(starts[faces]),
            b"facet normal",
            numbers(normals),
            b"\n outer loop\n",
            join(b"  vertex", numbers(points), b"\n").merged(offsets),
            b" endloop\nendfacet\n",
            closing.pick(column[faces]).where(ends[faces]),
        ).data.data


def _facets(export: Export, dtype: type) -> Iterator[tuple[slice, Array, Array, Array]]:
    """Yield the faces of each block, their offsets, the point at each corner, and the normals."""
    mesh, text = export.mesh, export.format != "stl"
    positions = export.cast(export.positions(), dtype, "positions", text=text)
    _warn_of_vertices(export, positions)
    if (given := export.take("face", "normal", (3,))) is not None:
        given = export.cast(given, dtype, "normals", text=text)
    elif mesh.metadata.get("zero_normals"):
        given = np.broadcast_to(dtype(0), (mesh.face_count, 3))
    signs = export.take("corner", "zero_signs", kinds="iu")
    for faces, corners, offsets in face_blocks(mesh):
        points = positions.take(mesh.corners[corners], axis=0)
        if signs is not None:
            flipped = (signs[corners, None] & np.array([1, 2, 4], np.uint8) != 0) & (points == 0)
            np.negative(points, out=points, where=flipped)
        yield faces, offsets, points, _normals(points, offsets) if given is None else given[faces]


def _warn_of_vertices(export: Export, positions: Array) -> None:
    used = used_vertices(export.mesh.corners, len(positions))
    if unused := int(np.count_nonzero(~used)):
        export.warn(f"not carried: {counted(unused, 'vertex', 'vertices')} in no face")
        positions = positions[used]
    if merged := len(positions) - len(weld(positions.reshape(-1, 1, 3), True)[0]):
        count = counted(merged, "vertex", "vertices")
        export.warn(f"{count} will be read as one with another at the same position")


def _normals(points: Array, offsets: Array) -> Array:
    """Compute unit normals from each face's first three corners, or zero if those are in line."""
    with np.errstate(all="ignore"):
        a, b, c = (points.take(offsets[:-1] + i, axis=0).T.astype(float, "C") for i in range(3))
        u, v = b - a, c - a
        cross = u[[1, 2, 0]] * v[[2, 0, 1]] - u[[2, 0, 1]] * v[[1, 2, 0]]
        cross /= np.sqrt(cross[0] * cross[0] + cross[1] * cross[1] + cross[2] * cross[2])
        return np.where(np.isfinite(cross).all(axis=0), cross + 0.0, 0).T
