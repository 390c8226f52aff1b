"""The faces of a mesh as the decoder sees them, with the closed surfaces they were coded as."""

from dataclasses import dataclass

import numpy as np

from meshwood.arrays import Indices


@dataclass(frozen=True)
class Split:
    """The caller's vertices, where several at one position were welded to be coded as one."""

    corners: Indices  # the split vertex at each corner
    welded: Indices  # the welded vertex of each split one; those in no face come last


@dataclass(frozen=True)
class Connectivity:
    """What encoder and decoder both know once the connectivity is coded. Models predict over it.

    The mesh is `vertex_count`, `corners` and `offsets`, as in `Mesh`, in the decoder's numbering.
    Vertices that are in no face come last.

    The rest is a set of closed oriented triangulations that covers the mesh, on half-edges. Its
    vertices are called nodes. `vertex_of[node]` is a vertex of the mesh, or -HOLE or -CENTRE; see
    `_kinds.pxd`. Several nodes share a vertex where the mesh was cut.
    `corner_at[h]` is the corner of the mesh at the origin of half-edge h
    in its triangle, or -1 if that origin is no vertex or that triangle covers a hole. A triangle
    may be wound against the face that it covers.

    With a `split`, all of that is of the welded mesh.
    """

    vertex_count: int
    corners: Indices
    offsets: Indices
    origin: Indices
    twin: Indices
    vertex_of: Indices
    corner_at: Indices
    split: Split | None = None

    @property
    def given_count(self) -> int:
        """The vertices that the caller gave."""
        return self.vertex_count if self.split is None else len(self.split.welded)

    @property
    def given_corners(self) -> Indices:
        return self.corners if self.split is None else self.split.corners

    @classmethod
    def of_triangles(cls, origin: Indices, twin: Indices, count: int) -> "Connectivity":
        """Of closed oriented triangulations, which need no closing."""
        each = np.arange(len(origin) + 1, dtype=np.int32)
        return cls(count, origin, each[::3].copy(), origin, twin, each[:count], each[:-1])
