"""The answers about one array, and the choice among the ways to code it."""

from collections.abc import Generator, Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from meshwood import rivals
from meshwood.arrays import Array, Indices
from meshwood.codec.connectivity.numbering import NOTHING
from meshwood.codec.container.sections import Kind
from meshwood.codec.fast.connectivity import Decoded
from meshwood.codec.fast.forms import Integers, ranks_of
from meshwood.codec.fast.predictors import predictor_answers
from meshwood.codec.values.dtypes import KINDS
from meshwood.codec.values.search.repeats import distinct_share, labels_of

NO_REPEATS, NEAR, FAR = range(3)
GROUP = 4  # columns that are coded together


class Way(NamedTuple):
    repeats: int = NO_REPEATS
    unfolds: bool = False  # the positions weigh the neighbours that predict a row
    length: int = 0  # of the normals that guide the prediction, or 0 for none


def encode_array(decoded: Decoded, kind: Kind, found: Integers, *, guided: bool) -> bytes:
    """Return the shortest code of an array. A mesh with positions and attributes is `guided`."""
    rows, columns = found.table.shape
    dtype = KINDS.index(found.restored.dtype.str[1:])
    guides = guided and kind == Kind.POSITIONS
    replay, codes = decoded.replay, []
    mark = replay.mark()
    for way in _ways(decoded, kind, found, guided=guided):
        replay.rewind(mark)
        lists = answers(decoded, kind, found, way, guided=guided)
        codes.append(replay.array(lists, kind, dtype, rows, columns, guides))
    return min(codes, key=len)


def _ways(decoded: Decoded, kind: Kind, found: Integers, *, guided: bool) -> Iterator[Way]:
    if kind == Kind.POSITIONS:
        yield Way()
        return
    has_repeats = distinct_share(labels_of(found.restored)) <= rivals.NEARLY_ALL_DISTINCT
    repeats = [NO_REPEATS, NEAR, FAR] if has_repeats else [NO_REPEATS]
    unfolds = guided and len(decoded.corners) > 0
    lengths = sorted({0, _unit_length(found)}) if unfolds else [0]
    for length, how in product(lengths, repeats):
        yield Way(how, unfolds, length)


def _unit_length(found: Integers) -> int:
    """Return the length of the rows as integers if they are unit vectors, and otherwise 0."""
    if (
        found.table.shape[1] != 3
        or not found.is_real
        or not 2 < found.divisor / found.scale < 2**31 - 2
    ):
        return 0
    with np.errstate(all="ignore"):
        lengths = np.linalg.norm(found.restored[:: len(found.table) // 100 + 1], axis=1)
        unit = np.median(np.abs(lengths - 1)) < 0.02 + found.scale / found.divisor
    return round(found.divisor / found.scale) if unit else 0


def answers(
    decoded: Decoded, kind: Kind, found: Integers, way: Way, *, guided: bool
) -> Iterator[ArrayLike]:
    by_wedge = yield from _sharing(decoded, kind, found.restored)
    yield found.form()
    columns = found.table.shape[1]
    if guided and kind != Kind.POSITIONS and len(decoded.corners):
        yield way.unfolds
        if way.unfolds and columns == 3:
            yield way.length
    source = _sources(decoded, kind, by_wedge)
    for first in range(0, columns, GROUP):
        group = slice(first, first + GROUP)
        table = offered = found.table[:, group].take(source, axis=0)
        repeats, fresh = NOTHING, None
        if way.repeats or found.corrected:
            restored = found.restored[:, group].take(source, axis=0)
            offered = np.vstack([table, ranks_of(restored)]) if found.corrected else table
            if way.repeats:
                repeats, fresh = decoded.replay.repeats(labels_of(restored), way.repeats == FAR)
        decoded.replay.offer(offered)
        on_surface = kind == Kind.POSITIONS and len(decoded.corners) > 0
        asked = [] if on_surface else [way.repeats != NO_REPEATS]
        yield [*asked, *predictor_answers(decoded.replay, table, fresh)]
        yield repeats


def _sharing(decoded: Decoded, kind: Kind, table: Array) -> Generator[ArrayLike, None, bool]:
    """Answer which corners share a row. Return whether those are wedges, not points or faces."""
    if kind in (Kind.POSITIONS, Kind.FACE):
        return False
    by_wedge = kind == Kind.CORNER or decoded.is_split
    if by_wedge:
        labels, origin = labels_of(table).take(_item_at(decoded, kind)), decoded.replay.origin()
        of_point = np.empty(len(decoded.points), np.int32)
        of_point[origin] = labels
        by_wedge = not np.array_equal(of_point.take(origin), labels)
    yield by_wedge
    if by_wedge:
        yield decoded.replay.seams(labels)
    return by_wedge


def _item_at(decoded: Decoded, kind: Kind) -> Indices:
    """Find the mesh's corner or vertex at each half-edge."""
    return (
        decoded.corner_at if kind == Kind.CORNER else decoded.mesh.corners.take(decoded.corner_at)
    )


def _sources(decoded: Decoded, kind: Kind, by_wedge: bool) -> Indices:
    """Find the mesh's row for each row that the decoder will ask for."""
    if kind == Kind.FACE:
        return decoded.faces()
    replay, loose = decoded.replay, len(decoded.loose)
    source = np.zeros(replay.counts()[1], np.int32)
    if kind == Kind.CORNER or by_wedge:
        source[replay.row_at()] = _item_at(decoded, kind)
    else:
        source[replay.row_of()[: len(decoded.points)]] = decoded.points
    if kind != Kind.CORNER:
        source[len(source) - loose :] = decoded.loose
    return source
