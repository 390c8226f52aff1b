"""The C decoder, run on answers in place of a stream.

Answers come as lists from a generator, which is resumed only when the decoder asks for more. So it
can look at what the decoder has built by then.
"""

from collections.abc import Iterator
from typing import Any

import cython
import numpy as np

# isort: off
from cython.cimports.meshwood.codec.fast._parts import (
    AS_BEFORE,
    AS_LEFT,
    AS_RIGHT,
    FAR,
    FOLLOWING,
    FRESH,
    JUMP,
    LEFT,
    NONE,
    RECENT,
    RIGHT,
    SOURCES,
    TERMS,
    WEIGHT_UNIT,
    blend,
    class_base,
    corner_across,
    decoder,
    end_decoder,
    next_edge,
    offset_of,
    read_array,
    read_connectivity,
    read_order,
    row_at,
    start_decoder,
    start_stream,
)

# isort: on
from cython.cimports.libc.stdint import int64_t, uint32_t
from cython.cimports.libc.stdlib import free
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.meshwood.codec.fast._answers import (
    Answers,
    read_bit,
    read_bits,
    read_near,
    read_number,
    read_symbol,
    read_target,
    write_backwards,
)
from cython.cimports.meshwood.codec.fast._header import (
    MWD_NO_MEMORY,
    heap,
    mwd_allocator,
    mwd_array,
    mwd_limits,
)
from numpy.typing import ArrayLike

from meshwood.arrays import Array, Indices

SINGLE = int, bool
# Cython emits an inline function only where it is named, and here only C calls these.
_readers = cython.declare(cython.p_void[6])
_readers[0] = cython.cast(cython.p_void, read_bit)
_readers[1] = cython.cast(cython.p_void, read_bits)
_readers[2] = cython.cast(cython.p_void, read_near)
_readers[3] = cython.cast(cython.p_void, read_number)
_readers[4] = cython.cast(cython.p_void, read_symbol)
_readers[5] = cython.cast(cython.p_void, read_target)


@cython.cfunc
@cython.with_gil
@cython.exceptval(check=False)
def _ask(owner: cython.p_void) -> cython.bint:
    replay: Replay = cython.cast(Replay, owner)
    try:
        given = next(replay.lists)
        few = given if type(given) in (tuple, list) else (given,) if type(given) in SINGLE else None
        if few is not None and len(few) <= 64:  # far quicker than making an array
            replay.answers.at = replay.answers.end = replay.few
            for answer in few:
                replay.few[replay.answers.end - replay.answers.at] = int(answer)
                replay.answers.end += 1
            return True
        replay.current = np.ascontiguousarray(given, np.int64).reshape(-1)
        listed: cython.const[int64_t][::1] = replay.current  # type: ignore[valid-type]
        if listed.shape[0]:
            replay.answers.at = cython.address(listed[0])
            replay.answers.end = replay.answers.at + listed.shape[0]
    except BaseException as error:
        replay.error = error
        return False
    return True


@cython.cfunc
def _copied(memory: cython.p_void, count: cython.size_t, dtype: str) -> object:
    if memory == cython.NULL:
        return None
    result = np.empty(count, dtype)
    if count:
        view: cython.uchar[::1] = result.view(np.uint8)
        memcpy(cython.address(view[0]), memory, view.shape[0])
    return result


@cython.final
@cython.cclass
class Replay:
    d: cython.pointer[decoder]
    answers: Answers
    allocator: mwd_allocator
    limits: mwd_limits
    lists: Any
    current: object
    few: int64_t[64]
    values: object
    error: Any

    def __init__(self) -> None:
        self.allocator = heap()
        self.limits = mwd_limits(2**63, 2**63, 2**63, 2**63)
        self.d = start_decoder(cython.address(self.allocator), cython.address(self.limits))
        if self.d == cython.NULL:
            raise MemoryError
        self.d.writer = cython.address(self.answers)
        self.answers.owner, self.answers.ask = cython.cast(cython.p_void, self), _ask
        symbol: cython.int = 2
        size: cython.int
        for size in range(256):
            symbol += size == class_base[symbol + 1]
            self.answers.class_of[size] = symbol

    def __dealloc__(self) -> None:
        free(self.answers.records)
        if self.d != cython.NULL:
            end_decoder(self.d)

    @cython.cfunc
    def start(self, lists: object) -> None:
        self.lists, self.answers.size = lists, 0
        start_stream(self.d, b"", 0)

    @cython.cfunc
    def finish(self) -> bytes:
        lists, error = self.lists, self.error
        self.lists = self.current = self.values = self.error = None
        if error is not None and not isinstance(error, StopIteration):
            raise error
        if self.d.status == MWD_NO_MEMORY:
            raise MemoryError
        if self.d.status or self.answers.at != self.answers.end or any(map(np.size, lists)):
            raise AssertionError("the answers do not fit the decoder's questions")
        room = np.empty(4 * self.answers.size + 9, np.uint8)
        view: cython.uchar[::1] = room
        with cython.nogil:
            size: cython.size_t = write_backwards(
                cython.address(self.answers), cython.address(view[0]) + view.shape[0]
            )
        return room[len(room) - size :].tobytes()

    def connectivity(self, lists: Iterator[ArrayLike]) -> bytes:
        self.start(lists)
        with cython.nogil:
            read_connectivity(self.d)
        return self.finish()

    def order(self, lists: Iterator[ArrayLike]) -> bytes:
        self.start(lists)
        with cython.nogil:
            read_order(self.d)
        return self.finish()

    def array(
        self,
        lists: Iterator[ArrayLike],
        kind: int,
        type: int,
        rows: int,
        columns: int,
        guides: cython.bint,
    ) -> bytes:
        array = cython.declare(mwd_array)
        array.kind, array.type, array.rows, array.columns = kind, type, rows, columns
        array.values = cython.NULL
        self.start(lists)
        with cython.nogil:
            read_array(self.d, cython.address(array), guides, False)
        return self.finish()

    def mark(self) -> Array:
        """What an array leaves behind for the next, so that another way can be tried instead."""
        has_seams = self.d.seams != cython.NULL
        return _copied(self.d.seams, self.d.edges, "u1") if has_seams else np.empty(0, np.uint8)

    def rewind(self, mark: cython.uchar[::1]) -> None:
        if len(mark):
            memcpy(self.d.seams, cython.address(mark[0]), self.d.edges)
        elif self.d.seams != cython.NULL:
            memset(self.d.seams, 0, self.d.edges)

    def offer(self, values: int64_t[:, ::1]) -> None:
        """The rows that are about to be asked for, and then the ranks of their floats."""
        self.values, self.answers.values = values, cython.address(values[0, 0])

    def counts(self) -> tuple[int, int]:
        """Of the half-edges, and of the rows of the plan."""
        return self.d.edges, self.d.plan.size

    def sides(self) -> Indices | None:
        return _copied(self.d.sides, self.d.corners, "i4")

    def offsets(self) -> Indices | None:
        return _copied(self.d.offsets, self.d.faces + 1, "i4")

    def corner_at(self) -> Indices | None:
        return _copied(self.d.corner_at, self.d.edges, "i4")

    def origin(self) -> Indices:
        return _copied(self.d.origin, self.d.edges, "i4")

    def vertex_at(self) -> Indices:
        return _copied(self.d.vertex_at, self.d.edges, "i4")

    def row_of(self) -> Indices:
        return _copied(self.d.plan.row_of, self.d.plan.size, "i4")

    def guide(self) -> Array | None:
        return _copied(self.d.guide, 3 * cython.cast(cython.size_t, self.d.plan.size), "i8")

    def row_at(self) -> Indices:
        result = np.empty(self.d.edges, np.int32)
        rows: cython.int[::1] = result
        h: uint32_t
        for h in range(self.d.edges):
            rows[h] = row_at(self.d, h)
        return result

    def seams(self, label: cython.int[::1]) -> Array:
        """For each edge that is asked about, whether these labels jump across it."""
        result = np.empty(self.d.edges // 2, np.int64)
        seam: int64_t[::1] = result
        count: cython.Py_ssize_t = 0
        h: uint32_t
        with cython.nogil:
            for h in range(self.d.edges):
                t: uint32_t = self.d.twin[h]
                if t != NONE and t > h:
                    seam[count] = label[h] != label[next_edge(t)] or label[t] != label[next_edge(h)]
                    count += 1
        return result[:count]

    def repeats(self, label: cython.int[::1], far: cython.bint) -> tuple[Array, Array]:
        """The answers for rows with these labels, and which rows are fresh."""
        result, is_fresh = (
            np.empty(2 * label.shape[0], np.int64),
            np.zeros(label.shape[0], np.uint8),
        )
        out: int64_t[::1] = result
        fresh: cython.uchar[::1] = is_fresh
        latest: cython.int[::1] = np.full(label.shape[0], -1, np.int32)
        count: cython.Py_ssize_t = 0
        back: cython.int = 0
        row: cython.int
        with cython.nogil:
            for row in range(label.shape[0]):
                left: cython.int = self.d.plan.stencils[row].rows[LEFT]
                right: cython.int = self.d.plan.stencils[row].rows[RIGHT]
                if row and label[left] == label[row]:
                    out[count], back = AS_LEFT, row - left
                elif row and label[right] == label[row]:
                    out[count], back = AS_RIGHT, row - right
                elif back and label[row - back] == label[row]:
                    out[count] = AS_BEFORE
                elif far and latest[label[row]] >= 0:
                    out[count] = FAR
                    count += 1
                    out[count] = back = row - latest[label[row]]
                else:
                    out[count], back, fresh[row] = FRESH, 0, 1
                count += 1
                latest[label[row]] = row
        return result[:count], is_fresh

    def terms(self, table: int64_t[:, ::1], sample: cython.int[::1]) -> tuple[Array, Array]:
        """For each column of the sampled rows, each term and then the target; and their shapes."""
        result = np.empty((sample.shape[0], table.shape[1], TERMS + 1))
        shapes = np.empty(sample.shape[0], np.uint8)
        out: cython.double[:, :, ::1] = result
        shape: cython.uchar[::1] = shapes
        unit = cython.declare(int64_t[8], [0, 0, 0, 0, 0, 0, 0, 0])
        weights = cython.declare(int64_t[48])
        steps = cython.declare(cython.double[6])
        scale: cython.double = 1.0 / (1 << WEIGHT_UNIT - 10)
        i: cython.Py_ssize_t
        c: cython.Py_ssize_t
        j: cython.int
        k: cython.int
        with cython.nogil:
            for i in range(sample.shape[0]):
                near: cython.pointer[uint32_t] = self.d.plan.stencils[sample[i]].rows
                shape[i] = self.d.plan.stencils[sample[i]].shape
                for j in range(SOURCES - 1, TERMS):
                    unit[j] = 1
                    blend(
                        self.d,
                        sample[i],
                        unit,
                        self.d.point_of != cython.NULL,
                        weights + SOURCES * j,
                    )
                    unit[j] = 0
                for c in range(table.shape[1]):
                    steps[LEFT] = table[near[LEFT], c]
                    for k in range(1, SOURCES):
                        out[i, c, k - 1] = steps[k] = table[near[k], c] - table[near[LEFT], c]
                    for j in range(SOURCES - 1, TERMS):
                        total: cython.double = 0
                        for k in range(SOURCES):
                            total += weights[SOURCES * j + k] * steps[k]
                        out[i, c, j] = total * scale
                    out[i, c, TERMS] = table[sample[i], c] - table[near[LEFT], c]
        return result, shapes

    def face_order(self, faces: cython.int[::1], starts: cython.int[::1]) -> Array:
        """The answers for the decoded faces in this order, which start at these corners, or -1."""
        result = np.empty(3 * faces.shape[0], np.int64)
        out: int64_t[::1] = result
        count: cython.Py_ssize_t = 0
        last: cython.int = -1
        face: uint32_t = 0
        corner: uint32_t = 0
        i: cython.int
        way: cython.int
        with cython.nogil:
            for i in range(faces.shape[0]):
                for way in range(4 * min(i, RECENT)):
                    face = faces[i - 1 - way // 4]
                    corner = corner_across(
                        self.d, cython.address(face), starts[i - 1 - way // 4], way % 4
                    )
                    if corner != NONE and face == cython.cast(uint32_t, faces[i]):
                        break
                else:
                    way = FOLLOWING if faces[i] == last + 1 else JUMP
                    corner = offset_of(self.d, faces[i])
                out[count], out[count + 1] = way, faces[i] - last
                count += 1 + (way == JUMP)
                last = faces[i]
                if starts[i] >= 0:
                    size: cython.int = offset_of(self.d, last + 1) - offset_of(self.d, last)
                    out[count] = (starts[i] - cython.cast(int64_t, corner) + size) % size
                    count += 1
        return result[:count]
