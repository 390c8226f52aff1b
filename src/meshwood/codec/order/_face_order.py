"""The order that the faces had in the file, and each one's first corner.

A face is found beside the one before it; or else at its anchor, the vertex with its lowest or
highest label, which is named by a jump from the last anchor; or else by a jump in decoded order.
"""

from enum import IntEnum

import cython
import numpy as np
from cython.cimports.libc.stdint import UINT32_MAX, uint32_t, uint64_t
from cython.cimports.meshwood._intrinsics import bit_length
from cython.cimports.meshwood.codec.entropy._bit_model import BitModel
from cython.cimports.meshwood.codec.entropy._mixing import Learnt, scatter
from cython.cimports.meshwood.codec.entropy._range import Coder
from cython.cimports.meshwood.codec.entropy._stream import Stream
from cython.cimports.meshwood.codec.order._rank_set import (
    Candidate,
    Pool,
    Vertex,
    ask,
    code_jump,
    describe_head,
    fill_pool,
    holds,
    pool_words,
    start_pool,
    toggle,
    with_history,
)

# Only so many corners of a face, and faces at a vertex, are looked at: all work stays bounded.
HEAD = cython.declare(cython.int, 4)
REACH = cython.declare(cython.int, 12)
BESIDE = 4  # a plan is an Anchoring, plus this if faces tend to touch the one before


class Anchoring(IntEnum):
    """Which of its labels anchors a face."""

    NONE = 0
    LOWEST = 1
    HIGHEST = 2


@cython.final
@cython.cclass
class _Sequence:
    coder: cython.pointer[Coder]
    model: cython.pointer[Learnt]
    corners: cython.int[::1]
    offsets: cython.int[::1]
    vertex: cython.pointer[Vertex]
    incident: cython.int[:, ::1]  # a face, and its corner
    place: cython.int[::1]  # of each corner in `incident`
    owner: cython.int[::1]  # the vertex of each label
    faces: Pool
    labels: Pool  # of the vertices with faces to come
    anchoring: cython.int
    by_lowest: cython.bint
    labelled: cython.int
    recent: cython.int[4]  # the first vertices of the last face
    recent_count: cython.int
    last: Candidate
    older: Candidate
    strides: cython.int[2]
    jumps: cython.int[2]
    history: uint64_t
    candidate: Candidate[48]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def describe(self, face: cython.int) -> Candidate:
        first: cython.int = self.offsets[face]
        size: cython.int = self.offsets[face + 1] - first
        head: cython.p_int = cython.address(self.corners[first])
        lowest: cython.bint = self.by_lowest
        # Triangles get a copy of their own, in which the loop is unrolled.
        if size == 3:
            return describe_head(self.vertex, face, head, 3, lowest)
        return describe_head(self.vertex, face, head, min(size, HEAD), lowest)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def looks(self, c: cython.pointer[Candidate]) -> cython.int:
        """11 bits: how the anchor moves, which recent face it resembles, and its vertices."""
        move: cython.int = c.anchor - self.last.anchor
        move = 3 + min(bit_length(move), 4) if move >= 0 else min(bit_length(-move) - 1, 2)
        alike: cython.int = (c.shape == self.last.shape) + 2 * (c.shape == self.older.shape)
        return ((move << 2 | alike) << 3 | c.fresh) << 3 | c.ends

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def choose(
        self, way: cython.int, among: cython.pointer[Candidate], count: cython.int, face: cython.int
    ) -> Candidate:
        """Ask about each of `count` > 0 candidates in turn; the last is implied."""
        i: cython.int
        seen: uint64_t
        for i in range(count - 1):
            seen = (self.looks(among + i) << 4 | among[i].touches) << 2 | way
            if ask(
                self.coder,
                self.model,
                5,
                (seen & ~0x303C) << 3 | min(count - i, 7),
                with_history(seen, self.history, 8),
                with_history(seen & 0x3F, self.history, 40),
                among[i].face == face,
            ):
                return among[i]
        return among[count - 1]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def offer(self, way: cython.int, seen: uint64_t, taken: cython.bint) -> cython.bint:
        """Ask whether the face is found in this way."""
        return ask(
            self.coder,
            self.model,
            6 + way,
            with_history(seen, self.history, 4),
            with_history(seen, self.history, 16),
            with_history(seen, self.history, 48),
            taken,
        )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def find_beside(self, face: cython.int) -> Candidate:
        """Among the faces on two vertices of the last one, then on one. Else a face of -1."""
        found = cython.declare(cython.int[2], [0, 0])
        among: cython.pointer[Candidate]
        c: Candidate
        seen: cython.int
        way: cython.int
        i: cython.int
        j: cython.int
        v: cython.pointer[Vertex]
        for i in range(self.recent_count):
            v = self.vertex + self.recent[i]
            for j in range(v.first, v.first + (v.left if v.left <= REACH else 0)):
                c = self.describe(self.incident[j, 0])
                way = c.touches & c.touches - 1 == 0
                if found[way] < 24 and (way or not self.listed(found[0], c.face)):
                    self.candidate[24 * way + found[way]] = c
                    found[way] += 1
        for way in range(2):
            among = self.candidate + 24 * way
            seen = j = 0
            for i in range(found[way]):
                j |= among[i].face == face
                seen |= (among[i].anchor == self.last.anchor) | (among[i].ends > 0) << 1
                seen |= (among[i].shape == self.last.shape) << 2
                seen |= (among[i].shape == self.older.shape) << 3
            if found[way] and self.offer(way, seen, j):
                return self.choose(way, among, found[way], face)
        return Candidate(-1, 0, 0, 0, 0, 0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def listed(self, count: cython.int, face: cython.int) -> cython.bint:
        i: cython.int
        for i in range(count):
            if self.candidate[i].face == face:
                return True
        return False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def list_anchored(self, anchor: cython.int) -> cython.int:
        v: cython.pointer[Vertex] = self.vertex + self.owner[anchor]
        count: cython.int = 0
        j: cython.int
        for j in range(v.first, v.first + min(v.left, REACH)):
            self.candidate[count] = self.describe(self.incident[j, 0])
            count += self.candidate[count].anchor == anchor
        return count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def find_far(self, face: cython.int) -> Candidate:
        anchor: cython.int = -1
        count: cython.int = 0
        guess: cython.longlong
        i: cython.int
        if self.anchoring and not self.coder.decoding:
            anchor = self.describe(face).anchor
            count = self.list_anchored(anchor) if anchor >= 0 else 0
        if not (self.anchoring and self.offer(2, 0, self.listed(count, face))):
            face = code_jump(
                self.coder,
                self.model,
                cython.address(self.faces),
                self.last.face,
                2,
                self.history & 15 == 0,
                self.jumps,
                face,
            )
            return self.describe(max(face, 0))
        for i in range(2):
            guess = cython.cast(cython.longlong, self.last.anchor) + self.strides[i]
            if (
                0 <= guess < self.labelled
                and holds(cython.address(self.labels), guess)
                and self.offer(3 + i, self.strides[0] == self.strides[1], guess == anchor)
            ):
                anchor = guess
                break
        else:
            anchor = code_jump(
                self.coder,
                self.model,
                cython.address(self.labels),
                self.last.anchor,
                3,
                bit_length(abs(self.strides[0])),
                self.jumps + 1,
                anchor,
            )
        if self.coder.decoding and anchor >= 0:
            count = self.list_anchored(anchor)
        if count == 0:
            self.coder.failed = True
            return self.last
        return self.choose(2, self.candidate, count, face)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def code_turn(self, c: cython.pointer[Candidate], turn: cython.int) -> cython.int:
        """Which corner comes first. Each is described by its label and by the last face."""
        first: cython.int = self.offsets[c.face]
        size: cython.int = self.offsets[c.face + 1] - first
        least: uint32_t = UINT32_MAX
        most: uint32_t = 0
        label: uint32_t
        seen: uint64_t = 0
        alike: cython.int = self.looks(c) >> 6 & 3
        i: cython.int = 0
        j: cython.int
        v: cython.int
        for i in range(size):
            label = self.vertex[self.corners[first + i]].label
            least = min(least, label)
            most = max(most, label)
        for i in range(size):
            seen = 0
            for j in range(2):
                v = self.corners[first + (i + j if i + j < size else 0)]
                label = self.vertex[v].label
                seen = seen << 3 | (label == least) << 2 | (label == most) << 1
                seen = (seen | self.vertex[v].used) << 4 | self.vertex[v].recent
            if i == size - 1 or ask(
                self.coder,
                self.model,
                11,
                (seen & 0x3870) << 5 | min(size - i, 31),
                (seen << 4 | c.touches) << 2 | alike,
                with_history(seen, self.history, 32),
                i == turn,
            ):
                break
        self.history = (self.history << 4 | scatter(seen) >> 28) << 4 | c.touches
        return i

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def take(self, c: Candidate, turn: cython.int) -> cython.void:
        """Make `c` the last face, and label its new vertices if they have no labels."""
        first: cython.int = self.offsets[c.face]
        size: cython.int = self.offsets[c.face + 1] - first
        corner: cython.int
        end: cython.int
        i: cython.int
        v: cython.pointer[Vertex]
        toggle(cython.address(self.faces), c.face)
        for i in range(self.recent_count):
            self.vertex[self.recent[i]].recent = 0
        self.recent_count = min(size, HEAD)
        for i in range(size):
            corner = first + i + turn - (size if i + turn >= size else 0)
            v = self.vertex + self.corners[corner]
            if i < HEAD:
                self.recent[i] = self.corners[corner]
                v.recent |= 1 << i
            if v.label < 0:
                v.label = self.labelled
                self.owner[v.label] = self.corners[corner]
                self.labelled += 1
                toggle(cython.address(self.labels), v.label)
            v.used = 1
            v.left -= 1
            end = v.first + v.left
            self.incident[self.place[corner], 0] = self.incident[end, 0]
            self.incident[self.place[corner], 1] = self.incident[end, 1]
            self.place[self.incident[end, 1]] = self.place[corner]
            if v.left == 0:
                toggle(cython.address(self.labels), v.label)
        if c.anchor < 0:
            c.anchor = self.labelled - 1
        self.strides[1] = self.strides[0]
        self.strides[0] = c.anchor - self.last.anchor
        self.older = self.last
        self.last = c


def code_sequence(
    stream: Stream,
    bit_model: BitModel,
    corners: cython.int[::1],
    offsets: cython.int[::1],
    beside: cython.bint,
    anchoring: cython.int,
    label: cython.int[::1],
    faces: cython.int[::1],
    turns: cython.int[::1],
) -> None:
    """Write the `faces` in file order and the `turns` to their first corners, or read into them.

    No face is empty. If `label` is all -1, the vertices are labelled in the order of first use.
    """
    count: cython.int = label.shape[0]
    rows: cython.int[:, ::1] = np.zeros((count, 4), np.int32)
    words: cython.int = pool_words(faces.shape[0])
    memory: uint64_t[::1] = np.zeros(words + pool_words(count), np.uint64)
    s: _Sequence = _Sequence()
    s.coder, s.model = cython.address(stream.coder), bit_model.learnt
    s.corners, s.offsets, s.anchoring = corners, offsets, anchoring
    s.by_lowest = anchoring == Anchoring.LOWEST
    s.vertex = cython.cast(cython.pointer(Vertex), cython.address(rows[0, 0]))
    s.incident = np.empty((corners.shape[0], 2), np.int32)
    s.place = np.empty(corners.shape[0], np.int32)
    s.owner = np.empty(count, np.int32)
    c: Candidate = s.last
    total: cython.int = 0
    corner: cython.int
    i: cython.int
    v: cython.pointer[Vertex]
    with cython.nogil:
        start_pool(cython.address(s.faces), cython.address(memory[0]), faces.shape[0])
        fill_pool(cython.address(s.faces), faces.shape[0])
        start_pool(cython.address(s.labels), cython.address(memory[words]), count)
        for corner in range(corners.shape[0]):
            s.vertex[corners[corner]].first += 1
        for i in range(count):
            v = s.vertex + i
            v.label = label[i]
            if v.label >= 0:
                s.owner[v.label] = i
                s.labelled += 1
                if v.first:
                    toggle(cython.address(s.labels), v.label)
            v.first, total = total, total + v.first
        for i in range(faces.shape[0]):
            for corner in range(offsets[i], offsets[i + 1]):
                v = s.vertex + corners[corner]
                s.place[corner] = v.first + v.left
                s.incident[v.first + v.left, 0] = i
                s.incident[v.first + v.left, 1] = corner
                v.left += 1

        for i in range(faces.shape[0]):
            if beside:
                c = s.find_beside(faces[i])
            if not beside or c.face < 0:
                c = s.find_far(faces[i])
            if s.coder.failed:
                break
            faces[i] = c.face
            turns[i] = s.code_turn(cython.address(c), turns[i])
            s.take(c, turns[i])
        for i in range(count):
            label[i] = s.vertex[i].label if s.vertex[i].label >= 0 else i
