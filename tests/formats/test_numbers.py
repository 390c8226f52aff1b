"""Python's own conversions, and exact fractions, judge ours."""

import random
import struct
import warnings
from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np
import pytest
from support.mesh_files import bits, dump, load, named_file, refused, through

from meshwood import read
from meshwood.mesh import Mesh


def doubles(words):
    return load("".join(f"v {word} 0 0\n" for word in words), "obj").vertices[:, 0]


def singles(words):
    head = f"ply\nformat ascii 1.0\nelement vertex {len(words)}\n"
    head += "property float x\nproperty float y\nproperty float z\nend_header\n"
    with warnings.catch_warnings(action="ignore"):
        return read(named_file(head + "".join(f"{w} 0 0\n" for w in words), "ply")).vertices[:, 0]


def random_floats(dtype, count):
    """Any bits at all, every power of two with its neighbours, and short decimals."""
    rng, info = np.random.default_rng(1), np.finfo(dtype)
    powers = np.ldexp(dtype(1), np.arange(info.minexp - info.nmant, info.maxexp))
    values = np.concatenate(
        [
            np.frombuffer(rng.bytes(count * info.bits // 8), dtype),
            powers,
            np.nextafter(powers, dtype(0)),
            np.nextafter(powers, dtype(np.inf)),
            (rng.integers(10**6, size=count) / 10.0 ** rng.integers(-9, 9, count)).astype(dtype),
        ]
    )
    return values[np.isfinite(values)]


def test_decimals_are_correctly_rounded():
    rng = random.Random(0)
    words = [
        f"{rng.randrange(10)}.{rng.randrange(10 ** rng.randint(1, 30))}e{rng.randint(-330, 310)}"
        for _ in range(30_000)
    ]
    words += ["9007199254740993", "1e23", "2.2250738585072011e-308", "2.4703282292062327e-324"]
    words += ["0." + "0" * 400 + "1e400", "1" + "0" * 400 + "e-400", "1e999999999999999999999"]
    assert bits(doubles(words)) == bits(np.array([float(word) for word in words]))


@pytest.mark.parametrize(("dtype", "parse"), [(np.float64, doubles), (np.float32, singles)])
def test_halfway_cases(dtype, parse):
    lows = np.abs(random_floats(dtype, 300))[::7]
    lows = lows[lows < np.finfo(dtype).max]
    words, expected = [], []
    for low, high in zip(lows, np.nextafter(lows, dtype(np.inf)), strict=True):
        half = (Fraction(float(low)) + Fraction(float(high))) / 2
        with localcontext(prec=1200):
            middle = Decimal(half.numerator) / half.denominator
            words += [str(middle.next_minus()), str(middle), str(middle.next_plus())]
        expected += [low, high if low.tobytes()[0] & 1 else low, high]
    assert bits(parse(words)) == bits(np.array(expected, dtype))


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_the_shortest_digits_are_written_and_read_back(dtype):
    values = random_floats(dtype, 10_000)
    mesh = Mesh(values[: len(values) // 3 * 3].reshape(-1, 3))
    words = dump(mesh, "ply-ascii").partition(b"end_header\n")[2].decode().split()
    shortest = [np.format_float_scientific(value) for value in mesh.vertices.flat]
    assert list(map(Decimal, words)) == list(map(Decimal, shortest))
    assert bits(through(mesh, "ply-ascii").vertices) == bits(mesh.vertices)


@pytest.mark.parametrize("format", ["obj", "off", "ply-ascii", "stl-ascii"])
def test_special_values_survive(format):
    points = np.array([[np.nan, -np.nan, np.inf], [-np.inf, -0.0, 0.0], [5e-324, 1e22, 1e-5]])
    assert bits(through(Mesh(points, [[0, 1, 2]]), format).vertices) == bits(points)


def test_plain_spellings():
    assert dump(Mesh([[1.0, -0.0, 0.1], [1e22, 1e-7, 120.5]]), "obj") == (
        b"v 1 -0 0.1\nv 1e22 1e-7 120.5\n"
    )


def test_float32_keeps_its_exact_value_in_a_format_of_doubles():
    points = np.array([[0.1, 0.2, 0.3]], np.float32)
    assert through(Mesh(points), "obj").vertices.tolist() == points.tolist()


def test_what_a_double_cannot_hold_is_warned_of():
    (payload,) = struct.unpack("<d", struct.pack("<Q", 0x7FF8000000000123))
    dump(Mesh([[payload, 0, 0]]), "obj", warns="NaN in positions")
    dump(Mesh([[2**60 + 1, 0, 0]]), "off", warns="positions rounded")


@pytest.mark.parametrize(
    "word",
    "1.5 +1.5 01.50 15e-1 15E-001 .15e+1 150.e-2 1.5D0 .15d+1 1,5 1,5e0 1.5f 0x1.8p0 1.5,".split(),
)
def test_spellings(word):
    assert doubles([word, "-" + word.lstrip("+"), "−" + word.lstrip("+")]).tolist() == [
        1.5,
        -1.5,
        -1.5,
    ]


def test_spellings_of_what_is_not_finite():
    assert np.isnan(doubles("nan NaN -nan(ind) 1.#QNAN -1.#IND00 1.#QNAN0e+000".split())).all()
    assert (doubles("inf +Inf Infinity 1.#INF 1.#INF00e+000 ∞".split()) == np.inf).all()


@pytest.mark.parametrize("word", "1.2.3 1e 1e+ . - 1,234.5 1.234,5 1-2 0x 1_0 infinit 1mm".split())
def test_broken_numbers_are_refused(word):
    refused(f"v 0 0 0\nv 0 {word} 0\n", "obj", "line 2: expected a number")


def test_a_comma_that_may_part_thousands():
    assert doubles(["1,234", "2,5"]).tolist() == [1.234, 2.5]
    refused("v 0.5 0 0\nv 1,234 0 0\n", "obj", "line 2: '1,234' is ambiguous")
    refused("v 0 0 0\nf 1 1 1,000\n", "obj", "line 2: expected a whole number")
