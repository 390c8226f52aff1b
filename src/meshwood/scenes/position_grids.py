"""The grid of each array of positions in a scene.

Each mesh starts with the widest step that the precision allows. Meshes that meet share the finest
of theirs. A step is then halved while it cracks a seam or, under a preset, spoils a detail.
"""

from collections.abc import Sequence

import numpy as np

from meshwood.arrays import Array
from meshwood.codec.container.precision import Precision
from meshwood.codec.values.rounding.grids import round_scene_table
from meshwood.codec.values.rounding.steps import scene_steps, shortened, widest_steps
from meshwood.formats.gltf.asset import Asset
from meshwood.formats.gltf.poses import Poses
from meshwood.maps._components import components
from meshwood.scenes.batches import Batch
from meshwood.scenes.world import World
from meshwood.visible.details import MOST_HALVINGS, Details, welded_labels


def position_steps(
    asset: Asset, batch: Batch, triangles: Sequence[Array], precision: Precision, *, by_sight: bool
) -> Array:
    """Return the step of each array of the batch, or 0 if it must stay exact."""
    count, number = len(asset.document.tree["meshes"]), {s: n for n, s in enumerate(batch.spans)}
    arrays: dict[int, dict[int, None]] = {}
    stuck = []  # the meshes with some positions that must stay as they are
    for primitive in asset.primitives:
        if primitive.positions is not None and primitive.vertex_count:
            span = asset.accessors[primitive.positions].dense
            if span in number:
                arrays.setdefault(primitive.mesh, {})[number[span]] = None
            else:
                stuck.append(primitive.mesh)
    mesh, array = np.array([(m, a) for m in arrays for a in arrays[m]], np.int32).T
    owner = np.empty(len(batch.spans), np.int32)
    owner[array] = mesh
    mesh_at, poses = owner.repeat(batch.rows), Poses(asset)
    low, high = _boxes(mesh, count, *(side[array] for side in batch.box))
    widest = widest_steps(precision, low, high)
    if precision.tolerance:
        widest /= poses.magnifications()
    widest[stuck] = 0

    by_mesh = {mesh: list(numbers) for mesh, numbers in arrays.items()}
    world = World(batch.table, batch.starts, triangles, by_mesh, poses.placements())
    pairs, is_moved = _seams(world, batch.table, widest.take(mesh_at))
    a, b = mesh_at[world.row[pairs]]
    grid = components(count, np.concatenate([mesh, a]), np.concatenate([owner[array], b]))
    finest, grid_at = np.full(count, np.inf), grid.take(mesh_at)
    np.minimum.at(finest, grid[mesh], widest[mesh])
    # Under one matrix, any one grid keeps a seam. Translations are most often whole numbers, or
    # halves and quarters, which only a power of two divides.
    pairs = pairs[:, is_moved]
    seams, is_binary = world.row[pairs], np.full(count, precision.tolerance is not None)
    is_binary[grid_at[seams]] = True
    details = None
    if by_sight:
        planned = np.where(np.isfinite(finest), finest, 0).take(grid_at)
        whole = np.concatenate([t + s for t, s in zip(triangles, batch.starts, strict=True)])
        details = Details(batch.table, whole, welded_labels(batch.table, mesh_at), planned, grid_at)
        del whole
        for_decals = world.widest_steps_for_decals(planned)
        np.minimum.at(finest, grid_at[for_decals < planned], for_decals[for_decals < planned])

    def rounded(rows: Array) -> Array:
        given, each = batch.table[rows.ravel()], steps[grid_at[rows.ravel()]]
        result = np.where(each[:, None] > 0, round_scene_table(given, each).restored, given)
        return result.reshape(*rows.shape, 3)

    box = _boxes(grid, count, low, high)
    for _ in range(MOST_HALVINGS):
        steps = scene_steps(finest, *box, binary=is_binary)
        errors = rounded(seams).astype(np.float64) - batch.table[seams]
        faulty = grid_at[seams[0, world.are_apart(pairs, errors)]]
        if details:
            faulty = np.append(faulty, details.grids_to_refine(rounded(details.triangles)))
        if len(faulty) == 0:
            break
        finest[faulty] /= 2
    steps[faulty] = 0
    chosen: Array = steps[grid[owner]]
    return chosen


def _seams(world: World, points: Array, widest: Array) -> tuple[Array, Array]:
    """Choose the points that must go on meeting, and say which are under different matrices.

    Solids that merely touch show no crack, so they count only if that costs two bits at most.
    """
    pairs = world.meetings()
    rows, differs = world.row[pairs], np.not_equal(*world.matrices[world.copy[pairs]])
    shifts = points[rows[0]].astype(np.float64) - points[rows[1]]
    is_cheap = (shifts % shortened(widest[rows].min(axis=0) / 4, 1)[:, None] == 0).all(axis=1)
    is_moved = differs.any(axis=(1, 2))
    counts = ~is_moved | (is_cheap & ~differs[:, :, :3].any(axis=(1, 2)))
    counts[~counts] = world.are_open(pairs[:, ~counts])
    return pairs[:, counts], is_moved[counts]


def _boxes(owner: Array, count: int, low: Array, high: Array) -> tuple[Array, Array]:
    box = np.full((count, 3), np.inf), np.full((count, 3), -np.inf)
    np.minimum.at(box[0], owner, low)
    np.maximum.at(box[1], owner, high)
    return box
