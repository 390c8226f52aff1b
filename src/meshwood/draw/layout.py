"""Straight-line drawings with no crossings: a sphere in a triangle, a torus on the unit square, and
any other surface in a polygon.

Tutte's embedding puts each vertex at the mean of its neighbours. It has no crossings, but crowds
the inside of separating triangles, so the faces are then widened. A drawing in which every face
has a positive area has no crossings.
"""

import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from meshwood.arrays import Array
from meshwood.draw.cutting import Disc, cut_open
from meshwood.errors import MeshwoodWarning
from meshwood.extras import require
from meshwood.maps.flows import edge_shifts
from meshwood.maps.homology import require_essentially_simple
from meshwood.maps.map import as_half_edge, as_map
from meshwood.maps.triangulation import Triangulation, require_triangulation
from meshwood.woods.htc import minimal_wood

# The root face of a sphere, from the origin of the root edge on, as seen from inside.
_OUTER = np.array([[0.5, 3**0.5 / 2], [0, 0], [1, 0]])
# Widening costs one sparse solve a round. This bounds vertices times rounds, to some seconds.
_EFFORT = 200_000
# The penalties for small areas and for long edges, relative to that for small heights.
_AREA = 1.0
_LENGTH = 4.0


@dataclass(frozen=True, eq=False)
class Layout:
    """Half-edge `h` runs from `tail[h]` by `vector[h]`, with its face on the left.

    `position` has a point for each vertex. On the torus, all is modulo 1. From genus 2, an edge of
    the polygon's border is in two places, one for each half-edge, and so its ends are in several.
    """

    position: Array
    vector: Array
    tail: Array
    _disc: Disc | None = field(default=None, repr=False)


def coordinates(tri: Triangulation, root: int | None = None) -> Layout:
    """Return the coordinates that `draw` uses for this root, or else for its default root."""
    require_essentially_simple(require_triangulation(tri))
    if root is None:
        root = minimal_wood(tri).root if tri.genus == 1 else 0
    return layout(tri, as_half_edge(tri, root))


def layout(tri: Triangulation, root: int) -> Layout:
    """Lay out a surface, which must have no contractible loop or 2-cycle."""
    sparse = require("scipy.sparse", "draw")
    disc = cut_open(tri) if tri.genus > 1 else None
    tails = disc.copy_at if disc else tri.origin
    size, n = len(tails), int(tails.max()) + 1
    ends = np.tile(np.arange(size), 2), np.concatenate([tails[as_map(tri).next], tails])
    difference = sparse.csr_array((np.repeat([1.0, -1.0], size), ends), shape=(size, n))
    position, free, inner = np.zeros((n, 2)), np.ones(n, bool), np.ones(size // 3, bool)
    shift = np.zeros((size, 2))
    if disc:
        position[disc.rim], free[disc.rim] = disc.places, False
    elif tri.genus == 0:
        back = int(tri.twin[root])
        outer = tri.origin[[root, back, back - back % 3 + (back + 2) % 3]]
        position[outer], free[outer], inner[back // 3] = _OUTER, False, False
    else:
        free[0] = False
        shift = edge_shifts(tri).astype(float)
    movable = difference[:, free]
    if free.any():
        pull = movable.T @ (difference @ position + shift)
        position[free] = -_solve(movable.T @ movable, pull)
    vector = difference @ position + shift
    if tri.genus == 1:
        basis = _squarest_basis(vector)
        position, vector = position @ basis, vector @ basis
    if free.any():
        sides = inner.repeat(3)
        position[free] += (moves := _widen_faces(vector[sides], movable[sides]))
        vector += movable @ moves
    if tri.genus == 1:
        first = tri.twin[root] // 3 * 3
        centre = position[tri.origin[first]] + (vector[first] - vector[first + 2]) / 3
        position = (position - [_border(position[:, i], centre[i]) for i in range(2)]) % 1
    if (_areas(vector)[inner] <= 0).any():
        warnings.warn(
            "the surface has a part too deep or too thin to draw flat: some edges overlap",
            MeshwoodWarning,
            stacklevel=3,
        )
    of_vertex = np.empty((tri.vertex_count, 2))
    of_vertex[tri.origin] = position[tails]
    return Layout(of_vertex, vector, position[tails], disc)


def _solve(matrix: Any, right: Array) -> Array:
    matrix = matrix.tocsc()
    # Early releases of SciPy 1.11 refuse indices of 64 bits here.
    matrix.indices, matrix.indptr = matrix.indices.astype(np.intc), matrix.indptr.astype(np.intc)
    factors = require("scipy.sparse.linalg", "draw").splu(
        matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
    )
    return factors.solve(right)


def _areas(vector: Array) -> Array:
    """Return twice the signed area of each face."""
    return vector[::3, 0] * vector[1::3, 1] - vector[::3, 1] * vector[1::3, 0]


def _squarest_basis(vector: Array) -> Array:
    """Find the basis that makes edges shortest, by Gauss's reduction, and areas positive."""
    gram = vector.T @ vector
    short, long = np.eye(2)
    while True:
        long = long - np.round(short @ gram @ long / (short @ gram @ short)) * short
        if long @ gram @ long >= short @ gram @ short * (1 - 1e-9):
            break
        short, long = long, short
    basis = np.column_stack([short, long])
    return basis if _areas(vector @ basis).sum() > 0 else basis[:, ::-1]


def _border(values: Array, centre: float) -> float:
    """Choose where the square's border goes on one axis: away from vertices and the root face."""
    ordered = np.sort(values % 1)
    gaps = np.diff(ordered, append=ordered[0] + 1)
    cuts = ordered + gaps / 2
    return float(cuts[(gaps * abs((cuts - centre + 0.5) % 1 - 0.5)).round(9).argmax()])


def _widen_faces(vector: Array, movable: Any) -> Array:
    """Find moves of the vertices that lower the sum of 1 / height², 1 / area² and length².

    These are Gauss-Newton steps. Areas are softened at first, so that faces which rounding has
    flattened or turned over can recover. Returns the last moves that left every area positive.
    """
    count = movable.shape[1]
    scale = _areas(vector).mean() ** -0.5
    edges, moves = vector * scale, np.zeros((count, 2))
    best = moves.copy()
    softness = 1.0
    rounds = _EFFORT // count
    is_sound = _areas(edges).min() > 0
    for turn in range(min(1000, 10 * rounds)):
        if is_sound and turn >= rounds:
            break
        try:
            step = _step(edges, movable, softness)
        except RuntimeError:  # the system is singular to working precision
            break
        change = movable @ step
        lengths = [0, *0.5 ** np.arange(-2, 12)]
        energies = [_energy(edges + length * change, softness) for length in lengths]
        length = lengths[int(np.argmin(energies))]
        edges, moves = edges + length * change, moves + length * step
        least, gain = _areas(edges).min(), 1 - min(energies) / energies[0]
        if least > 0:
            best, is_sound = moves, True
        if (least > 2 * softness or softness < 1e-4) and gain < 1e-3:
            break
        # Hardening too soon would trap the faces that are still flat.
        if gain < (0.2 if least > 0 else 0.003) and softness >= 1e-4:
            softness *= 0.5
    return best / scale


def _softened(edges: Array, softness: float) -> tuple[Array, Array]:
    """Return a smooth, positive stand-in for the area of each face, and its derivative."""
    area = _areas(edges)
    root = np.hypot(area, softness)
    soft = np.where(area > 0, area + root, softness**2 / (root + abs(area))) / 2
    return soft, soft / root


def _energy(edges: Array, softness: float) -> float:
    squares = (edges**2).reshape(-1, 6).sum(axis=1)
    return float(
        ((squares + _AREA**2) / _softened(edges, softness)[0] ** 2 + _LENGTH * squares).sum()
    )


def _step(edges: Array, movable: Any, softness: float) -> Array:
    """Solve for one Gauss-Newton step. A face's residuals are its sides and _AREA over its area."""
    sparse = require("scipy.sparse", "draw")
    area, slope = _softened(edges, softness)
    sides = edges.reshape(-1, 6)
    growth = np.zeros_like(sides)
    growth[:, :4] = sides[:, 3::-1] * [1, -1, -1, 1] * (slope / area)[:, None]
    residuals = np.column_stack([sides, np.full(len(sides), _AREA)]) / area[:, None]
    jacobians = np.eye(7, 6) / area[:, None, None] - residuals[:, :, None] * growth[:, None]
    blocks = jacobians.transpose(0, 2, 1) @ jacobians + _LENGTH * np.eye(6)
    gradient = np.einsum("fij,fi->fj", jacobians, residuals) + _LENGTH * sides
    matrix = sparse.bsr_array((blocks, np.arange(len(sides)), np.arange(len(sides) + 1)))
    both = sparse.kron(movable, np.eye(2), format="csr")
    return -_solve(both.T @ matrix.tocsr() @ both, both.T @ gradient.reshape(-1)).reshape(-1, 2)
