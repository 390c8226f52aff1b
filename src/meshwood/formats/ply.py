"""Stanford's PLY."""

import numpy as np

from meshwood.formats.source import Source
from meshwood.mesh import Mesh

TYPES = {"float": "<f4", "double": "<f8", "int": "<i4", "uchar": "u1"}


def read(source: Source) -> Mesh:
    head, _, body = source.data.partition(b"end_header\n")
    tables = []
    for element in head.decode().split("\nelement ")[1:]:
        first, *rows = map(str.split, element.splitlines())
        fields = []
        for row in rows:
            if row[1] == "list":
                size = 6 if row[4] == "texcoord" else 3
                fields += [(row[4] + " size", TYPES[row[2]]), (row[4], f"({size},){TYPES[row[3]]}")]
            else:
                fields.append((row[2], TYPES[row[1]]))
        count = int(first[1])
        if b"ascii" in head:
            *lines, body = body.split(b"\n", count)
            tables.append(np.loadtxt([line.decode() for line in lines], np.dtype(fields)))
        else:
            tables.append(np.frombuffer(body, np.dtype(fields), count))
            body = body[tables[-1].nbytes :]
    vertices = np.column_stack([tables[0][axis] for axis in "xyz"])
    format = "ply-ascii" if b"ascii" in head else "ply"
    return Mesh(vertices, tables[1]["vertex_indices"], format=format)
