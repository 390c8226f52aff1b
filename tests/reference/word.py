"""The surfaces and the adaptive word of docs/format-connectivity.md."""

import functools
import hashlib
import struct
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path

from .model import Model
from .stream import clamp, new_counters, require, u32

NETWORK_FILE = Path(__file__).resolve().parents[2] / "src/meshwood/codec/connectivity/network.bin"
NETWORK_HASH = "2a3c20950ba487c7e695bafdf813065337506c399608b6f46c4ebf0e7bfc91f4"
VERTEX, CAP, CENTRE = range(3)


@functools.cache
def network():
    data = NETWORK_FILE.read_bytes()
    assert hashlib.sha256(data).hexdigest() == NETWORK_HASH
    return list(struct.iter_unpack("<16h", data))


def next_(h):
    return h - h % 3 + (h + 1) % 3


def prev(h):
    return h - h % 3 + (h + 2) % 3


class Node:
    def __init__(self, number, kind, out, history):
        self.number, self.birth = number, history & 255
        self.degree = clamp(out - 3, 0, 7)
        self.sort = 3 if kind == VERTEX and out > 3 else kind
        self.corners, self.charge, self.finished, self.stems = 1, 3, 0, 0

    def add_edge(self):
        self.degree = min(self.degree + 1, 7)


@dataclass
class Sector:
    node: Node
    parent: "Sector | None"
    edge: int
    budget: int
    ended: bool = False


@dataclass
class Side:
    origin: Node
    corner: int = 0
    mate: int | None = None
    open_edge: int | None = None

    def open(self, sector):
        self.mate, self.open_edge = None, sector


def look(side):
    x = side.origin
    low = x.degree | x.sort << 3 | (x.corners > 1) << 5 | min(side.corner, 3) << 6
    return low | x.charge << 8 | x.finished << 11 | min(x.stems, 3) << 13


class Predictor:
    def __init__(self, stream):
        self.model = Model(stream)
        self.history, self.slow, self.fast = 0, 2**14, 2**14

    def step(self, step):
        self.history = u32(self.history << 2 | step)

    def see(self, u, v, w):
        v.corners -= 1
        u.add_edge()
        if v.corners == 0:
            charge = 0 if v.sort == 1 else min(v.degree, 6) - 3
            for x in u, w:
                x.charge, x.finished = clamp(x.charge + charge, 0, 6), min(x.finished + 1, 3)
            self.slow += ((abs(charge) << 14) - self.slow) >> 8
            self.fast += ((abs(charge) << 14) - self.fast) >> 3

    def predicted(self, question, border):
        if question < 3:
            self.looks = [look(border[-i]) if i <= len(border) else 0 for i in (1, 2, 3)]
            self.grade = min(self.slow >> 11, 15) << 3 | min(self.fast >> 12, 7)
        birth = border[-1].origin.birth
        looks, table = self.looks, network()
        rows = [256 * i + (looks[i] & 255) for i in range(3)]
        rows += [768 + 128 * i + (looks[i] >> 8) for i in range(3)]
        rows += [1152 + self.grade, 1280 + 256 * (question % 3) + (self.history & 255)]
        hidden = [max(sum(column), 0) for column in zip(*(table[r] for r in rows), strict=True)]
        prior = sum(a * b for a, b in zip(hidden, table[2048 + question], strict=True)) >> 8
        scene = looks[0] | looks[1] << 16 | looks[2] << 32
        return self.model.learnt(
            prior,
            scene & 0x002067C70707 | question << 3,
            scene & 0x0007603F001F | question << 5,
            scene & 0x000000070007 | question << 3 | self.history << 24 | birth << 56,
        )


class Surfaces:
    """Reads `origin`, `twin`, `kind`, and the `starts` of pieces as (node, half-edge)."""

    def __init__(self, stream, pieces, adaptive, has_kinds):
        self.stream, self.adaptive = stream, adaptive
        nodes, handles, odd = stream.count() + 1, stream.count(), stream.count()
        self.caps, self.centres = (stream.count(), stream.raw(1)) if has_kinds else (0, 0)
        sectors = nodes + 2 * handles
        self.claimed_nodes, self.claimed_sectors = nodes, sectors

        most, self.outdegree, self.landing = 3, {}, {}
        if odd:
            which = self.rising(odd, nodes)
            most = stream.count()
            require(3 <= most <= 3 * sectors, "the greatest outdegree is out of range")
            self.outdegree = dict(zip(which, stream.numbers(odd, most), strict=True))
        if handles:
            opens = self.rising(2 * handles, sectors)
            backs = stream.numbers(2 * handles, sectors)
            afters = stream.numbers(2 * handles, most - 1)
            for s, back, after in zip(opens, backs, afters, strict=True):
                self.landing[s] = s - 1 - back, after

        self.counters, self.predictor = new_counters(), Predictor(stream)
        self.origin, self.twin, self.kind, self.sectors, self.starts = [], [], [], [], []
        self.open_edges = {}
        for _ in range(pieces):
            self.starts.append((len(self.kind), len(self.origin)))
            self.read_piece()
        made = len(self.kind), len(self.sectors), len(self.origin) // 3, self.caps
        require(made == (nodes, sectors, 2 * sectors - 4 * pieces, 0), "the counts are wrong")

    def rising(self, n, end):
        values = [total - 1 for total in accumulate(g + 1 for g in self.stream.numbers(n, end))]
        require(values[-1] < end, "a rising list passes its end")
        return values

    def place(self, side):
        """Makes the side into the next half-edge."""
        h = len(self.origin)
        self.origin.append(side.origin.number)
        self.twin.append(None)
        mate = side.mate
        if side.open_edge is not None:
            mate = self.open_edges.get(side.open_edge)
            self.open_edges[side.open_edge] = h
        if mate is not None:
            self.twin[h], self.twin[mate] = mate, h

    def read_piece(self):
        first_sector = len(self.sectors)
        self.planar = self.stream.counted(self.counters["planar"])
        self.forced = 3 if self.planar else 1
        self.border, self.here = [], None
        while True:
            if self.read_bit():
                self.go_down()
                step = 3 if self.here.node.sort else 0
            elif self.here.budget:
                self.close_triangle()
                step = 1
            else:
                self.border[-1].open(self.here.edge)
                self.here.ended, self.here = True, self.here.parent
                if self.here is None:
                    break
                self.border.append(Side(self.here.node))
                step = 2
            self.predictor.step(step)
        require(len(self.border) == 4, "the last face is no triangle")
        require(all(s.ended for s in self.sectors[first_sector:]), "a sector is left waiting")
        for side in self.border[:3]:
            self.place(side)

    def read_bit(self):
        if self.forced:
            return 1
        if self.adaptive:
            return self.predictor.predicted(min(self.here.budget, 2), self.border)
        return self.stream.bit(2**14)

    def go_down(self):
        here, number = self.here, len(self.sectors)
        require(number < self.claimed_sectors, "too many sectors")
        if here is not None:
            self.border[-1].open(number)
            here.node.add_edge()
            here.node.corners += 1
        if number in self.landing:
            split, after = self.landing[number]
            require(not self.forced and split >= 0, "an edge lands on no sector")
            old = self.sectors[split]
            require(not old.ended and old.budget > after, "an edge lands outside its sector")
            new = Sector(old.node, old.parent, old.edge, after)
            old.budget -= after + 1
            old.parent, old.edge = here, number
            new.node.corners += 1
        else:
            w = len(self.kind)
            require(w < self.claimed_nodes, "too many nodes")
            out = self.outdegree.get(w, 1 if self.planar and self.forced else 3)
            self.kind.append(self.read_kind())
            node = Node(w, self.kind[w], out, self.predictor.history)
            new = Sector(node, here, number, out - (here is not None))
            require(new.budget >= 0, "a node has no edge to its parent")
        self.sectors.append(new)
        self.here, self.forced = new, max(self.forced - 1, 0)
        self.border.append(Side(new.node))
        new.node.stems = new.budget

    def close_triangle(self):
        self.here.budget -= 1
        require(len(self.border) >= 3, "a stem has no triangle to close")
        w, v, u = self.border.pop(), self.border.pop(), self.border[-1]
        for side in u, v, Side(w.origin):
            self.place(side)
        u.mate, u.open_edge = len(self.origin) - 1, None
        self.border.append(Side(w.origin, w.corner + 1))
        u.corner += 1
        self.predictor.see(u.origin, v.origin, w.origin)
        self.here.node.stems = self.here.budget

    def read_kind(self):
        here = self.here
        if not (self.caps or self.centres) or (here is not None and self.kind[here.node.number]):
            return VERTEX
        if self.adaptive and not self.forced:
            added = self.predictor.predicted(3 + min(here.budget, 2), self.border)
        else:
            added = self.stream.counted(self.counters["kind", here is None])
        if not added:
            return VERTEX
        if self.caps and self.centres:
            found = CAP + self.stream.counted(self.counters["centre"])
        else:
            found = CAP if self.caps else CENTRE
        self.caps -= found == CAP
        return found
