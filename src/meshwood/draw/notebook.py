"""The picture that a notebook shows in place of the text."""

from io import BytesIO
from typing import Any

from meshwood.bijection.opening import Execution
from meshwood.draw.pictures import draw
from meshwood.errors import MeshwoodError
from meshwood.maps.triangulation import Triangulation

_MOST_VERTICES = 1_000


def svg(subject: Any) -> str | None:
    """None, so that the text is shown, if the picture is large, impossible or lacks its extra."""
    holder = subject.orientation if isinstance(subject, Execution) else subject
    if (holder if isinstance(holder, Triangulation) else holder.map).vertex_count > _MOST_VERTICES:
        return None
    file = BytesIO()
    try:
        draw(subject, file, format="svg")
    except MeshwoodError:
        return None
    return file.getvalue().decode()
