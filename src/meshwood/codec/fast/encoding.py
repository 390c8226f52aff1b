"""The `Encoder` of the fast profile."""

from collections.abc import Hashable

import numpy as np

from meshwood import rivals
from meshwood.arrays import Array
from meshwood.codec.container.fields import POSITIONS, Field, Places, array_section
from meshwood.codec.container.precision import EXACT, Precision
from meshwood.codec.container.sections import FAST, SAME_ARRAY, Kind, Section
from meshwood.codec.container.varint import varint
from meshwood.codec.fast.arrays import encode_array
from meshwood.codec.fast.connectivity import encode_connectivity
from meshwood.codec.fast.forms import Integers, integers_of
from meshwood.codec.fast.order import encode_order
from meshwood.codec.request import ArrayCode, Request
from meshwood.codec.values.dtypes import layout_of
from meshwood.mesh import Mesh

SAMPLE = 256  # rows


class FastEncoder:
    def __init__(self, mesh: Mesh, welded: Mesh | None, request: Request) -> None:
        self._decoded = decoded = encode_connectivity(mesh, welded)
        self.sections, self.loose = [Section(Kind.CONNECTIVITY, FAST, decoded.code)], decoded.loose
        if request.keep_order:
            self.sections.append(Section(Kind.ORDER, FAST, encode_order(decoded)))
        self._precisions, self._first_seams = request.precisions, decoded.replay.mark()

    def restart(self, loose: Array) -> None:
        self._decoded.loose, self._seams = loose, self._first_seams
        self._earlier: dict[Hashable, list[tuple[int, Array]]] = {}

    def encode(self, field: Field, values: Array, precision: Precision) -> ArrayCode:
        layout, asked = layout_of(values, str(field)), self._precisions[field]
        if values.size == 0:
            return ArrayCode(array_section(field, asked, FAST, layout.pack()), values, values)
        table, replay = layout.table(values), self._decoded.replay
        found = integers_of(table, precision)
        guided = POSITIONS in self._precisions and len(self._precisions) > 1

        def coded(method: int, header: bytes, integers: Integers) -> ArrayCode:
            replay.rewind(self._seams)
            data = header + encode_array(self._decoded, field.kind, integers, guided=guided)
            section = array_section(field, asked, method, data)
            return ArrayCode(section, table, found.restored, replay.mark())

        alike = _most_alike(found.restored, self._earlier.get(_key(field, values), []))
        if alike is None:
            return coded(FAST, layout.pack(), found)
        header, changes = varint(alike[0]), alike[1]
        if not changes.any():
            section = array_section(field, asked, SAME_ARRAY, header)  # no stream gives zeros
            return ArrayCode(section, found.restored, found.restored)
        own = coded(FAST, layout.pack(), found)
        changed = coded(SAME_ARRAY, header, integers_of(changes, EXACT))
        return min(own, changed, key=lambda code: len(code.section.data))

    def keep(self, number: int, field: Field, values: Array, code: ArrayCode) -> None:
        self._earlier.setdefault(_key(field, values), []).append((number, code.restored))
        if code.seams is not None:
            self._seams = code.seams

    def places(self) -> Places:
        return self._decoded.places()


def _key(field: Field, values: Array) -> Hashable:
    return field.kind, values.dtype, values.shape


def _most_alike(restored: Array, earlier: list[tuple[int, Array]]) -> tuple[int, Array] | None:
    """Find an earlier array that differs in few rows, as morph targets and uv sets often do.

    Return its number, and the bits that differ.
    """
    if not earlier:
        return None
    own, step = restored.view(f"u{restored.itemsize}"), len(restored) // SAMPLE + 1

    def changed(base: Array) -> int:
        return int((own[::step] != base[::step].view(own.dtype)).any(axis=1).sum())

    recent = reversed(earlier[-rivals.RECENT_ARRAYS :])
    number, base = min(recent, key=lambda item: changed(item[1]))
    if changed(base) > rivals.MOST_CHANGED * np.count_nonzero(own[::step].any(axis=1)):
        return None
    return number, own ^ base.view(own.dtype)
