"""`draw`: choosing what to show, and saving it."""

import os
from pathlib import PurePath
from typing import IO, Any

from meshwood.bijection.opening import Execution, algorithm_ps
from meshwood.draw.layout import layout
from meshwood.errors import MeshwoodError
from meshwood.extras import require
from meshwood.formats.common.atomic import atomic_write
from meshwood.formats.common.source import name_of
from meshwood.maps.homology import require_essentially_simple
from meshwood.maps.triangulation import Triangulation
from meshwood.woods.htc import minimal_wood
from meshwood.woods.lattice import Lattice
from meshwood.woods.orientation import Orientation, triangulation_of
from meshwood.woods.schnyder import SchnyderWood, root_of

Subject = Triangulation | Orientation | Execution | Lattice[Any]

_VIEWS = ("wood", "plain", "tour", "unicellular", "lattice")
# With no date, the same picture gives the same file.
_METADATA: dict[str, Any] = {"svg": {"Date": None}, "png": {}, "pdf": {"CreationDate": None}}
_MOST_LABELS = 30


def draw(
    subject: Subject,
    target: str | os.PathLike[str] | IO[bytes] | None = None,
    *,
    show: str | None = None,
    root: int | None = None,
    labels: bool | None = None,
    format: str | None = None,
    ax: Any = None,
) -> Any:
    """Draw a torus on its flat square, or a sphere in its root triangle, with no crossings.

    `subject` is a Triangulation, which is given its minimal wood, or an Orientation, an Execution
    or a Lattice. `show` is "wood", "plain", "tour", "unicellular" or "lattice". Vertices get
    `labels` if there are at most 30. The picture goes to `target` as SVG, PNG or PDF, by its
    ending or `format`, and into the Matplotlib axes `ax` if given. Returns the Figure.
    """
    if show is None:
        show = {Execution: "tour", Lattice: "lattice"}.get(type(subject), "wood")
    if show not in _VIEWS:
        raise MeshwoodError(f"cannot show {show!r}; choose one of {', '.join(_VIEWS)}")
    if target is not None:
        format = picture_format(name_of(target, "the output"), format)
    matplotlib = require("matplotlib", "draw")
    require("scipy.sparse", "draw")
    directed, root = _oriented(subject, root)
    if show == "lattice":
        ax = _draw_lattice(Lattice(directed, root), ax)
    else:
        ax = _draw_surface(directed, root, show, labels, ax)
    figure = ax.figure
    if target is not None and format is not None:
        options = {"format": format, "dpi": 200, "metadata": _METADATA[format]}
        with matplotlib.rc_context({"svg.hashsalt": "meshwood", "pdf.fonttype": 42}):
            if isinstance(target, str | os.PathLike):
                with atomic_write(target) as file:
                    figure.savefig(file, **options)
            else:
                figure.savefig(target, **options)
    return figure


def picture_format(name: str, format: str | None) -> str:
    format = format or PurePath(name).suffix[1:].lower()
    if format not in _METADATA:
        raise MeshwoodError(f"{name}: a picture is svg, png or pdf, by its ending or the format")
    return format


def _oriented(subject: Subject, root: int | None) -> tuple[Orientation, int]:
    if isinstance(subject, Triangulation):
        subject = minimal_wood(subject, root)
    elif isinstance(subject, Execution | Lattice):
        root = subject.root if root is None else root
        subject = subject.orientation if isinstance(subject, Execution) else subject.minimum
    elif not isinstance(subject, Orientation):
        raise MeshwoodError(
            f"cannot draw a {type(subject).__name__}: this needs a Triangulation, an Orientation, "
            "an Execution or a Lattice"
        )
    return subject, root_of(subject, root)


def _new_axes(width: float, height: float, below: float = 0) -> Any:
    figure = require("matplotlib.figure", "draw").Figure((width, height + below))
    return figure.add_axes((0, below / (height + below), 1, height / (height + below)))


def _inches(ax: Any) -> tuple[float, float]:
    return ax.bbox.width / ax.figure.dpi, ax.bbox.height / ax.figure.dpi


def _draw_lattice(lattice: Lattice[Any], ax: Any) -> Any:
    from meshwood.draw.hasse import MOST_ELEMENTS, figure_size, hasse

    try:
        diagram = lattice.hasse_diagram(MOST_ELEMENTS)
    except MeshwoodError:
        raise MeshwoodError(
            f"the lattice has over {MOST_ELEMENTS:,} elements, too many to draw"
        ) from None
    ax = ax or _new_axes(*figure_size(diagram))
    hasse(ax, lattice, diagram, _inches(ax)[0])
    return ax


def _draw_surface(directed: Orientation, root: int, show: str, labels: bool | None, ax: Any) -> Any:
    from meshwood.draw import layers
    from meshwood.draw.canvas import Canvas

    tri = triangulation_of(directed, 0, 1)
    require_essentially_simple(tri)
    has_legend = ax is None and show == "wood" and isinstance(directed, SchnyderWood)
    side = min(12, max(4.2, 0.5 * tri.vertex_count**0.5)) * (1 if tri.genus else 1.3)
    ax = ax or _new_axes(side, side * (1 if tri.genus else 0.887), 0.3 * has_legend)
    canvas = Canvas(ax, tri, layout(tri, root), min(_inches(ax)))
    if show == "plain":
        layers.bare_edges(canvas)
    else:
        layers.root_face(canvas, root)
        if show == "wood":
            layers.orientation(canvas, directed)
        else:
            layer = layers.tour if show == "tour" else layers.unicellular
            layer(canvas, algorithm_ps(directed, root))
    layers.vertices(canvas, tri.vertex_count <= _MOST_LABELS if labels is None else labels)
    if has_legend:
        layers.legend(canvas)
    return ax
