"""Rotation systems, which list what lies round each vertex, to half-edges and back."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from meshwood.arrays import Array, Indices, as_integers, first_outside
from meshwood.errors import MeshwoodError
from meshwood.maps._halfedges import all_opposed, link_sides
from meshwood.maps._orbits import orbits

Rotations = Mapping[Any, Iterable[Any]] | Iterable[Iterable[int]]


class Rings(NamedTuple):
    """The lists of a rotation system end to end. Each entry stands for a half-edge.

    Entries are neighbours from 0, or with `edges` names of edges, each of which comes twice.
    Messages number the vertices from `first`. With `anchored`, the lists keep plantri's rule: the
    first entry of a vertex for its least neighbour is the edge that this neighbour lists first.
    """

    degree: Array
    entries: Array
    edges: bool
    clockwise: bool
    first: int = 0
    anchored: bool = False


def flatten(rotations: Rotations, edges: bool, clockwise: bool) -> Rings:
    """The vertices of a mapping may be anything, and are numbered in its order."""
    try:
        rings = [
            list(ring)
            for ring in (rotations.values() if isinstance(rotations, Mapping) else rotations)
        ]
        entries = [entry for ring in rings for entry in ring]
        if edges:
            number: dict[Any, int] = {}
            entries = [number.setdefault(entry, len(number)) for entry in entries]
        elif isinstance(rotations, Mapping):
            number = {vertex: i for i, vertex in enumerate(rotations)}
            entries = [number[entry] for entry in entries]
    except KeyError as error:
        raise MeshwoodError(f"the neighbour {error} has no rotation of its own") from None
    except TypeError as error:
        raise MeshwoodError(f"rotations must be a list for each vertex: {error}") from None
    flat = as_integers(entries, "rotations")
    if flat.ndim != 1:
        raise MeshwoodError("rotations must be a flat list for each vertex")
    return Rings(np.array([len(ring) for ring in rings], np.int64), flat, edges, clockwise)


def half_edges(rings: Rings, triangles: bool) -> tuple[Indices, Indices, Indices]:
    """The origin, the twin and the next in its face, for each entry.

    Knowing that the faces are `triangles` tells most parallel edges apart.
    """
    degree = rings.degree
    if len(degree) == 0:
        raise MeshwoodError("the map has no vertices")
    if not degree.all():
        raise MeshwoodError(f"vertex {degree.argmin() + rings.first} has no edges")
    origin = np.arange(len(degree), dtype=np.int32).repeat(degree)
    each = np.arange(len(origin), dtype=np.int32)
    ends = degree.cumsum()
    later, earlier = each + 1, each - 1
    later[ends - 1] = ends - degree
    earlier[ends - degree] = ends - 1
    if rings.edges:
        twin = _pair_edges(rings, origin)
    else:
        twin = _pair_neighbours(rings, origin, (earlier, later) if triangles else None)
    return origin, twin, (later if rings.clockwise else earlier)[twin]


def triangle_arrays(rings: Rings) -> tuple[Indices, Indices]:
    """The origins and twins of a triangulation. Half-edge 0 is the first entry."""
    origin, twin, following = half_edges(rings, triangles=True)
    _, order, starts = orbits(following)
    sizes = starts[1:] - starts[:-1]
    if (sizes != 3).any():
        face = int((sizes != 3).argmax())
        h = order[starts[face]]
        raise MeshwoodError(
            f"the map is not a triangulation: a face on edge ({origin[h] + rings.first}, "
            f"{origin[twin[h]] + rings.first}) has {sizes[face]} sides"
        )
    new = np.empty_like(order)
    new[order] = np.arange(len(order), dtype=np.int32)
    return origin[order], new[twin[order]]


def half_edges_round(origin: Indices, step: Indices) -> tuple[Array, Array]:
    """The degrees, and the half-edges of vertex 0, 1, ... as `step` turns, each from its least."""
    _, order, starts = orbits(step)
    degree = starts[1:] - starts[:-1]
    by_vertex = origin[order[starts[:-1]]].argsort()
    degree, old_starts = degree[by_vertex], starts[:-1][by_vertex]
    offset = (old_starts - degree.cumsum() + degree).repeat(degree)
    return degree, order[np.arange(len(order)) + offset]


def edge_numbers(twin: Indices) -> Array:
    """The edge of each half-edge, numbered from 0 in order of appearance."""
    each = np.arange(len(twin))
    return ((each < twin).cumsum() - 1)[np.minimum(each, twin)]


def split(degree: Array, entries: Array) -> list[list[int]]:
    flat, ends = entries.tolist(), degree.cumsum().tolist()
    return [flat[start:end] for start, end in zip([0, *ends], ends, strict=False)]


def _pair_edges(rings: Rings, origin: Indices) -> Indices:
    names = rings.entries
    order = names.argsort(kind="stable").astype(np.int32)
    one, other = order[::2], order[1::2]
    if len(order) % 2 or (names[one] != names[other]).any() or not np.diff(names[one]).all():
        _, places, uses = np.unique(names, return_index=True, return_counts=True)
        bad = int((uses != 2).argmax())
        v = origin[places[bad]]
        raise MeshwoodError(
            f"every edge must be listed twice, but edge {names[places[bad]]}, "
            f"at vertex {v + rings.first}, is listed {uses[bad]} time{'s' * int(uses[bad] > 1)}"
        )
    twin = np.empty_like(order)
    twin[one], twin[other] = other, one
    return twin


def _pair_neighbours(rings: Rings, origin: Indices, beside: tuple[Array, Array] | None) -> Indices:
    count, first = len(rings.degree), rings.first
    bad = first_outside(rings.entries, count)
    if bad is not None:
        raise MeshwoodError(
            f"index out of range: vertex {origin[bad] + first} has the neighbour "
            f"{int(rings.entries[bad]) + first}, and there are {count} vertices"
        )
    head = rings.entries.astype(np.int32)
    twin = link_sides(origin, head, count)
    if all_opposed(origin, head, twin):
        return twin
    before, after = (head[beside[0]], head[beside[1]]) if beside else (0 * head, 0 * head)
    alike: dict[tuple[int, ...], list[int]] = {}
    for h, key in enumerate(np.column_stack([origin, head, before, after]).tolist()):
        alike.setdefault(tuple(key), []).append(h)
    for (u, v, a, b), group in alike.items():
        mates = alike.get((v, u, b, a), [])
        if len(mates) != len(group):
            raise MeshwoodError(
                f"the lists of vertices {u + first} and {v + first} disagree on the edges "
                + ("between them, or on the triangles there" if beside else "between them")
            )
        if len(group) != (2 if mates is group else 1):
            if beside and rings.anchored and len(origin) == 6 * count - 12:
                return _pair_by_anchors(origin.tolist(), head.tolist(), beside, first)
            raise MeshwoodError(
                f"the loops or parallel edges at ({u + first}, {v + first}) cannot be told apart "
                "by their ends; they need a list of edges, as in edge_code"
            )
        twin[group] = mates[::-1]
    return twin


def _pair_by_anchors(
    origin: list[int], head: list[int], beside: tuple[Array, Array], first: int
) -> Indices:
    """On a sphere, the anchors pair the edges of a spanning tree, and triangles force the rest.

    Two sides of a face whose twins are known give the third: the entry after the second's twin
    is the twin of the entry before the first.
    """
    earlier, later = (side.tolist() for side in beside)
    entry: dict[tuple[int, int], int] = {}
    least: dict[int, int] = {}
    for h, (u, v) in enumerate(zip(origin, head, strict=True)):
        entry.setdefault((u, v), h)
        least[u] = min(least.get(u, v), v)
    twin = [-1] * len(origin)
    waiting = [(entry[v, w], entry.get((w, v), 0)) for v, w in least.items() if v and v != w]
    for a, b in waiting:
        if twin[a] == b:
            continue
        if a == b or max(twin[a], twin[b]) >= 0 or (origin[a], head[a]) != (head[b], origin[b]):
            break
        twin[a], twin[b] = b, a
        for h in a, b:
            if (after := twin[later[twin[h]]]) >= 0:
                waiting.append((later[after], earlier[h]))
            if (before := twin[earlier[h]]) >= 0:
                waiting.append((later[twin[h]], earlier[before]))
    else:
        if min(twin) >= 0:
            return np.array(twin, np.int32)
        a = twin.index(-1)
    raise MeshwoodError(
        f"the loops or parallel edges at ({origin[a] + first}, {head[a] + first}) cannot be told "
        "apart by their ends, nor by plantri's rule; they need a list of edges, as in edge_code"
    )
