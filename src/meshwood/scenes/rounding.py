"""Which array of a lossy scene is rounded by which rule of `codec/values/rounding`."""

import decimal
import struct
from collections.abc import Collection, Mapping

import numpy as np

from meshwood.arrays import Array
from meshwood.codec.container.precision import EXACT, Precision
from meshwood.codec.printing.placing import Action
from meshwood.codec.values.numbers.float_forms import unit_vectors
from meshwood.codec.values.rounding.directions import direction_step, lattice_directions
from meshwood.codec.values.rounding.steps import FINEST_UNIT_STEP, scene_steps, widest_steps
from meshwood.codec.values.rounding.weights import weight_step, whole_shares
from meshwood.formats.gltf.accessors import Span
from meshwood.formats.gltf.asset import Asset
from meshwood.formats.gltf.primitives import OWN, Slot, triangles
from meshwood.formats.gltf.textures import textures_of
from meshwood.scenes.array_roles import POSITIONS, ArrayRoles
from meshwood.scenes.batches import Batch
from meshwood.scenes.pieces import Target
from meshwood.scenes.position_grids import position_steps
from meshwood.visible.attributes import has_whole_numbers, widest_colour_steps, widest_uv_step

DIRECTIONS = "normal", "tangent"
_GRIDDED = "uv", "color"


def option_of(role: str) -> str | None:
    """Return the name under which a precision is given for this role, if it can be rounded."""
    if role.startswith("_"):
        return role[1:] or None
    return role if role in (POSITIONS, *DIRECTIONS, *_GRIDDED, "weights") else None


def round_scene(
    asset: Asset,
    arrays: ArrayRoles,
    target: Target,
    precisions: Mapping[str, Precision],
    by_sight: Collection[str],
) -> dict[str, float]:
    """Round the target's arrays, and correct the JSON. Return the largest error of each option.

    The options `by_sight` are a preset's, whose grids are refined wherever that would be seen.
    """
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
                faces = _triangles(arrays, batch)
                steps = position_steps(asset, batch, faces, precision, by_sight=name in by_sight)
                error = batch.round_on(steps)
            elif role in DIRECTIONS and width == 3:
                error = _round_directions(batch, precision)
            elif role == "weights":
                error = _round_weights(batch, precision)
            else:
                steps = _attribute_steps(asset, arrays, batch, role, precision, name in by_sight)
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


def _attribute_steps(
    asset: Asset, arrays: ArrayRoles, batch: Batch, role: str, precision: Precision, by_sight: bool
) -> Array:
    """Return the step of each array of uv, of colours, or of an application's own values."""
    widest, name = widest_steps(precision, *batch.box), option_of(role)
    is_constant = widest == np.inf  # any bits keep such an array exactly, so it is not refined
    # With a power of two, no colour gets past 1.
    binary = np.full(len(batch.spans), role == "color" or precision.bits is None)
    if by_sight and name == "uv":
        widest = np.minimum(widest, _uv_steps(asset, arrays, batch))
        binary |= np.logical_or.reduceat(has_whole_numbers(batch.table), batch.starts)
    elif by_sight and name == "color":
        widest = np.minimum(widest, widest_colour_steps(batch.table, batch.starts, is_linear=True))
    return scene_steps(np.where(is_constant, np.inf, widest), *batch.box, binary=binary)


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


def _triangles(arrays: ArrayRoles, batch: Batch) -> list[Array]:
    """Return for each array of a batch the triangles of the primitives that it belongs to."""
    sets = {span: found for found in arrays.sets for span in found.arrays}
    result = []
    for span in batch.spans:
        parts = [np.empty((0, 3), np.int32)]
        for indices, mode in sets[span].runs if span in sets else ():
            if indices is None:
                parts.append(triangles(mode, np.arange(span.rows)))
            elif indices in arrays.roles and batch.target.holds(indices):
                parts.append(triangles(mode, batch.target.values(indices)[:, 0]))
        result.append(np.concatenate(parts))
    return result


def _uv_steps(asset: Asset, arrays: ArrayRoles, batch: Batch) -> list[float]:
    textures = textures_of(asset)
    return [
        widest_uv_step(batch.target.values(span), faces, textures.get(span, ()))
        for span, faces in zip(batch.spans, _triangles(arrays, batch), strict=True)
    ]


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
