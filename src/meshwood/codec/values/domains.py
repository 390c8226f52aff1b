"""From the rows of an array to the items that are coded: vertices, faces or wedges."""

from dataclasses import dataclass, replace

import numpy as np

from meshwood.arrays import Array, Indices, inverse
from meshwood.codec._stream import Stream
from meshwood.codec.connectivity import Connectivity
from meshwood.codec.values._geometry import find_leans
from meshwood.codec.values.copies import NO_LINKS
from meshwood.codec.values.guides import Guides
from meshwood.codec.values.plan import (
    face_of_corners,
    plan_faces,
    plan_vertices,
    plan_wedges,
    surface_of,
)
from meshwood.codec.values.rows import NO_LEANS, PLAIN_LEANS, Setting
from meshwood.codec.values.scalars import WHAT

DOMAINS = ("positions", "vertex", "face", "corner")


@dataclass(frozen=True)
class Items:
    """The rows of the code. Row r is row `taken[r]` of the array."""

    setting: Setting
    taken: Indices
    row_of: Indices | None  # each row of the array, unless `taken` names them all
    guides: Guides | None

    def spread(self, rows: Array) -> Array:
        """The array that has these rows."""
        return rows.take(inverse(self.taken) if self.row_of is None else self.row_of, axis=0)


def count_rows(conn: Connectivity, domain: str) -> int:
    if domain not in DOMAINS:
        raise ValueError(f"the domain must be one of {DOMAINS}, not {domain!r}")
    return {"face": len(conn.offsets) - 1, "corner": len(conn.corners)}.get(
        domain, conn.vertex_count
    )


def code_items(
    stream: Stream,
    conn: Connectivity,
    domain: str,
    positions: Array | None,
    labels: Indices | None = None,
) -> Items:
    """Plan the rows. For corners, first code which share a value, from their `labels`."""
    surface = surface_of(conn)
    if domain == "positions":
        plan = plan_vertices(conn, surface)
        return Items(Setting(plan, surface, NO_LEANS, NO_LINKS), plan.order, None, None)

    of_corners = domain == "corner"
    if of_corners:
        if stream.raw(1, _is_shared(labels, conn.corners)):
            domain, conn = "vertex", replace(conn, vertex_count=int(conn.corners.max()) + 1)
        elif stream.raw(1, _is_shared(labels, face_of_corners(conn))):
            domain = "face"
    if domain == "vertex":
        plan, item = plan_vertices(conn, surface), conn.corners
    elif domain == "face":
        plan, item = plan_faces(conn, surface), face_of_corners(conn)
    else:
        plan, item = plan_wedges(stream, conn, surface, conn.corners if labels is None else labels)
        stream.check(WHAT)
    row_of = inverse(plan.order)[item]
    taken = plan.order
    if of_corners:
        taken = np.zeros(len(plan.order), np.int32)
        taken[row_of] = np.arange(len(row_of), dtype=np.int32)

    leans, guides = PLAIN_LEANS, None
    if positions is not None and len(row_of):
        points = np.array(positions, np.float64, order="C")
        guides = Guides(conn, surface, points, row_of, len(taken), domain == "face")
        if domain != "face":
            vertex = conn.corners[taken] if of_corners else taken
            leans = find_leans(plan.stencils, points.take(vertex, axis=0))
    setting = Setting(plan, surface, leans, NO_LINKS)
    return Items(setting, taken, row_of if of_corners else None, guides)


def _is_shared(labels: Indices | None, item: Indices) -> bool:
    """Whether all corners of each item have one label."""
    if labels is None:
        return False
    one = np.zeros(item.max() + 1, np.int32)
    one[item] = labels
    return np.array_equal(one[item], labels)
