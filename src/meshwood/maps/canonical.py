"""Canonical codes, isomorphisms and automorphisms of triangulations."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, overload

import numpy as np

from meshwood.arrays import Indices
from meshwood.maps._canonical import least_code, rare_half_edges, smallest_class
from meshwood.maps.triangulation import Triangulation, require_triangulation

# With more candidate roots than this, telling them apart first is cheaper than trying them all.
_FEW = 24


class Form(NamedTuple):
    """The canonical twins, the old half-edge at each new place, and all the canonical roots."""

    twin: Indices
    order: Indices
    roots: Indices

    def code(self) -> bytes:
        return self.twin.astype(code_type(len(self.twin))).tobytes()


def code_type(half_edges: int) -> str:
    return "u1" if half_edges <= 1 << 8 else ">u2" if half_edges <= 1 << 16 else ">u4"


def canonical_form(twin: Indices) -> Form:
    roots, degree = rare_half_edges(twin)
    if len(roots) > _FEW:
        group = (np.cumsum(np.bincount(degree) > 0, dtype=np.int32) - 1)[degree]
        member = np.argsort(group, kind="stable").astype(np.int32)
        roots = smallest_class(twin, group, member, _FEW)
        # Any order gives the same form. A scattered one finds the automorphisms early.
        scatter = roots.view(np.uint32) * np.uint32(0x9E3779B1)
        roots = roots[np.argsort((scatter ^ scatter >> 15) * np.uint32(0x85EBCA6B))]
    return Form(*least_code(twin, roots))


def canonical_code(tri: Triangulation, *, mirror: bool = False) -> bytes:
    """Bytes that are equal for two triangulations exactly when they are isomorphic.

    Isomorphisms keep the orientation; `mirror=True` identifies mirror images too. On the sphere
    and the torus this takes O(n log n) time, however symmetric the triangulation is.
    """
    require_triangulation(tri)
    code = canonical_form(tri.twin).code()
    return min(code, canonical_form(tri.mirrored().twin).code()) if mirror else code


@dataclass(frozen=True, eq=False)
class Isomorphism:
    """Vertex `v` goes to `vertices[v]`, and half-edge `h` to `half_edges[h]`.

    The image of a half-edge leaves the image of its origin. If the isomorphism `reverses` the
    orientation, it takes the face on the left of a half-edge to the face on the right.
    """

    vertices: Indices
    half_edges: Indices
    reverses: bool


def isomorphism(a: Triangulation, b: Triangulation, *, mirror: bool = False) -> Isomorphism | None:
    """An isomorphism from `a` to `b`, or None. With `mirror=True` it may reverse orientation."""
    found = _Isomorphisms(a, b, mirror)
    return found[0] if found else None


def automorphisms(tri: Triangulation, *, mirror: bool = False) -> Sequence[Isomorphism]:
    """All automorphisms, the identity first; with `mirror=True`, the reversing ones too.

    Each is built when it is asked for, so the length is cheap even if the group is huge.
    """
    return _Isomorphisms(tri, tri, mirror)


class _Isomorphisms(Sequence[Isomorphism]):
    def __init__(self, source: Triangulation, target: Triangulation, mirror: bool) -> None:
        require_triangulation(source)
        require_triangulation(target)
        self._source, self._target = source, target
        self._form = canonical_form(source.twin)
        self._keeping = self._images(self._form if target is source else target)
        self._mirrored = target.mirrored() if mirror else target
        self._reversing = self._images(self._mirrored) if mirror else self._keeping[:0]

    def _images(self, target: Triangulation | Form) -> Indices:
        """Where the source's canonical root can go."""
        form = target if isinstance(target, Form) else canonical_form(target.twin)
        if not np.array_equal(form.twin, self._form.twin):
            return form.roots[:0]
        return np.concatenate([form.order[:1], form.roots[form.roots != form.order[0]]])

    def __len__(self) -> int:
        return len(self._keeping) + len(self._reversing)

    @overload
    def __getitem__(self, index: int) -> Isomorphism: ...
    @overload
    def __getitem__(self, index: slice) -> list[Isomorphism]: ...
    def __getitem__(self, index: int | slice) -> Isomorphism | list[Isomorphism]:
        if isinstance(index, slice):
            return [self[i] for i in range(len(self))[index]]
        index = range(len(self))[index]
        reverses = index >= len(self._keeping)
        if reverses:
            root = self._reversing[index - len(self._keeping)]
            order = least_code(self._mirrored.twin, np.array([root]))[1]
            # Side i of a face that is turned over runs against its side 2 - i.
            order = self._target.twin[order + 2 - 2 * (order % 3)]
        else:
            order = least_code(self._target.twin, np.array([self._keeping[index]]))[1]
        half_edges = np.empty_like(order)
        half_edges[self._form.order] = order
        vertices = np.empty(self._source.vertex_count, np.int32)
        vertices[self._source.origin] = self._target.origin[half_edges]
        return Isomorphism(vertices, half_edges, reverses)

    def __repr__(self) -> str:
        return f"<{len(self)} automorphisms>"
