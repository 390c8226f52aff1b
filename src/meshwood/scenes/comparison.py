"""Whether two scenes differ in nothing but the order of their vertices and triangles."""

import numpy as np

from meshwood.arrays import Array, first_outside
from meshwood.errors import MeshwoodError
from meshwood.formats.gltf.accessors import Span
from meshwood.formats.gltf.primitives import Mode
from meshwood.scenes.pieces import Target
from meshwood.scenes.survey import VertexSet

_ODD = np.uint64(0x9E3779B97F4A7C15)


def compare_scenes(found: bytes, wanted: Target, moved: list[VertexSet]) -> None:
    """Raises MeshwoodError unless `found` is that file, with the `moved` sets in any order."""
    if len(found) != len(wanted.data):
        raise MeshwoodError(f"the scene has {len(found):,} bytes, not {len(wanted.data):,}")
    differs = Target(
        np.frombuffer(found, np.uint8) != np.frombuffer(wanted.data, np.uint8), wanted.starts
    )
    groups: dict[tuple[int, ...], list[VertexSet]] = {}
    for item in moved:
        groups.setdefault(tuple(span.row_bytes for span in item.arrays), []).append(item)
        for span in *item.arrays, *(run.indices for run in item.runs if run.indices):
            differs.values(span)[:] = 0
    if (marks := np.frombuffer(differs.data, bool)).any():
        raise MeshwoodError(f"the scene differs from the source's at offset {marks.argmax():,}")
    for group in groups.values():
        a, b = (_fingerprints(t, group) for t in (Target(found, wanted.starts), wanted))
        if (a != b).any():
            mesh = group[int((a != b).argmax())].mesh
            raise MeshwoodError(f"the geometry of mesh {mesh} differs from the source's")


def _mixed(hashes: Array) -> Array:
    hashes = (hashes ^ hashes >> np.uint64(29)) * _ODD
    return hashes ^ hashes >> np.uint64(32)


def _fingerprints(target: Target, sets: list[VertexSet]) -> Array:
    """For each set, a sum over its vertices and over the sides of its triangles."""
    rows = np.array([item.positions.rows for item in sets])
    starts, vertices = np.cumsum(rows) - rows, np.ones(rows.sum(), np.uint64)
    for spans in zip(*(item.arrays for item in sets), strict=True):
        table = np.concatenate([_raw(target, span) for span in spans])
        for column in table.view(f"u{np.gcd(table.shape[1], 4)}").T:
            vertices = _mixed(vertices + column)
    sums = np.add.reduceat(vertices, starts)
    runs = [(n, r) for n, item in enumerate(sets) for r in item.runs if r.mode == Mode.TRIANGLES]
    if runs:
        indices = [
            target.values(r.indices)[:, 0] if r.indices else np.arange(rows[n]) for n, r in runs
        ]
        counts = [len(found) // 3 for found in indices]
        owner = np.repeat([n for n, _ in runs], counts)
        corners = np.concatenate(indices, dtype=np.int64).reshape(-1, 3) + starts[owner, None]
        if first_outside(corners, len(vertices)) is not None:
            raise MeshwoodError("an index of the scene is out of range")
        ends = vertices[corners]
        faces = _mixed(_mixed(ends) + ends[:, [1, 2, 0]]).sum(axis=1, dtype=np.uint64)
        np.add.at(sums, owner, _mixed(faces + np.repeat(np.arange(len(runs), dtype="u8"), counts)))
    return sums


def _raw(target: Target, span: Span) -> Array:
    return target.values(span).view(np.uint8)
