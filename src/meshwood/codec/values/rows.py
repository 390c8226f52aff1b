"""Up to three columns of integers below 2**30: the settings of `code_rows`, then the rows."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from meshwood.arrays import Array, Indices
from meshwood.codec._stream import Stream
from meshwood.codec.values._congruence import find_copies
from meshwood.codec.values._fit import fit_weights
from meshwood.codec.values._links import code_links, label_rows
from meshwood.codec.values._lists import code_table
from meshwood.codec.values._predict import code_rows
from meshwood.codec.values.plan import Plan, Surface
from meshwood.codec.values.scalars import WHAT, corrupt
from meshwood.codec.values.weights import code_weights, default_weights

NO_LINKS = np.empty((0, 2), np.int32)
NO_LEVELS = np.empty(0, np.int32)
NO_LEANS = np.empty((0, 4), np.float32)
PLAIN_LEANS = np.zeros((1, 4), np.float32)
IDENTITY = np.array([[1, 0, 0, 0, 0, 0, 0, 0, 1]], np.int64)
FORCE: dict[str, Any] = {}


@dataclass(frozen=True)
class Setting:
    """What both sides know about the rows of an array."""

    plan: Plan
    surface: Surface
    leans: Array  # NO_LEANS for positions
    links: Array  # to rows that are repeated


def code_group(
    stream: Stream, setting: Setting, rows: Indices, tops: list[int], points: Array | None
) -> None:
    """Write the first three columns of `rows`, or read into them. Column c is in 0..tops[c].

    `points` are the rows before rounding, if they were rounded.
    """
    plan, writing = setting.plan, not stream.decoding
    geometry = len(setting.leans) == 0
    links, motions = setting.links, IDENTITY
    if geometry and setting.surface.limit and not len(links):
        links, motions = _code_copies(stream, setting, rows, max(tops), points)

    centre = [0, 0, 0, 0]
    fitted, snaps, equals, levels = None, False, False, [NO_LEVELS] * 3
    if writing:
        fresh = np.flatnonzero(links[:, 0] < 0) if len(links) else None
        count = len(rows) if fresh is None else len(fresh)
        size = min(count - 1, FORCE.get("sample", 600) + count // 8, 6000)
        sample = (1 + np.arange(size) * (count - 1) // max(size, 1)).astype(np.int32)
        if fresh is not None:
            sample = fresh[sample].astype(np.int32)
        if not geometry and size:
            centre[:3] = np.sort(rows[sample, :3], axis=0)[size // 2].tolist()
        *fitted, findings = fit_weights(
            plan.stencils,
            rows,
            sample,
            count / max(size, 1),
            np.array(centre, np.int32),
            setting.leans,
            default_weights(geometry),
            FORCE.get("rounds", 2),
        )
        error, _, snap_gain, equal_share = findings.tolist()
        FORCE["found"] = findings, count / len(rows), len(motions)
        snaps = FORCE.get("snaps", snap_gain > 2)
        equals = FORCE.get("equals", equal_share > 0.15)
        chosen = rows if fresh is None else rows[fresh]
        levels = [_find_levels(chosen[:, c], tops[c], 2**error) for c in range(3)]
    weights = code_weights(stream, fitted, geometry)
    snaps = geometry and bool(stream.raw(1, snaps))
    equals = bool(stream.raw(1, equals))
    for c, top in enumerate(tops):
        if top:
            levels[c] = _code_levels(stream, levels[c], min(top + 1, len(rows)), top)
            if not geometry:
                centre[c] = stream.raw(top.bit_length(), centre[c])
    stream.check(WHAT)
    FORCE["levels"] = [len(x) for x in levels]
    FORCE["head"] = stream.bits() // 8
    code_rows(
        stream,
        plan.stencils,
        rows,
        tops,
        centre,
        weights,
        snaps,
        equals,
        levels,
        setting.leans,
        links,
        motions,
    )


def _code_copies(
    stream: Stream, setting: Setting, rows: Indices, top: int, points: Array | None
) -> tuple[Array, Array]:
    """Code which rows are rigid copies of earlier ones. Returns their links and the motions."""
    plan, surface = setting.plan, setting.surface
    mesh = plan.stencils, surface.origin, surface.twin, surface.limit, plan.row_of
    links = np.full((len(rows), 2), -1, np.int32)
    motions, noise, count = IDENTITY, 0.0, 0
    if not stream.decoding:
        noise = max(3.0 if points is None else 0.2, top * 2e-6)
        if points is None:
            points = rows[:, :3].astype(np.float64)
        if FORCE.get("copies", True):
            motions = find_copies(*mesh, rows, points, noise, links)
        if surface.limit < 5.9 * len(rows):
            _link_doubles(rows, links)
        count = len(motions) if len(motions) > 1 or links[:, 0].max() >= 0 else 0
    count = stream.count(count)
    if count == 0:
        return NO_LINKS, IDENTITY
    if count > len(rows):
        raise corrupt("they have more motions than rows")
    if stream.decoding:
        motions = np.zeros((count, IDENTITY.size), np.int64)
        motions[0] = IDENTITY
    code_table(stream, motions[1:], True)
    code_links(stream, *mesh, motions, rows, links, 2 * noise + 1.5)
    return links, motions


def _link_doubles(rows: Indices, links: Array) -> None:
    """Link rows to the last earlier row that they equal, if enough do for it to pay."""
    label = label_rows(rows.view(np.uint8))
    doubles = np.flatnonzero(label != np.arange(len(rows)))
    if len(doubles) * 50 > len(rows) + 200:
        by_label = np.argsort(label, kind="stable")
        same = np.flatnonzero(label[by_label[1:]] == label[by_label[:-1]])
        same = same[links[by_label[same + 1], 0] < 0]
        links[by_label[same + 1]] = np.stack([by_label[same], np.zeros_like(same)], axis=1)


def _find_levels(column: Array, top: int, error: float) -> Indices:
    """The values that a column takes far more often than those around them, if that pays."""
    from meshwood.codec.values._fit import find_levels

    if top == 0 or not FORCE.get("use_levels", True):
        return NO_LEVELS
    return find_levels(np.sort(column), error)


def _code_levels(stream: Stream, levels: Indices, most: int, top: int) -> Indices:
    count = stream.count(len(levels))
    if count == 0:
        return NO_LEVELS
    if count > most:
        raise corrupt("they have more levels than rows")
    gaps = np.zeros((count, 1), np.int64)
    if not stream.decoding:
        gaps[:, 0] = np.diff(levels, prepend=-1) - 1
    code_table(stream, gaps, False)
    rising = np.cumsum(np.minimum(gaps[:, 0], top + 1) + 1) - 1
    if rising[-1] > top:
        raise corrupt("a level is out of range")
    return rising.astype(np.int32)
