"""The range coder of docs/format.md."""

from collections import defaultdict


class Invalid(Exception):
    """Where the specification says *fail*."""


def require(condition, what):
    if not condition:
        raise Invalid(what)


def length(x):
    assert x >= 0
    return x.bit_length()


def u32(x):
    return x % 2**32


def u64(x):
    return x % 2**64


def i32(x):
    return u32(x + 2**31) - 2**31


def clamp(x, least, most):
    return min(max(x, least), most)


class Counter:
    zeros = ones = 0


def new_counters():
    return defaultdict(Counter)


class Stream:
    def __init__(self, data):
        self.data, self.place = data, 0
        self.range = 2**64 - 1
        self.low = self.word() << 32 | self.word()

    def word(self):
        found = self.data[self.place : self.place + 4].ljust(4, b"\0")
        self.place += 4
        require(self.place <= len(self.data) + 8, "the stream is too short")
        return int.from_bytes(found, "big")

    def end(self):
        require(self.place >= len(self.data), "the stream is too long")

    def narrow(self, first, size):
        self.low -= first
        self.range = size
        if self.range < 2**32:
            self.range <<= 32
            self.low = u64(self.low << 32) | self.word()

    def fine_bit(self, one):
        split = (self.range >> 24) * one
        if self.low < split:
            self.narrow(0, split)
            return 1
        self.narrow(split, self.range - split)
        return 0

    def bit(self, one):
        return self.fine_bit(one << 8)

    def peek_slot(self, precision):
        slot = self.low // (self.range >> precision)
        require(slot >> precision == 0, "a slot is out of range")
        return slot

    def take_slots(self, precision, first, count):
        unit = self.range >> precision
        self.narrow(unit * first, unit * count)

    def raw(self, bits):
        value = 0
        while bits:
            width = min(bits, 16)
            bits -= width
            group = self.peek_slot(width)
            self.take_slots(width, group, 1)
            value = value << width | group
        return value

    def below(self, count):
        unit = self.range // count
        value = self.low // unit
        require(value < count, "a choice is out of range")
        self.narrow(unit * value, unit)
        return value

    def count(self):
        width = 0
        while width < 5 and self.raw(1):
            width += 1
        size = 1 << width | self.raw(width)
        return (1 << size - 1 | self.raw(size - 1)) - 1

    def counted(self, c):
        bit = self.fine_bit(((3 * c.ones + 1) << 24) // (3 * (c.zeros + c.ones) + 2))
        c.ones += bit
        c.zeros += 1 - bit
        if max(c.zeros, c.ones) > 65535 or min(c.zeros, c.ones) > 255:
            c.zeros, c.ones = (c.zeros + 1) >> 1, (c.ones + 1) >> 1
        return bit

    def sized(self, counters, depth, top_limit):
        node = 1
        for _ in range(depth):
            node = 2 * node + self.counted(counters["size", node])
        size = node - 2**depth
        if size == 0:
            return 0
        top, left = 1, size - 1
        while left and top < top_limit:
            top = 2 * top + self.counted(counters[size, top])
            left -= 1
        return top << left | self.raw(left)

    def number(self, counters):
        return self.sized(counters, 6, 4)

    def bounded(self, counters, bound):
        value = self.sized(counters, length(length(bound)), 8)
        require(value <= bound, "a number is above its bound")
        return value

    def numbers(self, n, bound):
        counters = new_counters()
        return [self.bounded(counters, bound) for _ in range(n)]
