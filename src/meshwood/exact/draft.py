"""A layout under construction: the recipe that prints a file's bytes from its mesh.

A file is a sequence of records, such as lines, each printed by a template: a list of slots.
A patch overrides what one slot prints in one record.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from meshwood.arrays import Array, Indices
from meshwood.codec.container.fields import POSITIONS, Field, arrays_of
from meshwood.codec.container.varint import varint, varints
from meshwood.codec.printing.columns import View
from meshwood.codec.printing.spellings import Spelling
from meshwood.errors import MeshwoodError
from meshwood.mesh import Mesh

LONGEST_PERIOD = 24  # an ascii STL facet has seven lines, an unwelded OBJ triangle up to ten
PERIOD_SAMPLE = 1 << 16


class Unsuitable(MeshwoodError):
    """The file is not laid out in a way that templates can follow."""


@dataclass(eq=False)
class Column:
    """A column is the stream of a mesh's values that some slots print, such as its positions.

    An index is printed plus `offset`, or else negative, counting back in the rows of `relative_to`.
    """

    view: View
    field: Field = POSITIONS
    offset: int = 0
    relative_to: "Column | None" = None


class Slot(NamedTuple):
    literal: bytes  # the text before the value
    column: Column | None = None  # None ends a template
    spelling: Spelling = Spelling(0)
    width: int = 0


@dataclass
class Dissection:
    """A file taken apart. `indices` has each corner's row in a table such as OBJ's `vt` lines."""

    mesh: Mesh
    layout: bytes
    indices: dict[Field, Indices] = field(default_factory=dict)


class Draft:
    def __init__(self) -> None:
        self.columns: dict[Column, int] = {}
        self.spellings: dict[Spelling, int] = {}
        self.templates: dict[tuple[Slot, ...], int] = {}
        # Each entry has slot numbers, counted through the file, and their spelling or their texts.
        self.patches: list[tuple[Array, Spelling | list[bytes]]] = []

    def column(self, column: Column) -> int:
        return self.columns.setdefault(column, len(self.columns))

    def spelling(self, spelling: Spelling) -> int:
        return self.spellings.setdefault(spelling, len(self.spellings))

    def template(self, slots: Iterable[Slot]) -> int:
        return self.templates.setdefault(tuple(slots), len(self.templates))

    def literal(self, text: bytes) -> int:
        return self.template([Slot(text)])

    def finish(self, records: Array, mesh: Mesh) -> bytes:
        """Serialize the layout. `records` has the template number of each record of the file."""
        period, sequence, used = _run_length_coded(records)
        templates = list(self.templates)
        slots = [slot for number in used for slot in templates[number]]
        rows = [
            (len(literal), self.column(column) + 1, self.spelling(spelling), width)
            if column
            else (len(literal), 0, 0, 0)
            for literal, column, spelling, width in slots
        ]
        patches, patch_text = self._patch_table()
        numbers = {found: number for number, (found, _) in enumerate(arrays_of(mesh))}
        columns = [(column.view, numbers.get(column.field, 0)) for column in self.columns]
        tables = [np.array(t, np.int64) for t in (columns, [*self.spellings], rows)]
        tables += sequence, patches
        stored = varints(np.concatenate([table.T.ravel() for table in tables]))
        header = period, *map(len, tables), len(stored)
        return b"".join([*map(varint, header), stored, *(s.literal for s in slots), patch_text])

    def _patch_table(self) -> tuple[Array, bytes]:
        for _, how in self.patches:
            if isinstance(how, Spelling):
                self.spelling(how)
        places, codes = [np.empty(0, np.int64)], [np.empty(0, np.int64)]
        texts: list[tuple[int, bytes]] = []
        for where, how in self.patches:
            places.append(where)
            if isinstance(how, Spelling):
                codes.append(np.full(len(where), self.spelling(how)))
            else:
                codes.append(len(self.spellings) + np.array([*map(len, how)], np.int64))
                texts += zip(where.tolist(), how, strict=True)
        place = np.concatenate(places)
        order = np.argsort(place, kind="stable")
        table = np.column_stack(
            [np.diff(place[order], prepend=-1) - 1, np.concatenate(codes)[order]]
        )
        return table, b"".join(text for _, text in sorted(texts))


def _run_length_coded(records: Array) -> tuple[int, Array, list[int]]:
    """Run-length code the records, where a run copies the templates of one period earlier.

    Returns the period, a row for each run's template and length, and the templates by first use.
    """
    middle = records[max(len(records) - PERIOD_SAMPLE, 0) // 2 :][:PERIOD_SAMPLE]
    some = np.append(records[:PERIOD_SAMPLE], middle) if len(middle) < len(records) else middle
    breaks = [p + np.count_nonzero(some[p:] != some[:-p]) for p in range(1, LONGEST_PERIOD + 1)]
    period = 1 + breaks.index(min(breaks))
    changed = np.flatnonzero(records[period:] != records[:-period]) + period
    starts = np.concatenate([np.arange(min(period, len(records))), changed])
    found, first, which = np.unique(records[starts], return_index=True, return_inverse=True)
    by_use = np.argsort(first)
    codes = np.argsort(by_use)[which] + 1
    codes[first] = 0
    runs = np.diff(starts, append=len(records)) - 1
    return period, np.column_stack([codes, runs]), found[by_use].tolist()
