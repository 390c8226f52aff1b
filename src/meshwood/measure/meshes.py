"""Comparing a decoded mesh with its source."""

from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from meshwood.arrays import Array, first_outside
from meshwood.codec.container.fields import POSITIONS, Field, Places, arrays_of
from meshwood.codec.container.metadata import plain_json
from meshwood.codec.container.precision import EXACT, Precision, largest_error
from meshwood.errors import MeshwoodError
from meshwood.formats.common.colours import full_scale, is_linear
from meshwood.formats.common.faces import fans
from meshwood.formats.gltf.textures import UNBOUND
from meshwood.measure.matching import Matching, Ranking, next_corners
from meshwood.measure.units import Measures, degrees, levels, spoilt_triangles, texels, unit_of
from meshwood.mesh import Mesh

# A bound is computed in floating point too, so it may be passed by this factor.
LEEWAY = 1 + 1e-9


class MeshComparison:
    """A source and a decoded mesh, which holds just the arrays that have `precisions`.

    `noise` is how far some arrays of the source may be from what the encoder was given. Each
    method returns the errors of the rounded arrays. It raises MeshwoodError if one passes
    its bound, or if anything else differs.
    """

    def __init__(
        self,
        source: Mesh,
        decoded: Mesh,
        precisions: Mapping[Field, Precision],
        noise: Mapping[Field, float] | None = None,
    ) -> None:
        self.source, self.decoded = source, decoded
        self.precisions, self.noise = precisions, noise or {}
        counts = [(mesh.vertex_count, mesh.face_count) for mesh in (decoded, source)]
        if counts[0] != counts[1]:
            raise MeshwoodError(
                "it has {:,} vertices and {:,} faces, but the source has {:,} and {:,}".format(
                    *counts[0], *counts[1]
                )
            )
        if plain_json(decoded.metadata) != plain_json(source.metadata):
            raise MeshwoodError("the metadata differs from the source's")
        given, found = dict(arrays_of(source)), dict(arrays_of(decoded))
        self.arrays: dict[Field, tuple[Array, Array]] = {}
        self.bounds: dict[Field, float] = {}
        for field in {**precisions, **found}:
            if field not in given or field not in found:
                raise MeshwoodError(f"only one of the file and the source has {field}")
            a, b = self.arrays[field] = given[field], found[field]
            if a.shape != b.shape or (a.dtype != b.dtype and field not in self.noise):
                raise MeshwoodError(
                    f"in {field}, the file has {b.dtype} of shape {b.shape}, "
                    f"but the source has {a.dtype} of shape {a.shape}"
                )
            if precisions[field] != EXACT or field in self.noise:
                self.bounds[field] = precisions[field].bound(a) * LEEWAY + self.noise.get(field, 0)

    def in_order(self, places: Places | None = None, *, count_spoilt: bool = False) -> Measures:
        """Compare row by row. `places` has the source's number for each decoded item."""
        _compare_faces(self.source, self.decoded, places)
        measures = Measures()
        for field, (given, found) in self.arrays.items():
            rows = places.of(field) if places else None
            given = given if rows is None else given.take(rows, axis=0)
            if field in self.bounds:
                self._measure(field, given, found, measures)
            elif (row := first_different_row(given, found)) is not None:
                row = row if rows is None else rows[row]
                raise MeshwoodError(f"in {field}, row {row} of the source differs")
            if count_spoilt and field == POSITIONS and measures.errors.get(field):
                triangles = self.decoded.corners.take(fans(self.decoded)[0])
                measures.spoilt = spoilt_triangles(given, found, triangles)
        return measures

    def in_any_order(self) -> Measures:
        """Compare after finding out which vertices and faces correspond."""
        try:
            return self._matched(Ranking(noise=2 * self.noise.get(POSITIONS, 0)))
        except MeshwoodError:
            # A source that was saved anew may have moved a little, and so changed its ranks.
            if POSITIONS in self.bounds:
                with suppress(MeshwoodError):
                    return self._matched(Ranking(reach=self.bounds[POSITIONS]))
            raise

    def _matched(self, ranking: Ranking) -> Measures:
        exact = {field: pair for field, pair in self.arrays.items() if field not in self.bounds}
        points = self.arrays[POSITIONS] if POSITIONS in self.bounds else None
        matching = Matching(self.source, self.decoded, exact, points, ranking)
        measures = Measures()
        for field in self.bounds:
            self._measure(field, *matching.aligned(field, *self.arrays[field])[:2], measures)
        return measures

    @np.errstate(all="ignore")
    def _measure(self, field: Field, given: Array, found: Array, measures: Measures) -> None:
        if (error := largest_error(given, found)) > self.bounds[field]:
            raise too_far(str(field), error, self.bounds[field])
        if self.precisions[field] == EXACT:
            return
        in_units, unit = error, unit_of(field)
        if error and given.dtype.kind != "c":
            a, b = given.reshape(len(given), -1), found.reshape(len(found), -1)
            if unit == "texels":
                in_units = texels(np.array([error]), [UNBOUND])
            elif unit == "degrees":
                in_units = degrees(a, b)
            elif unit == "levels":
                linear = is_linear(self.source.format)
                scale = 1 if linear and a.dtype.kind == "f" else full_scale(a)
                in_units = levels(a / scale, b / scale, is_linear=linear)
        measures.add(field, error, in_units)


def too_far(what: str, error: float, bound: float) -> MeshwoodError:
    return MeshwoodError(
        f"in {what}, a value is {error:.6g} from the source's, where the file allows {bound:.6g}"
    )


def first_different_row(given: Array, found: Array) -> int | None:
    """Compare two arrays of one shape and type bit by bit."""
    a, b = (np.ascontiguousarray(array).reshape(-1).view(np.uint8) for array in (given, found))
    return None if np.array_equal(a, b) else int((a != b).argmax()) // (len(a) // len(given))


def _compare_faces(source: Mesh, decoded: Mesh, places: Places | None) -> None:
    if places:
        _check_renumbering(source, places)
    sizes = np.diff(source.offsets)
    wrong = np.flatnonzero(np.diff(decoded.offsets) != (sizes[places.faces] if places else sizes))
    if len(wrong) == 0:
        if places:
            differs = places.vertices.take(decoded.corners) != source.corners.take(places.corners)
            # The corners must also be those of that face, and go round it in its direction.
            face_at = np.arange(source.face_count, dtype=np.int32).repeat(sizes)
            differs |= face_at.take(places.corners) != places.faces.repeat(sizes[places.faces])
            following = next_corners(source).take(places.corners)
            differs |= places.corners.take(next_corners(decoded)) != following
        else:
            differs = decoded.corners != source.corners
        wrong = np.searchsorted(decoded.offsets, np.flatnonzero(differs)[:1], "right") - 1
    if len(wrong):
        face = places.faces[wrong[0]] if places else wrong[0]
        raise MeshwoodError(f"face {face} of the source differs")


def _check_renumbering(source: Mesh, places: Places) -> None:
    """The places are the encoder's own claim, which proves nothing unless it is one to one."""
    counts = source.vertex_count, source.face_count, len(source.corners)
    for numbers, count in zip((places.vertices, places.faces, places.corners), counts, strict=True):
        seen = np.zeros(count, bool)
        if len(numbers) == count and first_outside(numbers, count) is None:
            seen[numbers] = True
        if not seen.all():
            raise MeshwoodError("the new order leaves out some of the source's vertices or faces")
