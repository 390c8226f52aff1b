"""Lex, the format of Frank Lutz's Manifold Page: `name=[[1,2,3],[1,2,4],...]`, many to a file."""

import codecs
import re
from collections.abc import Iterator
from io import BytesIO
from typing import BinaryIO

import numpy as np

from meshwood.arrays import Indices
from meshwood.formats.common.export import Export
from meshwood.formats.common.faces import faces_of
from meshwood.formats.common.labels import UNNAMED
from meshwood.formats.common.losses import counted
from meshwood.formats.common.row_builder import Blocks, face_blocks, join, numbers
from meshwood.formats.common.source import Source, name_of
from meshwood.formats.text._parse import Parser
from meshwood.formats.text.encodings import encoding_of, wide_encoding
from meshwood.limits import DEFAULT_LIMITS, Limits
from meshwood.mesh import Mesh, Polygons

_CHUNK = 1 << 16
_BETWEEN = re.compile(rb"(?>(?:[\s;,\0\x1a]|\xef\xbb\xbf|\xc2\xa0|#[^\r\n]*+)*)")
# GAP writes := for =. The list may also stand with no name.
_NAME = re.compile(rb"(?=\[\s*+[\[\]])|([^=\r\n\0]*+)\s*+=")
_UNSAFE = rb"=|\A[#;,\[\x1a]|\A\xef\xbb\xbf|\A\xc2\xa0|:\Z"


def iter_lex(
    file: BinaryIO, *, limits: Limits = DEFAULT_LIMITS
) -> Iterator[tuple[str, Indices | Polygons]]:
    """The name and the faces of each entry. Indices start at 0; faces are as in `Mesh.faces`."""
    return _entries(file, Source(name_of(file), b"", limits))


def write_lex(file: BinaryIO, name: str, faces: Indices | Polygons) -> None:
    """Append one entry, with the order and the winding of its faces. Indices start at 0."""
    export = Export(Mesh(None, faces, metadata={"objects": [name]}), "lex", name_of(file, "lex"))
    file.write(b"".join(encode(export)))
    export.close().announce(export.name)


def read(source: Source) -> Mesh:
    entries = _entries(BytesIO(source.data), source)
    first = next(entries, None)
    if first is None:
        raise source.error("the file holds no list of faces")
    if more := sum(1 for _ in entries):
        raise source.error(f"the file holds {more + 1:,} maps, and a mesh is one")
    return entry_mesh(*first)


def entry_mesh(name: str, faces: Indices | Polygons) -> Mesh:
    """Return the mesh that `read` gives for a file with only this entry."""
    metadata = {} if name in ("", UNNAMED) else {"objects": [name]}
    return Mesh(None, faces, metadata=metadata, format="lex")


def encode(export: Export) -> Blocks:
    mesh = export.mesh
    if mesh.vertices is not None and mesh.vertex_count:
        export.warn("not carried: the positions")
    if unused := mesh.vertex_count - 1 - int(mesh.corners.max(initial=-1)):
        export.warn(f"not carried: the last {counted(unused, 'vertex', 'vertices')}, in no face")
    names = export.lines("objects")
    if len(names) > 1:
        export.metadata["objects"], names = names, []
    yield export.encoded(names[0] if names else UNNAMED, _UNSAFE) + b"=["
    for faces, corners, offsets in face_blocks(mesh):
        text = numbers(mesh.corners[corners] + 1, b",").merged(offsets).without_gap()
        yield join(b",[", text, b"]").data[int(faces.start == 0) :].data
    yield b"]\n\n"


class _Window:
    """Keeps the unread text of a file in `source.data`."""

    def __init__(self, file: BinaryIO, source: Source) -> None:
        self.file, self.source, self.ended = file, source, False
        source.data, source.is_text = b"", True
        self.ahead = self._read(_CHUNK)
        encoding = wide_encoding(self.ahead)
        self.decoder = codecs.getincrementaldecoder(encoding)() if encoding else None

    def _read(self, size: int) -> bytes:
        data = bytearray()
        while len(data) < size and (more := self.file.read(size - len(data))):
            data += more
        self.ended = len(data) < size
        return bytes(data)

    def refill(self, start: int) -> None:
        """Drop the text before `start`, and at least double the rest, so retries stay linear."""
        source = self.source
        source.first_line, source.data = source.line(start), source.data[start:]
        source.check("bytes", len(source.data), 0)
        more, self.ahead = self.ahead or self._read(max(_CHUNK, len(source.data))), b""
        try:
            source.data += self.decoder.decode(more, self.ended).encode() if self.decoder else more
        except UnicodeDecodeError as error:
            raise source.error(f"broken {error.encoding} text: {error.reason}", 0) from None


def _entries(file: BinaryIO, source: Source) -> Iterator[tuple[str, Indices | Polygons]]:
    window, at = _Window(file, source), 0
    window.refill(0)
    while True:
        data = source.data
        between = _BETWEEN.match(data, at)
        start = between.end() if between else at
        name = _NAME.match(data, start)
        parser = Parser(data, name.end() if name else len(data))
        corners, sizes = parser.lex()
        if name is None or parser.fault():
            # Trouble on the last line so far may only mean that more must be read.
            fault = parser.fault() if name else (start, "")
            if not window.ended and fault and _near_end(data, fault[0]):
                window.refill(at)
                at = 0
                continue
            if start == len(data):
                return
            if name is None:
                raise source.unexpected(start, "a name, '=' and a list of faces")
            source.check_parser(parser)
        source.check("vertices", int(corners.max(initial=-1)) + 1, start)
        source.check("faces", len(sizes), start)
        source.check("corners", len(corners), start)
        title = ((name and name[1]) or b"").removesuffix(b":").strip()
        faces = faces_of(corners, sizes)
        if isinstance(faces, Polygons):
            faces = Polygons(corners, faces.offsets.astype(np.int32))
        yield title.decode(encoding_of([title])), faces
        at = parser.offset()


def _near_end(data: bytes, offset: int) -> bool:
    return re.compile(rb"[^\r\n]*+\s*+\Z").match(data, offset) is not None
