"""Triangulations of a given size and genus, for flips to start from."""

from collections.abc import Iterator
from itertools import count

from meshwood.bijection.formulas import fewest_vertices, whole_number
from meshwood.errors import MeshwoodError
from meshwood.maps._flips import untangle
from meshwood.maps._homotopy import edge_labels
from meshwood.maps.triangulation import Triangulation

SEEDS, TRIES = 100, 3_000_000  # so many searches may fail, after so many steps each
MOST = 10_000_000  # vertices, and two for each handle


def first_of(n: int, genus: int, simple: bool) -> Triangulation:
    if not fewest_vertices(whole_number(genus, "the genus"), simple) <= n <= MOST - 2 * genus:
        raise MeshwoodError(
            f"{'simple ' * simple}triangulations of genus {genus:,} start at "
            f"{fewest_vertices(genus, simple):,} vertices, and walks go up to {2 * MOST:,} faces"
        )
    return next(starting_points(n, genus, simple))


def starting_points(n: int, genus: int, simple: bool) -> Iterator[Triangulation]:
    """For n from `fewest_vertices`. Simple ones of genus 2 and up are random, and never end."""
    if genus == 0:
        yield _stacked([5, 4, 3, 2, 1, 0], n - 3)
    elif not simple:
        yield _stacked(_one_vertex(genus), n - 1)
    elif genus == 1:
        faces = [[i, (i + a) % 7, (i + b) % 7] for i in range(7) for a, b in ((1, 3), (3, 2))]
        yield _stacked(Triangulation.from_faces(faces).twin.tolist(), n - 7)
    else:
        yield from _simple(n, genus)


def _simple(n: int, genus: int) -> Iterator[Triangulation]:
    size = min(n, 2 * fewest_vertices(genus, True))
    tri = _stacked(_one_vertex(genus), size - 1)
    labels, failed = edge_labels(tri.twin), 0
    for seed in count():
        if untangle(tri.origin.copy(), twin := tri.twin.copy(), labels.copy(), seed, TRIES):
            failed = 0
            yield _stacked(twin.tolist(), n - size)
        elif (failed := failed + 1) == SEEDS:
            raise MeshwoodError(
                f"the search for a simple triangulation of genus {genus} with {n} vertices gave "
                "up, though some exist; more vertices make it easier"
            )


def _one_vertex(genus: int) -> list[int]:
    """A fan in the 4g-gon whose opposite sides are glued."""
    if genus == 1:
        return [3, 4, 5, 0, 1, 2]
    size = 12 * genus - 6
    sides, twin = [0, *range(1, size, 3), size - 1], [0] * size
    pairs = [(h, h + 1) for h in range(2, size - 1, 3)]
    for a, b in *pairs, *zip(sides, sides[2 * genus :], strict=False):
        twin[a], twin[b] = b, a
    return twin


def _stacked(twin: list[int], more: int) -> Triangulation:
    """With so many new vertices put in its faces."""
    for face in range(more):
        h, new = 3 * face, len(twin)
        second, third = twin[h + 1], twin[h + 2]
        twin[second], twin[third] = new, new + 3
        twin[h + 1], twin[h + 2] = new + 2, new + 4
        twin += [second, new + 5, h + 1, third, h + 2, new + 1]
    return Triangulation.from_twins(twin)
