"""Cuts a surface of genus 2 or more open into a disc, along short cycles."""

from typing import NamedTuple

import numpy as np

from meshwood.arrays import Array, Indices
from meshwood.draw.polygon import Polygon, sides_of
from meshwood.maps._components import components
from meshwood.maps.map import as_map
from meshwood.maps.triangulation import Triangulation


class Disc(NamedTuple):
    """A disc is the surface after cutting, in which a vertex on the cut has several copies.

    Half-edge `h` leaves copy `copy_at[h]`. The copies in `rim` lie on the border, at `places`.
    `sides` has the points of each side of the polygon, with both its corners.
    """

    copy_at: Indices
    rim: Indices
    places: Array
    polygon: Polygon
    sides: list[Array]


def cut_open(tri: Triangulation) -> Disc:
    surface = as_map(tri)
    is_cut, twin, following = _cut_graph(tri), tri.twin, surface.next
    glued = np.flatnonzero(~is_cut)
    leaders = components(len(twin), glued.astype(np.int32), following[twin[glued]])
    copy_at = np.unique(leaders, return_inverse=True)[1].astype(np.int32)
    leaving = dict(zip(copy_at[is_cut].tolist(), np.flatnonzero(is_cut).tolist(), strict=True))
    walk = [int(is_cut.argmax())]
    while len(walk) < len(leaving):
        walk.append(leaving[int(copy_at[following[walk[-1]]])])
    step = {h: i for i, h in enumerate(walk)}
    is_corner = np.bincount(tri.origin[walk])[tri.origin[walk]] > 2
    polygon, sides = sides_of([step[int(twin[h])] for h in walk], is_corner.tolist())

    rim, places = copy_at[walk], np.empty((len(walk), 2))
    with_corners = [[*steps, (steps[-1] + 1) % len(walk)] for steps in sides]
    for number, steps in enumerate(sides):
        on_side = np.isin(copy_at, rim[with_corners[number]])
        # An edge between two vertices of one side would lie on it, unless the side bulges.
        has_chord = (on_side & on_side[following] & ~is_cut).any()
        along = number + np.arange(len(steps)) / len(steps)
        places[steps] = polygon.corner(along) if has_chord else polygon.point(along)
    return Disc(copy_at, rim, places, polygon, [places[steps] for steps in with_corners])


def _cut_graph(tri: Triangulation) -> Array:
    """Flag the half-edges to cut: the 2g shortest loops through one vertex that leave a disc.

    Each is two shortest paths and an edge that a heaviest spanning tree of the dual leaves out
    (Erickson and Whittlesey). Branches that lead to no loop are pruned.
    """
    origin, twin = tri.origin.tolist(), tri.twin.tolist()
    leaving: list[list[int]] = [[] for _ in range(tri.vertex_count)]
    for h, v in enumerate(origin):
        leaving[v].append(h)
    queue = [max(range(tri.vertex_count), key=lambda v: len(leaving[v]))]
    depth, is_cut = {queue[0]: 0}, np.zeros(len(twin), bool)
    for v in queue:
        for h in leaving[v]:
            if (w := origin[twin[h]]) not in depth:
                depth[w], is_cut[[h, twin[h]]] = depth[v] + 1, True
                queue.append(w)

    leader = list(range(tri.face_count))

    def find(f: int) -> int:
        while leader[f] != f:
            leader[f] = leader[leader[f]]
            f = leader[f]
        return f

    others = [h for h in range(len(twin)) if h < twin[h] and not is_cut[h]]
    for h in sorted(others, key=lambda h: -depth[origin[h]] - depth[origin[twin[h]]]):
        left, right = find(h // 3), find(twin[h] // 3)
        leader[left], is_cut[[h, twin[h]]] = right, left == right

    degree = np.bincount(tri.origin[is_cut], minlength=tri.vertex_count)
    ends = np.flatnonzero(degree == 1).tolist()
    for v in ends:
        h = next(h for h in leaving[v] if is_cut[h])
        is_cut[[h, twin[h]]] = False
        degree[w := origin[twin[h]]] -= 1
        if degree[w] == 1:
            ends.append(w)
    return is_cut
