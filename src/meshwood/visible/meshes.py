"""The precisions that what is seen of a mesh needs, where they are finer than its preset's."""

from collections.abc import Mapping

import numpy as np

from meshwood.arrays import Array
from meshwood.codec.container.fields import POSITIONS, Field, arrays_of
from meshwood.codec.container.precision import EXACT, Precision
from meshwood.codec.container.sections import Kind
from meshwood.codec.values.numbers._grid import finite_bounds
from meshwood.codec.values.rounding.grids import round_fast_table, round_table
from meshwood.codec.values.rounding.steps import SCENE_STEP_BITS, shortened, widest_steps
from meshwood.formats.common.colours import is_linear
from meshwood.formats.common.faces import fans
from meshwood.mesh import Mesh
from meshwood.visible.attributes import has_whole_numbers, widest_colour_steps, widest_uv_step
from meshwood.visible.decals import widest_steps_for_decals
from meshwood.visible.details import MOST_HALVINGS, Details, welded_labels


def finer_precisions(
    mesh: Mesh, presets: Mapping[Field, Precision], *, fast: bool
) -> dict[Field, Precision]:
    """Return a precision for each of the `presets` that is too coarse for this mesh."""
    corners, finer = fans(mesh)[0], {}
    triangles = mesh.corners.take(corners)
    for field, values in arrays_of(mesh):
        if field not in presets or values.size == 0:
            continue
        table = values.reshape(len(values), -1)
        box = np.array(finite_bounds(table.astype(np.float64, order="C")))
        widest = float(widest_steps(presets[field], *box))
        if widest == np.inf:  # the values are all equal, and any bits keep them exactly
            continue
        if field == POSITIONS:
            finer[field] = _of_positions(table, triangles, box, presets[field], fast=fast)
        elif field.name == "uv":
            rows = {Kind.VERTEX: triangles, Kind.CORNER: corners}.get(field.kind, triangles[:0])
            step, is_binary = widest_uv_step(table, rows, ()), has_whole_numbers(table).any()
            finer[field] = _on_grid(min(step, widest), 1 if is_binary else SCENE_STEP_BITS)
        elif field.name == "color":
            (step,) = widest_colour_steps(table, np.zeros(1, int), is_linear=is_linear(mesh.format))
            if step < widest or is_linear(mesh.format):
                finer[field] = _on_grid(min(step, widest), 1)
    return finer


def _on_grid(step: float, significant_bits: int) -> Precision:
    """Return the precision whose grid goes through zero with nearly this step."""
    return Precision(tolerance=float(shortened(step, significant_bits)) / 2) if step else EXACT


def _of_positions(
    points: Array, triangles: Array, box: Array, preset: Precision, *, fast: bool
) -> Precision:
    """Add bits until no detail is spoilt, and no decal can sink."""
    assert preset.bits is not None
    steps = np.full(len(points), widest_steps(preset, *box))
    wide = points if points.dtype in (np.float32, np.float64) else points.astype(np.float64)
    labels = welded_labels(wide, np.zeros(len(points)))
    for_decals = widest_steps_for_decals(wide, triangles, labels, steps).min()
    details = Details(wide, triangles, labels, steps, np.zeros(len(points), np.int8))
    # With the box in it, the table gets the grid that the whole mesh will.
    table = np.vstack([box.astype(points.dtype), points[details.triangles.ravel()]])
    for bits in range(preset.bits, preset.bits + MOST_HALVINGS):
        precision = Precision(bits=bits)
        if widest_steps(precision, *box) > for_decals:
            continue
        rounded = (
            round_fast_table(table, precision)
            if fast
            else round_table(table, precision, centred=True)
        )
        if rounded is None or not len(
            details.grids_to_refine(rounded.restored[2:].reshape(-1, 3, 3))
        ):
            return precision
    return EXACT
