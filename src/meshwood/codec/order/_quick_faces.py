"""The order of the faces by a simpler model than `_face_order`'s, in a fraction of its time.

The next face is entered at one of its corners: across a side of a recent face, at a vertex of the
last one, at its anchor, or after a jump in decoded order. Its first corner is counted from there.

An entry is four times a face, plus one of its first four corners. A scattered order spends its time
on cache misses, so all that is needed of a face, or of a vertex, lies in one row of 32 bytes.
"""

import cython
import numpy as np
from cython.cimports.libc.stdint import uint16_t, uint32_t, uint64_t
from cython.cimports.meshwood._intrinsics import bit_length, prefetch
from cython.cimports.meshwood.codec.entropy._range import Coder, code_bit, code_raw
from cython.cimports.meshwood.codec.entropy._stream import Stream
from cython.cimports.meshwood.codec.order._rank_set import (
    Pool,
    fill_pool,
    holds,
    pool_words,
    rank,
    select,
    start_pool,
    toggle,
)
from cython.cimports.meshwood.maps._steps import next_in_face

from meshwood.arrays import Indices
from meshwood.codec.connectivity import decoded
from meshwood.errors import MeshwoodError

# Only so many recent sides, corners of a face, and entries at a vertex are looked at.
SIDES = cython.declare(cython.int, 8)
HEAD = cython.declare(cython.int, 4)
REACH = cython.declare(cython.int, 8)


@cython.final
@cython.cclass
class _Sequence:
    coder: cython.pointer[Coder]
    corners: cython.int[::1]
    offsets: cython.int[::1]
    heads: cython.int[:, ::1]  # of each face: four vertices, then the entry across each side; or -1
    entries: cython.int[:, ::1]  # of each vertex, then -1
    anchors: cython.int[::1]  # of no face, then of each: its lowest or highest label so far, or -1
    label: cython.int[::1]
    left: cython.int[::1]  # the corners to come at each vertex
    owner: cython.int[::1]  # the vertex of each label
    odds: uint16_t[:, ::1]  # two tables of probabilities
    faces: Pool
    labels: Pool  # of the vertices with corners to come
    anchoring: cython.int
    labelled: cython.int
    sides: cython.int[8]  # a ring of entries across recent sides
    tags: cython.int[8]  # the number of each one's face, times four, plus the number of its side
    pushed: cython.int
    recent: cython.int[4]  # the first vertices of the last face
    recent_count: cython.int
    step: cython.int
    last_face: cython.int
    last_anchor: cython.int
    lengths: cython.int[2]  # of the last jump of either kind
    way: cython.int  # how this face was found
    history: uint32_t

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def ask(self, context: uint32_t, past: uint32_t, bit: cython.int) -> cython.int:
        """A bit under the mean of two probabilities: of a context, and of that with its past."""
        spread: uint32_t = 2654435761
        a: cython.pointer[uint16_t] = cython.address(self.odds[0, context * spread >> 18])
        context += past * cython.cast(uint32_t, 1540483477)
        b: cython.pointer[uint16_t] = cython.address(self.odds[1, context * spread >> 18])
        bit = code_bit(self.coder, (a[0] + b[0]) >> 1, bit)
        goal: cython.int = 64 + 65440 * bit
        a[0] += (goal - a[0]) >> 5
        b[0] += (goal - b[0]) >> 4
        return bit

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def offer(self, question: cython.int, bit: cython.int) -> cython.int:
        return self.ask((self.history & 255) << 4 | question, self.history, bit)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def find_beside(self, face: cython.int) -> cython.int:
        """An entry across one of the recent sides, newest first, or -1."""
        count: cython.int = min(self.pushed, SIDES)
        hit: cython.int = 0
        i: cython.int
        if not self.coder.decoding:
            for i in range(count):
                hit |= self.sides[i] >> 2 == face
        if not self.offer(0, hit):
            return -1
        for i in range(self.pushed - 1, self.pushed - 1 - count, -1):
            other: cython.int = self.sides[i & 7] >> 2
            if holds(cython.address(self.faces), other):
                self.way = (
                    min(self.step - 1 - (self.tags[i & 7] >> 2), 3) << 2 | self.tags[i & 7] & 3
                )
                if self.ask(
                    ((self.history & 255) << 4 | self.way) << 4 | 1, self.history, other == face
                ):
                    return self.sides[i & 7]
        self.coder.failed = True
        return -1

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def give_label(self, v: cython.int, label: cython.int) -> cython.void:
        """It may become the anchor of the vertex's faces."""
        self.label[v], self.owner[label] = label, v
        if not self.anchoring:
            return
        toggle(cython.address(self.labels), label)
        i: cython.int
        for i in range(REACH):
            anchor: cython.p_int = cython.address(self.anchors[(self.entries[v, i] >> 2) + 1])
            lower: cython.bint = cython.cast(uint32_t, label) < cython.cast(uint32_t, anchor[0])
            anchor[0] = (
                label if (lower if self.anchoring == 1 else label > anchor[0]) else anchor[0]
            )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def reaches(self, v: cython.int, face: cython.int) -> cython.int:
        """For the encoder: whether `pick` can reach the face from this vertex."""
        hit: cython.int = 0
        i: cython.int
        for i in range(REACH):
            hit |= self.entries[v, i] >> 2 == face
        return hit

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def pick(self, v: cython.int, anchored: cython.bint, face: cython.int) -> cython.int:
        """An entry to come at a vertex; if `anchored`, one of a face that it anchors."""
        found = cython.declare(cython.int[8])
        count: cython.int = 0
        wanted: cython.int = self.label[v]
        i: cython.int
        for i in range(REACH):
            found[count] = self.entries[v, i]
            other: cython.int = found[count] >> 2
            fits: cython.int = (self.anchors[other + 1] == wanted) | (not anchored)
            count += fits & (other >= 0) & holds(cython.address(self.faces), max(other, 0))
        if count == 0:
            self.coder.failed = True
            return -1
        prefetch(cython.address(self.heads[found[0] >> 2, 0]))
        prefetch(cython.address(self.heads[found[count - 1] >> 2, 0]))
        for i in range(count - 1):
            context: uint32_t = ((count - i) << 1 | anchored) << 4 | 2
            if self.ask(context, self.history & 0xFFFF, found[i] >> 2 == face):
                return found[i]
        return found[count - 1]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def find_touching(self, face: cython.int) -> cython.int:
        """An entry at one of the last face's vertices, or -1."""
        which: cython.int = -1
        i: cython.int
        if not self.coder.decoding:
            for i in range(self.recent_count):
                which = i if self.reaches(self.recent[i], face) else which
        if not self.offer(3, which >= 0):
            return -1
        for i in range(self.recent_count):
            self.way = 16 + i
            if self.left[self.recent[i]] and self.offer(4 + i, i == which):
                return self.pick(self.recent[i], False, face)
        self.coder.failed = True
        return -1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def jump(self, kind: cython.int, source: cython.int, target: cython.int) -> cython.int:
        """A face (kind 0) or a label, by how many unused ones lie between it and `source`."""
        pool: cython.pointer[Pool] = (
            cython.address(self.labels) if kind else cython.address(self.faces)
        )
        base: cython.int = rank(pool, source)
        away: cython.int = 0 if self.coder.decoding else rank(pool, target) - base
        backwards: cython.int = self.offer(8 + kind, away < 0)
        away ^= -backwards
        node: cython.int = 1
        i: cython.int
        for i in range(4, -1, -1):
            context: uint32_t = (node << 1 | backwards) << 4 | 10 + kind
            node += node + self.ask(context, self.lengths[kind], bit_length(away) >> i & 1)
        length: cython.int = node - 32
        self.lengths[kind] = length
        value: cython.longlong = length
        if length > 1:
            value = 2 + self.ask(length << 4 | 12, kind, away >> length - 2 & 1)
            value = value << length - 2 | code_raw(self.coder, length - 2, away)
        value = base + (value ^ -backwards)
        if not 0 <= value < pool.count:
            self.coder.failed = True
            return -1
        return select(pool, value) if self.coder.decoding else target

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def find_far(self, face: cython.int) -> cython.int:
        anchor: cython.int = -1
        if self.anchoring and not self.coder.decoding:
            anchor = self.anchors[face + 1]
        if self.anchoring and self.offer(13, anchor >= 0):
            self.way = 20
            anchor = self.jump(1, self.last_anchor, anchor)
            return self.pick(self.owner[anchor], True, face) if anchor >= 0 else -1
        self.way = 21
        face = self.jump(0, self.last_face, face)
        return 4 * face

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def take(self, entry: cython.int, turn: cython.int) -> cython.int:
        """Code the face's turn, and make it the last face. Returns the turn."""
        face: cython.int = entry >> 2
        head: cython.p_int = cython.address(self.heads[face, 0])
        vertices: cython.p_int = head
        size: cython.int = 1 + (head[1] >= 0) + (head[2] >= 0)
        if head[3] >= 0:
            size = self.offsets[face + 1] - self.offsets[face]
            vertices = cython.address(self.corners[self.offsets[face]])
        turn = self.code_turn(vertices, size, entry & 3, turn)
        i: cython.int
        if self.anchoring:
            i = self.anchors[face + 1]
            self.last_anchor = i if i >= 0 else self.labelled
        self.last_face, self.recent_count = face, min(size, HEAD)
        toggle(cython.address(self.faces), face)
        for i in range(size):
            corner: cython.int = i + turn - (size if i + turn >= size else 0)
            self.use(vertices[corner])
            if i < HEAD:
                self.recent[i] = vertices[corner]
                entry = head[HEAD + corner] if corner < HEAD else -1
                if entry >= 0 and holds(cython.address(self.faces), entry >> 2):
                    self.sides[self.pushed & 7] = entry
                    self.tags[self.pushed & 7] = self.step << 2 | i
                    self.pushed += 1
                    prefetch(cython.address(self.heads[entry >> 2, 0]))
        self.step += 1
        return turn

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def code_turn(
        self, vertices: cython.p_int, size: cython.int, at: cython.int, turn: cython.int
    ) -> cython.int:
        """Which corner comes first, asked from `at` on, by how the labels rise from there."""
        second: cython.int = at + 1 if at + 1 < size else 0
        a: uint32_t = self.label[vertices[at]]
        b: uint32_t = self.label[vertices[second]]
        c: uint32_t = self.label[vertices[second + 1 if second + 1 < size else 0]]
        rises: uint32_t = (a < b) | (b < c) << 1 | (c < a) << 2 | ((a | b | c) >> 31) << 3
        i: cython.int = 0
        while i < size - 1 and not self.ask(
            ((rises << 5 | self.way) << 2 | min(i, 3)) << 4 | 14, self.history & 0xFFFF, at == turn
        ):
            i += 1
            at = at + 1 if at + 1 < size else 0
        self.history = self.history << 8 | self.way << 2 | min(i, 3)
        return at

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def use(self, v: cython.int) -> cython.void:
        if self.label[v] < 0:
            self.give_label(v, self.labelled)
            self.labelled += 1
        self.left[v] -= 1
        if self.anchoring and self.left[v] == 0:
            toggle(cython.address(self.labels), self.label[v])

    def describe(self, twin: cython.int[::1], corner_at: cython.int[::1]) -> None:
        """Fill `heads`, `entries` and `left`."""
        entry_at: cython.int[::1] = np.empty(self.corners.shape[0], np.int32)
        listed: cython.uchar[::1] = np.zeros(self.left.shape[0], np.uint8)
        face: cython.int
        i: cython.int
        with cython.nogil:
            for face in range(self.heads.shape[0]):
                for i in range(self.offsets[face + 1] - self.offsets[face]):
                    v: cython.int = self.corners[self.offsets[face] + i]
                    entry_at[self.offsets[face] + i] = 4 * face + i if i < HEAD else -1
                    self.left[v] += 1
                    if i < HEAD:
                        self.heads[face, i] = v
                        if listed[v] < REACH:
                            self.entries[v, listed[v]] = 4 * face + i
                            listed[v] += 1
            for i in range(twin.shape[0]):
                if (corner_at[i] | corner_at[next_in_face(i)] | corner_at[twin[i]]) >= 0:
                    entry: cython.int = entry_at[corner_at[i]]
                    if entry >= 0:
                        self.heads[entry >> 2, HEAD + (entry & 3)] = entry_at[corner_at[twin[i]]]


def code_quick_sequence(
    stream: Stream,
    mesh: decoded.Connectivity,
    anchoring: cython.int,
    label: cython.int[::1],
    faces: cython.int[::1],
    turns: cython.int[::1],
) -> None:
    """Write the `faces` in file order and the `turns` to their first corners, or read into them.

    No face is empty. If `label` is all -1, the vertices are labelled in the order of first use.
    """
    count: cython.int = label.shape[0]
    if faces.shape[0] >> 29:
        raise MeshwoodError("the order is corrupt: the quick methods hold under 2**29 faces")
    words: cython.int = pool_words(faces.shape[0])
    memory: uint64_t[::1] = np.zeros(words + pool_words(count), np.uint64)
    s: _Sequence = _Sequence()
    s.coder, s.anchoring, s.label = cython.address(stream.coder), anchoring, label
    s.corners, s.offsets = mesh.corners, mesh.offsets
    s.heads, s.entries = _rows_of_eight(faces.shape[0]), _rows_of_eight(count)
    s.anchors = np.full(faces.shape[0] + 1, -1, np.int32)
    s.left, s.owner = np.zeros((2, count), np.int32)
    s.odds = np.full((2, 1 << 14), 1 << 15, np.uint16)
    s.describe(mesh.twin, mesh.corner_at)
    i: cython.int
    with cython.nogil:
        start_pool(cython.address(s.faces), cython.address(memory[0]), faces.shape[0])
        fill_pool(cython.address(s.faces), faces.shape[0])
        start_pool(cython.address(s.labels), cython.address(memory[words]), count)
        for i in range(count):
            if label[i] >= 0 and s.left[i]:
                s.give_label(i, label[i])
        for i in range(faces.shape[0]):
            entry: cython.int = s.find_beside(faces[i])
            if entry < 0:
                entry = s.find_touching(faces[i])
            if entry < 0:
                entry = s.find_far(faces[i])
            if s.coder.failed:
                break
            faces[i], turns[i] = entry >> 2, s.take(entry, turns[i])
        for i in range(count):
            label[i] = label[i] if label[i] >= 0 else i


def _rows_of_eight(count: int) -> Indices:
    """Of -1, aligned so that none straddles two lines of the cache."""
    room = np.full(8 * count + 8, -1, np.int32)
    return room[-room.ctypes.data % 32 // 4 :][: 8 * count].reshape(count, 8)
