"""Triangulation of a simple polygon by a plane sweep, in O(n log n) time.

This is the monotone decomposition of de Berg et al., Computational Geometry, chapter 3, with each
ear clipped as soon as the sweep line has passed its three corners. Earcut makes better triangles,
but takes quadratic time on spirals, combs and polygons that cross themselves.
"""

from bisect import bisect

import numpy as np

from meshwood.arrays import Array, inverse

BLOCK = 512  # The sides on the sweep line are kept in short lists, so that an insertion is cheap.
_NO_SIDE = -1  # stands to the left of all sides


def sweep(points: Array) -> list[tuple[int, int, int]]:
    """Triangulate a counterclockwise polygon. If it is not simple, the triangles may not cover it.

    The line moves up. Side k comes down from corner k - 1 to corner k, with the inside on its
    right. Its helper is the last corner that the line has passed in the region on that right.
    """
    count, order = len(points), np.lexsort(points.T)
    (x, y), rank = points.T.tolist(), inverse(order).tolist()
    # What is not yet clipped forms rings of nodes. A diagonal adds a second node for each end.
    corner, before, after = ([(k + step) % count for k in range(count)] for step in (0, -1, 1))
    blocks, helper, triangles = [[_NO_SIDE]], dict[int, int](), list[tuple[int, int, int]]()

    def turn(a: int, b: int, c: int) -> float:
        return float((x[b] - x[a]) * (y[c] - y[a]) - (y[b] - y[a]) * (x[c] - x[a]))

    def side_left_of(v: int) -> tuple[int, int]:
        """Return the block of the nearest side that is left of `v` or ends there, and its place."""

        def is_right(side: int) -> bool:
            return side != _NO_SIDE and turn(side, side - 1, v) > 0

        block = bisect(blocks, False, key=lambda sides: is_right(sides[0])) - 1
        return block, bisect(blocks[block], False, key=is_right) - 1

    def clip(node: int, *, everything: bool = False) -> None:
        """Clip the ears below the line on both sides of `node`."""
        v = corner[node]
        for onward, back, sign in (after, before, 1), (before, after, -1):
            while len(triangles) < count:  # sides that cross may have tangled the rings
                far = onward[tip := onward[node]]
                a, b = corner[tip], corner[far]
                if max(rank[a], rank[b]) >= rank[v] or not (everything or sign * turn(v, a, b) > 0):
                    break
                triangles.append((v, a, b))
                onward[node], back[far] = far, node

    for v in order.tolist():
        following = (v + 1) % count
        ends_side, starts_side = rank[following] < rank[v], rank[v - 1] > rank[v]
        reflex = turn(v - 1, v, following) < 0
        block, place = side_left_of(v)
        sides, node = blocks[block], v
        if ends_side:
            if sides.pop(place) != following:
                return []
            place -= 1
            if not starts_side:
                if not sides:
                    del blocks[block]
                block, place = side_left_of(v)
                sides = blocks[block]
        if not (ends_side or starts_side) or (ends_side != starts_side and reflex):
            if (side := sides[place]) == _NO_SIDE:
                return []
            if starts_side:  # v splits a region in two, with a diagonal down to the helper
                low, node, low_twin = helper[side], len(corner), len(corner) + 1
                corner += v, corner[low]
                before += before[v], node
                after += low_twin, after[low]
                after[before[v]], before[after[low]] = node, low_twin
                after[low], before[v] = v, low
                clip(node)
            helper[side] = v
        clip(v)
        if starts_side:
            helper[v] = node
            sides.insert(place + 1, v)
            if len(sides) > BLOCK:
                blocks[block : block + 1] = sides[: BLOCK // 2], sides[BLOCK // 2 :]
        elif ends_side and not reflex:  # v closes a region, where rounding may have left slivers
            clip(v, everything=True)
    return triangles
