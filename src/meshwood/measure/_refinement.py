"""An isomorphism between two coloured graphs, by partition refinement and individualisation.

This is the method of McKay and Piperno, "Practical graph isomorphism II" (2014), with Hopcroft's
rule of queueing the smaller half. A cell is a range of places, and each place holds one node of
each graph. A choice that survives refinement is never taken back, which is safe on any surface,
since one corner there determines all the others.
"""

import cython
import numpy as np

from meshwood.arrays import Indices
from meshwood.errors import MeshwoodError

# Steps that the search may take: a few seconds' worth, and some more for each edge.
LEAST_STEPS, STEPS_AN_EDGE = 1 << 30, 200


@cython.final
@cython.cclass
class Partition:
    """The cells of two graphs. Each two-dimensional array has a row for each graph.

    The edges of node `v` lead to `heads[first[v]:first[v + 1]]`. `member` lists the nodes by
    colour, and is rearranged in place. `starts` has the place where each colour starts.
    """

    first: cython.int[:, ::1]
    heads: cython.int[:, ::1]
    member: cython.int[:, ::1]
    place: cython.int[:, ::1]
    count: cython.int[:, ::1]  # for each node, its edges from the cell that is being used
    reached: cython.int[:, ::1]  # the nodes whose count is not 0
    marked: cython.int[:, ::1]  # for each cell, how many nodes at its front are to be split off
    cell: cython.int[::1]  # of each place
    start: cython.int[::1]
    size: cython.int[::1]
    parent: cython.int[::1]  # the cell that each was split from
    touched: cython.int[::1]  # the cells that have marks
    cells: cython.int
    touches: cython.int
    steps: cython.longlong

    def __init__(self, first: Indices, heads: Indices, member: Indices, starts: Indices) -> None:
        nodes, sizes = member.shape[1], np.diff(starts, append=member.shape[1])
        self.first, self.heads, self.member = first, heads, member
        place = np.empty_like(member)
        np.put_along_axis(place, member, np.arange(nodes, dtype=np.int32), axis=1)
        self.place = place
        self.count, self.reached, self.marked = np.zeros((3, 2, nodes), np.int32)
        self.parent, self.touched = np.zeros((2, nodes), np.int32)
        self.cell = np.repeat(np.arange(len(starts), dtype=np.int32), sizes)
        self.start, self.size = np.resize(starts, nodes), np.resize(sizes, nodes).astype(np.int32)
        self.cells = len(starts)

    def stabilise(self) -> Indices | None:
        """Refine the colours. Returns the cell of each place, or None if the graphs differ."""
        with cython.nogil:
            balanced: cython.bint = self._refine(0)
        return np.array(self.cell) if balanced else None

    def pair_all(self) -> bool:
        """Split all cells into single places. Returns False if the graphs turn out to differ."""
        tried: cython.int[::1] = np.full(self.cell.shape[0], -1, np.int32)
        most: cython.longlong = LEAST_STEPS + STEPS_AN_EDGE * int(self.heads.shape[1])
        random: cython.uint = 0
        p: cython.int
        for p in range(self.cell.shape[0]):
            size: cython.int = self.size[self.cell[p]]
            node: cython.int = self.member[0, p]
            tries: cython.int = 0
            while self.size[self.cell[p]] > 1:
                if tries == size:
                    return False
                if self.steps > most:
                    raise MeshwoodError("the faces are too regular to be matched in linear time")
                # Taking candidates in turn would meet the same wrong ones for every piece.
                random = random * 1664525 + 1013904223
                offset: cython.int = cython.cast(cython.longlong, random) * size >> 32
                while tried[self.member[1, p + offset]] == p:
                    offset = (offset + 1) % size
                tried[self.member[1, p + offset]] = p
                tries += 1
                self._try_pair(node, self.member[1, p + offset])
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _try_pair(self, node: cython.int, other: cython.int) -> cython.void:
        """Give two nodes a cell of their own and refine, or undo all that if it fails."""
        before: cython.int = self.cells
        p: cython.int
        self._mark(0, node)
        self._mark(1, other)
        self._split()
        if self._refine(before):
            return
        while self.cells > before:
            self.cells -= 1
            parent: cython.int = self.parent[self.cells]
            for p in range(self.start[self.cells], self.start[self.cells] + self.size[self.cells]):
                self.cell[p] = parent
            self.start[parent] = min(self.start[parent], self.start[self.cells])
            self.size[parent] += self.size[self.cells]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _refine(self, cell: cython.int) -> cython.bint:
        """Split every cell by its nodes' numbers of edges from `cell`, and from each later one."""
        ends = cython.declare(cython.int[2])
        balanced: cython.bint = True
        side: cython.int
        node: cython.int
        i: cython.int
        p: cython.int
        while balanced and cell < self.cells:
            for side in range(2):
                ends[side] = 0
                for p in range(self.start[cell], self.start[cell] + self.size[cell]):
                    node = self.member[side, p]
                    for i in range(self.first[side, node], self.first[side, node + 1]):
                        head: cython.int = self.heads[side, i]
                        if self.count[side, head] == 0:
                            self.reached[side, ends[side]] = head
                            ends[side] += 1
                        self.count[side, head] += 1
                        self.steps += 1
            # Round k splits off the nodes that have at least k edges.
            while ends[0] or ends[1]:
                for side in range(2):
                    kept: cython.int = 0
                    for i in range(ends[side]):
                        node = self.reached[side, i]
                        self._mark(side, node)
                        self.count[side, node] -= 1
                        self.reached[side, kept] = node
                        kept += self.count[side, node] > 0
                    ends[side] = kept
                balanced &= self._split()
            cell += 1
        return balanced

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _mark(self, side: cython.int, node: cython.int) -> cython.void:
        """Move a node to the front of its cell, behind those that are marked already."""
        old: cython.int = self.place[side, node]
        cell: cython.int = self.cell[old]
        if self.marked[0, cell] + self.marked[1, cell] == 0:
            self.touched[self.touches] = cell
            self.touches += 1
        new: cython.int = self.start[cell] + self.marked[side, cell]
        self.marked[side, cell] += 1
        self.member[side, old] = self.member[side, new]
        self.place[side, self.member[side, old]] = old
        self.member[side, new] = node
        self.place[side, node] = new

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _split(self) -> cython.bint:
        """Part the marked nodes from the others. Returns False if the graphs' marks differ."""
        balanced: cython.bint = True
        p: cython.int
        while self.touches:
            self.touches -= 1
            cell: cython.int = self.touched[self.touches]
            front: cython.int = self.marked[0, cell]
            if front != self.marked[1, cell]:
                balanced = False
            elif front < self.size[cell]:
                new: cython.int = self.cells
                self.cells += 1
                self.parent[new] = cell
                self.size[new] = min(front, self.size[cell] - front)
                self.size[cell] -= self.size[new]
                if self.size[new] == front:
                    self.start[new] = self.start[cell]
                    self.start[cell] += front
                else:
                    self.start[new] = self.start[cell] + front
                for p in range(self.start[new], self.start[new] + self.size[new]):
                    self.cell[p] = new
            self.marked[0, cell] = self.marked[1, cell] = 0
        return balanced
