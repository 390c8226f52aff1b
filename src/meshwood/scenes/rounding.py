"""Which array of a lossy scene is rounded by which rule of `codec/values/rounding`.

All arrays of a role are rounded in one pass, so that thousands of small ones cost no more.
"""

import decimal
import struct
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from meshwood.arrays import Array
from meshwood.codec.container.precision import EXACT, Precision
from meshwood.codec.printing.placing import Action
from meshwood.codec.values.attributes._repeats import label_rows
from meshwood.codec.values.numbers.float_forms import unit_vectors
from meshwood.codec.values.rounding.directions import direction_step, lattice_directions
from meshwood.codec.values.rounding.grids import round_scene_table
from meshwood.codec.values.rounding.steps import FINEST_UNIT_STEP, scene_steps, widest_steps
from meshwood.codec.values.rounding.weights import weight_step, whole_shares
from meshwood.formats.gltf.accessors import Span
from meshwood.formats.gltf.asset import Asset
from meshwood.formats.gltf.primitives import OWN, Slot
from meshwood.maps._components import components
from meshwood.scenes.array_roles import POSITIONS, ArrayRoles
from meshwood.scenes.pieces import Piece, Target

DIRECTIONS = "normal", "tangent"
_GRIDDED = "uv", "color"


def option_of(role: str) -> str | None:
    """Return the name under which a precision is given for this role, if it can be rounded."""
    if role.startswith("_"):
        return role[1:] or None
    return role if role in (POSITIONS, *DIRECTIONS, *_GRIDDED, "weights") else None


class Batch:
    """Arrays of one width, one below the other."""

    def __init__(self, spans: list[Span], target: Target) -> None:
        self.spans, self.target = spans, target
        self.table = np.concatenate([target.values(span) for span in spans])
        self.rows = np.array([span.rows for span in spans])
        self.starts = np.cumsum(self.rows) - self.rows

    @cached_property
    def box(self) -> tuple[Array, Array]:
        low, high = (f.reduceat(self.table, self.starts) for f in (np.minimum, np.maximum))
        return low.astype(np.float64), high.astype(np.float64)

    def round_on(self, steps: Array) -> float:
        """Round each array with its step, or leave it if that is 0. Return the largest error."""
        rounded = round_scene_table(self.table, np.repeat(steps, self.rows))
        errors = np.abs(rounded.restored.astype(np.float64) - self.table).max(axis=1)
        return self.store(rounded.integers, rounded.restored, errors, Action.SCALE, steps)

    def store(
        self, table: Array, values: Array, errors: Array, action: Action, steps: Array
    ) -> float:
        """Write the arrays whose step is not 0 into the target. Return their largest error."""
        amounts = (steps.astype(np.float32).view(np.uint32) >> 16).tolist()  # undone by `step_of`
        for span, start, amount in zip(self.spans, self.starts.tolist(), amounts, strict=True):
            if amount:
                self.target.values(span)[:] = values[start : start + span.rows]
                self.target.rounded[span] = Piece(table[start : start + span.rows], action, amount)
        return float(np.maximum.reduceat(errors, self.starts).max(where=steps > 0, initial=0))


def round_scene(
    asset: Asset, arrays: ArrayRoles, target: Target, precisions: Mapping[str, Precision]
) -> dict[str, float]:
    """Round the target's arrays, and correct the JSON. Return the largest error of each option."""
    batches: dict[tuple[str, int], list[Span]] = {}
    partial = _partial_weights(asset)
    for span, role in arrays.roles.items():
        if span.dtype.kind == "f" and span not in arrays.fixed and span not in partial:
            batches.setdefault((role, span.width), []).append(span)
    errors: dict[str, float] = {}
    for (role, width), spans in batches.items():
        name = option_of(role)
        if name is None or (precision := precisions.get(name, EXACT)) == EXACT:
            continue
        batch = Batch(spans, target)
        with np.errstate(all="ignore"):
            if role == POSITIONS:
                error = batch.round_on(_position_steps(asset, batch, precision))
            elif role in DIRECTIONS and width == 3:
                error = _round_directions(batch, precision)
            elif role == "weights":
                error = _round_weights(batch, precision)
            else:
                # With a power of two, no colour gets past 1.
                binary, shared = role == "color", precision.bits is None
                widest = widest_steps(precision, *batch.box)
                steps = scene_steps(widest, *batch.box, binary=binary, shared=shared)
                error = batch.round_on(steps)
        errors[name] = max(error, errors.get(name, 0))
    _correct_bounds(asset, arrays, target)
    return errors


def _partial_weights(asset: Asset) -> set[Span | None]:
    """Find the weights of vertices with over four joints, of which no one array sums to 1."""
    return {
        asset.accessors[number].dense
        for primitive in asset.primitives
        if Slot(OWN, "WEIGHTS_1") in primitive.slots
        for slot, number in primitive.slots.items()
        if slot.name.startswith("WEIGHTS_")
    }


def _round_directions(batch: Batch, precision: Precision) -> float:
    step, bound = direction_step(precision)
    if step < FINEST_UNIT_STEP:
        return 0
    points, errors = lattice_directions(np.nan_to_num(batch.table), step, bound)
    fits = np.isfinite(np.hstack(batch.box)).all(axis=1)
    fits &= np.maximum.reduceat(errors, batch.starts) <= bound
    return batch.store(points, unit_vectors(points), errors, Action.UNIT, np.where(fits, step, 0))


def _round_weights(batch: Batch, precision: Precision) -> float:
    if (step := weight_step(precision)) < FINEST_UNIT_STEP:
        return 0
    shares, errors = whole_shares(np.nan_to_num(batch.table).clip(0), round(1 / step))
    low, high = batch.box
    fits = ((low >= 0) & (high < np.inf)).all(axis=1)
    return batch.store(shares, shares * step, errors, Action.SCALE, np.where(fits, step, 0))


def _position_steps(asset: Asset, batch: Batch, precision: Precision) -> Array:
    """Choose each array's step. Meshes that touch share the finest, or they would crack apart."""
    count = len(asset.document.tree["meshes"])
    number = {span: n for n, span in enumerate(batch.spans)}
    uses = np.array(
        [
            (p.mesh, number.get(asset.accessors[p.positions].dense, -1))  # type: ignore[arg-type]
            for p in asset.primitives
            if p.positions is not None and p.vertex_count
        ],
        np.int32,
    )
    stuck, (mesh, array) = uses[uses[:, 1] < 0, 0], uses[uses[:, 1] >= 0].T
    low, high = _boxes(mesh, count, *(side[array] for side in batch.box))
    widest = widest_steps(precision, low, high)
    place, stretch = _places(asset, count)
    widest = widest if precision.bits else widest / stretch
    widest[np.bincount(mesh, minlength=count) == 0] = np.inf
    widest[stuck] = 0
    owner = np.empty(len(batch.spans), np.int32)
    owner[array] = mesh
    a, b = _touching(batch, owner, place)
    grid = components(count, np.concatenate([mesh, a]), np.concatenate([owner[array], b]))
    finest = np.full(count, np.inf)
    np.minimum.at(finest, grid, widest)
    box = _boxes(grid, count, low, high)
    return scene_steps(finest, *box, binary=False, shared=precision.bits is None)[grid[owner]]


def _boxes(owner: Array, count: int, low: Array, high: Array) -> tuple[Array, Array]:
    box = np.full((count, 3), np.inf), np.full((count, 3), -np.inf)
    np.minimum.at(box[0], owner, low)
    np.maximum.at(box[1], owner, high)
    return box


def _places(asset: Asset, count: int) -> tuple[Array, Array]:
    """Label each mesh by its first transform, and find how much its nodes magnify an error."""
    place, stretch = np.full(count, -1, np.int32), np.ones(count)
    shown = [(n, mesh) for n, mesh in enumerate(asset.nodes.mesh) if mesh is not None]
    if shown:
        every = asset.nodes.matrices(asset.document)
        matrices = np.array([every[node] for node, _ in shown]) + 0.0
        meshes, first = np.unique(which := [mesh for _, mesh in shown], return_index=True)
        place[meshes] = label_rows(matrices[first].reshape(-1, 16).view(np.uint8))
        np.maximum.at(stretch, which, np.abs(matrices[:, :3, :3]).sum(axis=2).max(axis=1))
    return place, stretch


def _touching(batch: Batch, owner: Array, place: Array) -> Array:
    """Find the pairs of meshes in one place that share a point. Zero is on every grid anyway."""
    mesh = np.repeat(owner, batch.rows)
    keys = np.column_stack([(batch.table + 0).view(np.int32), place[mesh]])
    other = mesh[label_rows(keys.view(np.uint8))]
    return np.stack([mesh, other])[:, (mesh != other) & batch.table.any(axis=1)]


def _correct_bounds(asset: Asset, arrays: ArrayRoles, target: Target) -> None:
    """Update the `min` and `max` of rounded positions, and drop those of other rounded arrays."""
    boxes = {}
    if moved := [span for span in target.rounded if arrays.roles[span] == POSITIONS]:
        low, high = (side.tolist() for side in Batch(moved, target).box)
        boxes = dict(zip(moved, zip(low, high, strict=True), strict=True))
    changed = {span[:2] for span in target.rounded}
    items = asset.document.tree.get("accessors", ())
    for accessor, item in zip(asset.accessors, items, strict=True):
        if (span := accessor.dense) is not None and span in boxes:
            item["min"] = [_short(x, decimal.ROUND_FLOOR) for x in boxes[span][0]]
            item["max"] = [_short(x, decimal.ROUND_CEILING) for x in boxes[span][1]]
        elif span is not None and span[:2] in changed:
            item.pop("min", None)
            item.pop("max", None)


_FLOAT32 = struct.Struct("f")
_CONTEXTS = {
    way: [decimal.Context(digits, way) for digits in range(6, 10)]
    for way in (decimal.ROUND_FLOOR, decimal.ROUND_CEILING)
}


def _short(value: float, way: str) -> float:
    """Return a short decimal that is this float32, and no further inside the box as a float64."""
    for context in _CONTEXTS[way]:
        found = float(context.create_decimal_from_float(value))
        if _FLOAT32.pack(found) == _FLOAT32.pack(value):
            return int(found) if found.is_integer() and abs(found) < 1e9 else found
    return value
