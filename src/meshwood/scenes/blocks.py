"""Sorts a scene's arrays into blocks, which are vertices with their triangles, and the rest.

A span is where an array lies in a buffer. Equal arrays are stored once, and fill several spans.
"""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field

import numpy as np

from meshwood.arrays import Indices
from meshwood.formats.gltf.accessors import Span
from meshwood.formats.gltf.primitives import Mode, triangles
from meshwood.scenes.array_roles import ArrayRoles, Run, VertexSet
from meshwood.scenes.pieces import Piece, Target

# Instances with arrays of their own must not give one block thousands of columns.
MOST_EXTRA_COLUMNS = 4


@dataclass(eq=False)
class Column:
    """A column is one stored array, with all the spans that it is copied to."""

    role: str
    piece: Piece
    spans: list[Span] = field(default_factory=list)

    @property
    def kind(self) -> tuple[str, str, int, int]:
        table = self.piece.table
        return self.role, table.dtype.str, table.shape[1], self.piece.action


@dataclass(eq=False)
class Faces:
    """These are the triangles of one primitive, with the spans of indices that they fill."""

    triangles: Indices
    mode: Mode
    spans: list[Span] = field(default_factory=list)


@dataclass(eq=False)
class Block:
    """A block's first column has its positions. If it `moves`, its order is free to change."""

    mesh: int  # the glTF mesh; vertices are welded only within one
    moves: bool
    columns: list[Column] = field(default_factory=list)
    runs: dict[Hashable, Faces] = field(default_factory=dict)

    @property
    def rows(self) -> int:
        return len(self.columns[0].piece.table)


class Inventory:
    """An inventory puts each span in one block, or else among the `loose` columns."""

    def __init__(self, arrays: ArrayRoles, target: Target, keep_order: bool) -> None:
        self.target = target
        self.roles = {span: role for span, role in arrays.roles.items() if target.holds(span)}
        self.untaken = dict(self.roles)
        self.blocks: dict[Hashable, Block] = {}
        self.by_content: dict[Hashable, Column] = {}
        self.loose: list[Column] = []
        for found in arrays.sets:
            if found.movable and not keep_order:
                self._add_reorderable(found)
            elif found.positions in self.untaken:
                self._add_in_order(found)
        self.add_loose(list(self.untaken))

    def add_loose(self, spans: Iterable[Span]) -> None:
        for span in spans:
            self._take(span, self.loose)

    def _take(self, span: Span, columns: list[Column]) -> None:
        piece = self.target.piece(span)
        if (key := piece.content()) not in self.by_content:
            self.by_content[key] = Column(self.roles[span], piece)
            columns.append(self.by_content[key])
        self.by_content[key].spans.append(span)
        self.untaken.pop(span, None)

    def _add_in_order(self, found: VertexSet) -> None:
        piece = self.target.piece(found.positions)
        if (block := self.blocks.get(key := piece.content())) is None:
            block = self.blocks[key] = Block(found.mesh, False, [Column("", piece)])
            self.by_content[key] = block.columns[0]
        for span in found.arrays:
            if span in self.untaken and len(block.columns) < len(found.arrays) + MOST_EXTRA_COLUMNS:
                self._take(span, block.columns)
        for run in found.runs:
            if run.indices is None or run.indices in self.roles:
                self._add_run(block, run, self._run_key(run))

    def _add_reorderable(self, found: VertexSet) -> None:
        """Add vertices that may be reordered. Sets share a block only if all their arrays agree."""
        pieces = [self.target.piece(span) for span in found.arrays]
        runs = [self._run_key(run) for run in found.runs]
        key = *(piece.content() for piece in pieces), *runs
        if (block := self.blocks.get(key)) is None:
            roles = (self.roles[span] for span in found.arrays)
            block = self.blocks[key] = Block(found.mesh, True, [*map(Column, roles, pieces)])
        for column, span in zip(block.columns, found.arrays, strict=True):
            column.spans.append(span)
            del self.untaken[span]
        for run, content in zip(found.runs, runs, strict=True):
            self._add_run(block, run, content)

    def _run_key(self, run: Run) -> Hashable:
        return run.mode, run.indices and self.target.piece(run.indices).content()

    def _add_run(self, block: Block, run: Run, content: Hashable) -> None:
        if content not in block.runs:
            stored = self.target.values(run.indices)[:, 0] if run.indices else np.arange(block.rows)
            faces = triangles(run.mode, stored)
            if len(faces) == 0:
                return
            block.runs[content] = Faces(faces, run.mode)
        if run.indices is not None and self.untaken.pop(run.indices, None) is not None:
            block.runs[content].spans.append(run.indices)
