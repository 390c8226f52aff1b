"""Reading Wavefront OBJ."""

import re
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from meshwood.arrays import Array
from meshwood.formats.common.colours import ALPHA_OMITTED, with_alpha
from meshwood.formats.common.faces import distinct_rows, faces_of, offsets_of, used_vertices
from meshwood.formats.common.labels import Labels, Runs
from meshwood.formats.common.losses import counted, listed
from meshwood.formats.common.ragged import RaggedTable, missing
from meshwood.formats.common.remarks import comments_at, kept_remarks
from meshwood.formats.common.source import Source
from meshwood.formats.text._parse import Parser
from meshwood.mesh import Mesh

LABEL_KEYWORDS = {b"o": "object", b"g": "group", b"usemtl": "material"}
# A name may hold "#", as in "Material #25"; one that stands alone starts a comment.
LONE_HASH = rb"(?<!\S)#(?!\S)"

_STATEMENT = re.compile(rb"([a-zA-Z_]\w*+)(?:\s|\xc2?\xa0|\Z|(?=#))|//|[;%!$]")
_MANGLED = re.compile(rb"(?:v[tn]?|f)\d+")
_CONTINUATION = re.compile(rb"[ \t]+\\[ \t]*[\r\n]+[ \t]*")
_FIRST_VERTEX = re.compile(rb"(?i)(?<![^\r\n])[ \t]*+v\s")
_KNOWN = {
    b"l": "lines",
    b"p": "points",
    b"vp": "free-form geometry",
    b"curv": "free-form curves",
    b"surf": "free-form surfaces",
}


class _Table(NamedTuple):
    """The lines of one of v, vt and vn, and the use that faces make of them."""

    rows: RaggedTable
    slots: Array  # the row of each corner; -1 or cut off where it has none


def read(source: Source) -> Mesh:
    source.as_text()
    parser = Parser(source.data)
    *found, sizes, statements = parser.obj()
    source.check_parser(parser)
    v, vt, vn = (_table(source, k, *t) for k, t in zip(("v", "vt", "vn"), found, strict=True))
    source.check("vertices", len(v.rows))
    source.check("faces", len(sizes))
    source.check("corners", len(v.slots))
    attributes: dict[str, dict[str, Array]] = {"vertex": {}, "corner": {}}
    attributes["face"], metadata = _statements(source, statements, len(sizes), len(v.rows))
    attributes["vertex"] = _vertex_columns(source, v.rows)
    for name, keyword, table in (("uv", "vt", vt), ("normal", "vn", vn)):
        if placed := _place(source, keyword, table, v, sizes):
            attributes[placed[0]][name] = placed[1]
            if len(table.slots) == 0 < len(v.slots):
                metadata.setdefault("unindexed", []).append(name)
    return Mesh(
        v.rows.table(0, 3),
        faces_of(v.slots, sizes),
        vertex_attributes=attributes["vertex"],
        face_attributes=attributes["face"],
        corner_attributes=attributes["corner"],
        metadata=metadata,
        format="obj",
    )


def _table(
    source: Source, keyword: str, values: Array, widths: Array, slots: Array, top: int, at: int
) -> _Table:
    if top > len(widths):
        lines = counted(len(widths), f"{keyword!r} line")
        cause = f"index {top} is out of range: the file has {lines}"
        if keyword == "v":
            raise source.error(cause, at)
        if len(widths):
            source.warn(
                f"not carried: some {keyword!r} indices; on line {source.line(at)}, {cause}"
            )
            slots = np.where(slots < len(widths), slots, -1)
        else:
            slots = slots[:0]  # some exporters fill every slot, whether or not it has a table
    rows = RaggedTable(values, widths)
    last_line = source.data[-4096:].lower().splitlines(keepends=True)[-1:]
    if rows.last_is_short() and re.fullmatch(rb"\s*%b\s[^\r\n]*" % keyword.encode(), last_line[0]):
        raise source.unexpected(len(source.data), "a number")
    return _Table(rows, slots)


def _vertex_columns(source: Source, rows: RaggedTable) -> dict[str, Array]:
    """Return the weights or colours that follow x, y and z, as attributes."""
    found: dict[str, Array] = {}
    if rows.widest <= 3:
        return found
    weights = rows.table(3, 4, rows.widths == 4, fill=1)[:, 0]
    if (weights != 1).any():
        found["weight"] = weights
    if (colours := rows.colours(3)) is not None:
        found["color"] = with_alpha(colours) if source.data.endswith(ALPHA_OMITTED) else colours
    if odd := int(np.count_nonzero((rows.widths == 5) | (rows.widths > 7))):
        lines = counted(odd, "'v' line")
        source.warn(f"not carried: numbers after x, y and z that are no weight or colour ({lines})")
    return found


def _place(
    source: Source, keyword: str, table: _Table, v: _Table, sizes: Array
) -> tuple[str, Array] | None:
    """Choose where the values of vt or vn go: on vertices if they fit, else faces or corners."""
    rows, slots = table
    if len(rows) == 0:
        return None
    if rows.widest > 3:
        source.warn(f"not carried: numbers after the third on '{keyword}' lines")
    values = rows.table(0, 3, fill=0)
    parallel = len(rows) == len(v.rows) and (len(slots) == 0 or np.array_equal(slots, v.slots))
    if not parallel:
        slots = np.pad(slots, (0, len(v.slots) - len(slots)), constant_values=-1)
        used = used_vertices(slots, len(rows) + 1)[:-1]
        if unused := int(np.count_nonzero(~used)):
            source.warn(f"not carried: {counted(unused, f'{keyword!r} line')} that no face uses")
            values[~used] = 0
        if not used.any():
            return None
    if keyword == "vt" and not values[~missing(values), 2].view(np.uint64).any():
        values = values[:, :2]
    if parallel:
        return "vertex", np.ascontiguousarray(values)
    values, merged = distinct_rows(np.vstack([values, np.full(values.shape[1], np.nan)]))
    slots = merged[slots]
    of_vertex = np.full(len(v.rows), -1, np.int32)
    of_vertex[v.slots] = slots
    if of_vertex.min() >= 0 and np.array_equal(of_vertex[v.slots], slots):
        return "vertex", values.take(of_vertex, axis=0)
    if keyword == "vn" and sizes.min() > 0:
        of_face = slots[offsets_of(sizes)[:-1]]
        if np.array_equal(np.repeat(of_face, sizes), slots):
            return "face", values.take(of_face, axis=0)
    source.check("bytes", len(slots) * values[0].nbytes)
    return "corner", values.take(slots, axis=0)


def _split(statement: bytes) -> tuple[bytes, bytes] | None:
    """Split a statement into its keyword and the rest. Return None if it may be broken geometry."""
    start = _STATEMENT.match(statement)
    keyword = ((start and start[1]) or b"").lower()
    if start is None or b"\0" in statement or _MANGLED.fullmatch(keyword):
        return None
    rest = _CONTINUATION.sub(b" ", b" " + statement[start.end() :])
    return keyword, re.split(LONE_HASH, rest, maxsplit=1)[0].strip()


def _smoothing_group(text: bytes) -> int | None:
    word = text.partition(b"#")[0].strip().lower()
    if word.isdigit() and len(word) <= 10 and int(word) < 2**32:
        return int(word)
    return {b"": 0, b"off": 0, b"on": 1}.get(word)


def _statements(
    source: Source, statements: Array, face_count: int, vertex_count: int
) -> tuple[dict[str, Array], dict[str, Any]]:
    """The face attributes and metadata that the lines other than v, vt, vn and f give."""
    labels, smoothing = Labels(), Runs(0)
    libraries: dict[bytes, None] = {}
    skipped: Counter[bytes] = Counter()
    known: dict[bytes, tuple[bytes, bytes] | None] = {}
    for start, end, face in statements.reshape(-1, 3).tolist():
        statement = source.data[start:end]
        parts = known.get(statement) or known.setdefault(statement, _split(statement))
        if parts is None:
            raise source.unexpected(start, "a statement such as 'v' or 'f'")
        keyword, rest = parts
        if keyword in LABEL_KEYWORDS:
            labels.start(LABEL_KEYWORDS[keyword], face, rest)
        elif keyword == b"mtllib":
            libraries[rest] = None
        elif keyword == b"s" and (group := _smoothing_group(rest)) is not None:
            smoothing.set(face, group)
        elif keyword:
            if vertex_count == 0:
                raise source.unexpected(start, "the vertices of an OBJ file")
            skipped[keyword[:40]] += 1
    if skipped:
        kinds = (
            f"{_KNOWN.get(word, 'statements')} ({count:,} '{word.decode()}')"
            for word, count in skipped.items()
        )
        source.warn(f"not carried: {listed(kinds)}")
    if source.data.find(b"#") >= 0 and b"#MRGB " in source.data:
        source.warn("not carried: the vertex colours in ZBrush's #MRGB comments")
    texts = {"mtllib": [*filter(None, libraries)], "comments": _leading_comments(source.data)}
    attributes, metadata = labels.finish(face_count, texts)
    if any(smoothing.values) and (groups := smoothing.column(face_count, np.uint32)).any():
        attributes["smoothing"] = groups
    return attributes, metadata


def _leading_comments(data: bytes) -> list[bytes]:
    """Return the informative comments before the first vertex."""
    first = _FIRST_VERTEX.search(data)
    lines = data[: first.start() if first else len(data)].splitlines()
    return kept_remarks(comment for line in lines for comment in comments_at(line))
