"""Lex, the format of Frank Lutz's Manifold Page: `name=[[1,2,3],[1,2,4],...]`, many to a file."""

import json
import re
from collections.abc import Iterator
from io import BytesIO
from typing import BinaryIO

from meshwood.arrays import Indices
from meshwood.formats.source import Source
from meshwood.limits import DEFAULT_LIMITS, Limits
from meshwood.mesh import Mesh, Polygons


def iter_lex(
    file: BinaryIO, *, limits: Limits = DEFAULT_LIMITS
) -> Iterator[tuple[str, Indices | Polygons]]:
    """The name and the faces of each entry. Indices start at 0; faces are as in `Mesh.faces`."""
    pending: list[bytes] = []
    for line in file:
        pending.append(line)
        if re.search(rb"[\[\]]\s*\]\s*$", line):
            name, _, body = b"".join(pending).partition(b"=")
            pending = []
            faces = [[v - 1 for v in face] for face in json.loads(body)]
            yield name.strip().decode(), Mesh(None, faces).faces


def write_lex(file: BinaryIO, name: str, faces: Indices | Polygons) -> None:
    """Append one entry, with the order and the winding of its faces. Indices start at 0."""
    body = json.dumps([[v + 1 for v in face] for face in faces.tolist()], separators=(",", ":"))
    file.write(f"{name}={body}\n\n".encode())


def read(source: Source) -> Mesh:
    entries = list(iter_lex(BytesIO(source.data), limits=source.limits))
    if len(entries) != 1:
        raise source.error(f"the file holds {len(entries)} maps, and a mesh is one")
    return Mesh(None, entries[0][1], format="lex")


def write(mesh: Mesh, file: BinaryIO, format: str) -> None:
    write_lex(file, "mesh", mesh.faces)
