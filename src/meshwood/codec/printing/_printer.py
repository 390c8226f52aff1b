"""Running a layout. It trusts nothing in it, and stops and goes on wherever its buffer ends."""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.stdint import (
    int8_t,
    int16_t,
    int32_t,
    int64_t,
    uint8_t,
    uint16_t,
    uint32_t,
    uint64_t,
)
from cython.cimports.libc.string import memcpy, memmove, memset
from cython.cimports.meshwood.codec.entropy._hashing import scatter
from cython.cimports.meshwood.codec.printing._spelling import (
    BIG_END,
    INTEGER,
    LITTLE_END,
    MOST_DIGITS,
    MOST_PLACES,
    PLACES,
    RELATIVE,
    ROOM,
    SHORTEST,
    SIGNIFICANT,
    SILENT,
    Column,
    Memo,
    Spelling,
    put_integer,
    put_real,
)

from meshwood.arrays import Array
from meshwood.codec.printing.columns import Values, corrupt_layout
from meshwood.codec.printing.powers import POWERS_OF_TEN

MOST_PERIOD = 64
MOST_WIDTH = 255
MOST_AMOUNTS = MOST_DIGITS, MOST_PLACES  # for Python, which cannot see the header
SLACK = 32  # bytes after the text, so that a short literal can be copied in one move
SHORT = cython.declare(cython.int, SLACK)


def read_numbers(data: cython.const[uint8_t][::1]) -> Array:  # type: ignore[valid-type]
    """Varints of at most eight bytes."""
    result = np.empty(np.count_nonzero(np.asarray(data) < 128), np.int64)
    numbers: int64_t[::1] = result
    count: cython.Py_ssize_t = 0
    value: int64_t = 0
    shift: cython.int = 0
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(data.shape[0]):
            value |= cython.cast(int64_t, data[i] & 127) << shift
            shift += 7
            if data[i] < 128:
                numbers[count], value, shift = value, 0, 0
                count += 1
            elif shift == 56:
                break
    if shift:
        raise corrupt_layout("a number is too long, or cut short")
    return result


def check_spelling(fields: list[int], columns: int) -> None:
    """Bounds under which a value takes at most ROOM bytes."""
    notation, amount, keep, keep_scientific = fields[:4]
    least, most = {
        LITTLE_END: (1, 8),
        BIG_END: (1, 8),
        RELATIVE: (0, columns - 1),
        PLACES: (0, MOST_PLACES),
        SIGNIFICANT: (1, MOST_DIGITS),
    }.get(notation, (0, 255))
    flags, digits = [*fields[7:10], fields[12]], fields[11]
    if not (
        notation <= SHORTEST
        and least <= amount <= most
        and max(keep, keep_scientific, digits) <= MOST_PLACES
        and max(fields[2:]) <= 255
        and max(flags) <= 1
    ):
        raise corrupt_layout("a spelling is out of range")


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _next_value(c: cython.pointer[Column]) -> uint64_t:
    """Its bits, with the sign of a signed integer carried upwards."""
    at: int64_t = (c.rows[c.row] if c.rows else c.row) * c.width + c.place
    signed: cython.bint = c.kind == ord("i")
    bits: uint64_t
    if c.size == 8:
        bits = cython.cast(cython.pointer(uint64_t), c.data)[at]
    elif c.size == 4:
        bits = cython.cast(cython.pointer(uint32_t), c.data)[at]
        bits = cython.cast(int64_t, cython.cast(int32_t, bits)) if signed else bits
    elif c.size == 2:
        bits = cython.cast(cython.pointer(uint16_t), c.data)[at]
        bits = cython.cast(int64_t, cython.cast(int16_t, bits)) if signed else bits
    else:
        bits = cython.cast(int64_t, cython.cast(int8_t, c.data[at])) if signed else c.data[at]
    if c.signs and c.place < 8:
        bits ^= cython.cast(uint64_t, c.signs[c.row] >> c.place & 1) << 8 * c.size - 1
    c.place += 1
    if c.place == c.width:
        c.row, c.place = c.row + 1, 0
    return bits


@cython.final
@cython.cclass
class Printer:
    """`slots` has a row for each slot of each template, and one more for each template's end.

    A row is the start and the length of the literal before it, a column or -1, a spelling and a
    width. `sequence` and `patches` have rows of two numbers; see docs/format-exact.md.
    """

    text: uint8_t[::1]
    slots: int64_t[:, ::1]
    first_slot: int64_t[::1]  # of each template
    sequence: int64_t[:, ::1]
    patches: int64_t[:, ::1]
    spellings: int64_t[:, ::1]
    columns: int64_t[:, ::1]  # the memory of a Column each
    powers: uint64_t[::1]
    arrays: object  # that the columns point into
    memos: Memo[512]
    period: cython.int
    ring: int64_t[64]  # the last templates
    records: int64_t
    entry: int64_t  # the next row of `sequence`
    run: int64_t
    met: int64_t  # templates
    slot: int64_t  # the next, or -1 between records
    literal: int64_t  # the start of what is still to be copied, and its length
    owed: int64_t
    patch: int64_t  # the next row of `patches`
    skip: int64_t  # slots before it
    patch_text: int64_t
    budget: int64_t  # of slots and records, so that printing nothing cannot go on for ever
    fault: cython.p_const_char

    def __init__(self, layout: Any, columns: list[Values], size: int) -> None:
        self.text = np.frombuffer(layout.text + bytes(SLACK), np.uint8).copy()
        self.slots, self.first_slot = layout.slots, layout.first_slot
        self.sequence, self.patches = layout.sequence, layout.patches
        self.spellings, self.period = layout.spellings, layout.period
        self.patch_text, self.powers = layout.patch_text, POWERS_OF_TEN
        self.arrays, self.slot, self.budget = columns, -1, min(4 * size, 2**62)
        self.skip = self.patches[0, 0] if self.patches.shape[0] else -1
        self.columns = np.zeros((len(columns) + 1, cython.sizeof(Column) // 8 + 1), np.int64)
        address: cython.size_t
        for i, (table, rows, signs) in enumerate(columns):
            c = cython.cast(cython.pointer(Column), cython.address(self.columns[i, 0]))
            address = table.ctypes.data
            c.data = cython.cast(cython.pointer(uint8_t), address)
            address = 0 if rows is None else rows.ctypes.data
            c.rows = cython.cast(cython.p_int, address)
            address = 0 if signs is None else signs.ctypes.data
            c.signs = cython.cast(cython.pointer(uint8_t), address)
            c.count = len(table if rows is None else rows)
            c.width, c.size, c.kind = table.shape[1], table.itemsize, ord(table.dtype.kind)

    def fill(self, buffer: uint8_t[::1]) -> int:
        """Print on into a buffer of some kilobytes. Returns the bytes written: 0 at the end."""
        start: cython.pointer[uint8_t] = cython.address(buffer[0])
        with cython.nogil:
            out: cython.pointer[uint8_t] = self.print_into(
                start, start + buffer.shape[0] - 2 * ROOM
            )
        if self.fault:
            raise corrupt_layout(self.fault.decode("ascii"))
        if out == start and self.patch < self.patches.shape[0]:
            raise corrupt_layout("a patch lies past the end")
        return out - start

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def print_into(
        self, out: cython.pointer[uint8_t], end: cython.pointer[uint8_t]
    ) -> cython.pointer[uint8_t]:
        """Until `end`, after which there is room for one more slot."""
        text: cython.pointer[uint8_t] = cython.address(self.text[0])
        while out < end and not self.fault:
            if self.owed:
                length: int64_t = min(self.owed, end - out)
                memcpy(out, text + self.literal, length)
                out, self.literal, self.owed = (
                    out + length,
                    self.literal + length,
                    self.owed - length,
                )
                continue
            if self.slot < 0 or self.slots[self.slot, 2] < 0:
                if not self.start_record():
                    break
            else:
                out = self.put_slot(out, cython.address(self.slots[self.slot, 0]))
                self.slot += 1
            self.budget -= 1
            if self.budget < 0:
                self.fault = "it has more slots than the file has room for"
            self.literal, self.owed = self.slots[self.slot, 0], self.slots[self.slot, 1]
            if self.owed <= SHORT:
                memcpy(out, text + self.literal, 32)
                out, self.owed = out + self.owed, 0
        return out

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def start_record(self) -> cython.bint:
        template: int64_t
        self.slot = -1
        if self.run:
            if self.records < self.period:
                self.fault = "a run starts within the first period"
                return False
            self.run -= 1
            template = self.ring[self.records - self.period & 63]
        elif self.entry == self.sequence.shape[0]:
            return False
        else:
            template, self.run = self.sequence[self.entry, 0] - 1, self.sequence[self.entry, 1]
            self.entry += 1
            if template < 0:
                template = self.met
                self.met += 1
            if template >= self.first_slot.shape[0]:
                self.fault = "a record has no template"
                return False
        self.ring[self.records & 63] = template
        self.records += 1
        self.slot = self.first_slot[template]
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def put_slot(
        self, out: cython.pointer[uint8_t], slot: cython.pointer[int64_t]
    ) -> cython.pointer[uint8_t]:
        column = cython.cast(cython.pointer(Column), cython.address(self.columns[slot[2], 0]))
        if column.row == column.count:
            self.fault = "a column has too few values"
            return out
        bits: uint64_t = _next_value(column)
        spelling: int64_t = slot[3]
        if self.skip == 0:
            spelling = self.patches[self.patch, 1]
            self.patch += 1
            self.skip = self.patches[self.patch, 0] + 1 if self.patch < self.patches.shape[0] else 0
        self.skip -= 1
        length: int64_t = spelling - self.spellings.shape[0]
        if length >= 0:
            memcpy(out, cython.address(self.text[self.patch_text]), length)
            self.patch_text += length
        else:
            chosen = cython.cast(
                cython.pointer(Spelling), cython.address(self.spellings[spelling, 0])
            )
            length = self.put_value(out, bits, chosen) - out
        if length < slot[4]:
            memmove(out + slot[4] - length, out, length)
            memset(out, ord(" "), slot[4] - length)
            length = slot[4]
        return out + length

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def put_value(
        self, out: cython.pointer[uint8_t], bits: uint64_t, s: cython.pointer[Spelling]
    ) -> cython.pointer[uint8_t]:
        i: cython.int
        if s.notation == INTEGER:
            return put_integer(out, bits + s.amount)
        if s.notation >= PLACES:
            memo: cython.pointer[Memo] = self.memos + (scatter(bits) >> 55)
            if memo.bits == bits and memo.spelling == s:
                memcpy(out, memo.text, 31)
                return out + memo.length
            length: cython.Py_ssize_t = put_real(out, bits, s, cython.address(self.powers[0])) - out
            if length == 0:
                self.fault = "a number does not fit its spelling"
            elif length <= 31:
                memo.bits, memo.spelling, memo.length = bits, s, length
                memcpy(memo.text, out, 31)
            return out + length
        if s.notation == RELATIVE:
            other = cython.cast(cython.pointer(Column), cython.address(self.columns[s.amount, 0]))
            return put_integer(out, bits - other.row)
        if s.notation == LITTLE_END:
            for i in range(8):
                out[i] = bits >> 8 * i
        elif s.notation == BIG_END:
            for i in range(s.amount):
                out[i] = bits >> 8 * (s.amount - 1 - i)
        return out if s.notation == SILENT else out + s.amount
