"""Matrix products that have the same bits on every processor."""

from meshwood.arrays import Array


def product(left: Array, right: Array) -> Array:
    """Compute `left @ right` term by term. BLAS fuses and orders terms to suit the processor."""
    total = left[:, :1] * right[0]
    for k in range(1, len(right)):
        total += left[:, k : k + 1] * right[k]
    total += 0.0  # as in BLAS, a sum is never -0.0
    return total
