from fractions import Fraction

import numpy as np
import pytest
from support.value_cases import hill
from support.value_trips import assert_same_bits, connect, encode_values, round_trip

from meshwood.errors import MeshwoodError

POINTS, FACES = hill(7)
CONN, ORDER = connect(FACES)
POINTS = POINTS[ORDER]
CENTRED = np.concatenate([POINTS[:24], -POINTS[:24], [[0, 0, 0]]])


def exact(values):
    return np.array([Fraction(x) for x in values.ravel().tolist()]).reshape(values.shape)


def largest_error(values, **precision):
    return np.abs(
        exact(round_trip(CONN, "positions", values, **precision).restored) - exact(values)
    ).max()


def samples():
    for dtype in "f4", "f8":
        for scale, offset in (1e-3, 0), (1e-3, 1e6), (1e-30, 0), (1e-9, 1), (1e30, 0):
            yield (POINTS * scale + offset).astype(dtype)
        yield (CENTRED * 0.1).astype(dtype)
        yield (POINTS * [1e-3, 1e-9, 0] + 0.3).astype(dtype)
    yield (POINTS * 8).clip(-65504, 65504).astype(">f2")
    yield from (POINTS * 1e-320, POINTS * 1.5e304, POINTS * 1e-3 + 1e12)
    for dtype in "i1", "u1", "i2", "u4", "i8", "u8":
        info = np.iinfo(dtype)
        values = np.random.default_rng(0).integers(info.min, info.max, POINTS.shape, dtype)
        values[0], values[1] = info.min, info.max
        yield values


SAMPLES = list(samples())


@pytest.mark.parametrize("values", SAMPLES)
def test_bits_keep_within_half_a_step(values):
    side = np.ptp(exact(values), axis=0).max()
    for bits in 1, 2, 7, 11, 14, 20, 23, 24, 31, 32:
        assert largest_error(values, bits=bits) <= side / (2**bits - 1) / 2


@pytest.mark.parametrize("values", SAMPLES)
def test_tolerance_is_kept(values):
    for tolerance in 5e-324, 1e-33, 1e-9, 0.0005, 0.05, 0.5, 1, 2.5, 300, 1e5, 1e18, 1e32, 1e299:
        assert largest_error(values, tolerance=tolerance) <= Fraction(tolerance)


def test_bits_give_so_many_steps_from_end_to_end():
    values = POINTS / 1000
    restored = round_trip(CONN, "positions", values, bits=3).restored
    axis = np.ptp(values, axis=0).argmax()
    ends = values[:, axis].min(), values[:, axis].max()
    np.testing.assert_allclose(np.unique(restored[:, axis]), np.linspace(*ends, 8), atol=1e-12)


def test_bits_beyond_a_coarse_source_cost_little():
    points, faces = hill(40)
    conn, order = connect(faces)
    coarse = points[order] // 250 / 10
    exactly = len(round_trip(conn, "positions", coarse).data)
    assert len(round_trip(conn, "positions", coarse, bits=14).data) < 1.2 * exactly
    # Far from the origin, float32 is coarse on two axes only.
    far = (points[order] / 1000 + [5e5, 4e6, 0]).astype(np.float32)
    rounded = len(round_trip(conn, "positions", far, bits=11).data)
    assert rounded < 0.7 * len(round_trip(conn, "positions", far).data)


def test_a_flat_side_and_a_single_point_stay_exact():
    values = POINTS * [1, 1, 0] + 0.3
    assert (round_trip(CONN, "positions", values, bits=5).restored[:, 2] == 0.3).all()
    point = np.full(POINTS.shape, 0.3)
    assert_same_bits(round_trip(CONN, "positions", point, bits=5).restored, point)


@pytest.mark.parametrize("values", SAMPLES)
@pytest.mark.parametrize("tolerance", [1e-7, 0.03, 2.5, 1e4])
def test_tiles_meet(values, tolerance):
    whole = round_trip(CONN, "positions", values, tolerance=tolerance).restored
    for part in slice(40, 49), slice(3, 4):
        tile, _ = connect(None, len(values[part]))
        restored = round_trip(tile, "positions", values[part], tolerance=tolerance).restored
        assert_same_bits(restored, whole[part])


@pytest.mark.parametrize("values", SAMPLES)
def test_the_order_changes_no_value(values):
    order = np.random.default_rng(0).permutation(len(values))
    for bits in 9, 24:
        restored = round_trip(CONN, "positions", values, bits=bits).restored
        shuffled = round_trip(CONN, "positions", values[order], bits=bits).restored
        assert_same_bits(shuffled, restored[order])


@pytest.mark.parametrize("precision", [{"bits": 10}, {"tolerance": 0.01}])
def test_values_that_are_not_finite_are_kept(precision):
    values = (POINTS / 1000).astype(np.float32)
    values[0], values[9, 1] = (np.nan, np.inf, -np.inf), np.nan
    values.view(np.uint32)[9, 1] += 5
    restored = round_trip(CONN, "positions", values, **precision).restored
    finite = np.isfinite(values)
    assert_same_bits(restored[~finite], values[~finite])
    assert 0 < np.abs(restored[finite] - values[finite]).max() <= 0.01
    nothing = np.full(POINTS.shape, np.nan) * np.sign(POINTS)
    nothing[3] = np.inf
    assert_same_bits(round_trip(CONN, "positions", nothing, **precision).restored, nothing)


@pytest.mark.parametrize(
    ("precision", "message"),
    [
        ({"bits": 10, "tolerance": 1}, "bits or a tolerance for colour, not both"),
        *(
            ({"bits": bad}, "bits for colour must be a whole number")
            for bad in (0, 33, 2.5, True, "9")
        ),
        *(
            ({"tolerance": bad}, "tolerance for colour must be a finite number above 0")
            for bad in (0, -1, np.nan, np.inf, "1", 1j)
        ),
    ],
)
def test_a_bad_precision_is_refused_by_name(precision, message):
    with pytest.raises(MeshwoodError, match=message):
        encode_values(CONN, "vertex", POINTS, name="colour", **precision)
