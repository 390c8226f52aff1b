"""Reading Stanford's PLY."""

import codecs
import json
import re
from contextlib import suppress
from typing import Any

import numpy as np

from meshwood.arrays import MAX_INDEX, Array, as_integers, first_outside
from meshwood.errors import MeshwoodError
from meshwood.formats.common.faces import face_of_corner, faces_of, offsets_of
from meshwood.formats.common.labels import decoded
from meshwood.formats.common.losses import counted
from meshwood.formats.common.remarks import mentions_unit_or_rights
from meshwood.formats.common.source import Source
from meshwood.formats.ply.header import (
    CORNER_PREFIX,
    FLAVOURS,
    LENGTH_SUFFIX,
    METADATA_MARK,
    SPELLINGS,
    Header,
    read_header,
)
from meshwood.formats.ply.records import Body, Columns, Element, Ragged, check_end, side_by_side
from meshwood.formats.text.encodings import wide_encoding
from meshwood.mesh import Mesh, Polygons

_VERTEX_NAMES = ("vertex", "vertices", "point", "points")
_FACE_NAMES = ("face", "faces", "polygon", "polygons", "triangle", "triangles")
_INDEX_NAMES = ("vertex_indices", "vertex_index", "vertex_indexes", "vertices", "indices")
_SMALL_ELEMENT = 10_000
_MOST_PADDING = 16
# A comment that only names the program that wrote the file.
_SIGNATURE = re.compile(
    rb"(?i)(?:\w+ (?:generated(?: PLY file)?|output)|https://github.com/mikedh/trimesh"
    rb"|(?:file )?(?:generated|exported) (?:by|with|from) [\w. -]{1,24}"
    rb"|created (?:by|in) (?:Blender|Open3D|CloudCompare|meshio)\b.*)"
)


def read(source: Source) -> Mesh:
    if wide_encoding(source.data):
        source.as_text()
    source.is_text = True
    header = read_header(source)
    elements = header.elements
    vertex, face = mesh_elements(elements)
    strips = _find(elements, ("tristrips",)) if face is None or not elements[face].count else None
    face = face if strips is None else strips
    vertex_count = 0 if vertex is None else elements[vertex].count
    source.check("vertices", vertex_count)
    source.check("faces", 0 if face is None else elements[face].count)
    if vertex_count > MAX_INDEX:
        raise source.error(f"{vertex_count:,} vertices are more than the {MAX_INDEX:,} supported")
    body = read_body(source, header)
    metadata = _metadata(header)
    others = [i for i in range(len(elements)) if i not in (vertex, face)]
    _keep_small_elements(source, [(elements[i], body.columns[i]) for i in others], metadata)
    on_vertices = {} if vertex is None else body.columns[vertex]
    positions = np.empty((0, 3), np.float32) if vertex is None else _positions(source, on_vertices)
    faces: Array | Polygons = np.empty((0, 3), np.int32)
    on_faces: Columns = {}
    if face is not None and elements[face].count:
        on_faces = body.columns[face]
        faces = _faces(body, face, vertex_count, strips is not None)
    corner_attributes = _corner_attributes(on_faces, faces)
    return Mesh(
        positions,
        faces,
        vertex_count=vertex_count,
        vertex_attributes=_attributes(source, "vertex", on_vertices, metadata),
        face_attributes=_attributes(source, "face", on_faces, metadata),
        corner_attributes=corner_attributes,
        metadata=metadata,
        format=header.format,
    )


def mesh_elements(elements: list[Element]) -> tuple[int | None, int | None]:
    """Return the index of the element of vertices, and that of the element of faces."""
    return _find(elements, _VERTEX_NAMES), _find(elements, _FACE_NAMES)


def index_list(element: Element) -> str:
    """The name of the list of a face's vertices, or "" if there is none."""
    lists = {p.name.lower(): p.name for p in reversed(element.properties) if p.length_size}
    whole = [p.name for p in element.properties if p.length_size and p.dtype.kind != "f"]
    return next((lists[n] for n in _INDEX_NAMES if n in lists), whole[0] if len(whole) == 1 else "")


def _find(elements: list[Element], names: tuple[str, ...]) -> int | None:
    lowered = [element.name.lower() for element in elements]
    return next((lowered.index(name) for name in names if name in lowered), None)


def read_body(source: Source, header: Header) -> Body:
    order, start = FLAVOURS[header.format][1], header.size
    if not order:
        start -= len(codecs.BOM_UTF8) if source.data.startswith(codecs.BOM_UTF8) else 0
        source.as_text()
        for element in header.elements:
            if any(p.dtype == np.float16 for p in element.properties):
                raise source.error(f"float16 in {element.name!r} is read only from binary files")
    source.is_text = not order
    body = _after_blank_line(source, header) if order else None
    body = body or Body(source, header.elements, start, order)
    if order and header.line_end == b"\r\n" and body.end < len(source.data):
        # Written in text mode on Windows, every LF byte gets a CR before it.
        all_paired = source.data.count(b"\n", start) == source.data.count(b"\r\n", start)
        if all_paired and source.data.find(b"\n", start, body.end) >= 0:
            raise source.error("the binary data was damaged by a change of line ends", start)
    check_end(source, body.end, body.by_line and len(header.elements) == 1)
    if body.rounding:
        offset, error = body.rounding
        source.warn(
            f"numbers are rounded to their declared type, float, by up to {error:.3g}, first on "
            f"line {source.line(offset)}; declare them double to keep their digits"
        )
    return body


def _after_blank_line(source: Source, header: Header) -> Body | None:
    """Read a binary body, skipping a line end before it if only then it fills the file exactly."""
    if not header.line_end or not source.data.startswith(header.line_end, header.size):
        return None
    for start in (header.size, header.size + len(header.line_end)):
        with suppress(MeshwoodError):
            body = Body(source, header.elements, start, FLAVOURS[header.format][1])
            if source.data[body.end : body.end + 3] in (b"", header.line_end):
                return body
    return None


def _metadata(header: Header) -> dict[str, Any]:
    comments = header.texts["comments"]
    ours = [line.removeprefix(METADATA_MARK) for line in comments if line.startswith(METADATA_MARK)]
    try:
        carried = json.loads(b"".join(ours))
    except (ValueError, RecursionError):
        carried = None
    if isinstance(carried, dict):
        comments = [line for line in comments if not line.startswith(METADATA_MARK)]
    else:
        carried = {}
    comments = [
        line for line in comments if not _SIGNATURE.fullmatch(line) or mentions_unit_or_rights(line)
    ]
    return carried | decoded(header.texts | {"comments": comments})


def _keep_small_elements(
    source: Source, others: list[tuple[Element, Columns]], metadata: dict[str, Any]
) -> None:
    """Put small tables, such as a camera, in the metadata, unless they may hold vertex indices."""
    kept: dict[str, Any] = {}
    for element, columns in others:
        if not element.count or not columns:
            continue
        plain = {k: v for k, v in columns.items() if isinstance(v, np.ndarray) and v.ndim == 1}
        standalone = element.name.lower() in ("camera", "material")
        if (
            len(plain) == len(columns)
            and element.name.lower() not in (*_VERTEX_NAMES, *_FACE_NAMES, "tristrips")
            and element.count * len(plain) <= _SMALL_ELEMENT
            and all(np.isfinite(v).all() for v in plain.values())
            and (standalone or all(v.dtype.kind == "f" for v in plain.values()))
        ):
            kept[element.name] = [[k, v.dtype.name, v.tolist()] for k, v in plain.items()]
        else:
            size = counted(element.count, "record")
            source.warn(f"not carried: the element {element.name!r} ({size})")
    if kept:
        metadata["elements"] = kept


def _spelled(columns: Columns, names: tuple[str, ...]) -> dict[str, Array]:
    """Return the scalar columns called `names`, in any letter case, up to the first one missing."""
    single = {k: v for k, v in columns.items() if isinstance(v, np.ndarray) and v.ndim == 1}
    found = {}
    for name in names:
        key = name if name in single else next((k for k in single if k.lower() == name), None)
        if key is None:
            break
        found[key] = single[key]
    return found


def _positions(source: Source, columns: Columns) -> Array | None:
    axes = _spelled(columns, ("x", "y", "z"))
    if len(axes) < 2:
        if columns:
            source.note("the vertices have no x, y and z, so the mesh has no positions")
        return None
    values = list(axes.values())
    for key in axes:
        del columns[key]
    if len(values) == 2:
        source.note("the vertices have no z, which is read as 0")
        values.append(np.zeros_like(values[0]))
    return side_by_side(values)


def _faces(body: Body, index: int, vertex_count: int, are_strips: bool) -> Array | Polygons:
    """Take the list of vertices from the columns of the element at `index`."""
    source, element, columns = body.source, body.elements[index], body.columns[index]
    name = index_list(element)
    if not name:
        raise source.error(f"the element {element.name!r} has no list named 'vertex_indices'")
    column = columns.pop(name)
    try:
        given = column.values if isinstance(column, Ragged) else column
        with np.errstate(all="ignore"):
            indices = as_integers(given, f"the list {name!r}")
    except MeshwoodError as error:
        raise source.error(str(error), body.offset(index, 0)) from None
    faces = faces_of(indices, column.lengths) if isinstance(column, Ragged) else indices
    corners = faces.corners if isinstance(faces, Polygons) else faces.reshape(-1)
    source.check("corners", len(corners))
    if are_strips and corners.dtype == np.uint32:
        corners = corners.view(np.int32)
    named = np.where(corners == -1, 0, corners) if are_strips else corners
    # Seen as unsigned, a negative int32 is too large, so that one pass clears most files.
    clear = named.dtype == np.int32 and named.view(np.uint32).max(initial=0) < vertex_count
    if not clear and (bad := first_outside(named, vertex_count)) is not None:
        row = face_of_corner(faces, bad)
        raise source.error(
            f"index {corners[bad]} in {element.name} {row} is out of range: "
            f"the file has {counted(vertex_count, 'vertex', 'vertices')}",
            body.offset(index, row),
        )
    if not are_strips:
        return faces
    for other in columns:
        source.warn(f"not carried: the property {other!r} of the triangle strips")
    columns.clear()
    return _unroll(corners, _sizes(faces))


def _sizes(faces: Array | Polygons) -> Array:
    if isinstance(faces, Polygons):
        return np.diff(faces.offsets)
    return np.broadcast_to(faces.shape[1], len(faces))


def _unroll(corners: Array, sizes: Array) -> Array:
    """Turn strips, which end at -1, into triangles. Drop those that only join two strips."""
    strip = np.insert(corners.astype(np.int32), offsets_of(sizes)[:-1], -1)
    place = np.arange(len(strip), dtype=np.int32)
    step = place - np.maximum.accumulate(np.where(strip < 0, place, 0))
    last = place[step >= 3]
    odd = 1 - step[last] % 2
    a, b, c = strip[last - 2 + odd], strip[last - 1 - odd], strip[last]
    return np.column_stack([a, b, c])[(a != b) & (b != c) & (c != a)]


def _corner_attributes(columns: Columns, faces: Array | Polygons) -> dict[str, Array]:
    """Take the lists that hold some numbers for each corner of their face."""
    found: dict[str, Array] = {}
    for key, column in list(columns.items()):
        name = "uv" if key.lower() == "texcoord" else key.removeprefix(CORNER_PREFIX)
        if name in found or not (isinstance(column, Ragged) or (name != key and column.ndim == 2)):
            continue
        values, lengths = column if isinstance(column, Ragged) else (column, _sizes(column))
        sizes = _sizes(faces).astype(np.int64)
        filled = lengths > 0
        width = values.size // max(int(sizes[filled].sum()), 1)
        if width == 0 or (lengths[filled] != width * sizes[filled]).any():
            continue
        values = values.reshape(-1, width)
        if len(values) < sizes.sum():  # faces without a texture have an empty list
            if name != "uv" or width != 2 or values.dtype.kind != "f":
                continue
            values, given = np.full((sizes.sum(), 2), np.nan, values.dtype), values
            values[np.repeat(filled, sizes)] = given
        found[name] = values[:, 0] if width == 1 else values
        del columns[key]
    return found


def _attributes(
    source: Source, domain: str, columns: Columns, metadata: dict[str, Any]
) -> dict[str, Array]:
    """Turn columns into attributes, in order, joining those of a normal, a colour or a uv."""
    groups: dict[str, tuple[str, Array]] = {}
    grouped: set[str] = set()
    for name, spellings in SPELLINGS.items():
        for spelling in spellings if name not in columns else ():
            parts = _spelled(columns, spelling)
            if len(parts) >= len(spelling[:3]) and len({v.dtype for v in parts.values()}) == 1:
                groups[next(iter(parts))] = name, side_by_side(list(parts.values()))
                grouped.update(parts)
                if spelling != spellings[0]:
                    metadata["ply_names"] = f"{metadata.get('ply_names', '')} {spelling[0]}".strip()
                break
    attributes = {}
    for key, column in columns.items():
        if key in groups:
            attributes[groups[key][0]] = groups[key][1]
        elif isinstance(column, Ragged):
            if key + LENGTH_SUFFIX not in columns and (padded := _padded(column)) is not None:
                attributes[key], attributes[key + LENGTH_SUFFIX] = padded, column.lengths.copy()
            else:
                source.warn(f"not carried: the {domain} property {key!r}, a very uneven list")
        elif key not in grouped and column.shape[1:] != (0,):
            attributes[key] = column.copy() if column.ndim == 1 else column
    return attributes


def _padded(column: Ragged) -> Array | None:
    """The lists as a table padded with zeros, unless that would be nearly all padding."""
    count, width = len(column.lengths), int(column.lengths.max())
    if count * width > _MOST_PADDING * (len(column.values) + count):
        return None
    table = np.zeros((count, width), column.values.dtype)
    table[np.arange(width) < column.lengths[:, None]] = column.values
    return table
