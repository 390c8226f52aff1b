"""Makes the picture that a notebook shows in place of an object's text."""

from io import BytesIO
from typing import Any

from meshwood.bijection.opening import Execution
from meshwood.draw.pictures import draw
from meshwood.errors import MeshwoodError
from meshwood.maps.triangulation import Triangulation

_MOST_VERTICES = 1_000


def svg(subject: Any) -> str | None:
    """Return SVG, or None if the subject is large or undrawable, or the `draw` extra is absent."""
    holder = subject.orientation if isinstance(subject, Execution) else subject
    if (holder if isinstance(holder, Triangulation) else holder.map).vertex_count > _MOST_VERTICES:
        return None
    file = BytesIO()
    try:
        draw(subject, file, format="svg")
    except MeshwoodError:
        return None
    return file.getvalue().decode()
