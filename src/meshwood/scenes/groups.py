"""Blocks of one kind as one mesh, so that they share its models and its fixed costs."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from functools import partial
from itertools import accumulate
from typing import TypeVar

import numpy as np

from meshwood import rivals
from meshwood._progress import stage
from meshwood.arrays import Array
from meshwood.codec.container.fields import Field, arrays_of
from meshwood.codec.container.precision import EXACT, Precision
from meshwood.codec.printing.placing import (
    CORNERS,
    FIRST_ARRAY,
    LAST_CORNERS,
    Action,
    step_of,
)
from meshwood.codec.request import Coded, Request
from meshwood.codec.trials import encode_sections, likely_orders
from meshwood.codec.values.traversal.spatial import spatial_order
from meshwood.exact.size_estimate import estimated_size
from meshwood.exact.storing import QUICK_FROM
from meshwood.formats.gltf.primitives import Mode
from meshwood.mesh import Mesh
from meshwood.scenes.blocks import Block, Column, Faces, Inventory
from meshwood.scenes.draft import Draft

_INDEX_ACTIONS = {1: Action.INDEX_8, 2: Action.INDEX_16, 4: Action.INDEX_32}
Item = TypeVar("Item")


def groups_of(blocks: Iterable[Block]) -> list[list[Block]]:
    return _grouped(
        ((block.moves, bool(block.runs), *(c.kind for c in block.columns)), block)
        for block in blocks
    )


def _grouped(keyed: Iterable[tuple[Hashable, Item]]) -> list[list[Item]]:
    groups: dict[Hashable, list[Item]] = {}
    for key, item in keyed:
        groups.setdefault(key, []).append(item)
    return list(groups.values())


def mesh_of(blocks: Sequence[Block]) -> Mesh:
    """Join blocks into one mesh. If their order may change, each face is labelled with its run."""
    starts = accumulate((block.rows for block in blocks), initial=0)
    runs = [(r.triangles, s) for b, s in zip(blocks, starts, strict=False) for r in b.runs.values()]
    counts, faces, labels = [len(triangles) for triangles, _ in runs], None, {}
    if runs:
        faces = np.concatenate([triangles for triangles, _ in runs])
        faces += np.repeat(np.array([start for _, start in runs], np.int32), counts)[:, None]
    if blocks[0].moves and len(runs) > 1:
        labels["run"] = np.repeat(np.arange(len(runs), dtype=np.int32), counts)
    tables = [_joined(columns) for columns in zip(*(b.columns for b in blocks), strict=True)]
    attributes = dict(zip(_names(blocks[0].columns[1:]), tables[1:], strict=True))
    return Mesh(tables[0], faces, vertex_attributes=attributes, face_attributes=labels)


def _joined(columns: Sequence[Column]) -> Array:
    return np.concatenate([column.piece.table for column in columns])


def _names(columns: Sequence[Column]) -> list[str]:
    seen: Counter[str] = Counter()
    names = []
    for column in columns:
        role = column.role.replace(" ", "_")[:40] or "position"
        seen[role] += 1
        names.append(role if seen[role] == 1 else f"{role} {seen[role]}")
    return names


def store_arrays(inventory: Inventory, draft: Draft) -> None:
    """Code a scene's arrays into the draft, except those that are shorter as literals."""
    groups, loose = [], inventory.loose
    for group in groups_of(inventory.blocks.values()):
        if sum(block.rows for block in group) >= rivals.LEAST_MESH_ROWS:
            groups.append(group)
        else:
            loose += [column for block in group for column in block.columns]
    pools = _grouped((column.kind, column) for column in loose)
    sizes = [sum(c.piece.table.nbytes for b in group for c in b.columns) for group in groups]
    sizes += [sum(column.piece.table.nbytes for column in pool) for pool in pools]
    shares = [done / max(sum(sizes), 1) for done in accumulate(sizes, initial=0)]
    for number, size in enumerate(sizes):
        with stage(shares[number], shares[number + 1]):
            if number < len(groups):
                _store_group(groups[number], draft, quick=size >= QUICK_FROM)
            elif size >= rivals.LEAST_POOL_BYTES:
                _store_pool(pools[number - len(groups)], draft)


def _precisions(mesh: Mesh, columns: Sequence[Column]) -> dict[Field, Precision]:
    """Keep arrays exact. Naming the lattice of directions lets them be predicted as normals."""
    precisions = {field: EXACT for field, _ in arrays_of(mesh)}
    for field, column in zip(list(precisions), columns, strict=False):
        if column.piece.action == Action.UNIT:
            precisions[field] = Precision(tolerance=step_of(column.piece.amount) / 2)
    return precisions


def _store_group(blocks: list[Block], draft: Draft, *, quick: bool) -> None:
    mesh, moves = mesh_of(blocks), blocks[0].moves
    rows = [block.rows for block in blocks]
    request = Request(
        _precisions(mesh, blocks[0].columns),
        keep_order=not moves and mesh.face_count > 0,
        quick=quick,
        apart=np.repeat([block.mesh for block in blocks], rows),
        sort_loose=False,  # they then come back in their order, with no section to say so
        fast=draft.fast,
        needs_places=False,
    )
    is_cloud = moves and not mesh.face_count
    coded = _encode_cloud(mesh, rows, request) if is_cloud else encode_sections(mesh, request)
    filled: list[Column | Faces] = [column for block in blocks for column in block.columns]
    filled += [run for block in blocks for run in block.runs.values()]
    if not _beats_literals(coded, filled, draft):
        return
    used = rows
    if moves and mesh.face_count:
        in_face = np.zeros(mesh.vertex_count, bool)
        in_face[mesh.corners] = True
        used = np.add.reduceat(in_face, np.cumsum([0, *rows[:-1]]), dtype=np.int64).tolist()
    _place_blocks(blocks, used, draft, draft.add_mesh(coded.sections, len(blocks[0].columns)))


def _encode_cloud(cloud: Mesh, rows: list[int], request: Request) -> Coded:
    """Code points with those of each block along a curve, or as given if that is shorter."""
    points = cloud.vertices
    assert points is not None
    curve = spatial_order(points)
    curve = curve[np.argsort(np.repeat(np.arange(len(rows)), rows)[curve], kind="stable")]

    def encode(order: Array, _: Coded | None = None) -> Coded:
        attributes = {name: values[order] for name, values in cloud.vertex_attributes.items()}
        return encode_sections(Mesh(points[order], vertex_attributes=attributes), request)

    likely, *others = likely_orders(points, curve, np.arange(len(points)))
    return rivals.shortest(encode(likely), [partial(encode, o) for o in others], lambda c: c.size)


def _place_blocks(blocks: list[Block], used: list[int], draft: Draft, tables: int) -> None:
    """Place the blocks' arrays. The `used` vertices of all blocks precede those in no face."""
    start, rest, face = 0, sum(used), 0
    for block, count in zip(blocks, used, strict=True):
        for table, column in enumerate(block.columns, tables + FIRST_ARRAY):
            _place_column(column, draft, table, start, range(count))
            _place_column(column, draft, table, rest, range(count, block.rows))
        for run in block.runs.values():
            _place_run(run, draft, tables, face, start)
            face += len(run.triangles)
        start, rest = start + count, rest + block.rows - count


def _place_column(column: Column, draft: Draft, table: int, first: int, rows: range) -> None:
    for span in column.spans if rows else ():
        # Equal tables may stand for unequal values.
        piece = draft.target.rounded.get(span)
        action = piece.action if piece else Action.COPY
        amount = piece.amount if piece and action == Action.SCALE else 0
        draft.place(table, first, span, rows, action, amount)


def _place_run(run: Faces, draft: Draft, tables: int, face: int, base: int) -> None:
    count = len(run.triangles)
    for span in run.spans:
        how = _INDEX_ACTIONS[span.dtype.itemsize], base
        if run.mode == Mode.TRIANGLES:
            draft.place(tables + CORNERS, 3 * face, span, range(3 * count), *how)
        else:
            draft.place(tables + CORNERS, 3 * face, span, range(2), *how)
            draft.place(tables + LAST_CORNERS, face, span, range(2, count + 2), *how)


def _store_pool(columns: list[Column], draft: Draft) -> None:
    """Code arrays without faces, such as an animation's keys, each row from those before it."""
    table = _joined(columns)
    mesh = Mesh(None, vertex_count=len(table), vertex_attributes={_names(columns[:1])[0]: table})
    request = Request(
        _precisions(mesh, columns), keep_order=False, sort_loose=False, fast=draft.fast
    )
    coded = encode_sections(mesh, request)
    if _beats_literals(coded, columns, draft):
        number, first = draft.add_mesh(coded.sections, 1) + FIRST_ARRAY, 0
        for column in columns:
            _place_column(column, draft, number, first, range(len(column.piece.table)))
            first += len(column.piece.table)


def _beats_literals(coded: Coded, filled: Sequence[Column | Faces], draft: Draft) -> bool:
    """Say whether the code is shorter than these arrays would be among the layout's literals."""
    spans = sorted((span for item in filled for span in item.spans), key=draft.target.offset)
    plain = b"".join(draft.target.values(span).tobytes() for span in spans)
    return coded.size + len(spans) < estimated_size(plain, fast=draft.fast)
