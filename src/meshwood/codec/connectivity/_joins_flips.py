"""What undoes the closing: which faces were turned over, and which nodes are one vertex."""

import cython
import numpy as np
from cython.cimports.meshwood.codec.connectivity._kinds import HOLE
from cython.cimports.meshwood.codec.entropy._range import (
    BOUNDED_COUNTERS,
    Coder,
    code_bounded,
    code_counted,
    code_fine_bit,
)
from cython.cimports.meshwood.codec.entropy._stream import Stream
from cython.cimports.meshwood.maps._steps import face_of, next_in_face, previous_in_face

from meshwood.arrays import Indices

# The most neighbours looked at on either side of a node.
REACH = cython.declare(cython.int, 8)


def code_flips(
    stream: Stream,
    twin: cython.int[::1],
    edge_of: cython.int[::1],
    offsets: cython.int[::1],
    face_over: cython.int[::1],
    flip: cython.uchar[::1],
) -> None:
    """Write `flip`, or read into it. A face is predicted by its neighbours that came before."""
    counters: cython.uint[::1] = np.zeros(18, np.uint32)
    f: cython.int
    g: cython.int
    side: cython.int
    turned: cython.int
    upright: cython.int
    previous: cython.int = 0
    with cython.nogil:
        for f in range(flip.shape[0]):
            turned = upright = 0
            for side in range(offsets[f], offsets[f + 1]):
                g = face_over[face_of(twin[edge_of[side]])]
                if 0 <= g < f:
                    turned += flip[g]
                    upright += 1 - flip[g]
            g = 6 * min(turned, 2) + 2 * min(upright, 2) + previous
            flip[f] = previous = code_counted(
                cython.address(stream.coder), cython.address(counters[g]), flip[f]
            )


def code_shared(
    stream: Stream,
    origin: cython.int[::1],
    twin: cython.int[::1],
    kinds: cython.uchar[::1],
    count: cython.int,
    shared: cython.uchar[::1],
) -> None:
    """Write `shared`, or read into it: the `count` nodes whose vertex has other nodes too."""
    nodes: cython.int = kinds.shape[0]
    # For each node: a half-edge, its degree, its caps, and its shared neighbours so far.
    facts: cython.int[:, ::1] = np.zeros((nodes, 4), np.int32)
    seen: cython.longlong[:, ::1] = np.zeros((2 * 8 * 3, 2), np.int64)
    patience: cython.longlong = max(nodes // count, 2)
    context: cython.int
    node: cython.int
    h: cython.int
    _: cython.int
    with cython.nogil:
        for h in range(origin.shape[0]):
            facts[origin[h], 0] = h
            facts[origin[h], 1] += 1
            facts[origin[h], 2] |= kinds[origin[twin[h]]] == HOLE
        for node in range(nodes):
            if kinds[node] or count == 0:
                continue
            context = 8 * facts[node, 2] + min(max(facts[node, 1], 2), 9) - 2
            context = 3 * context + min(facts[node, 3], 2)
            shared[node] = code_fine_bit(
                cython.address(stream.coder),
                max(((2 * seen[context, 1] + 1) << 24) // (2 * seen[context, 0] + patience + 1), 1),
                shared[node],
            )
            seen[context, 0] += 1
            if shared[node]:
                seen[context, 1] += 1
                count -= 1
                h = facts[node, 0]
                for _ in range(facts[node, 1]):
                    facts[origin[twin[h]], 3] += 1
                    h = twin[previous_in_face(h)]
    stream.coder.failed |= count != 0


@cython.cclass
class _Zipper:
    """Joins nodes into vertices. A join that is named outright spreads along the cut."""

    coder: cython.pointer[Coder]
    origin: cython.int[::1]
    twin: cython.int[::1]
    kinds: cython.uchar[::1]
    shared: cython.uchar[::1]
    truth: cython.int[::1]
    leader: cython.int[::1]
    joined: cython.uchar[::1]
    counters: cython.uint[::1]
    # For each join, a half-edge out of either node; they lead to the join that it spread from.
    queue: cython.int[:, ::1]
    joins: cython.int
    # For either node, the half-edges to its shared neighbours, and how each lies; see `survey`.
    rings: cython.int[:, :, ::1]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def find(self, node: cython.int) -> cython.int:
        while self.leader[node] != node:
            self.leader[node] = self.leader[self.leader[node]]
            node = self.leader[node]
        return node

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def join(self, a: cython.int, b: cython.int) -> cython.void:
        p: cython.int = self.find(self.origin[a])
        q: cython.int = self.find(self.origin[b])
        self.leader[max(p, q)] = min(p, q)
        self.joined[self.origin[a]] = self.joined[self.origin[b]] = 1
        self.queue[self.joins, 0] = a
        self.queue[self.joins, 1] = b
        self.joins += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def survey(self, ring: cython.int, first: cython.int) -> cython.int:
        """List up to REACH half-edges counterclockwise from `first`, then up to REACH clockwise.

        Beside each: 1 if a hole is on its left, plus 2 if one is on its right.
        """
        count: cython.int = 0
        h: cython.int = first
        last: cython.int = -1
        i: cython.int
        for i in range(2 * REACH):
            if i == REACH:
                last = next_in_face(self.twin[h])
                h = next_in_face(self.twin[first])
            if self.shared[self.origin[next_in_face(h)]]:
                self.rings[ring, count, 0] = h
                self.rings[ring, count, 1] = (
                    self.kinds[self.origin[previous_in_face(h)]] == HOLE
                ) + 2 * (self.kinds[self.origin[previous_in_face(self.twin[h])]] == HOLE)
                count += 1
            h = self.twin[previous_in_face(h)] if i < REACH else next_in_face(self.twin[h])
            if h == first or h == last:
                break
        return count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def spread(self, item: cython.int, named: cython.int) -> cython.void:
        """Ask, for each pair of a neighbour of either node, whether they are one vertex too."""
        near: cython.int = self.survey(0, self.queue[item, 0])
        far: cython.int = self.survey(1, self.queue[item, 1])
        found: cython.int = 0
        i: cython.int
        j: cython.int
        p: cython.int
        q: cython.int
        context: cython.int
        for i in range(near):
            p = self.origin[next_in_face(self.rings[0, i, 0])]
            for j in range(far):
                q = self.origin[next_in_face(self.rings[1, j, 0])]
                if self.find(p) == self.find(q):
                    found += i + named > 0
                    self.rings[0, i, 0] = self.rings[1, j, 1] = -1
                    break
        for i in range(near):
            if self.rings[0, i, 0] < 0:
                continue
            p = self.origin[next_in_face(self.rings[0, i, 0])]
            for j in range(far):
                q = self.origin[next_in_face(self.rings[1, j, 0])]
                if self.rings[1, j, 1] < 0 or self.find(p) == self.find(q):
                    continue
                context = 4 * self.rings[0, i, 1] + self.rings[1, j, 1]
                context = 3 * context + min(found, 2)
                context = 3 * context + self.joined[p] + self.joined[q]
                context = 2 * context + (near + far <= 4)
                if code_counted(
                    self.coder,
                    cython.address(self.counters[context]),
                    not self.coder.decoding and self.truth[p] == self.truth[q],
                ):
                    self.join(self.twin[self.rings[0, i, 0]], self.twin[self.rings[1, j, 0]])
                    self.rings[1, j, 1] = -1
                    found += 1
                    break


def code_joins(
    stream: Stream,
    origin: cython.int[::1],
    twin: cython.int[::1],
    kinds: cython.uchar[::1],
    shared: cython.uchar[::1],
    truth: cython.int[::1],
) -> Indices:
    """Code how the `shared` nodes are joined, and return the first node of each node's vertex.

    The encoder passes that same answer as `truth`.
    """
    nodes: cython.int = kinds.shape[0]
    leaders = np.arange(nodes, dtype=np.int32)
    listed: cython.int[::1] = np.flatnonzero(shared).astype(np.int32)
    rank: cython.int[::1] = np.cumsum(shared, dtype=np.int32) - 1
    zipper: _Zipper = _Zipper()
    zipper.coder = cython.address(stream.coder)
    zipper.origin, zipper.twin, zipper.kinds, zipper.truth = origin, twin, kinds, truth
    zipper.shared, zipper.leader = shared, leaders
    zipper.joined = np.zeros(nodes, np.uint8)
    zipper.counters = np.zeros(16 * 18, np.uint32)
    zipper.queue = np.empty((listed.shape[0], 2), np.int32)
    zipper.rings = np.empty((2, 2 * REACH, 2), np.int32)
    counters: cython.uint[::1] = np.zeros(4 + BOUNDED_COUNTERS, np.uint32)
    edge_at: cython.int[::1] = np.empty(nodes, np.int32)
    last: cython.int = 0
    asked: cython.int = 0
    back: cython.longlong
    item: cython.int
    first: cython.int
    i: cython.int
    p: cython.int
    h: cython.int
    with cython.nogil:
        for h in range(origin.shape[0]):
            edge_at[origin[h]] = h
        for i in range(1, listed.shape[0]):
            p = listed[i]
            if zipper.find(p) != p:
                continue
            h = 2 * zipper.joined[p] + asked
            asked = code_counted(zipper.coder, cython.address(counters[h]), truth[p] != p)
            if not asked:
                continue
            # The leader is named by how many shared nodes back it lies, or by 0 if it repeats.
            back = 0 if rank[truth[p]] == last else i - rank[truth[p]]
            back = code_bounded(zipper.coder, cython.address(counters[4]), listed.shape[0], back)
            if back > i:
                stream.coder.failed = True
                break
            last = i - back if back else last
            item = first = zipper.joins
            zipper.join(edge_at[p], edge_at[listed[last]])
            while item < zipper.joins:
                zipper.spread(item, item == first)
                item += 1
        for h in range(nodes):
            zipper.leader[h] = zipper.find(h)
    return leaders
