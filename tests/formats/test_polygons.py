"""Large polygons are covered exactly, and never reach earcut, whose time is quadratic."""

import mapbox_earcut
import numpy as np
import pytest
from support.mesh_files import through

from meshwood.mesh import Mesh


def comb(teeth):
    top = [(2 * k + dx, y) for k in range(teeth) for dx, y in ((0, 9), (1, 9), (1, 1), (2, 1))]
    return [(0, 0), *top, (2 * teeth, 0)]


def spiral(count):
    angles = np.arange(count) * np.pi / 10
    arms = [(angles + start) * np.exp(1j * angles) for start in (9, 6)]
    return [(z.real, z.imag) for z in (*arms[0], *arms[1][::-1])]


def star(count):
    radii = np.random.default_rng(0).uniform(1, 9, count)
    return [(z.real, z.imag) for z in radii * np.exp(2j * np.pi * np.arange(count) / count)]


def keyholes(count):
    """A strip with square holes, each joined to the lower side by a bridge."""
    hole = (1, 0), (1, 1), (1, 2), (2, 2), (2, 1), (1, 1), (1, 0)
    lower = [(3 * k + x, y) for k in range(count) for x, y in hole]
    return [(0, 0), *lower, (3 * count, 0), (3 * count, 3), (0, 3)]


def beads(count):
    """Diamonds that touch at their tips."""
    lower = [(k, -(k % 2)) for k in range(2 * count + 1)]
    return lower + [(x, -y) for x, y in lower[-2:0:-1]]


SHAPES = {
    "comb": comb(1200),
    "spiral": spiral(600),
    "star": star(3000),
    "keyholes": keyholes(200),
    "beads": beads(300),
    "repeated corners": np.repeat(comb(20), 10, axis=0),
    "straight sides": [*((k, 0) for k in range(600)), (599, 9), (300, 1), (0, 9)],
}


@pytest.fixture(autouse=True)
def without_earcut(monkeypatch):
    monkeypatch.delattr(mapbox_earcut, "triangulate_float64")


def polygon(points):
    return Mesh(np.pad(np.array(points, float), ((0, 0), (0, 1))), [range(len(points))])


@pytest.mark.parametrize("turn", [[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0.6, 0.8], [-0.8, 0.6]]])
@pytest.mark.parametrize("shape", SHAPES)
def test_a_large_polygon_is_covered_once(shape, turn):
    points = np.array(SHAPES[shape]) @ turn
    mesh = through(polygon(points), "3mf", warns="1 polygon split into triangles$")
    a, b, c = mesh.vertices[mesh.faces].transpose(1, 0, 2)
    (x, y), areas = points.T, np.cross(b - a, c - a)[:, 2]
    assert len(areas) == len(points) - 2
    assert np.abs(areas).sum() == pytest.approx(abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)))
    sides = {(f[k - 1], f[k]) for f in mesh.faces.tolist() for k in range(3)}
    border = {side for side in sides if side[::-1] not in sides}
    assert border == {(k, (k + 1) % len(points)) for k in range(len(points))}


@pytest.mark.parametrize("format", ["stl", "stl-ascii", "glb", "3mf"])
def test_a_large_polygon_that_crosses_itself_is_a_fan(format):
    points = np.random.default_rng(0).random((2000, 2), np.float32)
    assert through(polygon(points), format, warns="their sides cross").face_count == 1998
