"""The number of rooted triangulations."""

from math import comb
from operator import index
from typing import Any

from meshwood.errors import MeshwoodError

# The count has about n digits, and takes n² steps.
LARGEST_COUNT = 1_000_000
# No formula is known to us for simple tori, so they are listed.
LARGEST_SIMPLE_COUNT = 12


def count(n: int, *, genus: int = 1, simple: bool = False) -> int:
    """The number of triangulations with `n` vertices, rooted at any angle.

    Tori have no contractible loop or 2-cycle; with `simple=True` they have no loops or parallel
    edges at all, and are counted by listing them, up to 12 vertices. Spheres are always simple.
    """
    n = checked_size(n, genus)
    if n > LARGEST_COUNT:
        raise MeshwoodError(f"counts go up to {LARGEST_COUNT:,} vertices, not {n:,}")
    if n < fewest_vertices(genus, simple):
        return 0
    if genus == 0:
        inner = n - 3
        return 2 * comb(4 * inner + 1, inner) // ((inner + 1) * (3 * inner + 2))
    if simple:
        from meshwood.bijection.listing import weighted_codes

        if n > LARGEST_SIMPLE_COUNT:
            raise MeshwoodError(
                f"simple tori are counted by listing them, up to {LARGEST_SIMPLE_COUNT} vertices, "
                f"not {n:,}"
            )
        return sum(rootings for _, rootings in weighted_codes(n, 1, True))
    # By Lagrange inversion of A / (1 - 3A)², with A = x(1 + A)⁴: Σ C(4n - 1, k) 3^(n - 1 - k).
    total, binomial = 0, 1
    for k in range(n):
        total = 3 * total + binomial
        binomial = binomial * (4 * n - 1 - k) // (k + 1)
    return total


def fewest_vertices(genus: int, simple: bool) -> int:
    return 3 if genus == 0 else 7 if simple else 1


def checked_size(n: Any, genus: Any) -> int:
    if genus not in (0, 1):
        raise MeshwoodError(
            f"genus {genus!r} is not supported: only genus 0, the sphere, and genus 1, the torus"
        )
    try:
        size = index(n)
    except TypeError:
        size = -1
    if size < 0:
        raise MeshwoodError(f"the number of vertices must be a whole number from 0, not {n!r}")
    return size
