"""The order section of docs/format-order.md."""

from bisect import bisect_left
from dataclasses import dataclass

from .model import Model, scatter
from .pages import run_page
from .stream import Stream, length, require, u32, u64
from .word import next_


def read_order(data, method, vertex_count, faces, twin, corner_at, split=None):
    """The label of each vertex, and the (face, turn) at each place of the file.

    `split` has the faces of split vertices, and the welded vertex of each of those.
    """
    stream = Stream(data)
    filled = sum(len(face) > 0 for face in faces)
    gaps = stream.numbers(len(faces) - filled, filled)
    require(sum(gaps) <= filled, "an empty face is past the end")
    label, places = [-1] * vertex_count, []
    if filled:
        plan = stream.raw(3)
        beside, anchoring = plan >> 2, plan & 3
        require(anchoring != 3, "the anchoring is unknown")
        if method & 1 and split:
            given = completed(Labels(stream, len(split[1]), *split).label)
            label = ranks([split[1][v] for v in sorted(range(len(given)), key=given.__getitem__)])
            used = {v for face in faces for v in face}
            label = [x if v in used else -1 for v, x in enumerate(label)]
        elif method & 1:
            label = Labels(stream, vertex_count, faces).label
        if method & 2:
            quick = run_page("format-exact.md", stream)["read_quick_faces"]
            places = quick(faces[:filled], corners_across(twin, corner_at), label, anchoring)
        else:
            reader = Faces(stream, faces[:filled], label, beside, anchoring)
            places = [reader.next_face() for _ in range(filled)]
    stream.end()
    place = 0
    for face, gap in enumerate(gaps, filled):
        places.insert(place + gap, (face, 0))
        place += gap + 1
    if split and not method & 1:
        named = [v for f, turn in places for v in split[0][f][turn:] + split[0][f][:turn]]
        return ranks([*named, *range(len(split[1]))]), places
    return given if split else completed(label), places


def completed(label):
    left = iter(sorted(set(range(len(label))) - set(label)))
    return [x if x >= 0 else next(left) for x in label]


def ranks(items):
    """For each item, how many others occur before it first does."""
    rank = {item: n for n, item in enumerate(dict.fromkeys(items))}
    return [rank[item] for item in range(len(rank))]


def corners_across(twin, corner_at):
    ends = ((corner_at[h], corner_at[t], corner_at[next_(h)]) for h, t in enumerate(twin))
    return {own: other for own, other, after in ends if min(own, other, after) >= 0}


class Questions:
    def __init__(self, stream):
        self.stream, self.model, self.history, self.pasts = stream, Model(stream), 0, {}

    def ask(self, question, *contexts):
        return self.model.learnt(0, *(u64(c << 4 | question) for c in contexts))

    def recent(self, context, bits):
        return u64(context << bits) | self.history % 2**bits

    def jump(self, pool, source, sort, hint, user):
        pool, past = sorted(pool), self.pasts.get(user, 0)
        base = bisect_left(pool, source)
        plain, brief, full = sort << 5 | hint, sort << 6 | past & 63, sort << 18 | past
        backwards = self.ask(0, plain, brief, full) if 0 < base < len(pool) else base > 0
        room = base if backwards else len(pool) - base
        require(room, "a jump has nowhere to go")
        node = 2 + backwards
        for i in 4, 3, 2, 1, 0:
            node *= 2
            if ((node + 1) << i) & 31 <= length(room - 1):
                node += self.ask(1, plain << 7 | node, brief << 7 | node, full << 7 | node)
        self.pasts[user] = (past << 6 | node & 63) & 0x3FFFF
        size = node & 31
        value, left = min(size, 1), max(size - 1, 0)
        while left and value < 4:
            left -= 1
            value *= 2
            if (value + 1) << left < room:
                c = (sort << 7 | node) << 3 | value
                value += self.ask(2, c, c, full << 10 ^ c)
        value = value << left | self.stream.raw(left)
        require(value < room, "a jump leaves its pool")
        return pool[base - 1 - value if backwards else base + value]


class Labels(Questions):
    def __init__(self, stream, vertex_count, faces, welded=()):
        super().__init__(stream)
        lower = [set() for _ in range(vertex_count)]
        for face in faces:
            for i, v in enumerate(face):
                lesser, greater = sorted((v, face[i - 1]))
                if lesser != greater and len(lower[greater]) < 4:
                    lower[greater].add(lesser)
        self.pool, self.label = set(range(vertex_count)), [-1] * vertex_count
        self.stride, self.scale, self.previous = [0] * vertex_count, [0] * vertex_count, 0
        latest = {}
        for v in sorted({v for face in faces for v in face}):
            near = sorted(lower[v], reverse=True)
            if welded:
                near = [*near[:3], latest[welded[v]]] if welded[v] in latest else near
                latest[welded[v]] = v
            base = self.label[near[0]] if near else self.previous
            if not self.guess(v, near, base):
                self.search(v, near)
            self.previous, self.stride[v] = self.label[v], self.label[v] - base
            self.pool.remove(self.label[v])

    def guess(self, v, near, base):
        votes = {}
        for n, x in enumerate(near):
            for j, step in enumerate((self.stride[x], 1, -1)):
                if (guess := self.label[x] + step) in self.pool:
                    votes[guess] = votes.get(guess, 0) | 1 << 3 * n + j
        for guess, vote in votes.items():
            c = vote << 3 | len(near)
            plain = c << 1 | (self.history & 15 == 0)
            if self.ask(3, plain, u32(guess - base) << 15 | c, self.recent(c, 24)):
                self.label[v], self.scale[v] = guess, self.scale[near[0]]
                self.history = u64(self.history << 4 | length(vote & -vote))
                return True
        return False

    def search(self, v, near):
        label, scale = self.label, self.scale
        source, hint = self.previous, 31
        for n, x in enumerate(near):
            source = label[x]
            spread = min([31] + [length(abs(label[y] - source)) for y in near if y != x])
            hint = (min(spread, scale[x] + 2) + scale[x]) >> 1
            c = (len(near) << 2 | n) << 5 | spread
            if n == len(near) - 1 or self.ask(4, c, c << 5 | scale[x], self.recent(c, 16)):
                break
        label[v] = self.jump(self.pool, source, len(near) > 0, hint, "labels")
        self.history = u64(self.history << 4)
        scale[v] = length(abs(label[v] - source))


@dataclass
class Description:
    face: int = 0
    touches: int = 0
    fresh: int = 0
    ends: int = 0
    anchor: int = 0
    shape: int = 0


class Faces(Questions):
    """A corner is (face, place in the face)."""

    def __init__(self, stream, faces, label, beside, anchoring):
        super().__init__(stream)
        self.faces, self.label, self.beside, self.anchoring = faces, label, beside, anchoring
        self.waiting, self.used = [[] for _ in label], set()
        for f, face in enumerate(faces):
            for i, v in enumerate(face):
                self.waiting[v].append((f, i))
        self.to_come = set(range(len(faces)))
        self.labels = {x: v for v, x in enumerate(label) if x >= 0}
        self.recent_vertices, self.strides = [], (0, 0)
        self.last = self.older = Description()
        self.next_label = 0

    def touching(self, vertices):
        return sum(1 << i for i, v in enumerate(self.recent_vertices) if v in vertices)

    def describe(self, face):
        head = self.faces[face][:4]
        known = [self.label[v] for v in head if self.label[v] >= 0]
        anchor = (min if self.anchoring == 1 else max)(known, default=-1)
        shape = u32(sum((x - anchor + 77) ** 2 for x in known) + len(head) - len(known))
        fresh = sum(v not in self.used for v in head)
        ends = sum(len(self.waiting[v]) == 1 for v in head)
        return Description(face, self.touching(head), fresh, ends, anchor, shape)

    def alike(self, c):
        return (c.shape == self.last.shape) + 2 * (c.shape == self.older.shape)

    def offer(self, way, seen):
        return self.ask(6 + way, *(self.recent(seen, bits) for bits in (4, 16, 48)))

    def choose(self, way, candidates):
        for i, c in enumerate(candidates[:-1]):
            move = c.anchor - self.last.anchor
            move = 3 + min(length(move), 4) if move >= 0 else min(length(-move) - 1, 2)
            seen = move << 14 | self.alike(c) << 12 | c.fresh << 9 | c.ends << 6
            seen |= c.touches << 2 | way
            plain = (seen & ~0x303C) << 3 | min(len(candidates) - i, 7)
            if self.ask(5, plain, self.recent(seen, 8), self.recent(seen & 0x3F, 40)):
                return c
        return candidates[-1]

    def find_beside(self):
        groups = [], []
        for v in self.recent_vertices:
            if len(self.waiting[v]) <= 12:
                for face, _ in self.waiting[v]:
                    c = self.describe(face)
                    way = c.touches.bit_count() <= 1
                    if len(groups[way]) < 24 and (way or c not in groups[0]):
                        groups[way].append(c)
        for way, group in enumerate(groups):
            seen = 0
            for c in group:
                seen |= (c.anchor == self.last.anchor) | (c.ends > 0) << 1 | self.alike(c) << 2
            if group and self.offer(way, seen):
                return self.choose(way, group)
        return None

    def find_far(self):
        last, strides = self.last, self.strides
        if not (self.anchoring and self.offer(2, 0)):
            hint = self.history & 15 == 0
            return self.describe(self.jump(self.to_come, last.face, 2, hint, "faces"))
        for i in 0, 1:
            anchor = last.anchor + strides[i]
            if anchor in self.labels and self.offer(3 + i, strides[0] == strides[1]):
                break
        else:
            hint = length(abs(strides[0]))
            anchor = self.jump(self.labels, last.anchor, 3, hint, "labels")
        found = [self.describe(face) for face, _ in self.waiting[self.labels[anchor]][:12]]
        found = [c for c in found if c.anchor == anchor]
        require(found, "no face has the anchor")
        return self.choose(2, found)

    def find_turn(self, c):
        vertices = self.faces[c.face]
        size, marks = len(vertices), [u32(self.label[v]) for v in vertices]
        for turn in range(size):
            seen = 0
            for i in turn, (turn + 1) % size:
                seen = seen << 7 | (marks[i] == min(marks)) << 6 | (marks[i] == max(marks)) << 5
                seen |= (vertices[i] in self.used) << 4 | self.touching([vertices[i]])
            plain = (seen & 0x3870) << 5 | min(size - turn, 31)
            brief = (seen << 4 | c.touches) << 2 | self.alike(c)
            if turn == size - 1 or self.ask(11, plain, brief, self.recent(seen, 32)):
                break
        self.history = u64(self.history << 8 | scatter(seen) >> 28 << 4 | c.touches)
        return turn

    def next_face(self):
        c = (self.find_beside() if self.beside else None) or self.find_far()
        turn, vertices = self.find_turn(c), self.faces[c.face]
        self.to_come.remove(c.face)
        turned = [*range(turn, len(vertices)), *range(turn)]
        for i in turned:
            self.use(vertices[i], (c.face, i))
        self.recent_vertices = [vertices[i] for i in turned[:4]]
        if c.anchor < 0:
            c.anchor = self.next_label - 1
        self.strides = c.anchor - self.last.anchor, self.strides[0]
        self.older, self.last = self.last, c
        return c.face, turn

    def use(self, v, corner):
        if self.label[v] < 0:
            self.label[v], self.labels[self.next_label] = self.next_label, v
            self.next_label += 1
        self.used.add(v)
        waiting = self.waiting[v]
        waiting[waiting.index(corner)] = waiting[-1]
        waiting.pop()
        if not waiting:
            del self.labels[self.label[v]]
