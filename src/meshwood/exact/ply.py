"""Takes a PLY file apart, text or binary. Elements other than vertices and faces stay as bytes."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from meshwood.arrays import Array
from meshwood.codec.container.fields import POSITIONS, Field, attributes_in
from meshwood.codec.container.sections import Kind
from meshwood.codec.printing.columns import View
from meshwood.codec.printing.spellings import Notation, Spelling
from meshwood.exact.draft import Column, Dissection, Draft, Slot, Unsuitable
from meshwood.exact.lines import Group, Lines, first_equal
from meshwood.exact.text_layout import text_layout
from meshwood.formats.common.faces import faces_of
from meshwood.formats.common.source import Source
from meshwood.formats.ply.header import FLAVOURS, SPELLINGS, Header, read_header
from meshwood.formats.ply.reader import index_list, mesh_elements, read_body
from meshwood.formats.ply.records import Columns, Element, Property, Ragged, side_by_side
from meshwood.mesh import Mesh

GROUPS = {"": [("x", "y", "z")], **SPELLINGS}
Plan = dict[Column, list[Property]]


def dissect(source: Source, _: Mesh) -> Iterator[Dissection]:
    header = read_header(source)
    vertex, face = mesh_elements(header.elements)
    if vertex is None:
        raise Unsuitable("it has no vertices")
    plans = {vertex: _plan(header.elements[vertex], Kind.VERTEX)}
    if face is not None and header.elements[face].count:
        plans[face] = _plan(header.elements[face], Kind.FACE)
    yield (_binary if FLAVOURS[header.format][1] else _text)(source, header, plans)


def _plan(element: Element, kind: Kind) -> Plan:
    """Gather properties into columns. Those of one vector share a column, and a prediction."""
    plan: Plan = {}
    left = list(element.properties)
    for name, spellings in GROUPS.items():
        for spelling in spellings if name or kind == Kind.VERTEX else []:
            found = [p for p in left if p.name.lower() in spelling and not p.length_size]
            if (
                len(spelling[:3]) <= len(found) <= len(spelling)
                and len({p.dtype for p in found}) == 1
            ):
                plan[Column(View.ROWS, Field(kind, name) if name else POSITIONS)] = found
                left = [p for p in left if p not in found]
                break
    for p in left:
        if not p.length_size:
            taken = {column.field.name for column in plan}
            name = f"{p.name} alone" if p.name in taken else p.name
            plan[Column(View.ROWS, Field(kind, name))] = [p]
        elif kind == Kind.VERTEX:
            raise Unsuitable("its vertices have lists")
        elif p.name == index_list(element):
            plan[Column(View.CORNERS)] = [p]
        else:
            is_uv = p.name.lower() == "texcoord" and not any(q.name == "uv" for q in left)
            plan[Column(View.ROWS, Field(Kind.CORNER, "uv" if is_uv else p.name))] = [p]
    return plan


def _mesh(vertex_count: int, faces: Any, arrays: dict[Field, Array]) -> Mesh:
    """Build the mesh. A face's lists come flattened, and must have equally many values a corner."""
    mesh = Mesh(arrays.get(POSITIONS), faces, vertex_count=vertex_count)
    vertex, face, corner = attributes_in(arrays)
    for name, values in corner.items():
        if not len(mesh.corners) or not values.size or values.size % len(mesh.corners):
            raise Unsuitable(f"the list {name!r} does not follow the corners")
        corner[name] = values.reshape(len(mesh.corners), -1)
    return mesh.replace(vertex_attributes=vertex, face_attributes=face, corner_attributes=corner)


def _text(source: Source, header: Header, plans: dict[int, Plan]) -> Dissection:
    lines, faces, arrays = Lines(source.data), None, {}
    counts = [element.count if element.properties else 0 for element in header.elements]
    sections = lines.sections(header.size, counts)
    for number, plan in plans.items():
        groups = _places(lines, header.elements[number], sections[number])
        for column, properties in plan.items():
            picks = [(g, [i for p in properties for i in places[p.name]]) for g, places in groups]
            if column.view == View.CORNERS:
                faces = faces_of(*lines.take_indices(column, picks))
            else:
                arrays[column.field] = lines.take(column, picks, len(properties))
    mesh = _mesh(header.elements[next(iter(plans))].count, faces, arrays)
    return Dissection(mesh, text_layout(lines, mesh))


def _places(
    lines: Lines, element: Element, groups: list[Group]
) -> list[tuple[Group, dict[str, range]]]:
    """Split the groups by the lengths of their lists, and find the places of each property."""
    found: list[tuple[Group, dict[str, range], int]] = [(group, {}, 0) for group in groups]
    for p in element.properties:
        if p.length_size:
            found = [
                (part, places | {p.name: range(at + 1, at + 1 + length)}, at + 1 + length)
                for group, places, at in found
                for length, part in lines.by_length(group, at)
            ]
        else:
            for _, places, at in found:
                places[p.name] = range(at, at + 1)
            found = [(group, places, at + 1) for group, places, at in found]
    if any(at != group.count for group, _, at in found):
        raise Unsuitable("its records do not keep to one line each")
    return [(group, places) for group, places, _ in found]


def _binary(source: Source, header: Header, plans: dict[int, Plan]) -> Dissection:
    body, draft = read_body(source, header), Draft()
    faces, arrays, records, done = None, {}, [], 0
    ends = [*body.starts[1:], body.end]
    for number in sorted(plans):
        columns, element = body.columns[number], header.elements[number]
        for column, properties in plans[number].items():
            parts: list[Any] = [columns[p.name] for p in properties]
            if not properties[0].length_size:
                arrays[column.field] = (
                    side_by_side(parts) if element.count else np.column_stack(parts)
                )
            elif column.view == View.CORNERS:
                faces = faces_of(*parts[0]) if isinstance(parts[0], Ragged) else parts[0]
            else:
                arrays[column.field] = parts[0].values if isinstance(parts[0], Ragged) else parts[0]
        if before := source.data[done : body.starts[number]]:
            records.append(np.array([draft.literal(before)]))
        records.append(_records(draft, element, plans[number], columns, body.order))
        done = ends[number]
    if rest := source.data[done:]:
        records.append(np.array([draft.literal(rest)]))
    mesh = _mesh(header.elements[next(iter(plans))].count, faces, arrays)
    return Dissection(mesh, draft.finish(np.concatenate(records, dtype=np.int32), mesh))


def _records(draft: Draft, element: Element, plan: Plan, columns: Columns, order: str) -> Array:
    """Return each record's template. Records share one if their lists have the same lengths."""
    column_of = {p.name: column for column, properties in plan.items() for p in properties}
    notation = Notation.LITTLE_ENDIAN if order == "<" else Notation.BIG_ENDIAN

    def slots(record: int) -> Iterator[Slot]:
        text = b""
        for p in element.properties:
            length, found = 1, columns[p.name]
            if p.length_size:
                length = int(found.lengths[record]) if isinstance(found, Ragged) else found.shape[1]
                text += length.to_bytes(p.length_size, "little" if order == "<" else "big")
            for _ in range(length):
                yield Slot(text, column_of[p.name], Spelling(notation, p.dtype.itemsize))
                text = b""
        yield Slot(text)

    lengths = [found.lengths for found in columns.values() if isinstance(found, Ragged)]
    count = element.count if element.properties else 0
    if not lengths:
        return np.full(count, draft.template(slots(0)), np.int32)
    firsts, which = np.unique(first_equal(*lengths), return_inverse=True)
    return np.array([draft.template(slots(first)) for first in firsts.tolist()], np.int32)[which]
