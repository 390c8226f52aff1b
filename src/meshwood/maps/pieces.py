"""Closed surfaces renumbered so that each piece, a connected component, is one range of faces."""

from meshwood._cached import cached
from meshwood.arrays import Indices
from meshwood.maps._halfedges import gather_pieces, label_vertices


class Pieces:
    """A copy of the surfaces that `twin` glues, in breadth-first order, which is kind to the cache.

    Face `f` was face `old_face[f]`. Piece `p` has the faces from `starts[p]` to `starts[p + 1]`.
    """

    def __init__(self, twin: Indices) -> None:
        self.twin, self.old_face, self.starts = gather_pieces(twin)

    @property
    def origin(self) -> Indices:
        """Each fan of faces is a vertex, numbered in order of appearance."""
        return self._vertices[0]

    @property
    def vertex_count(self) -> int:
        return self._vertices[1]

    @cached
    def _vertices(self) -> tuple[Indices, int]:
        return label_vertices(self.twin)
