"""The order in which the rows of an array are coded, and what predicts each."""

from dataclasses import dataclass

import numpy as np

from meshwood.arrays import Indices
from meshwood.codec.connectivity.decoded import Connectivity
from meshwood.codec.entropy._stream import Stream
from meshwood.codec.values.traversal._surface import code_seams, number_wedges, open_surface
from meshwood.codec.values.traversal._traversal import face_stencils, traverse


@dataclass(frozen=True)
class Surface:
    """The triangles of a mesh without caps and centres; see `_surface.py`."""

    origin: Indices
    twin: Indices
    corner: Indices  # at each half-edge, the one past the boundary left out

    @property
    def limit(self) -> int:
        return len(self.corner)


@dataclass(frozen=True)
class Plan:
    """Row r of the code is item `order[r]`, and is predicted by `stencils[r]`."""

    order: Indices
    item_row: Indices  # the inverse of `order`
    stencils: Indices
    row_of: Indices  # of each node of the surface
    of_faces: bool = False

    def first(self, rows: int) -> "Plan":
        return Plan(self.order[:rows], self.item_row[:rows], self.stencils[:rows], self.row_of)


def surface_of(conn: Connectivity) -> Surface:
    if conn.vertex_of.min(initial=0) >= 0:
        return Surface(conn.origin, conn.twin, conn.corner_at)
    return Surface(*open_surface(conn.origin, conn.twin, conn.vertex_of, conn.corner_at))


def face_of_corners(conn: Connectivity) -> Indices:
    return np.repeat(np.arange(len(conn.offsets) - 1, dtype=np.int32), np.diff(conn.offsets))


def plan_vertices(conn: Connectivity, surface: Surface) -> Plan:
    return Plan(
        *traverse(surface.origin, surface.twin, surface.limit, conn.vertex_of, conn.vertex_count)
    )


def plan_faces(surface: Surface, face_of_corner: Indices, faces: int) -> Plan:
    order = np.arange(faces, dtype=np.int32)
    stencils = face_stencils(face_of_corner[surface.corner], surface.twin, faces)
    return Plan(order, order, stencils, order[:0], of_faces=True)


def cut_at_seams(stream: Stream, conn: Connectivity, surface: Surface, labels: Indices) -> Indices:
    """Code the seams between the `labels` of the corners. Returns twins that are cut along them."""
    twin = np.full(surface.limit + 3, surface.limit, np.int32)
    twin[:-3] = surface.twin[: surface.limit]
    code_seams(stream, surface.origin, twin, surface.corner, len(conn.vertex_of), labels)
    return twin


def plan_wedges(
    conn: Connectivity, surface: Surface, twin: Indices, loose: int = 0
) -> tuple[Plan, Indices]:
    """Also returns the wedge of each corner: its fan of corners between the seams of `twin`.

    `loose` more items follow the wedges.
    """
    origin, wedge, fans, wedges = number_fans(conn, surface, twin)
    each = np.arange(fans, dtype=np.int32)
    return Plan(*traverse(origin, twin, surface.limit, each, wedges + loose)), wedge


def number_fans(
    conn: Connectivity, surface: Surface, twin: Indices
) -> tuple[Indices, Indices, int, int]:
    """The fan at each half-edge and at each corner, once `twin` has more boundaries.

    Also returns how many there are, without and with one for each corner that is in no triangle.
    """
    origin, fans = number_wedges(twin, surface.limit)
    fan = np.full(len(conn.corners), -1, np.int32)
    fan[surface.corner] = origin[:-3]
    uncovered = np.flatnonzero(fan < 0)
    fan[uncovered] = fans + np.arange(len(uncovered))
    return origin, fan, fans, fans + len(uncovered)
