"""A text as groups of lines that differ only in their numbers. Each format says what those are."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from meshwood.arrays import Array
from meshwood.codec.container.fields import Field
from meshwood.codec.container.sections import Kind
from meshwood.codec.printing.columns import View
from meshwood.codec.printing.spellings import Spelling
from meshwood.codec.values.attributes._repeats import label_rows
from meshwood.exact._tokens import COMMA, LAST, SEPARATOR, misspelt, tokenize
from meshwood.exact.draft import Column, Unsuitable

NUMBER = b"\0"  # in a shape
# What may stand before the first word of a line, between its numbers, and after the last.
START, GAP, TAIL = rb"(?:\xef\xbb\xbf)?\s*+", rb"[ \t,]*+", rb"[ \t,]*+(?:#[^\0]*+)?\s*+"
NUMBERS = rb"(?:" + GAP + rb"\0)++"
MOST_GROUPS = 4096  # each takes a round of Python; files have a few, or one for each size of face

Pick = tuple["Group", Sequence[int]]


@dataclass(eq=False)
class Group:
    """Lines with one `shape`: their text, with NUMBER for each number and the spaces before it.

    `columns` says where each number goes; the others stay in the template. Each of `silent` is
    a column that must move on by one value, since these lines are shorter than others.
    """

    shape: bytes
    lines: Array
    columns: dict[int, Column] = field(default_factory=dict)
    silent: list[Column] = field(default_factory=list)

    @property
    def count(self) -> int:
        return self.shape.count(NUMBER)

    def of(self, lines: Array) -> "Group":
        return replace(self, lines=lines, columns={}, silent=[])


def byte_roles(separators: bytes, last: bytes) -> bytes:
    roles = dict.fromkeys(b",", COMMA) | dict.fromkeys(separators, SEPARATOR)
    return bytes((roles | dict.fromkeys(last, LAST)).get(byte, 0) for byte in range(256))


BY_LINE = byte_roles(b" \t/", b"\r\n")


def members(labels: Array) -> Iterator[Array]:
    """The places of each label from `label_rows`, rising; the most frequent label first."""
    counts = np.bincount(labels)
    found = np.flatnonzero(counts)
    found = found[np.argsort(-counts[found], kind="stable")][:MOST_GROUPS]
    rank = np.full(len(counts), MOST_GROUPS, np.uint16)
    rank[found] = np.arange(len(found))
    # Keys of 16 bits are sorted by radix.
    places = np.argsort(rank[labels], kind="stable")
    return iter(np.split(places, np.cumsum(counts[found]))[:-1])


def alike(*keys: Array) -> Array:
    """For each place, the first at which all `keys` are the same."""
    return label_rows(np.column_stack(keys).view(np.uint8))


class Lines:
    """The arrays are those of `tokenize`. `used` has the groups that have been given columns."""

    def __init__(self, data: bytes, roles: bytes = BY_LINE) -> None:
        self.data = data
        (self.line_starts, self.first_token, hashes), tokens = tokenize(data, roles)
        self.starts, self.lengths, self.gaps, self.values, self.plain = tokens
        found = members(alike(hashes))
        self.groups = [Group(NUMBER.join(self.literals(lines[0])), lines) for lines in found]
        self.groups = [g for g in self.groups if g.count == len(self.tokens_in(g.lines[0]))]
        self.used: dict[Group, None] = {}
        self.integer_columns: set[Column] = set()

    def tokens_in(self, line: int) -> range:
        return range(self.first_token[line], self.first_token[line + 1])

    def token(self, token: int) -> bytes:
        start = int(self.starts[token])
        return self.data[start : start + int(self.lengths[token])]

    def literals(self, line: int) -> list[bytes]:
        """The text round a line's numbers, without the spaces before them."""
        found = slice(self.first_token[line], self.first_token[line + 1])
        starts = [self.line_starts[line], *(self.starts[found] + self.lengths[found]).tolist()]
        ends = [*(self.starts[found] - self.gaps[found]).tolist(), self.line_starts[line + 1]]
        return [self.data[start:end] for start, end in zip(starts, ends, strict=True)]

    def matching(self, pattern: bytes) -> list[Group]:
        fits = re.compile(START + pattern + TAIL, re.IGNORECASE).fullmatch
        return [group for group in self.groups if fits(group.shape)]

    def sections(self, offset: int, counts: Sequence[int]) -> list[list[Group]]:
        """The lines of nothing but numbers from `offset` on, cut into runs of so many."""
        groups = self.matching(NUMBERS)
        lines = np.sort(np.concatenate([np.empty(0, int), *(group.lines for group in groups)]))
        lines = lines[self.line_starts[lines + 1] > offset]
        if len(lines) < sum(counts):
            raise Unsuitable("its records do not keep to one line each")
        cuts = np.append(lines, len(self.line_starts))[np.cumsum([0, *counts])]
        parts = [
            np.split(group.lines, np.searchsorted(group.lines, cuts))[1:-1] for group in groups
        ]
        return [
            [group.of(part[i]) for group, part in zip(groups, parts, strict=True) if len(part[i])]
            for i in range(len(counts))
        ]

    def by_length(self, group: Group, place: int) -> Iterator[tuple[int, Group]]:
        """The lines of a group, apart by the length of the list that follows a number."""
        if place >= group.count:
            raise Unsuitable("a line is too short")
        values = self.values[self.first_token[group.lines] + place]
        for chosen in members(alike(values)):
            if not 0 <= values[chosen[0]] < group.count - place:
                raise Unsuitable("a line is shorter than its list")
            yield int(values[chosen[0]]), group.of(group.lines[chosen])

    def in_order(self, picks: Sequence[Pick]) -> tuple[Array, Array]:
        """The tokens at some places of each group, in the order of the file; and how many a line.

        A place past the end of its line gives -1.
        """
        lines = np.concatenate([np.empty(0, int), *(group.lines for group, _ in picks)])
        sizes = np.repeat([len(p) for _, p in picks], [len(g.lines) for g, _ in picks]).astype(int)
        order = np.argsort(lines, kind="stable")
        starts = np.empty(len(lines), np.int64)
        starts[order] = np.cumsum(sizes[order]) - sizes[order]
        tokens, done = np.empty(sizes.sum(), np.int64), 0
        for group, places in picks:
            own, first = starts[done : done + len(group.lines)], self.first_token[group.lines]
            done, count = done + len(own), group.count
            for i, place in enumerate(places):
                tokens[own + i] = first + place if place < count else -1
        return tokens, sizes[order]

    def values_of(self, tokens: Array) -> Array:
        return np.where(tokens < 0, 0.0, self.values[tokens])

    def assign(self, column: Column, picks: Sequence[Pick]) -> None:
        """Have the column print these places. Those past the end of a line are silent."""
        for group, places in picks:
            self.used[group], count = None, group.count
            group.columns |= {place: column for place in places if place < count}
            group.silent += [column for place in places if place >= count]

    def take(self, column: Column, picks: Sequence[Pick], width: int) -> Array:
        """`assign`, and return the values in rows of `width`: integers if all are spelt so."""
        self.assign(column, picks)
        tokens = self.in_order(picks)[0]
        values = self.values_of(tokens).reshape(-1, width)
        if not self.plain[tokens[tokens >= 0]].all():
            return values
        self.integer_columns.add(column)
        return values.astype(np.int64)

    def table(self, column: Column, groups: Sequence[Group], first: int, width: int) -> Array:
        return self.take(column, [(group, range(first, first + width)) for group in groups], width)

    def extras(self, groups: Sequence[Group], first: int, names: Sequence[str]) -> dict[str, Array]:
        """The numbers of vertices from place `first` on, three at a time under these names."""
        found = {}
        widest = max((group.count for group in groups), default=0)
        for i, start in enumerate(range(first, widest, 3)):
            name = names[i] if i < len(names) else f"more {i}"
            column = Column(View.ROWS, Field(Kind.VERTEX, name))
            found[name] = self.table(column, groups, start, min(widest - start, 3))
        return found

    def take_indices(self, column: Column, picks: Sequence[Pick]) -> tuple[Array, Array]:
        """`assign`, for integers that are patched where they are spelt otherwise."""
        self.assign(column, picks)
        self.integer_columns.add(column)
        tokens, sizes = self.in_order(picks)
        return self.whole(tokens), sizes

    def whole(self, tokens: Array) -> Array:
        values = self.values_of(tokens)
        if not (np.abs(values) < 2**31).all():
            raise Unsuitable("an index is out of range")
        return values.astype(np.int64)

    def misspelt(self, tokens: Array, spelling: Spelling) -> Array:
        bits, fields = self.values.view(np.uint64), np.array(spelling, np.int64)
        return misspelt(self.data, self.starts, self.lengths, bits, tokens, fields)
