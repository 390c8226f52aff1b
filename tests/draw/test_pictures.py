import io
import sys
from itertools import product
from xml.etree import ElementTree

import numpy as np
import pytest
from support.shapes import uv_sphere
from support.small_maps import (
    K7_FACES,
    TETRAHEDRON,
    double_torus,
    grid,
    k7,
    nested,
    tori,
    tori_up_to,
)

from meshwood.bijection import (
    UnicellularMap,
    algorithm_ps,
    random_triangulation,
    to_unicellular,
    triangulations,
)
from meshwood.draw import coordinates, draw
from meshwood.draw.layout import layout
from meshwood.draw.opened import open_up
from meshwood.errors import MeshwoodError, MeshwoodWarning
from meshwood.maps import Triangulation, flip_walk
from meshwood.woods import Lattice, minimal_wood

pytest.importorskip("matplotlib")
pytest.importorskip("scipy")


def side(a, b, c):
    u, v = b - a, c - a
    return u[..., 0] * v[..., 1] - u[..., 1] * v[..., 0]


def crossings(segments):
    a, b = segments[:, None, 0], segments[:, None, 1]
    straddles = side(a, b, segments[:, 0]).round(12) * side(a, b, segments[:, 1]).round(12) < 0
    return np.count_nonzero(straddles & straddles.T)


def strokes(figure):
    """The patches that are sets of straight segments, with those segments."""
    for patch in figure.axes[0].patches:
        path = patch.get_path()
        if len(path) % 2 == 0 and (path.codes.reshape(-1, 2) == [1, 2]).all():
            yield patch, path.vertices.reshape(-1, 2, 2)


@pytest.mark.parametrize(
    "tri",
    [
        *tori_up_to(2),
        *tori(4)[::13],
        k7(),
        grid(3, 20, 1),
        random_triangulation(100, seed=0),
        random_triangulation(3, genus=0),
        random_triangulation(100, genus=0, seed=0),
        nested(TETRAHEDRON, 50, True),
        nested(K7_FACES, 80, False),
        Triangulation.from_faces(uv_sphere(30, 4)),
    ],
    ids=repr,
)
def test_layouts_have_no_crossings(tri):
    found = layout(tri, 0)
    edges = np.flatnonzero(np.arange(len(tri.twin)) < tri.twin)
    tails = found.position[tri.origin[edges]]
    segments = np.stack([tails, tails + found.vector[edges]], axis=1)
    gap = segments[:, 1] - found.position[tri.head[edges]]
    assert np.allclose(gap, gap.round() * tri.genus)
    corners = np.cumsum(found.vector.reshape(-1, 3, 2), axis=1)
    areas = side(corners[:, 0], corners[:, 1], corners[:, 2]) / 2
    if tri.genus:
        assert areas.min() > 1e-5 and areas.sum() == pytest.approx(1)
        segments = np.concatenate([segments + shift for shift in product((0, 1), repeat=2)])
    else:
        assert np.flatnonzero(areas < 1e-5).tolist() == [tri.twin[0] // 3]
    assert crossings(segments) == 0


def test_a_layout_that_fails_says_so(monkeypatch):
    monkeypatch.setattr("meshwood.draw.layout._EFFORT", 0)
    with pytest.warns(MeshwoodWarning, match="some edges overlap"):
        layout(nested(K7_FACES, 100, False), 0)


def test_each_colour_has_its_own_dashes_and_joins_vertices_to_their_parents():
    wood = minimal_wood(k7())
    figure = draw(wood)
    position = np.array([text.get_position() for text in figure.axes[0].texts])
    assert [text.get_text() for text in figure.axes[0].texts] == list("0123456")
    colours = list(strokes(figure))
    assert len({str(patch.get_linestyle()) for patch, _ in colours}) == 3
    for parents, (_, segments) in zip(wood.parents, colours, strict=True):
        gaps = segments[:, :, None] - position
        ends = np.abs(gaps - gaps.round()).sum(axis=3).argmin(axis=2)
        assert set(map(tuple, ends.tolist())) == set(enumerate(parents.tolist()))


def test_edges_that_leave_the_square_come_back_in():
    tri = tori(3)[2]
    ((_, segments),) = strokes(draw(tri, show="plain"))
    steps = (np.arange(2000)[:, None, None] + 0.5) / 2000
    points = segments[:, 0] + steps * (segments[:, 1] - segments[:, 0])
    share_inside = ((points >= 0) & (points < 1)).all(axis=2).mean(axis=0)
    assert share_inside.sum() == pytest.approx(tri.edge_count, abs=0.02)


def test_the_unicellular_map_has_its_edges_and_stems():
    tri = random_triangulation(9, genus=0, seed=0)
    counts = [len(segments) for _, segments in strokes(draw(tri, show="unicellular"))]
    assert counts == [21, 8, 13]


def test_the_tour_is_one_closed_curve_that_crosses_no_kept_edge():
    figure = draw(algorithm_ps(minimal_wood(random_triangulation(9, genus=0, seed=0))))
    curve = max((patch.get_path().vertices for patch in figure.axes[0].patches), key=len)
    pieces = curve.reshape(42, -1, 2)
    assert np.allclose(pieces[:, -1], np.roll(pieces[:, 0], -1, axis=0))
    _, kept = min(strokes(figure), key=lambda stroke: len(stroke[1]))
    assert len(kept) == 8
    assert crossings(np.concatenate([kept, np.stack([curve[:-1], curve[1:]], axis=1)])) == 0


def handled(n, genus, steps=3000):
    return flip_walk(next(triangulations(n, genus=genus)), steps, seed=n)


@pytest.mark.parametrize(
    "tri",
    [
        *triangulations(1, genus=2),
        double_torus(),
        *(handled(n, 2 + n % 3) for n in range(2, 60, 5)),
    ],
    ids=repr,
)
def test_a_surface_with_handles_fills_a_polygon_whose_sides_match(tri):
    found = coordinates(tri)
    corners = found.tail.reshape(-1, 3, 2)
    assert np.allclose(found.tail + found.vector, np.roll(corners, -1, axis=1).reshape(-1, 2))
    assert side(*corners.transpose(1, 0, 2)).min() > 1e-7
    assert crossings(np.stack([found.tail, found.tail + found.vector], axis=1)) == 0
    border = np.flatnonzero(
        abs(found.tail + found.vector - found.tail[tri.twin]).max(axis=1) > 1e-9
    )

    def half_edge_from(point):
        return border[abs(found.tail[border] - point).max(axis=1).argmin()]

    sides = [[half_edge_from(point) for point in points[:-1]] for points in found._disc.sides]
    assert 4 * tri.genus <= len(sides) <= 12 * tri.genus - 6 and sum(map(len, sides)) >= len(border)
    for own, mate in zip(sides, found._disc.polygon.mates, strict=True):
        assert tri.twin[own].tolist() == sides[mate][::-1]


@pytest.mark.parametrize("show", ["wood", "plain", "tour", "unicellular"])
def test_each_view_of_genus_2_names_its_sides_in_pairs(show):
    words = [text.get_text() for text in draw(double_torus(), show=show).axes[0].texts]
    names = {word for word in words if word.startswith("$")}
    assert len(names) >= 8 and {name[:2] + "^{-1}$" for name in names} <= names
    assert set(map(str, range(11))) <= set(words)


@pytest.mark.parametrize("n", [1, 2, 3, 5, 8, 12, 20, 40])
def test_a_unicellular_map_is_whole_in_its_hexagon_or_square(n):
    for seed in range(4):
        opened = to_unicellular(random_triangulation(n, seed=seed))
        drawing = open_up(opened)
        assert len(drawing.polygon.mates) == {"hexagon": 6, "square": 4}[opened.shape]
        is_stem = np.array(opened.contour) < 0
        ends = np.where(is_stem[:, None], drawing.curves[:, 0], drawing.curves[:, -1])
        assert np.allclose(ends, np.roll(drawing.curves[:, 0], -1, axis=0))
        once = drawing.curves[np.array(opened._mate) >= np.arange(len(ends))]
        assert crossings(np.stack([once[:, :-1], once[:, 1:]], axis=2).reshape(-1, 2, 2)) == 0
    assert draw(opened.unrooted()).axes and draw(UnicellularMap("a b a b")).axes


def test_numbers_keep_off_short_edges():
    tri = nested(TETRAHEDRON, 20, False)
    axes = draw(tri).axes[0]
    found, (discs, dots) = coordinates(tri), axes.lines
    assert len(axes.texts) == 24 and len(dots.get_xdata()) > 5
    for centre in discs.get_xydata():
        own = found.vector[abs(found.tail - centre).max(axis=1) < 1e-9]
        pixels = np.hypot(*own.T).min() * axes.transData.get_matrix()[0, 0]
        assert pixels * 72 / axes.figure.dpi > 1.5 * discs.get_markersize()


def test_a_tour_has_arrows_and_each_edge_has_one():
    run = algorithm_ps(minimal_wood(random_triangulation(9, genus=0, seed=0)))
    filled = [patch for patch in draw(run).axes[0].patches if patch.get_fill()]
    heads = {p.get_facecolor()[:3]: np.count_nonzero(p.get_path().codes == 1) for p in filled}
    assert sorted(heads.values()) == [8, 13, 16]


def test_lattices_are_drawn_with_pictures_or_with_dots():
    small = Lattice(tori(2)[0])
    assert len(draw(small).axes[0].child_axes) == len(list(small))
    (dots,) = draw(k7(), show="lattice").axes[0].lines
    assert len({tuple(place) for place in dots.get_xydata()}) == 660


@pytest.mark.parametrize(("ending", "mark"), [("svg", b"<svg"), ("PNG", b"PNG"), ("pdf", b"%PDF")])
def test_files_are_the_same_every_time(ending, mark, tmp_path):
    path, file = tmp_path / f"k7.{ending}", io.BytesIO()
    draw(k7(), path)
    draw(k7(), file, format=ending.lower())
    assert mark in path.read_bytes()[:300] and path.read_bytes() == file.getvalue()


def test_drawing_into_given_axes():
    from matplotlib.figure import Figure

    left, right = Figure().subplots(1, 2)
    assert draw(minimal_wood(k7()).reversed([0]), ax=right, labels=False) is right.figure
    assert right.patches and not right.texts and not left.patches


def test_notebooks_get_a_picture_or_else_the_text():
    wood = minimal_wood(tori(1)[0])
    for subject in double_torus(), wood.map, wood, algorithm_ps(wood), Lattice(wood):
        assert ElementTree.fromstring(subject._repr_svg_()).tag.endswith("svg")
    assert Triangulation.from_twins([1, 0, 5, 4, 3, 2])._repr_svg_() is None
    assert grid(40, 40)._repr_svg_() is None


def test_a_missing_extra_gives_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(MeshwoodError, match=r'pip install "\.\[draw\]"'):
        draw(k7())
    assert k7()._repr_svg_() is None


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: coordinates(K7_FACES), "needs a Triangulation"),
        (lambda: draw(K7_FACES), "cannot draw a list"),
        (lambda: draw(k7(), "k7.jpg"), "svg, png or pdf"),
        (lambda: draw(k7(), show="dual"), "cannot show 'dual'"),
        (lambda: draw(k7(), root=99), "not 99"),
        (lambda: draw(grid(9, 9), show="lattice"), "too many to draw"),
        (lambda: draw(Triangulation.from_twins([1, 0, 5, 4, 3, 2])), "contractible loop"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(MeshwoodError, match=message):
        call()
