"""Positions that are rigid copies of earlier ones: mirror images, repeated parts, doubles."""

import numpy as np

from meshwood.arrays import Array, Indices
from meshwood.codec._stream import Stream
from meshwood.codec.values._congruence import find_copies
from meshwood.codec.values._links import code_links
from meshwood.codec.values._lists import code_table
from meshwood.codec.values._repeats import label_rows
from meshwood.codec.values.plan import Plan, Surface
from meshwood.codec.values.scalars import WHAT, corrupt

NO_LINKS = np.empty((0, 2), np.int32)
IDENTITY = np.array([[1, 0, 0, 0, 0, 0, 0, 0, 1]], np.int64)


def code_copies(
    stream: Stream, plan: Plan, surface: Surface, rows: Indices, top: int, points: Array | None
) -> tuple[Array, Array]:
    """Code which rows are copies. Returns each row's source and motion, and the motions."""
    mesh = plan.stencils, surface.origin, surface.twin, surface.limit, plan.row_of
    if stream.decoding:
        noise, count = 0.0, stream.count()
        if count > len(rows):
            raise corrupt("they have more motions than rows")
        motions = np.zeros((count, IDENTITY.size), np.int64)
        motions[:1] = IDENTITY
        links = np.full((len(rows) if count else 0, 2), -1, np.int32)
    else:
        # Copies differ by the rounding of their source file, which exact values keep.
        noise = max(3.0 if points is None and top >> 16 else 0.2, top * 2e-6)
        points = rows[:, :3].astype(np.float64) if points is None else points
        links = np.full((len(rows), 2), -1, np.int32)
        motions = find_copies(*mesh, rows, points, noise, links)
        # A closed surface has six half-edges to a vertex; with fewer, it may be cut in pieces.
        if surface.limit < 5.9 * len(rows):
            _link_doubles(points, plan.stencils, links)
        count = stream.count(len(motions) if links[:, 0].max() >= 0 else 0)
    if count == 0:
        return NO_LINKS, IDENTITY
    code_table(stream, motions[1:])
    stream.check(WHAT)
    code_links(stream, *mesh, motions, rows, links, 2 * noise + 1.5)
    return links, motions


def _link_doubles(points: Array, stencils: Indices, links: Array) -> None:
    """Link rows to the last earlier row that they equal, if enough do for it to pay."""
    label = label_rows(points.view(np.uint8))
    doubles = np.flatnonzero(label != np.arange(len(label)))
    # Neighbours that have only been rounded together are cheap as they are.
    apart = (label[stencils[doubles, :4]] != label[doubles, None]).all(axis=1)
    if np.count_nonzero(apart) * 50 > len(label) + 200 and apart.mean() > 0.5:
        by_label = np.argsort(label, kind="stable")
        same = np.flatnonzero(label[by_label[1:]] == label[by_label[:-1]])
        same = same[links[by_label[same + 1], 0] < 0]
        links[by_label[same + 1]] = np.stack([by_label[same], np.zeros_like(same)], axis=1)
