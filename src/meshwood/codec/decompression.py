"""From the sections of a `.mwd` file back to the mesh."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from meshwood._progress import report
from meshwood.arrays import inverse
from meshwood.codec.background import in_background
from meshwood.codec.connectivity.decoded import Connectivity
from meshwood.codec.container.fields import (
    ARRAY_KINDS,
    POSITIONS,
    Field,
    Places,
    arrays_of,
    attributes_in,
    open_array_section,
)
from meshwood.codec.container.metadata import decode_metadata
from meshwood.codec.container.sections import (
    FAST,
    SAME_ARRAY,
    Container,
    Cursor,
    Kind,
    Section,
    out_of_order,
    unknown_method,
    within_memory,
)
from meshwood.codec.fast.decoding import decode_fast
from meshwood.codec.order.section import QUICK, decode_order
from meshwood.codec.values._float_mode import DefaultFloats
from meshwood.codec.values.domains import Domains, Rows
from meshwood.codec.values.section import METHOD_NAMES, decode_values
from meshwood.codec.welding import decode_connectivity
from meshwood.errors import MeshwoodError
from meshwood.limits import Limits
from meshwood.mesh import Mesh, faces_of


@within_memory()
def decode_mesh(container: Container, limits: Limits) -> Mesh:
    sections = container.contents
    _check_layout([section.kind for section in sections])
    if sections[0].method == FAST:
        mesh = decode_fast(sections, limits, container.origin)
    else:
        mesh = _decode_default(sections, limits, container.origin)
    if sections[-1].kind == Kind.METADATA:
        spent = sum(array.nbytes for _, array in arrays_of(mesh))
        mesh.metadata = decode_metadata(sections[-1], limits, spent)
    return mesh


def _decode_default(sections: list[Section], limits: Limits, origin: str | None) -> Mesh:
    connectivity = decode_connectivity(sections[0], limits)
    corners, offsets = connectivity.given_corners, connectivity.offsets
    count = connectivity.given_count
    report(0.15)
    find_order = _start_order(sections, connectivity)
    rows = _decode_arrays(sections, Domains(connectivity), limits)
    order = find_order()
    del connectivity, find_order
    arrays = {
        field: rows.pop(field).array(order.of(field) if order else None) for field in list(rows)
    }
    if order is not None:
        corners = inverse(order.vertices).take(corners.take(order.corners))
        offsets = np.cumsum(np.append(0, np.diff(offsets)[order.faces]), dtype=np.int32)
    vertex, face, corner = attributes_in(arrays)
    return Mesh(
        arrays.get(POSITIONS),
        faces_of(corners, offsets),
        vertex_count=count,
        vertex_attributes=vertex,
        face_attributes=face,
        corner_attributes=corner,
        format=origin,
    )


def _start_order(
    sections: list[Section], connectivity: Connectivity
) -> Callable[[], Places | None]:
    """Values do not depend on the order, so the quick methods leave it to the second core."""
    for section in (section for section in sections if section.kind == Kind.ORDER):
        work = partial(decode_order, section.method, section.data, connectivity)
        if section.method >= QUICK:
            return in_background(work)
        order = work()
        return lambda: order
    return lambda: None


def _decode_arrays(sections: list[Section], domains: Domains, limits: Limits) -> dict[Field, Rows]:
    arrays: dict[Field, Rows] = {}
    fields: list[Field] = []
    spent = 0
    sections = [section for section in sections if section.kind in ARRAY_KINDS]
    for section in sections:
        field, _, code = open_array_section(section)
        if field in arrays:
            raise MeshwoodError(f"the file is corrupt: it holds {field} twice")
        if section.method == SAME_ARRAY:
            rows = arrays[_repeated(field, code, fields)]
            rows = replace(rows, table=rows.table.copy())
        elif section.method in METHOD_NAMES:
            with DefaultFloats():
                budget = limits.bytes - spent
                rows = decode_values(domains, field.domain, section.method, code, budget)
        else:
            raise unknown_method(section)
        count, split = domains.count(field.domain), domains.connectivity.split
        if field == POSITIONS and split is not None:
            rows, count = rows.at(split.welded), len(split.welded)
        arrays[field] = rows
        fields.append(field)
        limits.check("bytes", spent := spent + count * rows.table[:1].nbytes, "the mesh")
        report(0.15 + 0.8 * len(arrays) / len(sections))
    return arrays


def _repeated(field: Field, code: bytes, earlier: list[Field]) -> Field:
    cursor = Cursor(code, str(field))
    number = cursor.number()
    if cursor.rest() or number >= len(earlier) or earlier[number].kind != field.kind:
        raise MeshwoodError(f"the file is corrupt: {field} repeats no array")
    return earlier[number]


def _check_layout(kinds: list[Kind]) -> None:
    if kinds[:1] == [Kind.MAPS]:
        raise MeshwoodError("the file holds a collection of maps, not a mesh: use decompress_maps")
    once = [kind for kind in kinds if kind not in ARRAY_KINDS[1:]]
    in_order = (
        kinds == sorted(kinds) and kinds[:1] == [Kind.CONNECTIVITY] and kinds[-1] != Kind.MAPS
    )
    if not in_order or len(set(once)) < len(once):
        raise out_of_order()
