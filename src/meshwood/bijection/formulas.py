"""The sizes that triangulations come in, and the formulas for how many there are of each."""

from fractions import Fraction
from math import comb, isqrt, prod
from operator import index
from typing import Any

from meshwood.errors import MeshwoodError


def rooted_count(n: int, genus: int) -> int:
    """Of those with no contractible loop or 2-cycle; a sphere needs n >= 3."""
    if genus > 1:
        return _count_with_handles(n, genus)
    if genus == 0:
        inner = n - 3
        return 2 * comb(4 * inner + 1, inner) // ((inner + 1) * (3 * inner + 2))
    # By Lagrange inversion of A / (1 - 3A)², with A = x(1 + A)⁴: Σ C(4n - 1, k) 3^(n - 1 - k).
    total, binomial = 0, 1
    for k in range(n):
        total = 3 * total + binomial
        binomial = binomial * (4 * n - 1 - k) // (k + 1)
    return total


def _count_with_handles(n: int, genus: int) -> int:
    """Any triangulation is one of ours with a triangulated 2-gon in place of each edge.

    So take those with fewer vertices off the count of all. Each counts as 1 / its automorphisms.
    """
    halves = 2 * genus - 2
    left = {m: count / (6 * (m + halves)) for m, count in enumerate(_count_all(n, genus), 1)}
    two_gons = [_count_two_gons(k) for k in range(n)]
    for m in range(1, n):
        for k, ways in enumerate(_power(two_gons[: n - m + 1], 3 * (m + halves))[1:], 1):
            left[m + k] -= left[m] * ways
    return int(left[n] * 6 * (n + halves))


def _count_all(n: int, genus: int) -> list[Fraction]:
    """Rooted, with any loops and 2-cycles, for 1 to n vertices (Goulden and Jackson)."""
    f = {(-1, 0): Fraction(1, 2)}  # by half the number of faces and by genus, times 3k + 2
    for g in range(genus + 1):
        for k in range(max(2 * g - 1, 0), n + 2 * genus - 1):
            pairs = sum(x * f.get((k - 2 - i, g - h), 0) for (i, h), x in f.items())
            handles = k * (3 * k - 2) * f.get((k - 2, g - 1), 0)
            f[k, g] = Fraction(4 * (3 * k + 2), k + 1) * (pairs + handles)
    return [f[k, genus] / (3 * k + 2) for k in range(2 * genus - 1, n + 2 * genus - 1)]


def _count_two_gons(inner: int) -> int:
    """Krikun's formula, with any loops and 2-cycles. The one with no inner vertex is an edge."""
    above, below = prod(range(3 * inner - 1, 0, -2)), prod(range(inner + 3, 0, -2))
    return 3 * 4**inner * above // (below * prod(range(1, inner + 1)))


def _power(series: list[int], exponent: int) -> list[int]:
    """Of a series that starts with 1, to as many terms."""
    found = [1]
    for k in range(1, len(series)):
        terms = (((exponent + 1) * j - k) * series[j] * found[k - j] for j in range(1, k + 1))
        found.append(sum(terms) // k)
    return found


def fewest_vertices(genus: int, simple: bool) -> int:
    """For simple ones this is Heawood's number, but for genus 2 (Jungerman and Ringel)."""
    if genus == 0 or not simple:
        return 1 if genus else 3
    return 10 if genus == 2 else (9 + isqrt(48 * genus)) // 2


def checked_size(n: Any, genus: Any) -> int:
    """For what is only known on the sphere and the torus."""
    if genus not in (0, 1):
        raise MeshwoodError(
            f"genus {genus!r} is not supported: only genus 0, the sphere, and genus 1, the torus; "
            "others can be listed, or reached by flips"
        )
    return whole_number(n, "the number of vertices")


def whole_number(n: Any, what: str) -> int:
    try:
        size = index(n)
    except TypeError:
        size = -1
    if size < 0:
        raise MeshwoodError(f"{what} must be a whole number from 0, not {n!r}")
    return size
