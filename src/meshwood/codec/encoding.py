"""The `Encoder` of the default profile."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from meshwood.arrays import Array, first_places
from meshwood.codec.container.fields import POSITIONS, Field, Places, array_section
from meshwood.codec.container.precision import Precision
from meshwood.codec.container.sections import SAME_ARRAY, Kind, Section
from meshwood.codec.container.varint import varint
from meshwood.codec.order.section import encode_order
from meshwood.codec.request import ArrayCode, Request
from meshwood.codec.values.domains import Domains
from meshwood.codec.values.section import encode_values
from meshwood.codec.welding import encode_connectivity
from meshwood.mesh import Mesh

LEAST_REPEATED = 48  # bytes; referring to a shorter code is not worth needing version 2 for


class DefaultEncoder:
    def __init__(self, mesh: Mesh, welded: Mesh | None, request: Request) -> None:
        section, faces, self._places = encode_connectivity(mesh, welded)
        self.sections, self._faces, self._request = [section], faces, request
        if request.keep_order:
            order = encode_order(faces, self._places, request.quick)
            self.sections.append(Section(Kind.ORDER, *order))
        used = int(faces.vertex_of.max(initial=-1)) + 1 + faces.given_count - faces.vertex_count
        self._used, self.loose = np.split(self._places.vertices, [used])

    def restart(self, loose: Array) -> None:
        if len(loose):
            self._places = replace(self._places, vertices=np.concatenate([self._used, loose]))
        self._domains = Domains(self._faces)
        self._earlier: dict[Hashable, tuple[int, Array]] = {}

    def encode(self, field: Field, values: Array, precision: Precision) -> ArrayCode:
        asked, order = self._request.precisions[field], self._places.of(field)
        number, earlier = self._earlier.get(self._key(field, values), (0, None))
        if earlier is not None and earlier.tobytes() == values.tobytes():
            section = array_section(field, asked, SAME_ARRAY, varint(number))
            return ArrayCode(section, values, values)
        if field == POSITIONS and (split := self._faces.split) is not None:
            values = values[order[first_places(split.welded, self._faces.vertex_count)]]
            order = np.arange(len(values), dtype=np.int32)
        code = encode_values(self._domains, field.domain, values, order, precision, str(field))
        section = array_section(field, asked, code.method, code.data)
        return ArrayCode(section, code.given, code.restored.table)

    def keep(self, number: int, field: Field, values: Array, code: ArrayCode) -> None:
        if field != POSITIONS and len(code.section.data) > LEAST_REPEATED:
            self._earlier.setdefault(self._key(field, values), (number, values))

    def places(self) -> Places:
        return self._places

    def _key(self, field: Field, values: Array) -> Hashable:
        """Return a key that equal arrays share, from a sample of their rows."""
        sample = values[:: len(values) // 64 + 1].tobytes()
        return field.kind, self._request.used(field), values.dtype.str, values.shape, sample
