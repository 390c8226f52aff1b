"""The sections of a mesh in the fast profile."""

from collections.abc import Hashable
from functools import partial
from typing import NamedTuple

import numpy as np

from meshwood._progress import report
from meshwood.arrays import Array
from meshwood.codec.container.fields import POSITIONS, array_section, arrays_of
from meshwood.codec.container.metadata import encode_metadata
from meshwood.codec.container.precision import EXACT, Precision, largest_error
from meshwood.codec.container.sections import FAST, SAME_ARRAY, Kind, Section
from meshwood.codec.container.varint import varint
from meshwood.codec.fast.arrays import encode_array
from meshwood.codec.fast.connectivity import Decoded, encode_connectivity, sorted_loose
from meshwood.codec.fast.forms import Integers, integers_of
from meshwood.codec.fast.order import encode_order
from meshwood.codec.request import FEW_LOOSE, Coded, Request
from meshwood.codec.values.dtypes import layout_of
from meshwood.codec.values.search.rounding import ALWAYS_TRIED, is_coarse, is_noise
from meshwood.mesh import Mesh

RECENT_ARRAYS, SAMPLE = 16, 256
MOST_CHANGED = 0.6  # of the rows that are not zero
MANY_LOOSE = 0.25  # of the vertices; for fewer, coding all arrays in both orders is not worth it


class _Way(NamedTuple):
    method: int
    header: bytes
    integers: Integers
    restored: Array


def encode_fast(mesh: Mesh, welded: Mesh | None, request: Request) -> Coded:
    decoded = encode_connectivity(mesh, welded)
    report(0.5)
    before = [Section(Kind.CONNECTIVITY, FAST, decoded.code)]
    orders = [decoded.loose]
    if request.keep_order:
        before.append(Section(Kind.ORDER, FAST, encode_order(decoded)))
    elif request.sort_loose and len(decoded.loose) > FEW_LOOSE * mesh.vertex_count:
        orders.append(sorted_loose(decoded))
        if mesh.vertices is not None and len(decoded.loose) < MANY_LOOSE * mesh.vertex_count:
            orders = [min(orders, key=partial(_jumpiness, mesh.vertices))]
    after = [encode_metadata(mesh.metadata)] if mesh.metadata else []
    found, mark = [], decoded.replay.mark()
    for decoded.loose in orders:
        decoded.replay.rewind(mark)
        sections, error = _arrays(decoded, request)
        places = decoded.places() if request.needs_places and not request.keep_order else None
        found.append(Coded([*before, *sections, *after], places, error))
    return min(found, key=lambda coded: coded.size) if len(found) > 1 else found[0]


def _jumpiness(points: Array, order: Array) -> float:
    """About the bits of the steps from each point to the next, less a constant."""
    with np.errstate(all="ignore"):
        steps = np.abs(np.diff(points[order].astype(np.float64), axis=0))
        return float(np.log2(steps + steps.max(initial=0) / 2**14 + 1e-300).sum())


def _arrays(decoded: Decoded, request: Request) -> tuple[list[Section], float]:
    arrays = {f: values for f, values in arrays_of(decoded.mesh) if f in request.precisions}
    guided = POSITIONS in arrays and len(arrays) > 1
    sections, error, earlier = list[Section](), 0.0, dict[Hashable, list[tuple[int, Array]]]()
    for field, values in arrays.items():
        layout, precision = layout_of(values, str(field)), request.precisions[field]
        if values.size == 0:
            sections.append(array_section(field, precision, FAST, layout.pack()))
            continue
        table, alike = layout.table(values), earlier.setdefault((field.kind, layout), [])
        found = integers_of(table, precision)
        ways = [_Way(FAST, layout.pack(), found, found.restored)]
        may_stay = found.restored is not table and (precision.bits or field in request.optional)
        if may_stay and _may_be_shorter_exact(table, precision):
            ways.append(_Way(FAST, layout.pack(), integers_of(table, EXACT), table))
        ways += _like_earlier(found.restored, alike[-RECENT_ARRAYS:])
        way, code = _shortest(decoded, field.kind, ways, guided)
        sections.append(array_section(field, precision, way.method, code))
        alike.append((len(sections) - 1, way.restored))
        if request.measure and field == POSITIONS and way.restored is not table:
            error = largest_error(table, way.restored)
        report(0.5 + 0.5 * len(sections) / len(arrays))
    return sections, error


def _may_be_shorter_exact(table: Array, precision: Precision) -> bool:
    if len(table) < ALWAYS_TRIED and is_noise(table, precision):
        return False
    return is_coarse(table, precision)


def _like_earlier(restored: Array, earlier: list[tuple[int, Array]]) -> list[_Way]:
    """Morph targets and further uv sets often differ from an earlier array in a few rows only."""
    if not earlier:
        return []
    own, step = restored.view(f"u{restored.itemsize}"), len(restored) // SAMPLE + 1

    def changed(base: Array) -> int:
        return int((own[::step] != base[::step].view(own.dtype)).any(axis=1).sum())

    number, base = min(reversed(earlier), key=lambda item: changed(item[1]))
    if changed(base) > MOST_CHANGED * np.count_nonzero(own[::step].any(axis=1)):
        return []
    changes = own ^ base.view(own.dtype)
    return [_Way(SAME_ARRAY, varint(number), integers_of(changes, EXACT), restored)]


def _shortest(decoded: Decoded, kind: Kind, ways: list[_Way], guided: bool) -> tuple[_Way, bytes]:
    """The decoder is left as that way leaves it."""
    last, replay, tried = ways[-1], decoded.replay, []
    if last.method == SAME_ARRAY and not last.integers.table.any():
        return last, last.header  # an empty stream gives zeros
    before = replay.mark()
    for way in ways:
        replay.rewind(before)
        code = way.header + encode_array(decoded, kind, way.integers, guided)
        tried.append((way, code, replay.mark()))
    best, code, after = min(tried, key=lambda item: len(item[1]))
    replay.rewind(after)
    if guided and kind == Kind.POSITIONS and best is not last:
        encode_array(decoded, kind, best.integers, guided)
    return best, code
