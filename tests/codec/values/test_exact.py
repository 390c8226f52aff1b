import numpy as np
import pytest
from support.value_cases import hill, noise, quads, triangles
from support.value_trips import assert_same_bits, connect, encode_values, round_trip

from meshwood.codec.values.traversal.spatial import spatial_order
from meshwood.errors import MeshwoodError

DTYPES = ["?", "u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f2", "f4", "f8", "c8", "c16"]
POINTS, FACES = hill(20)
CONN, ORDER = connect(FACES)
POINTS = POINTS[ORDER]


def rows_of(conn, domain):
    return {"face": len(conn.offsets) - 1, "corner": len(conn.corners)}.get(
        domain, conn.vertex_count
    )


def random_bits(rng, shape, dtype):
    dtype = np.dtype(dtype)
    raw = rng.integers(0, 2 if dtype.kind == "b" else 256, (*shape, dtype.itemsize), np.uint8)
    return raw.view(dtype).reshape(shape)


def bits_per_row(values, domain="positions", **given):
    return 8 * len(round_trip(CONN, domain, values, **given).data) / len(values)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("kind", DTYPES)
def test_every_dtype_keeps_its_bits(kind, order):
    rng = np.random.default_rng(1)
    dtype = np.dtype(order + kind)
    with np.errstate(all="ignore"):
        values = (POINTS // 64 + 120 if dtype.kind in "bui" else POINTS / 64).astype(dtype)
    values[::67] = random_bits(rng, values[::67].shape, dtype)
    assert len(round_trip(CONN, "vertex", values).data) < values.nbytes
    assert len(round_trip(CONN, "vertex", random_bits(rng, (400, 3), dtype)).data) <= (
        values.nbytes + 1
    )


@pytest.mark.parametrize("dtype", ["f2", "f4", "f8"])
def test_special_floats_keep_their_bits(dtype):
    info = np.finfo(dtype)
    special = [np.nan, np.inf, -np.inf, -0.0, 0.0, info.max, info.min, info.smallest_subnormal]
    values = (POINTS / 1000).astype(dtype)
    values.flat[::37] = np.resize(np.array(special, dtype), len(values.flat[::37]))
    payloads = values.view(f"u{values.itemsize}")
    payloads[np.isnan(values)] ^= np.arange(np.isnan(values).sum()).astype(payloads.dtype)
    assert len(round_trip(CONN, "positions", values).data) < values.nbytes
    round_trip(CONN, "corner", values[CONN.corners], positions=values)


@pytest.mark.parametrize("scale", [1e-320, 1e-300, 1e-275, 1e-30, 1e25, 1e285, 1e296, 1e303])
def test_extreme_magnitudes(scale):
    values = POINTS * scale
    round_trip(CONN, "positions", values)
    round_trip(CONN, "vertex", values, positions=values)


@pytest.mark.parametrize("shape", [(), (1,), (2,), (4,), (7,), (200,), (2, 3), (0,), (3, 0, 2)])
def test_trailing_shapes(shape):
    smooth = POINTS[:, 0].reshape(-1, *[1] * len(shape))
    round_trip(CONN, "vertex", (smooth + noise((400, *shape), 50)).astype(np.float32))


def test_awkward_arrays_are_accepted():
    values = np.asfortranarray(POINTS / 8)
    values.flags.writeable = False
    unaligned = np.frombuffer(b"." + values.tobytes(), np.float64, offset=1).reshape(-1, 3)
    expected = round_trip(CONN, "vertex", values.copy(order="C"), positions=POINTS).data
    for awkward in values, unaligned, np.repeat(values, 2, axis=1)[:, ::2]:
        assert round_trip(CONN, "vertex", awkward, positions=POINTS.astype(">i4")).data == expected


def test_unportable_dtypes_and_wrong_shapes_are_refused_by_name():
    if np.dtype(np.longdouble).itemsize > 8:
        with pytest.raises(MeshwoodError, match=r"weight: dtype float\d+ cannot be stored"):
            encode_values(CONN, "vertex", np.zeros(400, np.longdouble), name="weight")
    with pytest.raises(MeshwoodError, match=r"weight: shape \(3,\) does not fit 400 rows"):
        encode_values(CONN, "vertex", np.zeros(3), name="weight")


@pytest.mark.parametrize("seed", range(60))
def test_any_face_list_with_any_values(seed):
    rng = np.random.default_rng(seed)
    size = int(rng.integers(1, 30))
    most = rng.choice([4, 8])
    sizes = rng.integers(0 if seed % 2 else 3, most, rng.integers(0, 50))
    conn, _ = connect([rng.integers(0, size, k).tolist() for k in sizes], size)
    positions = rng.integers(-9, 9, (size, 3)) / rng.choice([1, 7])
    round_trip(conn, "positions", positions)
    round_trip(conn, "positions", positions, bits=int(rng.integers(1, 20)))
    for domain in "vertex", "face", "corner":
        shape = rows_of(conn, domain), int(rng.integers(1, 5))
        values = rng.integers(0, rng.choice([2, 5, 1000]), shape) / 4
        round_trip(conn, domain, values, positions if seed % 3 else None)
    round_trip(conn, "corner", positions[conn.corners], positions)


def test_a_hub_and_a_huge_polygon():
    rim = np.arange(30_000)
    fan = np.stack([rim, np.roll(rim, -1), np.full_like(rim, len(rim))], axis=1)
    circle = np.exp(2j * np.pi * np.append(rim, 0) / len(rim)) * (np.arange(30_001) < 30_000)
    points = np.stack([circle.real, circle.imag, 0 * circle.real], axis=1)
    for faces in fan, [rim]:
        conn, order = connect(faces, len(points))
        assert len(round_trip(conn, "positions", points[order], bits=16).data) < 2 * len(points)
        round_trip(conn, "corner", np.arange(len(conn.corners)) // 5, points[order])


@pytest.mark.parametrize(
    "disguise",
    [
        lambda x: x / 1000,
        lambda x: (x / 1000).astype(np.float32),
        lambda x: (x / 1000).astype(np.float32).astype(np.float64),
        lambda x: np.vectorize(lambda v: float(f"{v:.9g}"))((x / 1000).astype(np.float32).tolist()),
        lambda x: (x / 2**12).astype(np.float32),
        lambda x: x * 0.25,
        lambda x: x * 1000 + 2**50,
    ],
)
def test_short_numbers_cost_what_their_integers_do(disguise):
    assert bits_per_row(disguise(POINTS)) < bits_per_row(POINTS) + 0.6


def test_a_few_exceptions_cost_only_themselves():
    values = POINTS / 1000
    values[[5, 50, 300], [0, 1, 2]] = np.pi, np.nan, 1e200
    assert bits_per_row(values) < bits_per_row(POINTS) + 1.5


def test_copies_of_a_part_are_nearly_free():
    points, faces = hill(20)
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]
    turn *= -np.linalg.det(turn)
    single = len(round_trip(CONN, "positions", POINTS).data)
    for copy, most in (points * [-1, 1, 1], 1.05), (np.rint(points @ turn + 90_000), 1.4):
        conn, order = connect(np.concatenate([faces, faces[:, ::-1] + len(points)]))
        both = np.concatenate([points, copy.astype(np.int64)])[order]
        assert len(round_trip(conn, "positions", both).data) < most * single


def test_quads_cost_no_more_than_their_triangles():
    points, _ = hill(30, jitter=10)
    sizes = []
    for faces in quads(30, 30), triangles(30, 30):
        conn, order = connect(faces)
        sizes.append(len(round_trip(conn, "positions", points[order]).data))
    assert sizes[0] < 1.1 * sizes[1]


def test_points_in_spatial_order_are_cheaper():
    points = np.random.default_rng(0).integers(0, 1000, (5000, 3))
    conn, _ = connect(None, len(points))
    order = spatial_order(points)
    assert_same_bits(np.sort(order), np.arange(len(points), dtype=np.int32))
    sizes = [len(round_trip(conn, "positions", p).data) for p in (points, points[order])]
    assert sizes[1] < 0.72 * sizes[0]


def test_spatial_order_steps_between_neighbouring_cells():
    cells = np.argwhere(np.ones((8, 8, 8)))
    points = np.concatenate([cells + 0.5, [[0, 0, 0], [8, 8, 8], [np.nan, np.inf, 1]]])
    order = spatial_order(points)
    steps = np.abs(np.diff(cells[order[order < len(cells)]], axis=0)).sum(axis=1)
    assert (steps == 1).all()
    assert spatial_order(np.ones((3, 3), np.uint8)).tolist() == [0, 1, 2]
