"""Kernels that turn the text of each format into arrays."""

from typing import Any

import cython
import numpy as np
from cython.cimports.cpython.bytearray import PyByteArray_AS_STRING, PyByteArray_Resize
from cython.cimports.libc.stdint import int64_t, uint64_t
from cython.cimports.libc.string import memcpy
from cython.cimports.meshwood.formats.text._numerals import (
    end_number,
    take_integer,
    take_magnitude,
    take_real,
)
from cython.cimports.meshwood.formats.text._scanner import (
    Scanner,
    Text,
    blank_length,
    ends_token,
    fail,
    is_digit,
    is_line_end,
    more_in_file,
    more_on_line,
    skip_line,
    spelled,
    take_word,
)

from meshwood.arrays import Array
from meshwood.codec.printing.powers import POWERS_OF_TEN

LARGEST = cython.declare(uint64_t, 2**31 - 2)


@cython.final
@cython.cclass
class Sink:
    """An array that grows without the GIL, and is handed to NumPy without a copy."""

    store: bytearray
    base: cython.p_char
    size: cython.Py_ssize_t
    room: cython.Py_ssize_t

    def __init__(self) -> None:
        self.store = bytearray()

    @cython.cfunc
    @cython.with_gil
    @cython.exceptval(-1)
    def grow(self) -> cython.int:
        self.room += self.room // 2 + 256
        PyByteArray_Resize(self.store, self.room)
        self.base = PyByteArray_AS_STRING(self.store)
        return 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(-1)
    def add(self, value: cython.p_void, size: cython.int) -> cython.int:
        if self.size + size > self.room:
            self.grow()
        memcpy(self.base + self.size, value, size)
        self.size += size
        return 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(-1)
    def add_int(self, value: cython.int) -> cython.int:
        return self.add(cython.address(value), 4)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(-1)
    def add_long(self, value: int64_t) -> cython.int:
        return self.add(cython.address(value), 8)

    @cython.cfunc
    def array(self, dtype: str) -> object:
        PyByteArray_Resize(self.store, self.size)
        return np.frombuffer(self.store, dtype)


@cython.final
@cython.cclass
class Parser:
    """Reads on from `start` in `text`. After a fault its results mean nothing: check `fault`."""

    text: bytes
    origin: Text
    s: Scanner
    pointed: uint64_t  # a bit for each number of the last row that was not an integer
    forgiven: Text  # the first normal or texture coordinate that was no number, or NULL

    def __init__(self, text: bytes, start: cython.Py_ssize_t = 0) -> None:
        powers: uint64_t[::1] = POWERS_OF_TEN
        self.text = text
        self.origin = self.text
        self.s.end = self.origin + len(text)
        self.s.at = self.origin + min(start, len(text))
        self.s.powers = cython.address(powers[0])

    def fault(self) -> tuple[int, str] | None:
        """The offset of the first fault, and what was expected there."""
        if self.s.fault == cython.NULL:
            return None
        return self.s.fault - self.origin, self.s.expected.decode("ascii")

    def doubt(self) -> int | None:
        """Return the offset of an ambiguous number, such as 1,234 among decimal points."""
        if self.s.doubt == cython.NULL or self.s.saw_comma or not self.s.saw_point:
            return None
        return self.s.doubt - self.origin

    def rounding(self) -> tuple[int, float] | None:
        """The offset of the first number that its float32 cannot hold, and the largest change."""
        if self.s.rounded == cython.NULL:
            return None
        return self.s.rounded - self.origin, self.s.rounded_by

    def first_forgiven(self) -> int | None:
        return None if self.forgiven == cython.NULL else self.forgiven - self.origin

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def forgive(self, start: Text) -> cython.bint:
        """Undo a fault in the values from `start`, and go on at the end of their line."""
        s: cython.pointer[Scanner] = cython.address(self.s)
        if s.fault == cython.NULL:
            return False
        s.at = start
        while s.at != s.end and not is_line_end(s.at[0]) and not spelled(s.at, "outer"):
            s.at += 1
        if s.at == s.end:
            return False  # the file is cut short
        self.forgiven = start if self.forgiven == cython.NULL else self.forgiven
        s.fault = cython.NULL
        return True

    def offset(self) -> int:
        return self.s.at - self.origin

    def next_token(self) -> int | None:
        """The offset of the next token, if there is one."""
        return self.s.at - self.origin if self.more_data() else None

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def more_data(self) -> cython.bint:
        s: cython.pointer[Scanner] = cython.address(self.s)
        while take_word(s, "comment"):
            skip_line(s)
        return s.at != s.end

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def add_real(self, values: Sink) -> cython.int:
        value: cython.double = take_real(cython.address(self.s), False)
        return values.add(cython.address(value), 8)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def add_row(self, values: Sink, widths: Sink, least: cython.int) -> cython.int:
        """Append the numbers that are left on the line, of which there must be `least` or more."""
        s: cython.pointer[Scanner] = cython.address(self.s)
        width: cython.uchar = 0
        self.pointed = 0
        while width < least or more_on_line(s):
            if width == 63:
                fail(s, s.at, "the end of the line")
                break
            self.add_real(values)
            self.pointed |= cython.cast(uint64_t, not s.whole) << width
            width += 1
        return widths.add(cython.address(width), 1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def add_lax_row(self, values: Sink, widths: Sink, least: cython.int) -> cython.int:
        """Append a normal or a texture coordinate. One that cannot be parsed counts as missing."""
        start: Text = self.s.at
        size: cython.Py_ssize_t = values.size
        self.add_row(values, widths, least)
        if self.forgive(start):
            values.size = size
            widths.base[widths.size - 1] = 3
            for _ in range(3):
                values.add_long(0x7FF8000000000000)
        return 0

    def rows(self, count: int64_t, least: cython.int, faces: cython.bint) -> tuple[Any, ...]:
        """OFF: `count` lines of `least` numbers or more, with `faces` each after a face.

        Returns the numbers, how many each line has, for each line a bit for each number that is
        not spelled as an integer, and the corners and sizes of the faces.
        """
        s: cython.pointer[Scanner] = cython.address(self.s)
        values, widths, corners, sizes = Sink(), Sink(), Sink(), Sink()
        pointed = Sink()
        size: cython.int
        with cython.nogil:
            while count > 0 and s.fault == cython.NULL:
                count -= 1
                more_in_file(s)
                if faces:
                    size = take_integer(s, 0, LARGEST, "the size of a face")
                    sizes.add_int(size)
                    while size > 0 and s.fault == cython.NULL:
                        size -= 1
                        corners.add_int(take_integer(s, 0, LARGEST, "a vertex index"))
                self.add_row(values, widths, least)
                pointed.add_int(self.pointed & 0xFFFF)
        numbers = values.array("f8"), widths.array("u1"), pointed.array("i4")
        return *numbers, corners.array("i4"), sizes.array("i4")

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def add_typed(self, out: Sink, kind: cython.int, size: cython.int) -> int64_t:
        """Add a little-endian value of a NumPy kind and size. Returns it, if it is a count."""
        s: cython.pointer[Scanner] = cython.address(self.s)
        top: uint64_t = ~cython.cast(uint64_t, 0) >> (64 - 8 * size)
        bits: uint64_t = 0
        narrow: cython.uint = 0
        real: cython.double
        single: cython.float
        byte: cython.uchar
        i: cython.int
        if kind == ord("f"):
            real = take_real(s, size == 4)
            single = cython.cast(cython.float, real)
            memcpy(cython.address(bits), cython.address(real), 8)
            memcpy(cython.address(narrow), cython.address(single), 4)
            bits = narrow if size == 4 else bits
        elif kind == ord("u"):
            bits = take_integer(s, 0, top, "a number that fits its declared type")
        else:
            bits = take_integer(s, top // 2 + 1, top // 2, "a number that fits its declared type")
        for i in range(size):
            byte = bits >> (8 * i)
            out.add(cython.address(byte), 1)
        return min(bits, LARGEST)

    def records(self, count: int64_t, layout: cython.int[:, ::1], by_line: cython.bint) -> Array:
        """PLY: `count` records, as the bytes that a little-endian file would hold.

        `layout` is as for `measure_records`. With `by_line`, each record must fill one line.
        """
        s: cython.pointer[Scanner] = cython.address(self.s)
        out = Sink()
        p: cython.Py_ssize_t
        left: int64_t
        with cython.nogil:
            while count > 0 and s.fault == cython.NULL:
                count -= 1
                self.more_data()
                for p in range(layout.shape[0]):
                    left = 1
                    if layout[p, 2] > 0:
                        if not by_line:
                            more_in_file(s)
                        left = self.add_typed(out, ord("u"), layout[p, 2])
                    while left > 0 and s.fault == cython.NULL:
                        left -= 1
                        if not by_line:
                            more_in_file(s)
                        self.add_typed(out, layout[p, 0], layout[p, 1])
                if by_line and more_on_line(s):
                    fail(s, s.at, "the end of the line")
        return out.array("u1")

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def obj_index(
        self, slot: cython.int, count: int64_t, highest: cython.pointer[int64_t]
    ) -> int64_t:
        """An index from 0 into a table of `count` rows so far, or -1 for an empty slot."""
        s: cython.pointer[Scanner] = cython.address(self.s)
        start: Text = s.at
        negative: cython.bint = False
        if slot > 0 and (start[0] == ord("/") or ends_token(s, start)):
            return -1
        index: int64_t = min(take_magnitude(s, cython.address(negative)), LARGEST)
        if index == 0:
            if slot == 0:
                fail(s, start, "a vertex index, which starts at 1")
            return -1
        if negative:
            if index > count:
                fail(s, start, "a relative index that stays within the file")
            return count - index
        if index > highest[0]:
            highest[0] = index
            highest[1] = start - self.origin
        return index - 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def add_slot(self, slots: Sink, corners: Sink, index: cython.int) -> cython.int:
        """Record a slot of the latest corner. Empty slots are filled in only when needed."""
        if index >= 0:
            while slots.size + 4 < corners.size:
                slots.add_int(-1)
            slots.add_int(index)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def skip_statement(self) -> cython.void:
        """Skip a statement. A backslash continues it only after a blank: paths may end in one."""
        s: cython.pointer[Scanner] = cython.address(self.s)
        while s.at != s.end and not is_line_end(s.at[0]):
            if s.at[0] == ord("#") and ends_token(s, s.at + 1):
                skip_line(s)
            elif s.at[0] in b" \t" and s.at[1] == ord("\\"):
                s.at += 1 + blank_length(s.at + 1)
            else:
                s.at += 1

    def obj(self) -> tuple[Any, ...]:
        """OBJ: a table for each of v, vt and vn; the face sizes; and the other statements.

        A table is its numbers, how many each row has, the row of each corner (-1 or cut off for
        none), and the highest index used with its offset. A statement is its start, its end and
        the number of faces before it.
        """
        s: cython.pointer[Scanner] = cython.address(self.s)
        v, v_widths, corners = Sink(), Sink(), Sink()
        vt, vt_widths, vt_slots = Sink(), Sink(), Sink()
        vn, vn_widths, vn_slots = Sink(), Sink(), Sink()
        sizes, statements = Sink(), Sink()
        highest = cython.declare(int64_t[6], [0, 0, 0, 0, 0, 0])
        start: Text
        size: cython.int
        slots: cython.int
        first_slots: cython.int = 0
        with cython.nogil:
            while more_in_file(s):
                start = s.at
                if spelled(start, "v") and ends_token(s, start + 1):
                    s.at += 1
                    self.add_row(v, v_widths, 3)
                elif spelled(start, "vt") and ends_token(s, start + 2):
                    s.at += 2
                    self.add_lax_row(vt, vt_widths, 1)
                elif spelled(start, "vn") and ends_token(s, start + 2):
                    s.at += 2
                    self.add_lax_row(vn, vn_widths, 3)
                elif spelled(start, "f") and ends_token(s, start + 1 + spelled(start + 1, "o")):
                    s.at += 1 + spelled(start + 1, "o")
                    size = slots = 0
                    while more_on_line(s):
                        start = s.at
                        corners.add_int(self.obj_index(0, v_widths.size, highest))
                        if s.at[0] == ord("/"):
                            s.at += 1
                            self.add_slot(
                                vt_slots, corners, self.obj_index(1, vt_widths.size, highest + 2)
                            )
                        if s.at[0] == ord("/"):
                            s.at += 1
                            self.add_slot(
                                vn_slots, corners, self.obj_index(2, vn_widths.size, highest + 4)
                            )
                        end_number(s, start, "a corner such as 1, 1/2, 1//3 or 1/2/3")
                        slots = (vt_slots.size == corners.size) + (vn_slots.size == corners.size)
                        first_slots = slots if size == 0 else first_slots
                        size += 1
                    if s.at == s.end and (size < 3 or slots < first_slots):
                        fail(s, s.at, "the rest of the face")
                    sizes.add_int(size)
                else:
                    self.skip_statement()
                    statements.add_long(start - self.origin)
                    statements.add_long(s.at - self.origin)
                    statements.add_long(sizes.size // 4)
        return (
            (v.array("f8"), v_widths.array("u1"), corners.array("i4"), highest[0], highest[1]),
            (vt.array("f8"), vt_widths.array("u1"), vt_slots.array("i4"), highest[2], highest[3]),
            (vn.array("f8"), vn_widths.array("u1"), vn_slots.array("i4"), highest[4], highest[5]),
            sizes.array("i4"),
            statements.array("i8"),
        )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def add_point(self, values: Sink) -> cython.int:
        for _ in range(3):
            more_in_file(cython.address(self.s))
            self.add_real(values)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def skip_solid_name(self) -> cython.void:
        """Skip to the end of the line, or to a facet on the same line."""
        s: cython.pointer[Scanner] = cython.address(self.s)
        while s.at != s.end and not is_line_end(s.at[0]):
            if s.at[0] == ord(" ") and spelled(s.at + 1, "facet") and s.at[6] == ord(" "):
                if spelled(s.at + 7, "normal") and s.at[13] == ord(" "):
                    break
            s.at += 1

    def stl(self) -> tuple[Any, ...]:
        """STL: the corners' points, the normals, the face sizes, the solids, whether the last
        solid is left open, and whether there were colours.

        A solid is the start and the end of its name, and the number of faces before it.
        """
        s: cython.pointer[Scanner] = cython.address(self.s)
        points, normals, sizes, solids = Sink(), Sink(), Sink(), Sink()
        inside: cython.bint = False
        coloured: cython.bint = False
        start: Text
        size: cython.int
        with cython.nogil:
            while more_in_file(s):
                if take_word(s, "facet"):
                    inside = True
                    if take_word(s, "normal") and not (more_in_file(s) and spelled(s.at, "outer")):
                        start = s.at
                        self.add_point(normals)
                        if self.forgive(start):
                            normals.size -= 24
                            for _ in range(3):
                                normals.add_long(0)
                    else:
                        for _ in range(3):
                            normals.add_long(0)
                    take_word(s, "outer")
                    take_word(s, "loop")
                    size = 0
                    while take_word(s, "vertex"):
                        self.add_point(points)
                        size += 1
                    sizes.add_int(size)
                    if size < 3:
                        fail(s, s.at, "'vertex'")
                    if not take_word(s, "end") or (
                        take_word(s, "loop") and not take_word(s, "end")
                    ):
                        fail(s, s.at, "'vertex', 'endloop' or 'endfacet'")
                    if not take_word(s, "facet"):
                        fail(s, s.at, "'endfacet'")
                elif take_word(s, "color"):
                    coloured = True
                    skip_line(s)
                elif take_word(s, "solid"):
                    inside = True
                    solids.add_long(s.at - self.origin)
                    self.skip_solid_name()
                    solids.add_long(s.at - self.origin)
                    solids.add_long(sizes.size // 4)
                elif take_word(s, "end") and take_word(s, "solid"):
                    inside = False
                    self.skip_solid_name()
                else:
                    fail(s, s.at, "'solid', 'facet' or 'endsolid'")
        arrays = points.array("f8"), normals.array("f8"), sizes.array("i4"), solids.array("i8")
        return *arrays, inside, coloured

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def take_mark(self, mark: cython.uchar) -> cython.bint:
        if more_in_file(cython.address(self.s)) and self.s.at[0] == mark:
            self.s.at += 1
            return True
        return False

    def lex(self) -> tuple[Array, Array]:
        """Lex: the corners, from 0, and the face sizes of one list of lists."""
        s: cython.pointer[Scanner] = cython.address(self.s)
        corners, sizes = Sink(), Sink()
        size: cython.int
        index: uint64_t
        start: Text
        with cython.nogil:
            if not self.take_mark(ord("[")):
                fail(s, s.at, "'['")
            while self.take_mark(ord("[")):
                size = 0
                while more_in_file(s) and s.at[0] != ord("]"):
                    start = s.at
                    index = 0
                    while is_digit(s.at[0]) and index <= LARGEST:
                        index = 10 * index + (s.at[0] - ord("0"))
                        s.at += 1
                    if not 1 <= index <= LARGEST:
                        fail(s, start, "a vertex number, which starts at 1")
                    corners.add_int(index - 1)
                    size += 1
                    if not self.take_mark(ord(",")):
                        break
                sizes.add_int(size)
                if not self.take_mark(ord("]")):
                    fail(s, s.at, "',' or ']'")
                self.take_mark(ord(","))
            if not self.take_mark(ord("]")):
                fail(s, s.at, "'[' or ']'")
        return corners.array("i4"), sizes.array("i4")
