"""The closure, and both bijections in both directions (the paper's sections 6, 9 and 11)."""

from typing import NamedTuple

import numpy as np

from meshwood.bijection._contour import close
from meshwood.bijection.contours import STEM, balanced_start, rooted_triangulation, rotated
from meshwood.bijection.opening import algorithm_ps
from meshwood.bijection.unicellular import UnicellularMap, require_unicellular
from meshwood.errors import MeshwoodError
from meshwood.maps._orbits import orbits
from meshwood.maps.map import Map, as_map, without_edge
from meshwood.maps.triangulation import Triangulation
from meshwood.woods.htc import minimal_wood
from meshwood.woods.orientation import require_genus


def to_unicellular(tri: Triangulation, root: int | None = None) -> UnicellularMap:
    """The rooted bijection: Algorithm PS on the minimal wood. `closure` is its inverse.

    A torus gives a balanced map with γ = 0, and a sphere gives a tree. The default root is that of
    `minimal_wood`. Raises MeshwoodError for a root in the strict interior of a separating triangle.
    """
    run = algorithm_ps(minimal_wood(tri, root))
    if run.failure:
        raise MeshwoodError(
            f"the root {run.root} is in the strict interior of a separating triangle; "
            "admissible_roots lists the roots that are not"
        )
    return run.unicellular_map


def closure(unicellular: UnicellularMap) -> Triangulation:
    """Reattach each stem so that it has a triangle on its left.

    There must be three more sides than stems. The triangulation does not depend on the root, and
    none is needed; if there is one and the map is balanced, half-edge 0 is the root edge.
    """
    start = _closing_start(unicellular)
    twin, _ = close(rotated(np.array(unicellular.contour, np.int32), start))
    return rooted_triangulation(twin, int(twin[-1]))


class ClosureStep(NamedTuple):
    """The `stem` at this place of the contour closes a triangle on two `sides`.

    Those are places too: of a side of an edge, or of a stem that was closed before. `vertices` are
    the triangle's, counterclockwise and as in `origin`. The stem runs from the last to the first.
    """

    stem: int
    sides: tuple[int, int]
    vertices: tuple[int, int, int]


def closure_steps(unicellular: UnicellularMap) -> list[ClosureStep]:
    """The closure, one stem at a time (section 6). It leaves three sides: the root face."""
    start, size = _closing_start(unicellular), len(unicellular.contour)
    origin, steps = unicellular.origin.tolist(), []
    border: list[tuple[int, int]] = []
    for place in (i % size for i in range(start, start + size)):
        vertex = origin[place]
        if unicellular.contour[place] == STEM:
            (second, middle), (first, target) = border.pop(), border.pop()
            steps.append(ClosureStep(place, (first, second), (target, middle, vertex)))
            vertex = target
        border.append((place, vertex))
    return steps


def _closing_start(unicellular: UnicellularMap) -> int:
    """An angle that no stem wraps over."""
    excess = 2 * require_unicellular(unicellular).edge_count - unicellular.stem_count
    if excess != 3:
        hint = "; for 4, use unrooted_closure" * (excess == 4)
        raise MeshwoodError(f"the closure needs 3 more sides than stems, not {excess}{hint}")
    if unicellular.rooted and unicellular.is_balanced:
        return 0
    return balanced_start(np.array(unicellular.contour, np.int32))


def to_unrooted_unicellular(surface: Map) -> UnicellularMap:
    """The unrooted bijection, for a torus of triangles and one quadrangle; see `without_edge`.

    `unrooted_closure` is its inverse. Raises MeshwoodError if the quadrangle is in a separating
    triangle.
    """
    surface = as_map(surface)
    require_genus(surface, 1)
    _, order, starts = orbits(surface.next)
    sizes = np.diff(starts)
    if (sizes != 3).sum() != 1 or sizes.max() != 4:
        other = sorted(sizes[sizes != 3].tolist())[:10]
        raise MeshwoodError(
            f"one face must be a quadrangle and the rest triangles, but the other sizes are {other}"
        )
    # Put the quadrangle first, and cut it by the diagonal whose half-edges are 0 and 3.
    first = starts[sizes.argmax()]
    places = np.concatenate([[1, 2, 4, 5], np.arange(6, len(order) + 2)])
    new = np.empty_like(order)
    new[rotated(order, first)] = places
    twin = np.empty(len(order) + 2, np.int32)
    twin[new] = new[surface.twin]
    twin[0], twin[3] = 3, 0
    try:
        run = algorithm_ps(minimal_wood(Triangulation.from_twins(twin), 0))
    except MeshwoodError:
        raise MeshwoodError(
            "the map has a contractible loop or 2-cycle, or its quadrangle is in a separating "
            "triangle: a diagonal of it gives no triangulation of the paper's kind"
        ) from None
    if run.failure or run.cases[0] != 2:
        raise MeshwoodError("the quadrangle is in a separating triangle")
    return run.unicellular_map.without_root_stem()


def unrooted_closure(unicellular: UnicellularMap) -> Map:
    """Reattach the stems of a map with four more sides than stems, which leaves one quadrangle."""
    rooted = require_unicellular(unicellular).unrooted().with_root_stem()[0]
    return without_edge(closure(rooted), 0)
