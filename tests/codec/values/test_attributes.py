import numpy as np
import pytest
from support.value_cases import hill, noise, vertex_normals
from support.value_trips import connect, encode_values, round_trip

from meshwood.codec.values import section

POINTS, FACES = hill(30)
CONN, ORDER = connect(FACES)
POSITIONS = POINTS[ORDER] / 1024
TRIANGLES = POSITIONS[CONN.corners.reshape(-1, 3)]


def size(domain, values, positions=POSITIONS, **precision):
    return len(round_trip(CONN, domain, values, positions, **precision).data)


def test_constants_are_nearly_free():
    assert size("corner", np.full((len(CONN.corners), 4), 255, np.uint8)) == 5
    colours = (POINTS[ORDER] // 130 % 256).astype(np.uint8)
    opaque = np.column_stack([colours, np.full(len(colours), 255, np.uint8)])
    assert size("vertex", opaque) <= size("vertex", colours) + 5


def test_facet_normals_follow_from_the_positions():
    long = np.cross(TRIANGLES[:, 1] - TRIANGLES[:, 0], TRIANGLES[:, 2] - TRIANGLES[:, 0])
    normals = (long / np.linalg.norm(long, axis=1, keepdims=True)).astype(np.float32)
    assert size("face", normals) < 40
    assert size("face", -long.astype(np.float32)) < 40
    assert size("corner", normals.repeat(3, axis=0)) < 40


@pytest.mark.parametrize("weighting", ["area", "even", "angle", "sine"])
def test_vertex_normals_follow_from_the_positions(weighting):
    assert size("vertex", vertex_normals(POINTS, FACES, weighting)[ORDER]) < 40


def test_unit_vectors_pay_for_two_columns():
    vectors = np.random.default_rng(0).normal(size=POSITIONS.shape)
    vectors = (vectors / np.linalg.norm(vectors, axis=1, keepdims=True)).round(6)
    assert size("vertex", vectors, None) < 1.12 * size("vertex", vectors[:, :2], None)


def test_corner_values_cost_what_their_vertices_or_faces_do():
    at_vertices = noise((len(POSITIONS),), 99)
    assert size("corner", at_vertices[CONN.corners]) <= size("vertex", at_vertices) + 1
    at_faces = noise((len(TRIANGLES),), 99)
    assert size("corner", at_faces.repeat(3)) <= size("face", at_faces) + 1


def test_texture_coordinates_lean_on_the_positions_and_pay_little_for_seams():
    whole = POSITIONS[CONN.corners, :2]
    charts = whole + 40 * (TRIANGLES.mean(axis=1)[:, :2] // 10).repeat(3, axis=0)
    assert size("corner", whole) < 0.6 * size("corner", whole, None)
    assert size("corner", charts) < 2 * size("corner", whole)


def test_labels_cost_their_borders():
    regions = (TRIANGLES.mean(axis=1)[:, :2] // 8).astype(np.int64) @ [1, 7]
    assert 8 * size("face", noise((99,), 2**31)[regions]) < 1.2 * len(regions)


def test_printed_colours_cost_what_their_bytes_do():
    colours = np.clip(POINTS[ORDER] // 130 + noise(POINTS.shape, 5), 0, 255).astype(np.uint8)
    assert size("vertex", (colours / 255).round(6)) < size("vertex", colours) + 350


def test_attributes_take_a_precision():
    uv = POSITIONS[CONN.corners, :2] / 7
    code = round_trip(CONN, "corner", uv, POSITIONS, bits=8)
    assert np.abs(code.restored - uv).max() <= np.ptp(uv, axis=0).max() / 255 / 2
    assert len(code.data) < size("corner", uv) / 4


def test_a_try_with_repeats_is_dropped_once_it_cannot_win(monkeypatch):
    tries, real = [], section.code_source
    monkeypatch.setattr(section, "code_source", lambda *a: tries.append(a[5]) or real(*a))
    # Each value comes twice, far apart, and is cheaper to predict than to name.
    ramp = np.abs(np.arange(4000) - 2000)
    encode_values(connect(None, 4000)[0], "vertex", ramp, name="ramp")
    assert tries == [None]
