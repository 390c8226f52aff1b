"""The sizes that triangulations come in, and the formulas for how many there are of each."""

from math import comb
from operator import index
from typing import Any

from meshwood.errors import MeshwoodError


def rooted_count(n: int, genus: int) -> int:
    """Of simple spheres with n >= 3, or of tori with no contractible loop or 2-cycle."""
    if genus == 0:
        inner = n - 3
        return 2 * comb(4 * inner + 1, inner) // ((inner + 1) * (3 * inner + 2))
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
