"""From the items of an array (vertices, faces or corners) to the rows that are coded, and back."""

from dataclasses import dataclass, replace

import numpy as np

from meshwood._cached import cached
from meshwood.arrays import Array, Indices, first_places
from meshwood.codec.connectivity.decoded import Connectivity
from meshwood.codec.entropy._stream import Stream
from meshwood.codec.values.attributes._geometry import find_unfoldings
from meshwood.codec.values.attributes.predicted_normals import PredictedNormals
from meshwood.codec.values.dtypes import Layout
from meshwood.codec.values.header import WHAT
from meshwood.codec.values.prediction.rows import NO_UNFOLDINGS, PLAIN_UNFOLDINGS, Setting
from meshwood.codec.values.traversal.plan import (
    Plan,
    Surface,
    cut_at_seams,
    face_of_corners,
    plan_faces,
    plan_vertices,
    plan_wedges,
    surface_of,
)


@dataclass(frozen=True)
class Rows:
    """An array as it is coded: the decoder's item `i` is row `row_of[i]` of `table`, or row `i`."""

    layout: Layout
    table: Array
    row_of: Indices | None = None

    def at(self, items: Indices) -> "Rows":
        return replace(self, row_of=items if self.row_of is None else self.row_of.take(items))

    def gathered(self, items: Array | None = None) -> Array:
        """The table of these items, or of all in the decoder's order."""
        rows = self.row_of
        if items is not None:
            rows = items if rows is None else rows.take(items)
        return self.table if rows is None else self.table.take(rows, axis=0)

    def array(self, items: Array | None = None) -> Array:
        return self.layout.array(self.gathered(items))


@dataclass(frozen=True)
class Items:
    """How one array is laid over the mesh. Row `r` is item `taken[r]`; item `i` is `row_of[i]`."""

    setting: Setting
    taken: Indices
    row_of: Indices
    normals: PredictedNormals | None = None


@dataclass(frozen=True)
class Sharing:
    """Which corners have one value: those of a "vertex", a "face", or a "wedge" of `twin`."""

    by: str
    twin: Indices | None = None


class Domains:
    """What all the arrays of one mesh share. Each part is built once, when it is first needed.

    `positions` is set once they are coded, which is before any attribute.
    """

    def __init__(self, connectivity: Connectivity) -> None:
        self.connectivity = connectivity
        self.positions: Rows | None = None

    def count(self, domain: str) -> int:
        mesh = self.connectivity
        counts = {"face": len(mesh.offsets) - 1, "corner": len(mesh.corners)}
        return (counts | {"vertex": mesh.given_count}).get(domain, mesh.vertex_count)

    def has_sharing(self, domain: str) -> bool:
        """Whether several items of the domain may have one row."""
        return domain == "corner" or (domain == "vertex" and self.connectivity.split is not None)

    def code_items(self, stream: Stream, domain: str, labels: Indices | None) -> Items:
        """Write which items have equal `labels`, if the domain has sharing, or read that."""
        if not self.has_sharing(domain):
            return self._plain_items(domain)
        if domain == "corner":
            return self._corner_items(self._code_sharing(stream, labels))
        return self._code_split_items(stream, labels)

    def _code_sharing(self, stream: Stream, labels: Indices | None) -> Sharing:
        """Write which corners have equal `labels`, or read that."""
        mesh = self.connectivity
        if stream.raw(1, _is_shared(labels, mesh.corners)):
            return Sharing("vertex")
        if stream.raw(1, _is_shared(labels, self._face_of_corners)):
            return Sharing("face")
        twin = cut_at_seams(stream, mesh, self._surface, mesh.corners if labels is None else labels)
        stream.check(WHAT)
        return Sharing("wedge", twin)

    def _plain_items(self, domain: str) -> Items:
        """Of the positions, or of an attribute of vertices or faces."""
        if domain == "positions":
            plan = self._vertex_plan
            return Items(Setting(plan, self._surface, NO_UNFOLDINGS), plan.order, plan.item_row)
        return self._face_items if domain == "face" else self._vertex_items

    def _corner_items(self, sharing: Sharing) -> Items:
        mesh = self.connectivity
        if sharing.twin is not None:
            plan, wedge = plan_wedges(mesh, self._surface, sharing.twin)
            row_of = plan.item_row[wedge]
        elif sharing.by == "face":
            plan, row_of = self._face_plan, self._face_of_corners
        else:
            # The vertices that are in no face are the last rows.
            plan, row_of = self._vertex_plan.first(int(mesh.corners.max()) + 1), self._vertex_rows
        taken = np.zeros(len(plan.order), np.int32)
        taken[row_of] = np.arange(len(row_of), dtype=np.int32)
        points = None
        if self._has_geometry and sharing.by != "face":
            points = self._points.take(self._vertex_rows[taken], axis=0)
        return Items(self._setting(plan, points), taken, row_of, self._normals(plan, row_of))

    def _code_split_items(self, stream: Stream, labels: Indices | None) -> Items:
        """Split vertices share a value by welded vertex, or as far as some seams of the split."""
        mesh, split = self.connectivity, self.connectivity.split
        assert split is not None
        if stream.raw(1, _is_shared(labels, split.welded)):
            items = self._vertex_items
            taken = first_places(split.welded, mesh.vertex_count).take(items.taken)
            return replace(items, taken=taken, row_of=items.row_of.take(split.welded))
        # An edge counts as inside a face, and is not asked about, unless the split runs along it.
        asked = replace(self._surface, corner=split.corners.take(self._surface.corner))
        twin = cut_at_seams(stream, mesh, asked, split.welded if labels is None else labels)
        stream.check(WHAT)
        used = int(split.corners.max()) + 1
        plan, wedge = plan_wedges(mesh, self._surface, twin, mesh.given_count - used)
        corner_rows, rows = plan.item_row.take(wedge), len(plan.order)
        loose = np.arange(used, mesh.given_count, dtype=np.int32)
        taken = np.empty(rows, np.int32)
        taken[corner_rows] = split.corners
        taken[rows - len(loose) :] = loose
        row_of = corner_rows.take(first_places(split.corners, used))
        row_of = np.concatenate([row_of, loose + (rows - mesh.given_count)])
        points = None
        if self._has_geometry:
            points = self._points.take(self._vertex_plan.item_row[split.welded[taken]], axis=0)
        return Items(self._setting(plan, points), taken, row_of, self._normals(plan, corner_rows))

    @cached
    def _vertex_items(self) -> Items:
        plan = self._vertex_plan
        setting = self._setting(plan, self._points if self._has_geometry else None)
        return Items(setting, plan.order, plan.item_row, self._normals(plan, self._vertex_rows))

    @cached
    def _face_items(self) -> Items:
        plan = self._face_plan
        normals = self._normals(plan, self._face_of_corners)
        return Items(self._setting(plan, None), plan.order, plan.item_row, normals)

    def _setting(self, plan: Plan, points: Array | None) -> Setting:
        unfoldings = PLAIN_UNFOLDINGS if points is None else find_unfoldings(plan.stencils, points)
        return Setting(plan, self._surface, unfoldings)

    def _normals(self, plan: Plan, row_of_corner: Indices) -> PredictedNormals | None:
        if not self._has_geometry:
            return None
        mesh = self.connectivity, self._surface, self._points, self._vertex_rows
        return PredictedNormals(*mesh, row_of_corner, len(plan.order), plan.of_faces)

    @property
    def _has_geometry(self) -> bool:
        return self.positions is not None and len(self.connectivity.corners) > 0

    @cached
    def _points(self) -> Array:
        """The positions as float64, in the order of the vertices' rows."""
        assert self.positions is not None
        table = self.positions.table
        if self.positions.row_of is None:
            table = table.take(self._vertex_plan.order, axis=0)
        return np.ascontiguousarray(table, np.float64)

    @cached
    def _vertex_rows(self) -> Indices:
        """The row of each corner's vertex."""
        return self._vertex_plan.item_row.take(self.connectivity.corners)

    @cached
    def _surface(self) -> Surface:
        return surface_of(self.connectivity)

    @cached
    def _vertex_plan(self) -> Plan:
        return plan_vertices(self.connectivity, self._surface)

    @cached
    def _face_of_corners(self) -> Indices:
        return face_of_corners(self.connectivity)

    @cached
    def _face_plan(self) -> Plan:
        return plan_faces(self._surface, self._face_of_corners, self.count("face"))


def _is_shared(labels: Indices | None, item: Indices) -> bool:
    """Whether all corners of each item have one label."""
    if labels is None:
        return False
    one = np.zeros(item.max() + 1, np.int32)
    one[item] = labels
    return np.array_equal(one[item], labels)
