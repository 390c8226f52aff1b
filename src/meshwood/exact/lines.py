"""Sorts the lines of a text into groups that differ only in their numbers.

A token is a number in the text, and its place is its rank within its line. A pick is a group with
some of its places. Each format says which picks are printed from which column of the mesh.
"""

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

NUMBER = b"\0"  # stands for a token in the shape of a line
# What may stand before the first word of a line, between its numbers, and after the last.
START, GAP, TAIL = rb"(?:\xef\xbb\xbf)?\s*+", rb"[ \t,]*+", rb"[ \t,]*+(?:#[^\0]*+)?\s*+"
NUMBERS = rb"(?:" + GAP + rb"\0)++"
MOST_GROUPS = 4096  # each costs a loop in Python; files have a few, or one for each size of face

Pick = tuple["Group", Sequence[int]]


@dataclass(eq=False)
class Group:
    """A group is the lines with one `shape`: their text, with NUMBER in place of each token.

    `columns` has the column for each place; other tokens stay in the template as text. `silent`
    has a column for each value that these lines lack and longer ones have, which is skipped.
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


def indices_by_label(labels: Array) -> Iterator[Array]:
    """Yield the rising indices of each label from `first_equal`, the most frequent label first."""
    counts = np.bincount(labels)
    found = np.flatnonzero(counts)
    found = found[np.argsort(-counts[found], kind="stable")][:MOST_GROUPS]
    rank = np.full(len(counts), MOST_GROUPS, np.uint16)
    rank[found] = np.arange(len(found))
    # Keys of 16 bits are sorted by radix.
    places = np.argsort(rank[labels], kind="stable")
    return iter(np.split(places, np.cumsum(counts[found]))[:-1])


def first_equal(*keys: Array) -> Array:
    """Label each index with the first one at which all `keys` have the same values."""
    return label_rows(np.column_stack(keys).view(np.uint8))


class Lines:
    """A text, its arrays from `tokenize`, and its groups. Those in `used` have columns."""

    def __init__(self, data: bytes, roles: bytes = BY_LINE) -> None:
        self.data = data
        (self.line_starts, self.first_token, hashes), tokens = tokenize(data, roles)
        self.starts, self.lengths, self.gaps, self.values, self.plain = tokens
        found = indices_by_label(first_equal(hashes))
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
        """Return the text between a line's tokens, without the spaces before each token."""
        found = slice(self.first_token[line], self.first_token[line + 1])
        starts = [self.line_starts[line], *(self.starts[found] + self.lengths[found]).tolist()]
        ends = [*(self.starts[found] - self.gaps[found]).tolist(), self.line_starts[line + 1]]
        return [self.data[start:end] for start, end in zip(starts, ends, strict=True)]

    def matching(self, pattern: bytes) -> list[Group]:
        fits = re.compile(START + pattern + TAIL, re.IGNORECASE).fullmatch
        return [group for group in self.groups if fits(group.shape)]

    def sections(self, offset: int, counts: Sequence[int]) -> list[list[Group]]:
        """Cut the all-number lines after byte `offset` into sections of `counts` lines each."""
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
        """Split a group by the token at `place`, which is the length of the list after it."""
        if place >= group.count:
            raise Unsuitable("a line is too short")
        values = self.values[self.first_token[group.lines] + place]
        for chosen in indices_by_label(first_equal(values)):
            if not 0 <= values[chosen[0]] < group.count - place:
                raise Unsuitable("a line is shorter than its list")
            yield int(values[chosen[0]]), group.of(group.lines[chosen])

    def in_order(self, picks: Sequence[Pick]) -> tuple[Array, Array]:
        """Return the picked tokens in the order of the file, and how many each line gives.

        A place past the end of its line gives the token -1.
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
        """Make the column print these picks. It skips a value for a place past a line's end."""
        for group, places in picks:
            self.used[group], count = None, group.count
            group.columns |= {place: column for place in places if place < count}
            group.silent += [column for place in places if place >= count]

    def take(self, column: Column, picks: Sequence[Pick], width: int) -> Array:
        """Assign the picks, and return their values in rows: as integers if all are spelt so."""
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
        """Take the tokens from place `first` on as vertex attributes of up to three columns."""
        found = {}
        widest = max((group.count for group in groups), default=0)
        for i, start in enumerate(range(first, widest, 3)):
            name = names[i] if i < len(names) else f"more {i}"
            column = Column(View.ROWS, Field(Kind.VERTEX, name))
            found[name] = self.table(column, groups, start, min(widest - start, 3))
        return found

    def take_indices(self, column: Column, picks: Sequence[Pick]) -> tuple[Array, Array]:
        """Assign picks that are indices. Return their values, and how many each line has."""
        self.assign(column, picks)
        self.integer_columns.add(column)
        tokens, sizes = self.in_order(picks)
        return self.integers_of(tokens), sizes

    def integers_of(self, tokens: Array) -> Array:
        values = self.values_of(tokens)
        if not (np.abs(values) < 2**31).all():
            raise Unsuitable("an index is out of range")
        return values.astype(np.int64)

    def misspelt(self, tokens: Array, spelling: Spelling) -> Array:
        bits, fields = self.values.view(np.uint64), np.array(spelling, np.int64)
        return misspelt(self.data, self.starts, self.lengths, bits, tokens, fields)
