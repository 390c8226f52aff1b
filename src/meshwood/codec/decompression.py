"""From a `.mwd` file back to the mesh."""

import numpy as np

from meshwood.arrays import Array, Indices, inverse
from meshwood.codec.connectivity.section import decode_faces
from meshwood.codec.container.fields import ARRAY_KINDS, POSITIONS, Field, open_array_section
from meshwood.codec.container.metadata import decode_metadata
from meshwood.codec.container.sections import (
    Container,
    Data,
    Kind,
    is_adaptive,
    unknown_method,
    unpack,
    within_memory,
)
from meshwood.codec.order.section import decode_order
from meshwood.codec.values._float_mode import DefaultFloats
from meshwood.codec.values.domains import Domains
from meshwood.codec.values.section import METHOD_NAMES, decode_values
from meshwood.errors import MeshwoodError
from meshwood.limits import DEFAULT_LIMITS, Limits
from meshwood.mesh import Mesh, Polygons


def decompress(data: Data, *, limits: Limits = DEFAULT_LIMITS) -> Mesh:
    """The mesh in a `.mwd` file, given as bytes, a path or a binary file.

    Raises MeshwoodError if the file is damaged, and LimitError if it claims more than `limits`.
    """
    return decode_mesh(unpack(data), limits)


@within_memory()
def decode_mesh(container: Container, limits: Limits) -> Mesh:
    first, *others = container.sections
    _check_layout([section.kind for section in container.sections])
    connectivity = decode_faces(first.data, is_adaptive(first), limits)
    corners, offsets, count = connectivity.corners, connectivity.offsets, connectivity.vertex_count
    domains, order = Domains(connectivity), None
    arrays: dict[Field, Array] = {}
    metadata = {}
    spent = 0
    for section in others:
        if section.kind == Kind.ORDER:
            order = decode_order(section.method, section.data, corners, offsets, count)
        elif section.kind == Kind.METADATA:
            metadata = decode_metadata(section, limits, spent)
        else:
            field, _, code = open_array_section(section)
            if section.method not in METHOD_NAMES:
                raise unknown_method(section)
            if field in arrays:
                raise MeshwoodError(f"the file is corrupt: it holds {field} twice")
            with DefaultFloats():
                budget = limits.bytes - spent
                rows = decode_values(domains, field.domain, section.method, code, budget)
            arrays[field] = rows.array(order.of(field) if order else None)
            del rows
            spent += arrays[field].nbytes
    del connectivity, domains

    if order is not None:
        corners = inverse(order.vertices).take(corners.take(order.corners))
        offsets = np.cumsum(np.append(0, np.diff(offsets)[order.faces]), dtype=np.int32)
    vertex, face, corner = (
        {field.name: values for field, values in arrays.items() if field.kind == kind}
        for kind in ARRAY_KINDS[1:]
    )
    return Mesh(
        arrays.get(POSITIONS),
        _faces(corners, offsets),
        vertex_count=count,
        vertex_attributes=vertex,
        face_attributes=face,
        corner_attributes=corner,
        metadata=metadata,
        format=container.origin,
    )


def _faces(corners: Indices, offsets: Indices) -> Indices | Polygons:
    if len(offsets) > 1 and offsets[1] and (offsets[1:] - offsets[:-1] == offsets[1]).all():
        return corners.reshape(-1, offsets[1])
    return Polygons(corners, offsets)


def _check_layout(kinds: list[Kind]) -> None:
    if kinds[0] == Kind.MAPS:
        raise MeshwoodError("the file holds a collection of maps, not a mesh: use decompress_maps")
    once = [kind for kind in kinds if kind not in ARRAY_KINDS[1:]]
    in_order = kinds == sorted(kinds) and kinds[0] == Kind.CONNECTIVITY and kinds[-1] != Kind.MAPS
    if not in_order or len(set(once)) < len(once):
        raise MeshwoodError("the file is corrupt: its sections are missing or out of order")
