"""What a conversion could not carry, gathered so that it is told once, and only on success."""

import warnings
from collections.abc import Iterable

from meshwood.errors import MeshwoodWarning


class Losses(list[str]):
    def announce(self, subject: str) -> None:
        """Warn the caller of the public function that calls this."""
        for loss in dict.fromkeys(self):
            warnings.warn(f"{subject}: {loss}", MeshwoodWarning, stacklevel=3)


def listed(items: Iterable[str], most: int = 20) -> str:
    words = list(items)
    more = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + more


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
