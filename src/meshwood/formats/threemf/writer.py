"""A mesh as a 3MF, with an item of the build for each of its objects."""

from io import BytesIO
from xml.sax.saxutils import quoteattr
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import numpy as np

from meshwood.arrays import Array
from meshwood.errors import MeshwoodError
from meshwood.formats.common.colours import byte_colours, with_alpha
from meshwood.formats.common.conversion import take_unit
from meshwood.formats.common.export import Export
from meshwood.formats.common.losses import counted
from meshwood.formats.common.row_builder import Blocks, Cells, blocks, lines, numbers
from meshwood.formats.scenes.objects import finite_positions, objects_of
from meshwood.formats.threemf.model import CORE, DEFAULT_UNIT, MATERIALS
from meshwood.formats.threemf.package import CONTENT_TYPES, RELATIONSHIPS, ROOT, START_PART

_XML = '<?xml version="1.0" encoding="UTF-8"?>\n'
_PACKAGE = "http://schemas.openxmlformats.org/package/2006"
_FIXED_PARTS = {
    CONTENT_TYPES: f'<Types xmlns="{_PACKAGE}/content-types"><Default Extension="rels" '
    'ContentType="application/vnd.openxmlformats-package.relationships+xml"/><Default '
    'Extension="model" ContentType="application/vnd.ms-package.3dmanufacturing-3dmodel+xml"/>'
    "</Types>",
    RELATIONSHIPS: f'<Relationships xmlns="{_PACKAGE}/relationships"><Relationship Id="rel0" '
    f'Target="/{ROOT}" Type="{START_PART}"/></Relationships>',
}
LARGEST = 1e9  # lib3mf refuses a coordinate past this
MOST_BYTES = 200  # of a vertex or a triangle


def encode(export: Export) -> Blocks:
    positions = finite_positions(export, export.positions(), np.float64)
    export.triangulate()
    faces = export.mesh.corners.reshape(-1, 3)
    proper = (faces != np.roll(faces, 1, axis=1)).all(axis=1)
    if not proper.any():
        raise MeshwoodError(f"{export.name}: 3mf cannot hold a mesh without faces")
    if dropped := int(np.count_nonzero(~proper)):
        export.warn(f"not carried: {counted(dropped, 'degenerate triangle')}, with a vertex twice")
    if np.abs(positions).max() > LARGEST:
        export.warn(f"coordinates go past {LARGEST:g}, which lib3mf refuses")
    output, huge = BytesIO(), MOST_BYTES * (len(positions) + len(faces)) >= 2**31
    with ZipFile(output, "w") as archive:
        for name, text in _FIXED_PARTS.items():
            archive.writestr(_entry(name), _XML + text)
        with archive.open(_entry(ROOT), "w", force_zip64=huge) as file:
            file.writelines(_model(export, positions, proper))
    yield output.getvalue()


def _entry(name: str) -> ZipInfo:
    """Make a zip entry with no date, so that one mesh always gives the same file."""
    entry = ZipInfo(name)
    entry.compress_type, entry.external_attr = ZIP_DEFLATED, 0o644 << 16
    return entry


def _model(export: Export, positions: Array, proper: Array) -> Blocks:
    unit = take_unit(export) or DEFAULT_UNIT
    palette, colours = _colours(export)
    spaces = f'xmlns="{CORE}" xmlns:m="{MATERIALS}"' if palette else f'xmlns="{CORE}"'
    yield f'{_XML}<model unit="{unit}" {spaces}>\n<resources>\n'.encode()
    if palette:
        yield b'<m:colorgroup id="1">\n'
        yield "".join(f'<m:color color="#{colour:08X}"/>\n' for colour in palette).encode()
        yield b"</m:colorgroup>\n"
    ids, end = list[int](), 0
    for name, rows, faces in objects_of(export):
        own = slice(end, end := end + len(faces))
        table = np.hstack([faces, colours[own]])[proper[own]]
        if len(table) == 0:
            export.warn(f"not carried: the object {name!r}, which has no proper triangle")
            continue
        ids.append(len(ids) + 1 + bool(palette))
        default = f' pid="1" pindex="{table[0, 3]}"' if palette else ""
        yield f'<object id="{ids[-1]}" name={quoteattr(name)} type="model"{default}>\n'.encode()
        yield b"<mesh>\n<vertices>\n"
        yield from _elements(b"<vertex", positions[rows], b"x y z")
        yield b"</vertices>\n<triangles>\n"
        start = b'<triangle pid="1"' if palette else b"<triangle"
        yield from _elements(start, table, b"v1 v2 v3 p1 p2 p3")
        yield b"</triangles>\n</mesh>\n</object>\n"
    items = "".join(f'<item objectid="{number}"/>\n' for number in ids)
    yield f"</resources>\n<build>\n{items}</build>\n</model>\n".encode()


def _elements(start: bytes, table: Array, names: bytes) -> Blocks:
    for rows in blocks(len(table)):
        parts: list[Cells | bytes] = [start]
        for name, column in zip(names.split(), table[rows].T, strict=False):
            parts += b" %b=" % name, numbers(column, b'"'), b'"'
        yield lines(*parts, b"/>")


def _colours(export: Export) -> tuple[list[int], Array]:
    """Return the distinct colours, and the index among them of each corner of each triangle."""
    mesh, each = export.mesh, np.arange(len(export.mesh.corners))
    for domain, rows in ("corner", each), ("vertex", mesh.corners), ("face", each // 3):
        if (colours := export.take(domain, "color", (3, 4))) is not None:
            packed = np.ascontiguousarray(with_alpha(byte_colours(colours, export.losses)))
            palette, index = np.unique(packed.view(">u4")[:, 0], return_inverse=True)
            return palette.tolist(), index[rows].reshape(-1, 3)
    return [], np.empty((mesh.face_count, 0), np.int32)
