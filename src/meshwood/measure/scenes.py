"""Comparing the geometry of a decoded glTF asset with its source, as docs/scenes.md promises it.

Arrays with the same layout are measured together, so that thousands of small primitives take
little longer than one large one.
"""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from meshwood.arrays import Array, inverse
from meshwood.codec.container.fields import POSITIONS, Field
from meshwood.codec.container.precision import EXACT, Precision
from meshwood.codec.container.sections import Kind
from meshwood.errors import MeshwoodError
from meshwood.formats.gltf.accessors import Span
from meshwood.formats.gltf.asset import Asset
from meshwood.formats.gltf.overlaps import overlapping
from meshwood.formats.gltf.poses import Poses
from meshwood.formats.gltf.primitives import OWN, POSITION, Mode, Primitive, triangles
from meshwood.formats.gltf.textures import UNBOUND, Texture, is_blended, textures_of
from meshwood.measure.documents import compare_data, compare_json
from meshwood.measure.matching import Matching, Ranking
from meshwood.measure.meshes import LEEWAY, too_far
from meshwood.measure.units import Measures, degrees, levels, spoilt_triangles, texels, unit_of
from meshwood.mesh import Mesh

# The field whose precision rounds each of glTF's attributes. An application's _NAME has NAME.
_NAMES = {"NORMAL": "normal", "TANGENT": "tangent", "TEXCOORD": "uv", "COLOR": "color"}
_FIELDS = {key: Field(Kind.VERTEX, name) for key, name in (_NAMES | {"WEIGHTS": "weights"}).items()}
_FIELDS[POSITION] = POSITIONS
_FLOAT32_NOISE = 2.0**-22  # of a number up to 1

Spans = tuple[Span, Span]  # of one accessor, in the source and in the decoded asset


class Column(NamedTuple):
    """An array of some vertices. `attribute` is "TEXCOORD" or the like, or None if it is exact."""

    attribute: str | None
    spans: Spans

    @property
    def layout(self) -> Hashable:
        return self.attribute, self.spans[0].dtype, self.spans[0].width


@dataclass
class VertexSet:
    """The arrays of all primitives that have the same positions.

    `triangles` has their indices, or None for a list of triangles that has no indices.
    """

    columns: dict[Column, None] = field(default_factory=dict)
    triangles: dict[Spans | None, None] = field(default_factory=dict)
    may_move: bool = True

    @property
    def spans(self) -> set[Spans]:
        return {column.spans for column in self.columns} | set(filter(None, self.triangles))


def compare_scenes(
    source: Asset,
    decoded: Asset,
    precisions: Mapping[Field, Precision],
    *,
    keep_order: bool,
    count_spoilt: bool = False,
    of_release_1_1: bool = False,
) -> Measures:
    """Measure the rounded arrays. Raises MeshwoodError past a bound, or if anything else differs.

    Release 1.1 did not keep a tolerance in all poses, and it reordered blended triangles.
    """
    compare_json(source, decoded)
    comparison = _Comparison(source, decoded, precisions, of_release_1_1=of_release_1_1)
    moving: dict[Hashable, list[VertexSet]] = {}
    staying: dict[Hashable, dict[Column, None]] = {}
    measured: set[Spans] = set()
    for item in comparison.vertex_sets():
        if item.may_move and not keep_order:
            moving.setdefault(tuple(column.layout for column in item.columns), []).append(item)
            measured |= item.spans
            continue
        for column in item.columns:
            if column.attribute is not None:
                staying.setdefault(column.layout, {})[column] = None
                measured.add(column.spans)
    with np.errstate(all="ignore"):
        for sets in moving.values():
            comparison.measure_in_any_order(sets)
        for columns in staying.values():
            comparison.measure(list(columns), None)
        comparison.check_positions()
        if count_spoilt:
            comparison.count_spoilt()
    compare_data(source, decoded, measured)
    return comparison.measures


class _Comparison:
    def __init__(
        self,
        source: Asset,
        decoded: Asset,
        precisions: Mapping[Field, Precision],
        *,
        of_release_1_1: bool,
    ) -> None:
        self.assets, self.precisions = (source, decoded), precisions
        self.of_release_1_1, self.measures = of_release_1_1, Measures()
        self.moved: dict[Spans, Array] = {}  # the decoded positions, in the source's order
        # For each array of positions, five rows: its errors, and its box before and after.
        self.positions: dict[Spans, Array] = {}
        # Arrays that overlap may be far larger than the file together, so they count as bytes.
        tangled = overlapping({a.dense for a in source.accessors if a.dense and not a.compressed})
        self.spans = [
            (a.dense, b.dense) if a.dense and b.dense and a.dense not in tangled else None
            for a, b in zip(source.accessors, decoded.accessors, strict=True)
        ]

    @cached_property
    def textures(self) -> dict[Span, frozenset[Texture]]:
        """Only rounded uv need these, and finding them reads the images."""
        return textures_of(self.assets[0])

    def vertex_sets(self) -> list[VertexSet]:
        source, sets = self.assets[0], dict[Hashable, VertexSet]()
        for primitive in source.primitives:
            if primitive.compressed:
                continue
            key = None if primitive.positions is None else self.spans[primitive.positions]
            item = sets.setdefault(key or primitive.where, VertexSet())
            item.may_move &= key is not None and self._may_move(primitive)
            for (target, name), number in primitive.slots.items():
                if spans := self.spans[number]:
                    attribute = name if name.startswith("_") else name.partition("_")[0]
                    is_rounded = target == OWN and spans[0].dtype.kind == "f"
                    is_rounded &= self.precisions.get(_field(attribute), EXACT) != EXACT
                    item.columns[Column(attribute if is_rounded else None, spans)] = None
            if primitive.mode != Mode.POINTS or primitive.indices is not None:
                indices = primitive.indices
                item.triangles[None if indices is None else self.spans[indices]] = None
        owners = Counter(spans for item in sets.values() for spans in item.spans)
        for item in sets.values():
            item.may_move &= all(owners[spans] == 1 for spans in item.spans)
        return list(sets.values())

    def _may_move(self, primitive: Primitive) -> bool:
        """Say whether nothing but a list of triangles depends on the numbers of its vertices."""
        accessors, indices = self.assets[0].accessors, primitive.indices
        for number in *primitive.slots.values(), *([] if indices is None else [indices]):
            if accessors[number].sparse or (accessors[number].dense and not self.spans[number]):
                return False
        if primitive.item.get("extensions", {}).keys() - {"KHR_materials_variants"}:
            return False
        if is_blended(self.assets[0], primitive) and not self.of_release_1_1:
            return False
        if indices is None:
            is_list = primitive.mode == Mode.TRIANGLES and primitive.vertex_count % 3 == 0
            return is_list or primitive.mode == Mode.POINTS
        is_whole = self.spans[indices] is not None and accessors[indices].rows % 3 == 0
        return is_whole and primitive.mode == Mode.TRIANGLES

    def _tables(self, columns: Sequence[Column]) -> tuple[Array, Array]:
        given, found = (
            np.concatenate([column.spans[side].view(asset.document) for column in columns])
            for side, asset in enumerate(self.assets)
        )
        return given, found

    def measure_in_any_order(self, sets: list[VertexSet]) -> None:
        """Measure sets with the same layout, as the pieces of one mesh."""
        layers = list(zip(*(item.columns for item in sets), strict=True))
        rows = np.array([column.spans[0].rows for column in layers[0]])
        runs = [(number, spans) for number, item in enumerate(sets) for spans in item.triangles]
        owners, meshes = np.array([number for number, _ in runs], np.intp), []
        for side, asset in enumerate(self.assets):
            parts = [
                spans[side].view(asset.document)[:, 0] if spans else np.arange(rows[number])
                for number, spans in runs
            ]
            counts = [len(part) for part in parts]
            corners = np.concatenate([np.empty(0, np.int64), *parts], dtype=np.int64)
            if ((corners < 0) | (corners >= rows[owners].repeat(counts))).any():
                raise MeshwoodError("an index of the scene is out of range")
            corners += (np.cumsum(rows) - rows)[owners].repeat(counts)
            meshes.append(Mesh(None, corners.reshape(-1, 3), vertex_count=int(rows.sum())))
            del corners
        run_of = np.arange(len(runs), dtype=np.int32).repeat(np.array(counts, np.intp) // 3)
        exact, points = {Field(Kind.FACE, "primitive"): (run_of, run_of)}, None
        for number, layer in enumerate(layers):
            if layer[0].attribute is None:
                exact[Field(Kind.VERTEX, f"number {number}")] = self._tables(layer)
            elif layer[0].attribute == POSITION:
                points = self._tables(layer)
        groups = np.arange(len(sets), dtype=np.int32).repeat(rows) if len(sets) > 1 else None
        try:
            matching = Matching(meshes[0], meshes[1], exact, points, Ranking(groups))
        except MeshwoodError as error:
            raise MeshwoodError(f"the geometry of the scene differs: {error}") from None
        for layer in layers:
            if layer[0].attribute is not None:
                self.measure(layer, matching)

    def measure(self, columns: Sequence[Column], matching: Matching | None) -> None:
        """Check arrays of one attribute against their bounds, and record their largest error."""
        attribute, (given, found) = columns[0].attribute, self._tables(columns)
        rows = np.array([column.spans[0].rows for column in columns])
        name, starts = _field(str(attribute)), np.cumsum(rows) - rows
        bits, tolerance = self.precisions[name].bits or 0, self.precisions[name].tolerance
        before, after = _in_source_order(given, found, matching)
        errors = _errors(before, after, starts)
        finite = np.where(np.isfinite(given), given, np.nan)
        low, high = (f.reduceat(finite, starts).astype(np.float64) for f in (np.fmin, np.fmax))
        ideal, bounds = None, np.empty(errors.shape)
        if attribute == POSITION:
            new_box = (f.reduceat(found, starts) for f in (np.minimum, np.maximum))
            facts = np.stack([errors, low, high, *new_box], axis=1)
            self.positions.update(zip((column.spans for column in columns), facts, strict=True))
            self.moved.update(
                zip((c.spans for c in columns), np.split(after, starts[1:]), strict=True)
            )
            bounds[:] = np.inf  # they depend on whole meshes, so `check_positions` has them
        elif (attribute, given.shape[1]) in (("NORMAL", 3), ("TANGENT", 3), ("TANGENT", 4)):
            ideal = given.astype(np.float64)
            ideal[:, :3] /= np.sqrt(np.square(ideal[:, :3]).sum(axis=1, keepdims=True)).clip(1e-300)
            bounds[:, :3], bounds[:, 3:] = (tolerance or 1 / (2**bits - 1)) + _FLOAT32_NOISE, 0
        elif attribute == "WEIGHTS":
            ideal = given / given.sum(axis=1, keepdims=True, dtype=np.float64).clip(1e-300)
            bounds[:] = (tolerance or 2.0**-bits) + _FLOAT32_NOISE
        else:
            bounds[:] = tolerance or _half_steps(low, high, bits)[:, None]
        if ideal is not None:
            # An array either stays as it is, or is scaled to its proper length or sum and rounded.
            changed = errors.any(axis=1)
            before, after = _in_source_order(ideal, found, matching)
            errors[changed] = _errors(before, after, starts)[changed]
        _check(str(name), errors, bounds)
        in_units, unit = float(errors.max()), unit_of(name)
        if unit == "texels":
            textures = (self.textures.get(column.spans[0], [UNBOUND]) for column in columns)
            in_units = max(map(texels, errors, textures))
        elif unit == "degrees":
            in_units = degrees(before, after) if errors.any() else 0
        elif unit == "levels":
            in_units = levels(before, after, is_linear=True)
        self.measures.add(name, float(errors.max()), in_units)

    def count_spoilt(self) -> None:
        source, tables, parts, start = self.assets[0], list[tuple[Array, Array]](), [], 0
        firsts: dict[Spans, int] = {}
        for p in {(p.positions, p.indices, p.mode): p for p in source.primitives}.values():
            spans = None if p.positions is None else self.spans[p.positions]
            if spans in self.moved and (p.indices is None or self.spans[p.indices]):
                if spans not in firsts:
                    firsts[spans], start = start, start + spans[0].rows
                    tables.append((spans[0].view(source.document), self.moved[spans]))
                parts.append(triangles(p.mode, source.indices_of(p)) + firsts[spans])
        if parts:
            given, found = map(np.concatenate, zip(*tables, strict=True))
            self.measures.spoilt = spoilt_triangles(given, found, np.concatenate(parts))

    def check_positions(self) -> None:
        """Check the errors of the positions mesh by mesh, and the boxes that accessors state."""
        source, decoded = self.assets
        uses = [
            (p.mesh, p.positions, self.positions[spans])
            for p in source.primitives
            if p.positions is not None and (spans := self.spans[p.positions]) in self.positions
        ]
        if not uses:
            return
        meshes, accessors, facts = map(np.array, zip(*uses, strict=True))
        errors, low, high = np.full((3, len(source.document.tree["meshes"]), 3), np.nan)
        np.fmax.at(errors, meshes, facts[:, 0])
        np.fmin.at(low, meshes, facts[:, 1])
        np.fmax.at(high, meshes, facts[:, 2])
        precision = self.precisions[POSITIONS]
        if precision.tolerance is None:
            bounds = _half_steps(low, high, precision.bits or 0)
            # A mesh that is one point has no size to go by, and takes the grid of one it touches.
            _check(str(POSITIONS), errors, np.where(bounds > 0, bounds, bounds.max())[:, None])
        else:
            _check(str(POSITIONS), errors, precision.tolerance)
            if not self.of_release_1_1:
                posed = errors * Poses(source).magnifications()[:, None]
                _check(f"{POSITIONS}, where a pose puts them", posed, precision.tolerance)
        is_rounded = facts[:, 0].any(axis=1)
        items = (decoded.document.tree["accessors"][number] for number in accessors[is_rounded])
        stated = [[item.get("min"), item.get("max")] for item in items]
        with suppress(TypeError, ValueError):
            if not stated or np.array_equal(np.array(stated, np.float32), facts[is_rounded, 3:]):
                return
        raise MeshwoodError("an accessor does not state the box of its rounded positions")


def _field(attribute: str) -> Field:
    if attribute.startswith("_"):
        return Field(Kind.VERTEX, attribute[1:])
    return _FIELDS.get(attribute, Field(Kind.FACE))


def _in_source_order(given: Array, found: Array, matching: Matching | None) -> tuple[Array, Array]:
    if matching is None:
        return given, found
    given, found, rows = matching.aligned(POSITIONS, given, found)
    return given.take(back := inverse(rows), axis=0), found.take(back, axis=0)


def _errors(given: Array, found: Array, starts: Array) -> Array:
    """Return the largest difference in each column of each array, which start at these rows."""
    is_same = (given == found) | (np.isnan(given) & np.isnan(found))
    differences = np.where(is_same, 0, np.abs(given.astype(np.float64) - found))
    errors: Array = np.maximum.reduceat(differences, starts)
    return np.where(np.isnan(errors), np.inf, errors)


def _half_steps(low: Array, high: Array, bits: int) -> Array:
    sides: Array = np.nan_to_num(high - low).max(axis=1)
    return sides / 2 / (2**bits - 1)


def _check(what: str, errors: Array, bounds: Array | float) -> None:
    bounds = np.broadcast_to(bounds, errors.shape)
    if (is_past := errors > bounds * LEEWAY).any():
        raise too_far(what, errors[is_past][0], bounds[is_past][0])
