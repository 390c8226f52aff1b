import struct

import numpy as np
import pytest
from support.mesh_files import (
    FACES,
    POINTS,
    assert_equal,
    assert_same_mesh,
    assert_tetrahedron,
    load,
    refused,
    stable,
    tetrahedron,
    through,
)

NAN = np.nan


def build(header="OFF\n4 4 0", tail="", face_tails=("",) * 4):
    lines = [" ".join(map(str, point)) + tail for point in POINTS]
    lines += [f"3 {a} {b} {c}{end}" for (a, b, c), end in zip(FACES, face_tails, strict=True)]
    return "\n".join([header, *lines, ""])


def off(*args, warns=None, **options):
    mesh = stable(load(build(*args, **options), "off", warns))
    assert_tetrahedron(mesh)
    return mesh


@pytest.mark.parametrize(
    "header",
    ["OFF 4 4 6", "OFF4 4 0", "4 4 0", "OFF\n4 4", "OFF\n4\n4\n0", "nOFF\n3\n4 4 0", "NOFF 3 4 4 0",
     "OFF# a\n# b\n4 4 0 # c", "COFF\n4 4 0"],
)  # fmt: skip
def test_headers(header):
    assert off(header).vertex_attributes == {}


@pytest.mark.parametrize("keyword", ["STCNOFF", "stncoff"])
def test_all_vertex_attributes(keyword):
    found = off(f"{keyword} 4 4 0", " 0 0.5 1 255 128 0 7 0.25 1").vertex_attributes
    assert_equal(found["normal"], [[0, 0.5, 1]] * 4, "f8")
    assert_equal(found["color"], [[255, 128, 0, 7]] * 4, "u1")
    assert_equal(found["uv"], [[0.25, 1]] * 4, "f8")


def test_the_spelling_of_colours_gives_their_type():
    assert_equal(off("COFF 4 4 0", " 1.0 0 1").vertex_attributes["color"], [[1, 0, 1]] * 4, "f8")
    assert_equal(off(tail=" 9 0 1").vertex_attributes["color"], [[9, 0, 1]] * 4, "u1")
    assert list(off("noff 4 4 0", " 0 0 1").vertex_attributes) == ["normal"]


def test_face_colours():
    assert_equal(off(face_tails=[" 1 2 3"] * 4).face_attributes["color"], [[1, 2, 3]] * 4, "u1")
    found = off(face_tails=["", " 5", " 255 0 51", " 0 0 0 255"]).face_attributes
    assert_equal(found["color"], [[NAN] * 4, [NAN] * 4, [1, 0, 0.2, NAN], [0, 0, 0, 1]], "f8")
    assert_equal(found["color_index"], [-1, 5, -1, -1], "i4")


def test_other_dimensions():
    off("4OFF 4 4 0", " 1")
    assert load("4OFF 1 0 0\n2 4 6 2\n", "off", "homogeneous").vertices.tolist() == [[1, 2, 3]]
    assert load("nOFF 2 1 0 0\n2 4\n", "off").vertices.tolist() == [[2, 4, 0]]
    refused("nOFF 5 1 0 0\n1 2 3 4 5\n", "off", "5 dimensions")


def test_numbers_need_not_keep_to_lines():
    for text in (build().replace(" ", "\n"), "OFF\n4 4 0\n" + build("").replace("\n", " ")):
        assert_tetrahedron(load(text, "off"))
    assert_tetrahedron(load(build().replace("\n", " "), "off"))


@pytest.mark.parametrize(("order", "colour"), [(">", [0]), ("<", [])])
def test_binary(order, colour):
    data = b"OFF BINARY\n" + struct.pack(f"{order}3i12f", 4, 4, 0, *np.ravel(POINTS))
    data += np.array([[3, *face, *colour] for face in FACES], f"{order}i4").tobytes()
    assert_tetrahedron(stable(load(data, "off")))
    refused(data[:-5], "off", "offset .* cut short")


def test_losses_are_named():
    off(tail=" 0 -1 0.5", warns="the header does not explain")
    off(face_tails=[" 1 2"] * 4, warns="no colours")
    assert_tetrahedron(load(build("OFF 4 4 2") + "0 1\n1 2\n", "off", "the list of 2 edges"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (build("OFF\n4 3 0"), "line 10: the data goes on"),
        (build("OFF\n3 4 0"), "line 6: expected a whole number"),
        (build("OFF\n5 4 0"), "line 10: the file is cut short"),
        (build("OFF\n99999999 4 0"), "cut short"),
        (build("OFF\n-4 4 0"), "line 2: expected the counts"),
        (build("NOFF\n4 4 0"), "line 3: expected a number"),
        (build().replace("3 0 2 3", "3 0 2 4"), "line 8: index 4 is out of range"),
        (build(face_tails=[" 1 2 3"] * 4)[:-3], "line 10: the file is cut short"),
    ],
)
def test_faults(text, cause):
    refused(text, "off", cause)


def test_attributes_are_written():
    rng = np.random.default_rng(0)
    mesh = tetrahedron(
        vertex_attributes={"uv": rng.random((4, 2)), "color": np.ones((4, 3))},
        face_attributes={"color": rng.integers(256, size=(4, 4), dtype=np.uint8)},
    )
    assert_same_mesh(through(mesh, "off"), mesh)
