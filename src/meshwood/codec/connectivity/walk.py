"""From closed surfaces to the walk that the word records: minimise, then Algorithm PS."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from meshwood.arrays import Array, Flags, Indices
from meshwood.bijection._tour import closure_steps
from meshwood.codec.connectivity._closing import source_edges
from meshwood.maps.pieces import Pieces
from meshwood.woods._minimise import minimise
from meshwood.woods.construction import Oriented, orient

Code = TypeVar("Code")


@dataclass(frozen=True)
class Walk:
    """The walk round the unicellular maps of some pieces; see `closure_steps`.

    `vertices` lists the vertices in the order that the walk meets them, which is the decoder's
    numbering. `exceptions` has rows of such a number and an outdegree that is not the usual one.
    `closing` has, for each face of the decoder, the half-edge that becomes its third.
    `old_face` is that of the `Pieces`.
    """

    steps: Flags
    planar: Array
    vertices: Indices
    exceptions: Array
    landings: Indices
    closing: Indices
    old_face: Indices

    def half_edges(self) -> Indices:
        """For each half-edge of the decoder, the one that it was before the faces were gathered."""
        return source_edges(self.closing, self.old_face)

    def shortest(self, attempt: Callable[[bool], Code], size: Callable[[Code], int]) -> Code:
        """The adaptive `attempt(True)`, or the optimal `attempt(False)` if it has fewer bytes."""
        adaptive = attempt(True)
        # Each sector but a planar piece's first three costs the optimal code 3.245 bits.
        if 8 * size(adaptive) <= 3.245 * (len(self.vertices) - 3 * len(self.planar)) - 8:
            return adaptive
        return min(attempt(False), adaptive, key=size)


def walk_pieces(pieces: Pieces, wood: Oriented | None = None) -> Walk:
    """Orient the pieces, unless `wood` is given; make that minimal, in place; run Algorithm PS."""
    origin, twin, starts = pieces.origin, pieces.twin, pieces.starts
    wood = wood or orient(origin, twin, starts)
    root_faces = twin[wood.roots] // 3
    minimise(twin, wood.along, root_faces)
    steps, vertices, landings, closing = closure_steps(
        origin, twin, wood.along, wood.roots, starts, len(wood.outdegree)
    )
    odd = wood.outdegree != 3
    odd[origin.reshape(-1, 3)[root_faces[wood.planar]]] = False
    numbers = np.flatnonzero(odd.take(vertices)) if odd.any() else vertices[:0]
    exceptions = np.stack([numbers, wood.outdegree[vertices[numbers]]], axis=1)
    return Walk(steps, wood.planar, vertices, exceptions, landings, closing, pieces.old_face)
