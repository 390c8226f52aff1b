"""How low layers show pictures in a notebook, without importing the layer that draws them."""

from collections.abc import Callable

# The package's `__init__`, which stands above all layers, adds the one painter.
painters: list[Callable[[object], str | None]] = []


def notebook_picture(subject: object) -> str | None:
    return painters[0](subject)
