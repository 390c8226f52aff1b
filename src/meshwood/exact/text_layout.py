"""Writes the layout of a text, once a format has assigned its numbers to columns."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from meshwood.arrays import Array
from meshwood.codec.printing.spellings import Notation, Spelling
from meshwood.exact.draft import Column, Draft, Slot
from meshwood.exact.lines import Group, Lines, first_equal, indices_by_label
from meshwood.exact.spelling_search import best_spelling
from meshwood.mesh import Mesh

ALIGNED = 255  # stands for a count of spaces when the token is right-aligned instead
COMMON = 8  # a line with no token gets a template if it is this frequent, or joins its neighbours
MOST_ALTERNATIVES = 6  # the most spellings for one place in a line, beside its main one
LEAST_SERVED = 6  # another spelling costs less than the tokens' text once it fits this many


class Padding(NamedTuple):
    """`spaces` counts those before a token, by line. ALIGNED means `least`, then pad to `width`."""

    spaces: Array
    least: int = 0
    width: int = 0


def text_layout(lines: Lines, mesh: Mesh) -> bytes:
    return _Writer(lines).layout(mesh)


class _Writer:
    def __init__(self, lines: Lines) -> None:
        self.lines, self.draft = lines, Draft()
        self.known: list[Spelling] = []
        self.records = np.full(len(lines.line_starts) - 1, -1, np.int32)
        slots = np.zeros(len(self.records), np.int64)
        for group in lines.used:
            slots[group.lines] = len(group.columns) + len(group.silent)
        self.first_slot = np.cumsum(slots) - slots

    def layout(self, mesh: Mesh) -> bytes:
        lines, records = self.lines, self.records
        for group in lines.used:
            self.add_templates(group)
        for group in lines.groups:
            if group.count == 0 and len(group.lines) >= COMMON:
                records[group.lines] = self.draft.literal(group.shape)
        edges = np.flatnonzero(np.diff(records < 0, prepend=False, append=False))
        spans = lines.line_starts[edges].reshape(-1, 2).tolist()
        records[edges[::2]] = [self.draft.literal(lines.data[start:end]) for start, end in spans]
        return self.draft.finish(records[records >= 0], mesh)

    def add_templates(self, group: Group) -> None:
        """Add a template for each variant of the group's padding and unassigned tokens."""
        lines, first = self.lines, self.lines.first_token[group.lines]
        paddings = [_padding(lines, first + place) for place in range(group.count)]
        keys = [padding.spaces for padding in paddings]
        spellings: dict[int, Spelling] = {}
        for place in range(group.count):
            if column := group.columns.get(place):
                slots = self.first_slot[group.lines] + len(spellings)
                spellings[place] = self.spell(column, first + place, slots)
            else:
                keys += lines.values[first + place].view(np.int64), lines.lengths[first + place]
        keys = [key for key in keys if (key != key[0]).any()]
        for chosen in indices_by_label(first_equal(*keys)) if keys else [np.arange(len(first))]:
            slots_of_line = self.slots(group, chosen[0], paddings, spellings)
            self.records[group.lines[chosen]] = self.draft.template(slots_of_line)

    def slots(
        self, group: Group, which: int, paddings: list[Padding], spellings: dict[int, Spelling]
    ) -> Iterator[Slot]:
        line = group.lines[which]
        text, *literals = self.lines.literals(line)
        for place, token in enumerate(self.lines.tokens_in(line)):
            spaces, least, width = paddings[place]
            if spaces[which] != ALIGNED:
                least, width = int(spaces[which]), 0
            text += b" " * least
            if place in spellings:
                yield Slot(text, group.columns[place], spellings[place], width)
                text = b""
            else:
                text += self.lines.token(token).rjust(width)
            text += literals[place]
        for column in group.silent:
            yield Slot(text, column)
            text = b""
        yield Slot(text)

    def spell(self, column: Column, tokens: Array, slots: Array) -> Spelling:
        """Return the spelling of most of the tokens, and patch the `slots` of the others."""
        lines, patches = self.lines, self.draft.patches
        if column in lines.integer_columns:
            own, wrong = self.spell_integers(column, tokens, slots)
        else:
            own, wrong = best_spelling(lines, tokens, self.known)
            for _ in range(MOST_ALTERNATIVES):
                if len(wrong) < LEAST_SERVED:
                    break
                other, still = best_spelling(lines, tokens[wrong], self.known)
                if len(wrong) - len(still) < LEAST_SERVED:
                    break
                patches.append((slots[np.delete(wrong, still)], other))
                wrong = wrong[still]
        if len(wrong):
            patches.append((slots[wrong], [lines.token(token) for token in tokens[wrong].tolist()]))
        return own

    def spell_integers(self, column: Column, tokens: Array, slots: Array) -> tuple[Spelling, Array]:
        plain = self.lines.plain[tokens] != 0
        own = Spelling(Notation.INTEGER, column.offset)
        if column.relative_to and (others := plain & (self.lines.values[tokens] < 0)).any():
            other = Spelling(Notation.RELATIVE, self.draft.column(column.relative_to))
            if others.mean() > 0.5:
                own, other, others = other, own, plain & ~others
            self.draft.patches.append((slots[others], other))
        return own, np.flatnonzero(~plain)


def _padding(lines: Lines, tokens: Array) -> Padding:
    gaps = lines.gaps[tokens]
    least = int(gaps.min())
    if least == gaps.max():
        return Padding(gaps)
    widths = gaps + lines.lengths[tokens]
    width = int(np.bincount(widths[gaps > least]).argmax())
    fits = (widths == width) | ((gaps == least) & (widths > width))
    if np.count_nonzero(fits) <= np.bincount(gaps).max():
        return Padding(gaps)
    return Padding(np.where(fits, np.uint8(ALIGNED), gaps), least, width - least)
