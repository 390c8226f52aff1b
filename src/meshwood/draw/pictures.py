"""The function `draw`, which chooses what to show, draws it and saves it."""

import os
from pathlib import PurePath
from typing import IO, Any

import numpy as np

from meshwood.arrays import Array
from meshwood.bijection.bijections import closure
from meshwood.bijection.contours import STEM
from meshwood.bijection.opening import Execution, algorithm_ps
from meshwood.bijection.unicellular import UnicellularMap
from meshwood.draw.layout import layout
from meshwood.errors import MeshwoodError
from meshwood.extras import require
from meshwood.formats.common.atomic import atomic_write
from meshwood.formats.common.source import name_of
from meshwood.maps.homology import require_essentially_simple
from meshwood.maps.map import as_half_edge
from meshwood.maps.triangulation import Triangulation
from meshwood.woods.construction import opening_orientation
from meshwood.woods.htc import minimal_wood
from meshwood.woods.lattice import Lattice
from meshwood.woods.orientation import Orientation, triangulation_of, unchecked
from meshwood.woods.schnyder import SchnyderWood, root_of

Subject = Triangulation | Orientation | Execution | Lattice[Any] | UnicellularMap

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
    """Draw a sphere in its root triangle, a torus on its square, or any other surface in a polygon.

    `subject` is a Triangulation, an Orientation, an Execution, a Lattice or a UnicellularMap. A
    triangulation is given its minimal wood, or from genus 2 the encoder's orientation. `show` is
    "wood", "plain", "tour", "unicellular" or "lattice". Vertices get `labels` if there are at most
    30. The picture goes to `target` as SVG, PNG or PDF, by its ending or `format`, and into the
    Matplotlib axes `ax` if given. Returns the Figure.
    """
    if show is None:
        usual = {Execution: "tour", Lattice: "lattice", UnicellularMap: "unicellular"}
        show = usual.get(type(subject), "wood")
    if show not in _VIEWS:
        raise MeshwoodError(f"cannot show {show!r}; choose one of {', '.join(_VIEWS)}")
    if target is not None:
        format = picture_format(name_of(target, "the output"), format)
    matplotlib = require("matplotlib", "draw")
    require("scipy.sparse", "draw")
    if isinstance(subject, UnicellularMap) and subject.genus and show == "unicellular":
        ax = _draw_opened(subject, subject.origin, labels, ax)
    elif show == "lattice":
        ax = _draw_lattice(Lattice(*_oriented(subject, root)), ax)
    else:
        ax = _draw_surface(*_oriented(subject, root), show, labels, ax)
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
    if isinstance(subject, UnicellularMap):
        subject = closure(subject)
    if isinstance(subject, Triangulation) and subject.genus > 1:
        along, own_root = opening_orientation(
            subject, None if root is None else as_half_edge(subject, root)
        )
        subject, root = unchecked(subject, along), own_root
    elif isinstance(subject, Triangulation):
        subject = minimal_wood(subject, root)
    elif isinstance(subject, Execution | Lattice):
        root = subject.root if root is None else root
        subject = subject.orientation if isinstance(subject, Execution) else subject.minimum
    elif not isinstance(subject, Orientation):
        raise MeshwoodError(
            f"cannot draw a {type(subject).__name__}: this needs a Triangulation, an Orientation, "
            "an Execution, a Lattice or a UnicellularMap"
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


def _side_inches(vertices: int) -> float:
    return min(12, max(4.2, 0.5 * vertices**0.5))


def _draw_opened(whole: UnicellularMap, numbers: Array, labels: bool | None, ax: Any) -> Any:
    from meshwood.draw import glued
    from meshwood.draw.canvas import Canvas

    count, side = whole.vertex_count, 1.3 * _side_inches(whole.vertex_count)
    ax = ax or _new_axes(side, side)
    canvas = Canvas(ax, whole.genus, False, 3 * count, min(_inches(ax)))
    is_labelled = count <= _MOST_LABELS if labels is None else labels
    glued.unicellular_map(canvas, whole, numbers if is_labelled else None)
    return ax


def _draw_surface(directed: Orientation, root: int, show: str, labels: bool | None, ax: Any) -> Any:
    from meshwood.draw import glued, layers
    from meshwood.draw.canvas import SurfaceCanvas

    tri = triangulation_of(directed)
    require_essentially_simple(tri)
    run = algorithm_ps(directed, root) if show in ("tour", "unicellular") else None
    if run is not None and show == "unicellular" and tri.genus and not run.failure:
        whole, tour = run.unicellular_map, run.tour[run.cases != 3][::-1]
        numbers = np.where(np.array(whole.contour) == STEM, tri.origin[tour], tri.head[tour])
        return _draw_opened(whole, numbers, labels, ax)
    has_legend = ax is None and show == "wood" and isinstance(directed, SchnyderWood)
    side = _side_inches(tri.vertex_count) * {0: 1.3, 1: 1}.get(tri.genus, 1.7)
    ax = ax or _new_axes(side, side * (1 if tri.genus else 0.887), 0.3 if has_legend else 0)
    canvas = SurfaceCanvas(ax, tri, layout(tri, root), min(_inches(ax)))
    if disc := canvas.layout._disc:
        glued.sides(canvas, disc.polygon, disc.sides)
    if show == "plain":
        layers.bare_edges(canvas)
    else:
        layers.root_face(canvas, root)
        if run is None:
            layers.orientation(canvas, directed)
        else:
            (layers.tour if show == "tour" else layers.unicellular)(canvas, run)
    layers.vertices(canvas, tri.vertex_count <= _MOST_LABELS if labels is None else labels)
    if has_legend:
        layers.legend(canvas)
    return ax
