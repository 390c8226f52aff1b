"""The sections of a mesh in either profile, with the trials that `meshwood.rivals` lists for it.

The mesh is coded once with the likely choices. Each rival then changes one choice of the best code
so far, and keeps the others.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from meshwood import rivals
from meshwood._progress import report, stage
from meshwood.arrays import Array
from meshwood.codec.container.fields import POSITIONS, Field, arrays_of
from meshwood.codec.container.metadata import encode_metadata
from meshwood.codec.container.precision import EXACT, largest_error
from meshwood.codec.encoding import DefaultEncoder
from meshwood.codec.fast.encoding import FastEncoder
from meshwood.codec.request import ArrayCode, Coded, Encoder, Request
from meshwood.codec.values.search.exact_values import may_be_shorter_exact
from meshwood.codec.values.traversal.spatial import spatial_order
from meshwood.codec.welding import weld
from meshwood.mesh import Mesh


class _Attempt(NamedTuple):
    """A whole code, and the choices that a rival inherits from it."""

    coded: Coded
    exact: frozenset[Field]  # the arrays that are not rounded
    loose: Array  # the vertices in no face, in the order in which they are stored
    doubts_rounding: bool  # the positions are rounded, and show signs of being shorter exact


def encode_sections(mesh: Mesh, request: Request) -> Coded:
    """Code the faces, and the arrays that have a precision.

    The mesh must have been checked, and the caller must be under DefaultFloats.
    """
    likely, *others = _welds(mesh, request)
    with stage(0, 1 / (1 + len(others))):
        first = _Arrays(mesh, likely, request).best()

    def rewelded(welded: Mesh | None, best: _Attempt) -> _Attempt | None:
        with stage(0.5, 1):
            return _Arrays(mesh, welded, request).rival(best)

    return rivals.shortest(first, [partial(rewelded, w) for w in others], _size).coded


def _size(attempt: _Attempt) -> int:
    return attempt.coded.size


def _welds(mesh: Mesh, request: Request) -> list[Mesh | None]:
    """List the welded faces, None for the faces as given, or both with the likelier first."""
    welded = weld(mesh, request.apart) if POSITIONS in request.precisions else None
    saved = 1 - welded.vertex_count / mesh.vertex_count if welded else 0
    if saved < rivals.HARDLY_SPLIT:
        return [None]
    if request.fast and request.apart is None:
        return [welded]
    if mesh.vertex_count <= rivals.TINY_MESH:
        return [welded, None] if saved > rivals.MOSTLY_SPLIT else [None, welded]
    if saved > rivals.MOSTLY_SPLIT:
        return [welded]
    return [welded, None] if saved > rivals.LIKELY_SPLIT else [None, welded]


def likely_orders(points: Array, one: Array, other: Array) -> list[Array]:
    """Sort two orders of the points by about how many bits the steps from each to the next take."""

    def bits(order: Array) -> float:
        with np.errstate(all="ignore"):
            steps = np.abs(np.diff(points[order].astype(np.float64), axis=0))
            return float(np.log2(steps + steps.max(initial=0) / 2**14 + 1e-300).sum())

    return [one] if np.array_equal(one, other) else sorted([one, other], key=bits)


class _Arrays:
    """Codes the faces of a mesh once, and its arrays once for each attempt."""

    def __init__(self, mesh: Mesh, welded: Mesh | None, request: Request) -> None:
        self.mesh, self.request = mesh, request
        profile = FastEncoder if request.fast else DefaultEncoder
        self.encoder: Encoder = profile(mesh, welded, request)
        self.arrays = {f: values for f, values in arrays_of(mesh) if f in request.precisions}
        self.metadata = [encode_metadata(mesh.metadata)] if mesh.metadata else []

    def best(self) -> _Attempt:
        """Code the arrays with the likely choices, and then try the rivals for these faces."""
        exact = frozenset(f for f in self.arrays if self.request.used(f) == EXACT)
        likely, *others = self._loose_orders()
        first = self._attempt(exact, likely)
        assert first is not None
        flips = [partial(self.rival, loose=order) for order in others]
        if self._may_positions_stay_exact(first):
            flips.append(partial(self.rival, exact=frozenset({POSITIONS})))
        return rivals.shortest(first, flips, _size)

    def rival(
        self, best: _Attempt, *, exact: frozenset[Field] = frozenset(), loose: Array | None = None
    ) -> _Attempt | None:
        """Code the arrays as in `best`, but with more of them exact or with another order."""
        return self._attempt(best.exact | exact, best.loose if loose is None else loose, best)

    def _loose_orders(self) -> list[Array]:
        """List the orders of the loose vertices that are worth coding, with the likelier first."""
        loose, points, request = self.encoder.loose, self.mesh.vertices, self.request
        if request.keep_order or not request.sort_loose or points is None or len(loose) < 2:
            return [loose]
        orders = likely_orders(points, loose[spatial_order(points[loose])], loose)
        many = rivals.MANY_LOOSE_FAST if request.fast else rivals.MANY_LOOSE
        return orders if len(loose) > many * len(points) else orders[:1]

    def _may_positions_stay_exact(self, first: _Attempt) -> bool:
        # A tolerance promises a grid that all meshes share, so it always rounds the positions.
        if not self.request.precisions.get(POSITIONS, EXACT).bits:
            return False
        # The default profile predicts exact normals far better from exact positions.
        exact = (self.arrays[field] for field in first.exact)
        has_normals = any(a.dtype.kind == "f" and a.shape[1:] == (3,) for a in exact)
        return first.doubts_rounding or (has_normals and not self.request.fast)

    def _attempt(
        self, exact: frozenset[Field], loose: Array, best: _Attempt | None = None
    ) -> _Attempt | None:
        """Code every array. Return None as soon as that is longer than `best`."""
        encoder, request = self.encoder, self.request
        encoder.restart(loose)
        sections, error, doubts_rounding = list(encoder.sections), 0.0, False
        size = sum(len(section.data) for section in sections)
        limit = best.coded.size if best else math.inf
        for number, (field, values) in enumerate(self.arrays.items()):
            report(0.4 + 0.6 * number / len(self.arrays))
            precision = EXACT if field in exact else request.used(field)
            code = encoder.encode(field, values, precision)
            if field == POSITIONS and code.restored is not code.given:
                error = largest_error(code.given, code.restored) if request.measure else 0.0
                doubts_rounding = best is None and self._may_be_shorter_exact(field, code)
            elif best is None and self._may_be_shorter_exact(field, code):
                code = self._rounded_or_exact(field, code)
                if code.restored is code.given:
                    exact |= {field}
            encoder.keep(number, field, values, code)
            sections.append(code.section)
            size += len(code.section.data)
            if size >= limit:
                return None
            del code  # its tables need not be in memory beside those of the next array
        places = encoder.places() if request.needs_places and not request.keep_order else None
        coded = Coded([*sections, *self.metadata], places, error)
        return _Attempt(coded, exact, loose, doubts_rounding)

    def _may_be_shorter_exact(self, field: Field, code: ArrayCode) -> bool:
        precision, fast = self.request.used(field), self.request.fast
        if code.restored is code.given or not (precision.bits or field in self.request.optional):
            return False
        if field != POSITIONS and not fast and code.given.shape[1] == 3:
            return True  # normals, of which the positions may predict every digit
        return may_be_shorter_exact(code.given, precision, len(code.section.data), fast=fast)

    def _rounded_or_exact(self, field: Field, rounded: ArrayCode) -> ArrayCode:
        def exact(_: ArrayCode) -> ArrayCode:
            return self.encoder.encode(field, self.arrays[field], EXACT)

        return rivals.shortest(rounded, [exact], lambda code: len(code.section.data))
