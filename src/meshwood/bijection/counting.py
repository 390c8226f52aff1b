"""The number of rooted triangulations."""

from meshwood.bijection.formulas import checked_size, fewest_vertices, rooted_count
from meshwood.bijection.listing import weighted_codes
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
    if genus == 0 or not simple:
        return rooted_count(n, genus)
    if n > LARGEST_SIMPLE_COUNT:
        raise MeshwoodError(
            f"simple tori are counted by listing them, up to {LARGEST_SIMPLE_COUNT} vertices, "
            f"not {n:,}"
        )
    return sum(rootings for _, rootings in weighted_codes(n, 1, True))
