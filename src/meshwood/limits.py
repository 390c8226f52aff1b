"""Caps on what a few bytes may ask us to allocate."""

from dataclasses import dataclass

from meshwood.errors import LimitError


@dataclass(frozen=True)
class Limits:
    """The most that a decoder or a reader accepts. Pass a larger one for larger data.

    `corners` counts the corners of all faces together. `bytes` caps the decoded positions,
    attributes and metadata together.
    """

    vertices: int = 100_000_000
    faces: int = 200_000_000
    corners: int = 600_000_000
    bytes: int = 8 << 30

    def check(self, field: str, claimed: int, where: str = "the data") -> None:
        """Raise LimitError if `claimed` is above the limit named `field`."""
        limit = getattr(self, field)
        if claimed > limit:
            raise LimitError(
                f"{where} claims {claimed:,} {field}, above the limit of {limit:,}; "
                f"if you trust it, raise the limit: Limits({field}=...), or --limit {field}=N"
            )


DEFAULT_LIMITS = Limits()
NO_LIMITS = Limits(*[2**63] * 4)
