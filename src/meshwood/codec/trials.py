"""The sections of a mesh, coded in each way that may be the shortest. Nothing here is frozen.

The ways are welded or not, with loose vertices sorted or not, and rounded or not. The last two are
why asking for less does not cost more.
"""

from collections.abc import Hashable, Iterator

import numpy as np

from meshwood._progress import report, stage
from meshwood.arrays import Array, first_places
from meshwood.codec.connectivity.decoded import Connectivity
from meshwood.codec.container.fields import POSITIONS, Field, Places, array_section, arrays_of
from meshwood.codec.container.metadata import encode_metadata
from meshwood.codec.container.precision import EXACT, largest_error
from meshwood.codec.container.sections import SAME_ARRAY, Kind, Section
from meshwood.codec.container.varint import varint
from meshwood.codec.fast.encoding import encode_fast
from meshwood.codec.order.section import encode_order
from meshwood.codec.reordering import with_loose_sorted
from meshwood.codec.request import FEW_LOOSE, Coded, Request
from meshwood.codec.values.domains import Domains
from meshwood.codec.values.search.rounding import may_beat_rounding
from meshwood.codec.values.section import Encoded, encode_values
from meshwood.codec.welding import encode_connectivity, weld
from meshwood.mesh import Mesh

# Shares of the vertices that welding saves. Between these it lost by up to 30% and won by up to
# 25%, so both ways are tried; also on tiny meshes, where a few bytes decide.
HARDLY_SPLIT, MOSTLY_SPLIT, TINY = 0.02, 0.5, 100
LEAST_REPEATED = 48  # bytes; a shorter code is not worth needing version 2 for


def encode_sections(mesh: Mesh, request: Request) -> Coded:
    """Store the arrays that have a precision. For a checked mesh, under DefaultFloats."""
    welds, found = _welds(mesh, request), list[Coded]()
    for done, welded in enumerate(welds):
        with stage(done / len(welds), (done + 1) / len(welds)):
            found += (
                [encode_fast(mesh, welded, request)]
                if request.fast
                else _ways(mesh, welded, request)
            )
    return found[0] if len(found) == 1 else min(found, key=lambda coded: coded.size)


def _welds(mesh: Mesh, request: Request) -> list[Mesh | None]:
    welded = weld(mesh, request.apart) if POSITIONS in request.precisions else None
    if welded is None or (saved := 1 - welded.vertex_count / mesh.vertex_count) < HARDLY_SPLIT:
        return [None]
    if request.fast and request.apart is None:
        return [welded]
    return [welded] if saved > MOSTLY_SPLIT and mesh.vertex_count > TINY else [None, welded]


def _ways(mesh: Mesh, welded: Mesh | None, request: Request) -> Iterator[Coded]:
    first, connectivity, places = encode_connectivity(mesh, welded)
    report(0.2)
    before, orders = [first], [places]
    if request.keep_order:
        before.append(Section(Kind.ORDER, *encode_order(connectivity, places, request.quick)))
    elif request.sort_loose:
        by_place = with_loose_sorted(mesh, connectivity, places)
        moved = np.count_nonzero(by_place.vertices != places.vertices)
        orders = [by_place, places] if moved > FEW_LOOSE * mesh.vertex_count else [by_place]
    after = [encode_metadata(mesh.metadata)] if mesh.metadata else []
    for places in orders:
        for sections, error in _arrays(mesh, connectivity, places, request):
            yield Coded([*before, *sections, *after], None if request.keep_order else places, error)


def _arrays(
    mesh: Mesh, connectivity: Connectivity, places: Places, request: Request
) -> Iterator[tuple[list[Section], float]]:
    """With the positions as asked for, and then exact if that may be shorter."""
    arrays = {field: values for field, values in arrays_of(mesh) if field in request.precisions}
    if (positions := arrays.pop(POSITIONS, None)) is None:
        yield _attributes(Domains(connectivity), arrays, places, request, []), 0.0
        return
    order, asked = places.vertices, request.precisions[POSITIONS]
    if (split := connectivity.split) is not None:
        positions = positions[order[first_places(split.welded, connectivity.vertex_count)]]
        order = np.arange(len(positions), dtype=np.int32)
    # Exact normals are predicted far better from exact positions.
    guided = any(
        values.dtype.kind == "f"
        and values.shape[1:] == (3,)
        and not request.precisions[f].tolerance
        for f, values in arrays.items()
    )
    for precision in asked, EXACT:
        report(0.4)
        domains = Domains(connectivity)
        code = encode_values(domains, "positions", positions, order, precision, str(POSITIONS))
        error = 0.0
        if request.measure and precision != EXACT:
            error = largest_error(code.given, code.restored.table)
        sections = [array_section(POSITIONS, asked, code.method, code.data)]
        del code
        yield _attributes(domains, arrays, places, request, sections), error
        # A tolerance promises a grid that all meshes share, so it always rounds.
        if not asked.bits or not (guided or may_beat_rounding(positions, asked, sections[0].data)):
            break


def _attributes(
    domains: Domains,
    arrays: dict[Field, Array],
    places: Places,
    request: Request,
    sections: list[Section],
) -> list[Section]:
    """Their sections, after those given."""
    sections, earlier = list(sections), dict[Hashable, tuple[int, Array]]()
    for done, (field, values) in enumerate(arrays.items()):
        report(0.6 + 0.4 * done / len(arrays))
        precision = request.precisions[field]
        key = field.kind, precision, values.dtype.str, values.shape, _sample(values)
        number, same = earlier.setdefault(key, (len(sections), values))
        if number < len(sections) and _pays_to_repeat(sections[number], same, values):
            sections.append(array_section(field, precision, SAME_ARRAY, varint(number)))
            continue
        code = _attribute(domains, field, values, places, request)
        sections.append(array_section(field, precision, code.method, code.data))
        del code
    return sections


def _attribute(
    domains: Domains, field: Field, values: Array, places: Places, request: Request
) -> Encoded:
    precision = request.precisions[field]
    given = domains, field.domain, values, places.of(field)
    code = encode_values(*given, precision, str(field))
    if (precision.bits or field in request.optional) and (
        values.shape[1:] == (3,) or may_beat_rounding(values, precision, code.data)
    ):
        return min(code, encode_values(*given, EXACT, str(field)), key=lambda c: len(c.data))
    return code


def _sample(values: Array) -> bytes:
    return values[:: len(values) // 64 + 1].tobytes()


def _pays_to_repeat(section: Section, stored: Array, values: Array) -> bool:
    return len(section.data) > LEAST_REPEATED and stored.tobytes() == values.tobytes()
