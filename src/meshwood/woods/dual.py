"""Directed cycles of the dual orientation, in any genus."""

from bisect import bisect_left
from collections.abc import Iterator

import numpy as np

from meshwood.arrays import Array, Flags, Indices
from meshwood.maps._components import components
from meshwood.maps._orbits import orbits
from meshwood.maps.map import Map, as_map
from meshwood.woods.orientation import Orientation, require_orientation


def noncontractible_dual_cycle(orientation: Orientation) -> Indices | None:
    """A directed cycle of the dual orientation that is not contractible, or None.

    It comes as the half-edges that it crosses from left to right, in order. Cycles that separate
    two parts with handles count too. Answering None takes linear time.
    """
    surface = as_map(require_orientation(orientation).map)
    along, face, twin = orientation.along, surface.face, surface.twin
    component = strong_components(surface, along)
    arcs = ((along == 1) & (component[face] == component[face[twin]])).nonzero()[0]
    if surface.genus == 0 or _in_disks(surface, arcs):
        return None
    left, right = face.tolist(), face[twin].tolist()
    outward = _search_trees(surface.face_count, arcs.tolist(), left, right)
    inward = _search_trees(surface.face_count, arcs.tolist(), right, left)
    tree = np.array([h for h in outward if h >= 0], np.int64)
    # The first arc that takes the trees out of disks closes a cycle that is not contractible.
    last = bisect_left(
        range(len(arcs)), True, key=lambda i: not _in_disks(surface, np.append(tree, arcs[: i + 1]))
    )
    arc = int(arcs[last])

    def path(f: int, reached_by: list[int], towards_root: list[int]) -> list[int]:
        steps = []
        while reached_by[f] >= 0:
            steps.append(reached_by[f])
            f = towards_root[steps[-1]]
        return steps

    # That cycle is one of these closed directed walks, less the other.
    home = path(right[arc], inward, right)
    for walk in [*path(left[arc], outward, left)[::-1], arc], path(right[arc], outward, left)[::-1]:
        for cycle in _simple_cycles(walk + home, left, right):
            if not _in_disks(surface, np.array(cycle)):
                return np.array(cycle, np.int32)
    raise AssertionError("a closed walk that is not contractible has only contractible cycles")


def strong_components(surface: Map, along: Flags) -> Indices:
    """Number the faces alike when the dual has directed paths both ways between them.

    The dual crosses each half-edge with `along` set, even if its twin has it set too.
    """
    count = surface.face_count
    onward: list[list[int]] = [[] for _ in range(count)]
    backward: list[list[int]] = [[] for _ in range(count)]
    arcs = along.nonzero()[0]
    for f, g in np.column_stack([surface.face[arcs], surface.face[surface.twin[arcs]]]).tolist():
        onward[f].append(g)
        backward[g].append(f)
    # Kosaraju's two searches.
    finished, seen = [], [False] * count
    for start in range(count):
        stack = [] if seen[start] else [start]
        seen[start] = True
        while stack:
            if not onward[stack[-1]]:
                finished.append(stack.pop())
            elif not seen[g := onward[stack[-1]].pop()]:
                seen[g] = True
                stack.append(g)
    label, labels = [-1] * count, 0
    for start in reversed(finished):
        if label[start] < 0:
            label[start], stack = labels, [start]
            while stack:
                for g in backward[stack.pop()]:
                    if label[g] < 0:
                        label[g] = labels
                        stack.append(g)
            labels += 1
    return np.array(label, np.int32)


def _in_disks(surface: Map, crossed: Array) -> bool:
    """Whether the duals of these edges lie in disks: the other edges keep all handles together."""
    kept = np.ones(len(surface.twin), bool)
    kept[crossed] = kept[surface.twin[crossed]] = False
    piece = components(surface.vertex_count, surface.origin[kept], surface.head[kept])
    # Walk round what is kept, stepping over the edges that are not.
    _, order, starts = orbits(np.where(kept, surface.next, surface.next[surface.twin]))
    vertices, half_edges, faces = (
        np.bincount(piece[at], minlength=len(piece))
        for at in (slice(None), surface.origin[kept], surface.origin[order[starts[:-1]]])
    )
    return bool(
        ((vertices > 0) & (vertices - half_edges // 2 + faces == 2 - 2 * surface.genus)).any()
    )


def _search_trees(count: int, arcs: list[int], tail: list[int], head: list[int]) -> list[int]:
    """The arc that reaches each node, breadth first from the least of its component; -1 there."""
    leaving: list[list[int]] = [[] for _ in range(count)]
    for h in arcs:
        leaving[tail[h]].append(h)
    reached_by = [-2] * count
    for start in range(count):
        if reached_by[start] == -2:
            reached_by[start], queue = -1, [start]
            for f in queue:
                for h in leaving[f]:
                    if reached_by[head[h]] == -2:
                        reached_by[head[h]] = h
                        queue.append(head[h])
    return reached_by


def _simple_cycles(walk: list[int], tail: list[int], head: list[int]) -> Iterator[list[int]]:
    path: list[int] = []
    place: dict[int, int] = {}
    for h in walk:
        place[tail[h]] = len(path)
        path.append(h)
        if head[h] in place:
            cycle = path[place[head[h]] :]
            del path[-len(cycle) :]
            for e in cycle:
                del place[tail[e]]
            yield cycle
