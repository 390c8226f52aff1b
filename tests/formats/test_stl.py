import struct

import numpy as np
import pytest
from support.mesh_files import (
    FACES,
    POINTS,
    assert_equal,
    assert_tetrahedron,
    dump,
    load,
    refused,
    stable,
    tetrahedron,
    through,
)

from meshwood.mesh import Mesh

TRIANGLES = np.array(POINTS)[FACES]


def binary(triangles=TRIANGLES, header=b"", count=None, normal=(0, 0, 1), word=0):
    facets = [struct.pack("<12fH", *normal, *np.ravel(points), word) for points in triangles]
    count = len(facets) if count is None else count
    return struct.pack("<80sI", header, count) + b"".join(facets)


def text(faces=TRIANGLES, name="part"):
    loops = ["".join(f"vertex {x} {y} {z}\n" for x, y, z in face) for face in faces]
    facets = [f"facet normal 0 0 1\nouter loop\n{loop}endloop\nendfacet\n" for loop in loops]
    return f"solid {name}\n{''.join(facets)}endsolid {name}\n"


@pytest.mark.parametrize("spread", [2, 9, 1000])
@pytest.mark.parametrize("build", [binary, text])
def test_welding_numbers_by_first_appearance(build, spread):
    triangles = np.random.default_rng(0).integers(spread, size=(1500, 3, 3)) / 4
    seen = {}
    corners = [seen.setdefault(tuple(p), len(seen)) for p in triangles.reshape(-1, 3).tolist()]
    mesh = load(build(triangles), "stl")
    assert (mesh.corners.tolist(), list(map(tuple, mesh.vertices.tolist()))) == (corners, [*seen])


def test_zeros_of_either_sign_are_one_vertex_and_keep_their_sign():
    data = binary([[[0, 0, 0], [1, 0, 0], [0, 1, -0.0]], [[-0.0, 1, 0], [1, -0.0, 0], [1, 1, 0]]])
    mesh = load(data, "stl")
    assert (mesh.faces.tolist(), dump(mesh)) == ([[0, 1, 2], [2, 1, 3]], data)


@pytest.mark.parametrize(
    "options", [{}, {"normal": (0, 0, 0)}, {"word": 0x8123, "header": b"COLOR=\xff\0\x80\xff"}]
)
def test_binary_comes_back_byte_for_byte(options):
    assert dump(stable(load(binary(**options), "stl"))) == binary(**options)


def test_attributes_that_hold_nothing_are_left_out():
    assert list(load(binary(), "stl").face_attributes) == ["normal"]
    assert load(binary(normal=(0, 0, 0)), "stl").face_attributes == {}


@pytest.mark.parametrize(
    "header",
    [b"solid a\nfacet normal 0 0 1\nouter loop\nvertex", b"OFF 1 2", "solid".encode("utf-16")],
)
def test_headers_that_mislead(header):
    assert_tetrahedron(load(binary(header=header.ljust(80)), "stl"))


@pytest.mark.parametrize("count", [0, 2**32 - 1, 1, 5, 12, 0x20202020, 4 << 24])
def test_counts_that_mislead(count):
    loss = None if count in (0, 2**32 - 1) else "holds 4"
    assert_tetrahedron(load(binary(header=b"solid".ljust(80), count=count), "stl", loss))


def test_a_cut_between_facets_is_told_by_its_holes():
    refused(binary()[:-50], "stl", "offset 234: the file is cut short: it holds 3 of the 4")
    refused(binary(count=0)[:-7], "stl", "offset 234: the file is cut short")
    refused(text(TRIANGLES[:3]).removesuffix("endsolid part\n"), "stl", "cut short")
    assert_tetrahedron(load(text().removesuffix("endsolid part\n"), "stl", "'endsolid' is missing"))


def test_big_endian_facets_are_refused():
    data = binary(count=4 << 24)
    facets = np.frombuffer(data, "12<f4,<u2", offset=84).astype("12>f4,>u2")
    refused(data[:84] + facets.tobytes(), "stl", "big-endian")


def test_bytes_after_the_facets():
    for tail in (b"\n", bytes(100), b"endsolid part\n"):
        assert_tetrahedron(load(binary() + tail, "stl"))
    for tail in (b"\x01\xff", b"a remark".ljust(50, b".")):
        assert_tetrahedron(load(binary() + tail, "stl", "after the last facet"))


@pytest.mark.parametrize(
    ("old", "new"),
    [("\n", " "), ("end", "end "), (" normal 0 0 1", ""), ("0 0 1", ""), (" part", ""),
     ("solid part\nf", "solid part\0\0\0\nf"), ("endsolid part", "endsolid other")],
)  # fmt: skip
def test_spellings_of_text(old, new):
    assert_tetrahedron(stable(load(text().replace(old, new), "stl")))


def test_a_name_that_ends_the_file():
    refused("solid a facet", "stl", "cut short")
    refused("solid a facet normal", "stl", "cut short")


def test_colour_lines():
    assert_tetrahedron(load(text().replace("\n", "\ncolor 1 0 0\n", 1), "stl", "'color'"))


def test_solids_are_objects():
    data = (
        text(TRIANGLES[:1], "007")
        + text([], "é")
        + text(TRIANGLES[1:3], "")
        + text(TRIANGLES[3:], "007")
    )
    mesh = stable(load(data, "stl"))
    assert mesh.metadata == {"objects": ["007", "é"]}
    assert_equal(mesh.face_attributes["object"], [0, -1, -1, 0], "i4")


def test_polygons():
    assert stable(load(text([POINTS]), "stl")).faces.tolist() == [[0, 1, 2, 3]]
    mesh = Mesh(POINTS, [[0, 1, 2, 3]], face_attributes={"normal": [[0, 1, 0]]})
    mesh = through(mesh, "stl", warns="1 polygon split")
    assert mesh.faces.tolist() == [[0, 1, 2], [0, 2, 3]]
    assert_equal(mesh.face_attributes["normal"], [[0, 1, 0]] * 2, "f4")


@pytest.mark.parametrize("format", ["stl", "stl-ascii"])
def test_missing_normals_are_computed(format):
    mesh = Mesh([[0, 0, 0], [5, 0, 0], [0, 3, 4]], [[0, 1, 2], [0, 1, 1]])
    normals = through(mesh, format).face_attributes["normal"]
    np.testing.assert_allclose(normals, [[0, -0.8, 0.6], [0, 0, 0]], rtol=1e-7)


@pytest.mark.parametrize(
    ("mesh", "loss"),
    [
        (tetrahedron(vertices=np.add(POINTS, 0.1)), "positions rounded to float32"),
        (tetrahedron(vertices=[*POINTS, [9, 9, 9]]), "1 vertex in no face"),
        (tetrahedron(vertices=[*POINTS[:3], POINTS[0]]), "at the same position"),
        (tetrahedron(faces=[*FACES, [0, 1]]), "fewer than three corners"),
    ],
)
def test_losses_are_named(mesh, loss):
    assert through(mesh, "stl", warns=loss).face_count == 4
