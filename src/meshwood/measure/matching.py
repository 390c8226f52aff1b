"""Finding which rows of two meshes correspond, whatever their order.

Each vertex, face and corner gets a key: a hash of its exact values. Rounded positions count too,
through their ranks. Rounding to any grid keeps the order along each axis, so the k-th smallest
source coordinate became the k-th smallest decoded one. Vertices with equal keys are told apart by
the faces around them. Those that even the faces cannot tell apart are called alike.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from meshwood.arrays import Array, Indices
from meshwood.codec.container.fields import POSITIONS, Field
from meshwood.errors import MeshwoodError
from meshwood.measure._refinement import Partition
from meshwood.mesh import Mesh

FACES_DIFFER = "the faces differ from the source's"
_ODD = np.uint64(0x9E3779B97F4A7C15)


class Ranking(NamedTuple):
    """Says how rounded positions are ranked.

    Each of the `groups` of vertices has a grid of its own. Source coordinates closer than `noise`
    count as equal. With `reach`, rounding need not have kept the order, but only moved each
    coordinate by at most that; the keys then tell fewer vertices apart.
    """

    groups: Array | None = None
    noise: float = 0
    reach: float | None = None


class Matching:
    """The correspondence between a source mesh and a decoded one that has the same counts.

    `exact` has the pairs of arrays that must be equal, and `points` the positions if they are not
    among those. Raises MeshwoodError if those arrays or the faces differ.
    """

    def __init__(
        self,
        source: Mesh,
        decoded: Mesh,
        exact: Mapping[Field, tuple[Array, Array]],
        points: tuple[Array, Array] | None,
        ranking: Ranking,
    ) -> None:
        if len(source.corners) != len(decoded.corners):
            raise MeshwoodError(FACES_DIFFER)
        self.meshes = source, decoded
        counts = {"vertex": source.vertex_count, "face": source.face_count}
        counts["corner"] = len(source.corners)
        # Each array of keys has one row for the source, and one for the decoded mesh.
        self.keys = {domain: np.zeros((2, count), np.uint64) for domain, count in counts.items()}
        keys = self.keys["vertex"]
        if ranking.groups is not None:
            keys[:] = _mixed(ranking.groups.astype(np.uint64))
        if points is not None:
            for given, found in zip(points[0].T, points[1].T, strict=True):
                keys[:] = _mixed(keys + _ranks(given, found, ranking))
            _check_balance(keys, POSITIONS)
        for field, pair in exact.items():
            keys = self.keys[_domain(field)]
            for row, values in zip(keys, pair, strict=True):
                _add_bits(row, values)
            _check_balance(keys, field)
        alike, paired = self._match_vertices()
        if len({int(self._face_keys(side, paired[side])[0].sum()) for side in range(2)}) > 1:
            raise MeshwoodError(FACES_DIFFER)
        self._vertex_keys = alike if ranking.reach is None else paired
        self._orders: dict[str, tuple[Array, Array]] = {}

    def aligned(self, field: Field, given: Array, found: Array) -> tuple[Array, Array, Array]:
        """Return two tables of a field row for row, and the source's number of each row.

        Among rows that are alike, each column is sorted, which pairs the nearest values.
        """
        order, labels = self._order(_domain(field))
        tables = [
            table.take(rows, axis=0) for table, rows in zip((given, found), order, strict=True)
        ]
        if len(tied := np.flatnonzero(np.bincount(labels)[labels] > 1)):
            for table in tables:
                for column in table.reshape(len(table), -1).T:
                    column[tied] = column[tied[np.lexsort((column[tied], labels[tied]))]]
        return tables[0], tables[1], order[0]

    def _order(self, domain: str) -> tuple[Array, Array]:
        if domain not in self._orders:
            keys = self._vertex_keys
            if domain != "vertex":
                keys = np.stack([self._face_keys(s, keys[s])[domain == "corner"] for s in range(2)])
            self._orders[domain] = _sorted_together(keys)
        return self._orders[domain]

    def _face_keys(self, side: int, vertex_keys: Array) -> tuple[Array, Array]:
        """Hash each face and each corner of one mesh, whichever corner a face starts at."""
        mesh = self.meshes[side]
        own = _mixed(vertex_keys).take(mesh.corners) + self.keys["corner"][side]
        corners = _mixed(_mixed(own) + own.take(next_corners(mesh)))
        sums = np.concatenate([np.zeros(1, np.uint64), corners]).cumsum().take(mesh.offsets)
        faces = _mixed(np.diff(sums) + self.keys["face"][side])
        return faces, corners + faces.repeat(np.diff(mesh.offsets))

    def _match_vertices(self) -> tuple[Array, Array]:
        """Return keys that are equal for vertices that are alike, and keys that pair them all."""
        keys = self.keys["vertex"]
        order, labels = _sorted_together(keys)
        is_tied = np.bincount(labels)[labels] > 1
        if not is_tied.any():
            return keys, keys
        tied = order[:, is_tied]
        graphs = [self._graph(side, tied[side]) for side in range(2)]
        if len(graphs[0][0]) != len(graphs[1][0]) or len(graphs[0][2]) != len(graphs[1][2]):
            raise MeshwoodError(FACES_DIFFER)
        colours, first, heads = map(np.stack, zip(*graphs, strict=True))
        # Corners come first, so that they are paired first: one of them settles a whole surface.
        member, corner_labels = _sorted_together(colours)
        count = member.shape[1]
        member = np.hstack([member, np.tile(count + np.arange(tied.shape[1]), (2, 1))], dtype="i4")
        labels = np.concatenate([corner_labels, count + labels[is_tied]])
        starts = np.flatnonzero(np.diff(labels, prepend=-1)).astype(np.int32)
        partition = Partition(first, heads, member, starts)
        if (cells := partition.stabilise()) is None or not partition.pair_all():
            raise MeshwoodError(FACES_DIFFER)
        vertices = np.take_along_axis(tied, member[:, count:] - count, axis=1)
        alike, paired = keys.copy(), keys.copy()
        np.put_along_axis(alike, vertices, _mixed(~cells[count:].astype(np.uint64)), axis=1)
        np.put_along_axis(paired, vertices, _mixed(~np.arange(tied.shape[1], dtype="u8")), axis=1)
        return alike, paired

    def _graph(self, side: int, tied: Array) -> tuple[Array, Indices, Indices]:
        """Make a graph of the corners of the faces at the `tied` vertices, and then of those.

        Returns the corners' colours, and the edges as `Partition` takes them.
        """
        mesh = self.meshes[side]
        number = np.full(mesh.vertex_count, -1, np.int32)
        number[tied] = np.arange(len(tied))
        vertex = number.take(mesh.corners)
        touches = np.diff(np.append(0, np.cumsum(vertex >= 0)).take(mesh.offsets)) > 0
        kept = touches.repeat(np.diff(mesh.offsets))
        vertex, each = vertex[kept], np.arange(np.count_nonzero(kept), dtype=np.int32)
        after = (np.cumsum(kept, dtype=np.int32) - 1).take(next_corners(mesh)[kept])
        before = np.empty_like(after)
        before[after] = each
        # The edge backwards counts twice, so that the two directions round a face differ.
        own = np.column_stack(
            [after, before, before, np.where(vertex < 0, each, len(each) + vertex)]
        )
        at_vertices = each[vertex >= 0][np.argsort(vertex[vertex >= 0])]
        degrees = np.append(
            np.full(len(each), 4), np.bincount(vertex + 1, minlength=len(tied) + 1)[1:]
        )
        first = np.append(0, degrees).cumsum(dtype=np.int32)
        colours = self._face_keys(side, self.keys["vertex"][side])[1][kept]
        return colours, first, np.concatenate([own.ravel(), at_vertices], dtype=np.int32)


def _domain(field: Field) -> str:
    return "vertex" if field == POSITIONS else field.domain


def _check_balance(keys: Array, field: Field) -> None:
    if keys[0].sum() != keys[1].sum():
        raise MeshwoodError(
            f"in {field}, values differ from the source's, so faces cannot be matched"
        )


def _mixed(hashes: Array) -> Array:
    hashes = (hashes + np.uint64(1)) * _ODD
    hashes ^= hashes >> np.uint64(32)
    hashes *= _ODD
    hashes ^= hashes >> np.uint64(29)
    return hashes


def _add_bits(keys: Array, values: Array) -> None:
    if values.size:
        table = np.ascontiguousarray(values).reshape(len(values), -1).view(np.uint8)
        for column in table.view(f"u{np.gcd(table.shape[1], 8)}").T:
            keys[:] = _mixed(keys + column)


def _ranks(given: Array, found: Array, ranking: Ranking) -> Array:
    """Number the runs of two sorted columns that must correspond, and return each value's run."""
    order = np.argsort(given), np.argsort(found)
    if (groups := ranking.groups) is not None:
        order = tuple(rows[np.argsort(groups[rows], kind="stable")] for rows in order)  # type: ignore[assignment]
    a, b = given[order[0]].astype(np.float64), found[order[1]].astype(np.float64)
    with np.errstate(all="ignore"):
        if ranking.reach is None:
            is_cut = (a[1:] - a[:-1] > ranking.noise) & (b[1:] > b[:-1])
        else:
            is_cut = np.maximum(b[1:] - a[:-1], a[1:] - b[:-1]) > ranking.reach
    is_cut |= np.isnan(a[1:]) != np.isnan(a[:-1])
    runs, ranks = np.append(0, np.cumsum(is_cut))[: len(a)], np.empty((2, len(a)), np.uint64)
    ranks[0, order[0]] = ranks[1, order[1]] = runs
    return ranks


def _sorted_together(keys: Array) -> tuple[Array, Array]:
    """Return the order that sorts each row, and a rising label for each run of equal keys."""
    order = np.argsort(keys, axis=1)
    given, found = np.take_along_axis(keys, order, axis=1)
    if not np.array_equal(given, found):
        raise MeshwoodError(FACES_DIFFER)
    return order, np.append(0, np.cumsum(given[1:] != given[:-1]))[: len(given)]


def next_corners(mesh: Mesh) -> Indices:
    """Return for each corner the one after it in its face."""
    after, offsets = np.arange(1, len(mesh.corners) + 1, dtype=np.int32), mesh.offsets
    filled = offsets[1:] > offsets[:-1]
    after[offsets[1:][filled] - 1] = offsets[:-1][filled]
    return after
