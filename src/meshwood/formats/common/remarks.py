"""Which comments and headers say something of a mesh, such as its unit or its licence."""

import re
from collections.abc import Iterable

_UNIT_OR_RIGHTS = re.compile(
    rb"(?i)(?<![a-z./_-])(?:units?|[mck]m|inch(?:es)?|feet|foot|\w*met(?:er|re)s?|microns?|mils?"
    rb"|scaled?|licen[cs]\w*|copyright\w*|rights|author\w*|courtesy|permission|confidential"
    rb"|public domain|cc[- ]?(?:by|0)|[al]?gpl|epsg|crs|utm|ras|lps)(?![a-z_]|\.\w)"
    rb"|\(c\)|\xc2\xa9|\xb5m|(?:colou?r|material|space) ?="
)
# The name of a program or of the file, a count, or a rule.
_BOILERPLATE = re.compile(
    rb"(?i)\W*(?:(?:(?:wavefront|obj|off|stl|binary|ascii|file) )*"
    rb"(?:generated|exported|created|written|produced|processed|saved|output) (?:by|with|from|in) "
    rb"(?:\S++ ?){1,5}|blender .*|www\.blender\.org|https://github\.com/mikedh/trimesh"
    rb"|(?:object|solid|stlexp|stlb|numpy-stl|3ds max|filetype:) .*|an empty mesh"
    rb"|(?:[\W\d]*+(?:vertices|faces|triangles|edges|normals))++[\W\d]*+)?\W*"
)
LONGEST_BOILERPLATE = 120
SENTENCE = 4  # words
_COMMENT = re.compile(rb"\s*+#++([^\r\n]*+)")


def mentions_unit_or_rights(line: bytes) -> bool:
    """Tell whether a line mentions a unit, a coordinate frame, an author or a licence."""
    return bool(_UNIT_OR_RIGHTS.search(line))


def is_informative(line: bytes) -> bool:
    if mentions_unit_or_rights(line):
        return True
    is_long = len(re.findall(rb"[^\W_]{2,}", line)) >= SENTENCE or re.match(
        rb"\w+ ?[:=] ?[^/]", line
    )
    return bool(is_long) and not _is_boilerplate(line)


def _is_boilerplate(line: bytes) -> bool:
    return len(line) < LONGEST_BOILERPLATE and bool(_BOILERPLATE.fullmatch(line))


def kept_remarks(lines: Iterable[bytes]) -> list[bytes]:
    """Keep all lines but boilerplate if any is informative, since a notice takes many lines."""
    lines = [line.strip() for line in lines]
    if not any(map(is_informative, lines)):
        return []
    return [line for line in lines if mentions_unit_or_rights(line) or not _is_boilerplate(line)]


def comments_at(data: bytes, start: int = 0) -> list[bytes]:
    """Return the consecutive `#` comments that begin at `start`."""
    lines = []
    while found := _COMMENT.match(data, start):
        lines.append(found[1])
        start = found.end()
    return lines
