"""Reading Geomview's OFF: `[ST][C][N][4][n]OFF`, the counts, the vertices, and the faces."""

import re
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from meshwood.arrays import Array, first_outside
from meshwood.errors import MeshwoodError
from meshwood.formats.common.colours import ALPHA_ADDED, spelt_colours
from meshwood.formats.common.faces import face_of_corner, faces_of
from meshwood.formats.common.labels import decoded
from meshwood.formats.common.losses import counted
from meshwood.formats.common.ragged import RaggedTable
from meshwood.formats.common.remarks import comments_at, kept_remarks
from meshwood.formats.common.source import Source
from meshwood.formats.ply.records import Body, Element, Property, Ragged, check_end
from meshwood.formats.text._parse import Parser
from meshwood.mesh import Mesh

_KEYWORD = re.compile(rb"(?i)((?:st|c|n|4){0,5})off")
# Counts with the first vertex on the same line.
_RUN_ON = re.compile(rb"\s*+(\d{1,18}) +(\d{1,18}) +(\d{1,18}) +(?=[-+.\d])")
_NEXT_LINE = re.compile(rb"(?>(?:\s|#[^\r\n]*+)*)[^#\r\n]++")
_BINARY = re.compile(rb"(?i)(?>(?:\s|#[^\r\n]*+)*)([stcn4]{0,6})off[ \t]+binary[^\r\n]*+\r?\n")


@dataclass
class Header:
    prefix: bytes  # in lower case, and without the "n" that announces a dimension
    dimension: int
    vertices: int
    faces: int
    edges: int

    @property
    def coordinates(self) -> int:
        return self.dimension + (b"4" in self.prefix)

    def width(self, colour: int = 0) -> int:
        """Count the numbers of a vertex whose colour, if the prefix has one, takes `colour`."""
        extras = (b"n", 3), (b"c", colour), (b"st", 2)
        return self.coordinates + sum(count for mark, count in extras if mark in self.prefix)


@dataclass
class _Table:
    """The numbers of vertices, or after faces. Bit k of `pointed` marks a decimal in column k."""

    rows: RaggedTable
    pointed: Array | int = -1

    def colours(self, first: int) -> Array | None:
        if (colours := self.rows.colours(first)) is None:
            return None
        return spelt_colours(
            colours, np.broadcast_to(self.pointed >> first & 15 == 0, len(colours))
        )


def read(source: Source) -> Mesh:
    binary = _BINARY.match(source.data)
    header, points, corners, sizes, tails = (
        _read_binary(source, binary) if binary else _read(source)
    )
    positions = points.rows.table(0, header.dimension)
    if b"4" in header.prefix:
        weights = points.rows.table(header.dimension, header.dimension + 1)
        if (weights != 1).any():
            source.warn("homogeneous coordinates are divided by their last, which is not carried")
            with np.errstate(all="ignore"):
                positions = positions / weights
    if header.dimension == 2:
        positions = np.pad(positions, ((0, 0), (0, 1)))
    attributes = _vertex_attributes(source, header, points)
    if "color" in attributes and source.data.endswith(ALPHA_ADDED):
        attributes["color"] = np.ascontiguousarray(attributes["color"][:, :3])
    return Mesh(
        positions,
        faces_of(corners, sizes),
        vertex_attributes=attributes,
        face_attributes=_face_attributes(source, tails),
        metadata=decoded({"comments": _leading_comments(source.data)}),
        format="off",
    )


def _leading_comments(data: bytes) -> list[bytes]:
    """Return the informative comments before the keyword, and before and after the counts."""
    lines, start = [], 0
    for _ in range(3):
        lines += comments_at(data, start)
        start = found.end() if (found := _NEXT_LINE.match(data, start)) else len(data)
    return kept_remarks(lines)


_Content = tuple[Header, _Table, Array, Array, _Table]


def _header(source: Source, prefix: bytes, counts: list[int], at: int) -> Header:
    dimension = 3
    if len(counts) == 4:
        dimension, *counts = counts
        prefix = b"".join(prefix.rsplit(b"n", 1))
    if dimension not in (2, 3):
        raise source.error(f"the vertices have {dimension} dimensions; only 2 and 3 are read", at)
    source.check("vertices", counts[0], at)
    source.check("faces", counts[1], at)
    return Header(prefix, dimension, *[*counts, 0][:3])


def read_header(source: Source) -> tuple[Header, int]:
    keyword = _KEYWORD.match(source.data, at := Parser(source.data).next_token() or 0)
    prefix = keyword[1].lower() if keyword else b""
    parser = Parser(source.data, keyword.end() if keyword else at)
    context = " in the counts of vertices, faces and edges" if keyword else " or 'OFF'"
    if b"n" not in prefix and (run := _RUN_ON.match(source.data, parser.offset())):
        return _header(source, prefix, [int(n) for n in run.groups()], at), run.end()
    counts: list[float] = []
    wanted = 2
    while len(counts) < wanted:
        at = parser.next_token() or len(source.data)
        line = parser.rows(1, 1, False)[0].tolist()
        source.check_parser(parser, context)
        if not counts and len(line) != 2:
            # In "noff" only the count of numbers tells a dimension from normals.
            announced = len(line) == 1 and keyword is not None and keyword[1].endswith(b"n")
            wanted = 4 if announced or (len(line) == 4 and prefix.endswith(b"n")) else 3
        counts += line
    if len(counts) > wanted or not all(0 <= n < 2**53 and n == int(n) for n in counts):
        raise source.error("expected the counts of vertices, faces and edges on this line", at)
    return _header(source, prefix, [int(n) for n in counts], at), parser.offset()


def _read(source: Source) -> _Content:
    source.as_text()
    header, start = read_header(source)
    try:
        return _read_lines(source, header, start)
    except MeshwoodError:
        # Numbers need not keep to their lines, but then nothing may be left over.
        for colour in (4, 3) if b"c" in header.prefix else (0,):
            with suppress(MeshwoodError):
                body = Body(source, _elements(header, header.width(colour), "f8", False), start, "")
                if body.end == len(source.data):
                    _, points, _, _, _ = content = _unpack(source, header, body)
                    points.pointed = _fractional(points.rows)
                    return content
        raise


def _fractional(rows: RaggedTable) -> int:
    """Return a mask with a bit set for each column that has a fraction."""
    table = rows.table(0, rows.widest)
    return sum(1 << int(c) for c in np.flatnonzero((table != np.floor(table)).any(axis=0)))


def _read_lines(source: Source, header: Header, start: int) -> _Content:
    parser = Parser(source.data, start)
    values, widths, pointed, _, _ = parser.rows(header.vertices, header.width(), False)
    source.check_parser(parser, f" in the {counted(header.vertices, 'vertex', 'vertices')}")
    points, start = _Table(RaggedTable(values, widths), pointed), parser.offset()
    values, widths, pointed, corners, sizes = parser.rows(header.faces, 0, True)
    source.check_parser(parser, f" in the {counted(header.faces, 'face')}")
    tails = _Table(RaggedTable(values, widths), pointed)
    last = tails if header.faces else points
    if parser.offset() == len(source.data) and last.rows.last_is_short():
        raise source.unexpected(len(source.data), "a number")
    if (bad := first_outside(corners, header.vertices)) is not None:
        parser = Parser(source.data, start)
        parser.rows(face_of_corner(faces_of(corners, sizes), bad), 0, True)
        raise _out_of_range(source, header, corners[bad], parser.next_token())
    end = parser.next_token() or len(source.data)
    edges = parser.rows(header.edges, 2, False)[1]
    if len(edges) and edges.max() == 2 and not parser.fault() and parser.next_token() is None:
        source.warn(f"not carried: the list of {counted(header.edges, 'edge')}")
    else:
        check_end(source, end)
    return header, points, corners, sizes, tails


def _out_of_range(source: Source, header: Header, index: int, at: int | None) -> MeshwoodError:
    count = counted(header.vertices, "vertex", "vertices")
    return source.error(f"index {index} is out of range: the file has {count}, numbered from 0", at)


def _elements(header: Header, width: int, real: str, coloured: bool) -> list[Element]:
    face = [Property("corners", np.dtype("i4"), 4), Property("color", np.dtype(real), 4)]
    return [
        Element(
            "vertex", header.vertices, [Property(str(i), np.dtype(real)) for i in range(width)]
        ),
        Element("face", header.faces, face[: 1 + coloured]),
    ]


def _read_binary(source: Source, start: re.Match[bytes]) -> _Content:
    """Read binary OFF, in either byte order and with or without colours on the faces."""
    prefix, size = start[1].lower(), 16 if start[1].endswith(b"n") else 12
    if len(source.data) < start.end() + size:
        raise source.error("the file is cut short in the counts", len(source.data))
    counts = {
        o: np.frombuffer(source.data, f"{o}u4", size // 4, start.end()).tolist() for o in "><"
    }
    errors = []
    for order in sorted(counts, key=lambda order: sum(counts[order][:-1])):
        for coloured in (True, False):
            try:
                header = _header(source, prefix, counts[order], start.end())
                elements = _elements(header, header.width(4), "f4", coloured)
                body = Body(source, elements, start.end() + size, order)
                if source.data[body.end : body.end + 3] not in (b"", b"\n", b"\r\n"):
                    raise source.error("the data goes on after the last face", body.end)
                return _unpack(source, header, body)
            except MeshwoodError as error:
                errors.append(error)
    raise errors[0]


def _unpack(source: Source, header: Header, body: Body) -> _Content:
    def flat(column: Array | Ragged) -> tuple[Array, Array]:
        if isinstance(column, Ragged):
            return column.values, column.lengths
        return column.reshape(-1), np.full(len(column), column.shape[1])

    corners, sizes = flat(body.columns[1]["corners"])
    if (bad := first_outside(corners, header.vertices)) is not None:
        face = face_of_corner(faces_of(corners, sizes), bad)
        raise _out_of_range(source, header, corners[bad], body.offset(1, face))
    points = flat(np.column_stack(list(body.columns[0].values())))
    tails = flat(body.columns[1].get("color", np.empty((header.faces, 0))))
    with np.errstate(invalid="ignore"):
        first, second = (_Table(RaggedTable(v.astype(np.float64), w)) for v, w in (points, tails))
    return header, first, corners, sizes, second


def _vertex_attributes(source: Source, header: Header, points: _Table) -> dict[str, Array]:
    rows, column, found = points.rows, header.coordinates, {}
    if b"st" in header.prefix:  # the last two numbers, which are cut from their rows here
        last = np.cumsum(rows.widths, dtype=np.int64)[:, None] + np.arange(-2, 0)
        uv = rows.values[last]
        rows = RaggedTable(np.delete(rows.values, last.reshape(-1)), rows.widths - 2)
        points = _Table(rows, points.pointed & ~(-1 << min(rows.widest, 16)))
    if b"nc" in header.prefix.replace(b"st", b"") and _has_colours_first(source, rows, column):
        found["normal"] = rows.table(rows.widest - 3, rows.widest)
        kept = rows.table(0, rows.widest - 3)
        rows = RaggedTable(kept.reshape(-1), rows.widths - 3)
        points = _Table(rows, points.pointed & ~(-1 << min(rows.widest, 16)))
    elif b"n" in header.prefix:
        found["normal"] = rows.table(column, column + 3)
        column += 3
    if b"st" in header.prefix:
        found["uv"] = uv
    colours = points.colours(column)
    if colours is not None and b"c" not in header.prefix and not (colours >= 0).all():
        colours = None  # unannounced, and more like normals
    if colours is not None:
        found["color"] = colours
    if not np.isin(rows.widths - column, (0,) if colours is None else (0, 3, 4)).all():
        source.warn("not carried: numbers after the vertices that the header does not explain")
    return found


def _has_colours_first(source: Source, rows: RaggedTable, column: int) -> bool:
    """Tell whether an NCOFF file has the colour before the normal, as MeshLab writes it."""
    if rows.narrowest != rows.widest or rows.widest - column not in (6, 7):
        return False
    table = rows.table(column, rows.widest)

    def fitness(normals: Array, colours: Array) -> int:
        with np.errstate(all="ignore"):
            lengths = np.linalg.norm(normals, axis=1)
        signs = (colours >= 0).all(), (lengths < 1.01).all(), (np.abs(lengths - 1) < 0.01).all()
        return sum(map(int, signs))

    after, before = fitness(table[:, :3], table[:, 3:]), fitness(table[:, -3:], table[:, :-3])
    if after == before == 3:
        source.note("the normals are taken to come before the colours, as the format has it")
    return before > after


def _face_attributes(source: Source, tails: _Table) -> dict[str, Array]:
    rows = tails.rows
    found: dict[str, Array] = {}
    if rows.widest == 0:
        return found
    if (colours := tails.colours(0)) is not None:
        found["color"] = colours
    single = rows.widths == 1
    index = rows.table(0, 1, single, fill=-1)[:, 0]
    with np.errstate(invalid="ignore"):
        whole = index.astype(np.int32)
    valid = np.array_equal(whole, index) and not (whole[single] < 0).any()
    if valid and single.any():
        found["color_index"] = whole
    if not valid or not np.isin(rows.widths, (0, 1, 3, 4)).all():
        source.warn("not carried: numbers after the faces that are no colours")
    return found
