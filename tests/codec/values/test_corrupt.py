import numpy as np
import pytest
from support.value_cases import CASES
from support.value_trips import connect, decode_values, encode_values, sections

from meshwood.codec.values.section import METHOD_NAMES
from meshwood.errors import LimitError, MeshwoodError

BUDGET = 1 << 20


def damaged(data, rng):
    """Mostly near the starts of the plain bits and of the stream, where the headers are."""
    data = bytearray(data)
    plain = 0 if len(data) < 3 else data[1] + 2 if data[1] < 128 else data[1] - 125 + 128 * data[2]
    for _ in range(rng.integers(1, 4)):
        start, reach = [(0, 4), (plain, 12), (plain, 60), (0, len(data))][rng.integers(4)]
        data[(start + rng.integers(reach)) % len(data)] ^= rng.choice([1 << rng.integers(8), 255])
    return bytes(data)


@pytest.mark.parametrize("name", CASES)
def test_damage_gives_an_error_or_an_array_of_the_right_length(name):
    rng = np.random.default_rng(0)
    for _, (conn, domain, positions), code in sections(*CASES[name]()):
        for turn in range(24):
            method = code.method if turn % 8 else int(rng.integers(8))
            known = positions if turn % 7 else None
            data = (
                damaged(code.data, rng) if turn % 5 else code.data[: rng.integers(len(code.data))]
            )
            try:
                back = decode_values(conn, domain, method, data, positions=known, budget=BUDGET)
            except MeshwoodError:
                continue
            assert len(back) == len(code.restored)
            assert back.nbytes <= BUDGET


def test_spare_bytes_and_unknown_methods_are_refused():
    _, (conn, domain, _), code = next(sections(*CASES["smooth"]()))
    with pytest.raises(MeshwoodError, match="after its end"):
        decode_values(conn, domain, code.method, code.data + bytes(9), budget=BUDGET)
    with pytest.raises(MeshwoodError, match="method 15 is unknown"):
        decode_values(conn, domain, 15, code.data, budget=BUDGET)
    assert 15 not in METHOD_NAMES


def test_the_budget_is_checked_before_allocating():
    few, _ = connect(None, 2)
    code = encode_values(few, "vertex", np.zeros((2, 1000)), name="zeros")
    many = type(few)(**vars(few) | {"vertex_count": 2_000_000_000})
    with pytest.raises(LimitError, match="16,000,000,000,000 bytes"):
        decode_values(many, "vertex", code.method, code.data, budget=BUDGET)
    with pytest.raises(LimitError):
        decode_values(few, "vertex", code.method, code.data, budget=15_999)
