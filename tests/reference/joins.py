"""The joins of docs/format-connectivity.md: which nodes are one vertex."""

from collections import defaultdict

from .stream import clamp, new_counters, require
from .word import CAP, VERTEX, next_, prev


class Joins:
    """Until `read` is called, every node is on its own."""

    def __init__(self, surfaces):
        self.origin, self.twin, self.kind = surfaces.origin, surfaces.twin, surfaces.kind
        self.earlier = list(range(len(self.kind)))

    def first(self, p):
        """The first of the nodes that are one vertex with p."""
        while self.earlier[p] != p:
            p = self.earlier[p]
        return p

    def head(self, h):
        return self.origin[next_(h)]

    def read(self, stream, sharing):
        self.stream, self.counters = stream, new_counters()
        self.out = defaultdict(list)
        for h, p in enumerate(self.origin):
            self.out[p].append(h)
        self.shared, self.joined = set(), set()
        self.read_shared(sharing)
        listed = sorted(self.shared)
        last = asked = 0
        for i, p in enumerate(listed):
            if i == 0 or self.first(p) < p:
                continue
            asked = stream.counted(self.counters["asked", p in self.joined, asked])
            if asked:
                back = stream.bounded(self.counters, len(listed))
                require(back <= i, "a join is to no node")
                if back:
                    last = i - back
                self.queue = []
                self.join(max(self.out[p]), max(self.out[listed[last]]))
                for n, (a, b) in enumerate(self.queue):
                    self.spread(a, b, n == 0)

    def read_shared(self, sharing):
        patience = max(len(self.kind) // sharing, 2)
        asked, found = defaultdict(int), defaultdict(int)
        for p, kind in enumerate(self.kind):
            if kind == VERTEX and len(self.shared) < sharing:
                heads = [self.head(h) for h in self.out[p]]
                rim = any(self.kind[q] == CAP for q in heads)
                c = rim, clamp(len(heads), 2, 9), min(sum(q in self.shared for q in heads), 2)
                one = ((2 * found[c] + 1) << 24) // (2 * asked[c] + patience + 1)
                asked[c] += 1
                if self.stream.fine_bit(max(one, 1)):
                    found[c] += 1
                    self.shared.add(p)
        require(len(self.shared) == sharing, "too few nodes are shared")

    def join(self, a, b):
        p, q = self.origin[a], self.origin[b]
        low, high = sorted((self.first(p), self.first(q)))
        self.earlier[high] = low
        self.joined |= {p, q}
        self.queue.append((a, b))

    def survey(self, first):
        ring, h = [], first
        while len(ring) < 8 and h not in ring:
            ring.append(h)
            h = self.twin[prev(h)]
        h = next_(self.twin[first])
        while len(ring) < 16 and h not in ring:
            ring.append(h)
            h = next_(self.twin[h])
        return [h for h in ring if self.head(h) in self.shared]

    def lie(self, h):
        left, right = (self.kind[self.origin[prev(g)]] == CAP for g in (h, self.twin[h]))
        return left + 2 * right

    def meet(self, g, h):
        return self.first(self.head(g)) == self.first(self.head(h))

    def spread(self, a, b, named):
        near, far = self.survey(a), self.survey(b)
        found, settled, taken = 0, set(), set()
        for i, g in enumerate(near):
            for h in far:
                if self.meet(g, h):
                    found += i + named > 0
                    settled.add(g)
                    taken.add(h)
                    break
        for g in near:
            for h in far:
                if g in settled or h in taken or self.meet(g, h):
                    continue
                joined = (self.head(g) in self.joined) + (self.head(h) in self.joined)
                context = self.lie(g), self.lie(h), min(found, 2), joined, len(near + far) <= 4
                if self.stream.counted(self.counters["spread", context]):
                    self.join(self.twin[g], self.twin[h])
                    taken.add(h)
                    found += 1
                    break
