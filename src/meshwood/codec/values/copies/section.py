"""Positions that are rigid copies of earlier ones: mirror images, repeated parts, doubles."""

import numpy as np

from meshwood.arrays import Array, Indices
from meshwood.codec.entropy._lists import code_table
from meshwood.codec.entropy._stream import Stream
from meshwood.codec.values.copies._links import code_links
from meshwood.codec.values.header import WHAT, corrupt
from meshwood.codec.values.search.copies import search_copies
from meshwood.codec.values.traversal.plan import Plan, Surface

NO_LINKS = np.empty((0, 2), np.int32)
IDENTITY = np.array([[1, 0, 0, 0, 0, 0, 0, 0, 1]], np.int64)


def code_copies(
    stream: Stream, plan: Plan, surface: Surface, rows: Indices, top: int, points: Array | None
) -> tuple[Array, Array]:
    """Code which rows are copies. Returns each row's source and motion, and the motions."""
    if stream.decoding:
        slack, count = 0.0, stream.count()
        if count > len(rows):
            raise corrupt("they have more motions than rows")
        motions = np.zeros((count, IDENTITY.size), np.int64)
        motions[:1] = IDENTITY
        links = np.full((len(rows) if count else 0, 2), -1, np.int32)
    else:
        links, motions, slack = search_copies(plan, surface, rows, top, points)
        count = stream.count(len(motions))
    if count == 0:
        return NO_LINKS, IDENTITY
    code_table(stream, motions[1:])
    stream.check(WHAT)
    code_links(stream, plan, surface, motions, rows, links, slack)
    return links, motions
