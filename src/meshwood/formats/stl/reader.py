"""Reading STL, ascii and binary. Corners with equal coordinates become one vertex."""

import re
from typing import Any

import numpy as np

from meshwood.arrays import Array
from meshwood.formats.common._binary import copy_rows, weld
from meshwood.formats.common.faces import faces_of
from meshwood.formats.common.labels import Labels
from meshwood.formats.common.losses import counted
from meshwood.formats.common.remarks import is_informative
from meshwood.formats.common.source import Source
from meshwood.formats.sniff import fits_binary_stl, text_head
from meshwood.formats.text._parse import Parser
from meshwood.mesh import Mesh

HEADER, START = 80, 84
FACET = np.dtype([("normal", "<f4", 3), ("points", "<f4", (3, 3)), ("word", "<u2")])

_SETTING = re.compile(rb"(?i)(?:color|material|units?|space) ?=")
_UNKNOWN_COUNTS = (0, 2**32 - 1)


def read(source: Source) -> Mesh:
    if fits_binary_stl(source.data):
        return _read_binary(source)
    head, is_text = text_head(source.data)
    # Zero bytes may pad the name of a solid.
    is_text = is_text or bool(re.search(rb"(?i)outer\s+loop\s+vertex", head[:1024]))
    return _read_text(source) if is_text else _read_binary(source)


def _mesh(
    groups: Array,
    sizes: Array | None,
    normals: Array,
    attributes: dict[str, Array],
    metadata: dict[str, Any],
    format: str,
) -> Mesh:
    positions, corners, signs = weld(groups, True)
    if normals.view(f"u{normals.itemsize}").any():
        attributes = {"normal": normals} | attributes
    elif len(normals):
        metadata["zero_normals"] = True
    return Mesh(
        positions,
        corners.reshape(-1, 3) if sizes is None else faces_of(corners, sizes),
        face_attributes=attributes,
        corner_attributes={"zero_signs": signs} if signs.any() else None,
        metadata=metadata,
        format=format,
    )


def _read_text(source: Source) -> Mesh:
    source.as_text()
    parser = Parser(source.data)
    points, normals, sizes, solids, left_open, coloured = parser.stl()
    source.check_parser(parser)
    if not len(sizes) and not re.search(rb"(?i)end\s*solid", source.data):
        raise source.unexpected(len(source.data), "'solid'")
    source.check("faces", len(sizes))
    source.check("corners", len(points) // 3)
    labels = Labels()
    for start, end, face in solids.reshape(-1, 3).tolist():
        labels.start("object", face, source.data[start:end].replace(b"\0", b" ").strip())
    runs = labels.runs["object"]
    filled = np.array(runs.values)[np.diff([*runs.starts, len(sizes)]) > 0]
    if ((filled[1:] < 0) & (filled[:-1] < 0)).any():
        source.warn("not carried: where one solid without a name ends and the next starts")
    groups = points.reshape(-1, 1, 3)
    mesh = _mesh(groups, sizes, normals.reshape(-1, 3), *labels.finish(len(sizes)), "stl-ascii")
    if left_open:
        if not _is_closed(mesh):
            raise source.unexpected(len(source.data), "'endsolid'")
        source.note("'endsolid' is missing; the surface is closed, so the file is taken as whole")
    if coloured:
        source.warn("not carried: the 'color' lines")
    return mesh


def _read_binary(source: Source) -> Mesh:
    data = source.data
    if len(data) < START:
        raise source.error(f"the file is cut short: a binary header has {START} bytes", len(data))
    claimed, room = int.from_bytes(data[HEADER:START], "little"), (len(data) - START) // 50
    count = _facet_count(source, claimed, room)
    source.check("faces", count, HEADER)
    source.check("corners", 3 * count, HEADER)
    facets = np.frombuffer(data, FACET, count, START)
    normals = copy_rows(facets.view(np.uint8), count, FACET.itemsize, 12).view("<f4").reshape(-1, 3)
    words = facets["word"].astype(np.uint16)
    header = data[:HEADER].rstrip(b"\0")
    mesh = _mesh(
        facets["points"].astype(np.float32, copy=False),
        None,
        normals.astype(np.float32, copy=False),
        {"attribute_word": words} if words.any() else {},
        {"stl_header": header.decode("latin-1")} if _is_informative(header) else {},
        "stl",
    )
    if count < claimed and claimed not in _UNKNOWN_COUNTS and not _is_closed(mesh):
        raise _cut_short(source, claimed, room)
    return mesh


def _is_informative(header: bytes) -> bool:
    """Tell whether a header says more than a program's name. After a zero byte it may be junk."""
    return is_informative(header.partition(b"\0")[0].strip()) or bool(_SETTING.search(header))


def _cut_short(source: Source, claimed: int, room: int) -> Exception:
    if claimed in _UNKNOWN_COUNTS:
        return source.error("the file is cut short inside a facet", START + 50 * room)
    cause = f"the file is cut short: it holds {room:,} of the {counted(claimed, 'facet')} it counts"
    return source.error(cause, START + 50 * room)


def _facet_count(source: Source, claimed: int, room: int) -> int:
    """Decide how many facets to read, given the count `claimed` and the `room` in the file."""
    data = source.data
    whole = data[START + 50 * room :] in (b"", b"\n", b"\r\n", b"\x1a", b"\0")
    if claimed <= room:
        surplus = data[START + 50 * claimed :]
        if not surplus.strip(b"\0 \r\n\x1a") or re.fullmatch(rb"\s*endsolid[ -~]*\s*\0*", surplus):
            return claimed
        if claimed > 0 and (claimed == room or not whole or surplus.isascii()):
            source.warn(f"not carried: {counted(len(surplus), 'byte')} after the last facet")
            return claimed
    if not whole or room == 0:
        raise _cut_short(source, claimed, room)
    if claimed == int.from_bytes(room.to_bytes(4, "little"), "big"):
        # Floats read in the wrong order of bytes have wild exponents.
        sizes = np.abs(np.frombuffer(data, FACET, room, START)["points"])
        if not ((sizes == 0) | ((sizes > 1e-20) & (sizes < 1e20))).all():
            raise source.error("the file is big-endian, which STL never is", HEADER)
    if claimed not in _UNKNOWN_COUNTS:
        source.note(f"the header counts {claimed:,} facets, but the file holds {room:,}, all read")
    return room


def _is_closed(mesh: Mesh) -> bool:
    """Whether the edges pair up. A file that was cut after a facet has holes."""
    tails, offsets = mesh.corners.astype(np.int64), mesh.offsets
    heads = np.roll(tails, -1)
    heads[offsets[1:] - 1] = tails[offsets[:-1]]
    edges = np.sort((np.minimum(tails, heads) << 32 | np.maximum(tails, heads))[tails != heads])
    return len(edges) > 0 and np.array_equal(edges[::2], edges[1::2])
