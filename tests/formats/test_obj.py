import numpy as np
import pytest
from support.mesh_files import (
    assert_equal,
    assert_same_mesh,
    dump,
    load,
    refused,
    stable,
    tetrahedron,
    through,
)

from meshwood.formats import read

V = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 1 1 0\n"
NAN = np.nan


def obj(text, warns=None):
    return stable(load(text, "obj", warns))


@pytest.mark.parametrize(
    "face",
    ["f 1 2 4", "f -4 -3 -1", "f +1 02 4.0", "f 1/ 2/ 4/", "f 1// 2// 4//", "fo 1 2 4",
     "f 1/0/0 2/0/0 4/0/0", "f 1/1/1 2/2/2 4/4/4", "f 1 \\\n 2\\\r\n4", "f 1 2 4#note"],
)  # fmt: skip
def test_spellings_of_a_face(face):
    mesh = obj(V + face)
    assert (mesh.faces.tolist(), mesh.corner_attributes, mesh.metadata) == ([[0, 1, 3]], {}, {})


def test_indices_may_look_back_or_ahead():
    mesh = obj("f 1 2 8\n" + V + "f -1 -2 -3\n" + V + "f -1 -2 -8\n")
    assert mesh.faces.tolist() == [[0, 1, 7], [3, 2, 1], [7, 6, 0]]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("f 1 2 5\n", "index 5 is out of range"),
        ("f 0 1 2\n", "starts at 1"),
        ("f 1 2 -5\n", "relative index"),
        ("f 1 2 4294967297\n", "out of range"),
        ("f 1 2 2.5\n", "whole number"),
        ("f 1/1/1/1 2 3\n", "a corner"),
        ("v 1 2\nv 1 2 3\n", "a number"),
        ("3 4\n", "a statement"),
        ("v1 2 3\n", "a statement"),
        ("f 1 2", "cut short"),
        ("f 1/1 2/1 3", "cut short"),
        ("v 1 2", "cut short"),
    ],
)
def test_faults(line, cause):
    refused(V + line, "obj", f"line 5: .*{cause}")


def test_a_cut_in_the_colours():
    refused("v 0 0 0 1 1 1\nv 1 0 0 1", "obj", "line 2: the file is cut short")


def test_values_go_to_the_coarsest_domain_that_holds_them():
    tables = V + "vt 0.5 0\nvt 0.25 1\nvn 0 0 1\nvn 0 0.5 0\n"
    mesh = obj(tables + "f 1/1/1 2/2/1 3/1/1\nf 2/1/2 4/1/2 3/1/2\n")
    assert_equal(mesh.corner_attributes["uv"], [[0.5, 0], [0.25, 1]] + [[0.5, 0]] * 4, "f8")
    assert_equal(mesh.face_attributes["normal"], [[0, 0, 1], [0, 0.5, 0]], "f8")
    mesh = obj(tables + "f 1/1/1 2/2/1 3/1/2\nf 2/2/2 4/1/2 3/1/2\n")
    assert_equal(mesh.vertex_attributes["uv"], [[0.5, 0], [0.25, 1], [0.5, 0], [0.5, 0]], "f8")
    assert_equal(mesh.corner_attributes["normal"], [[0, 0, 1]] * 2 + [[0, 0.5, 0]] * 4, "f8")


def test_real_texture_coordinates(shared):
    path = shared / "meshes" / "g0_alec_spot.obj"
    rows = [line.split() for line in path.read_text().splitlines()]
    table = [[float(x) for x in row[1:]] for row in rows if row[0] == "vt"]
    slots = [int(corner.split("/")[1]) for row in rows if row[0] == "f" for corner in row[1:]]
    assert_equal(read(path).corner_attributes["uv"], [table[i - 1] for i in slots], "f8")


def test_faces_without_a_slot_stay_so():
    mesh = obj(V + "vt 0.5 1 0\nf 1 2 3\nf 2/1 4/1 3/1\nf 1 2 4\n")
    assert_equal(
        mesh.corner_attributes["uv"], [[NAN] * 2] * 3 + [[0.5, 1]] * 3 + [[NAN] * 2] * 3, "f8"
    )
    assert dump(mesh).decode() == V + "vt 0.5 1\nf 1 2 3\nf 2/1 4/1 3/1\nf 1 2 4\n"


def test_a_point_cloud_with_normals():
    mesh = obj("v 0 0 0\nvn 0 0 1\nvt 0 1 0.5\nv 1 0 0\nvn 1 0 0\nvt 0.5\n")
    assert_equal(mesh.vertex_attributes["normal"], [[0, 0, 1], [1, 0, 0]], "f8")
    assert_equal(mesh.vertex_attributes["uv"], [[0, 1, 0.5], [0.5, 0, 0]], "f8")


def test_weights_and_colours():
    assert obj("v 0 0 0 1\nv 1 0 0 1.0\n").vertex_attributes == {}
    found = obj("v 0 0 0 0.5\nv 1 0 0 1 0.5 0\nv 0 1 0 0 0 1 0.25\n").vertex_attributes
    assert_equal(found["weight"], [0.5, 1, 1], "f8")
    assert_equal(found["color"], [[NAN] * 4, [1, 0.5, 0, NAN], [0, 0, 1, 0.25]], "f8")


def test_byte_colours_are_written_from_0_to_1():
    mesh = tetrahedron(vertex_attributes={"color": np.array([[255, 51, 0]] * 4, np.uint8)})
    assert_equal(through(mesh, "obj").vertex_attributes["color"], [[1, 0.2, 0]] * 4, "f8")


def test_objects_groups_materials_and_smoothing():
    face = "f 1 2 3\n"
    mesh = obj(
        f"mtllib a b.mtl\ng default\n{V}o one\n{face}g x y\nusemtl red\ns 4\n{face}"
        f"USEMTL blue # note\ng\n{face}usemtl red\ns off\n{face}"
    )
    assert mesh.metadata == {
        "mtllib": ["a b.mtl"],
        "objects": ["one"],
        "groups": ["default", "x y"],
        "materials": ["red", "blue"],
    }
    assert {name: column.tolist() for name, column in mesh.face_attributes.items()} == {
        "group": [0, 1, -1, -1],
        "material": [-1, 0, 1, 0],
        "smoothing": [0, 4, 4, 0],
    }
    assert_same_mesh(through(mesh, "ply"), mesh)


@pytest.mark.parametrize(
    "name", ["007", "1e5", "nan", "a  b", "Material #25", "#f00", "材料", "voilà\\", "C:\\dir\\"]
)
def test_names_stay_text(name):
    assert obj(f"{V}usemtl {name}\nf 1 2 3\n").metadata == {"materials": [name]}


@pytest.mark.parametrize(("name", "encoding"), [("Größe€", "cp1252"), ("材料。", "shift-jis")])
def test_names_in_a_code_page_keep_their_bytes(name, encoding):
    data = f"{V}usemtl {name}\nf 1 2 3\n".encode(encoding)
    assert dump(obj(data)) == data


def test_labels_in_any_order_come_back():
    rng = np.random.default_rng(0)
    for _ in range(30):
        column = rng.integers(-1, 3, 4, dtype=np.int32)
        mesh = tetrahedron(face_attributes={"group": column}, metadata={"groups": ["a", "b", "c"]})
        assert_same_mesh(through(mesh, "obj"), mesh)


def test_a_name_cannot_add_statements():
    mesh = through(tetrahedron(metadata={"objects": ["a\nv 1 2 3"]}), "obj", warns="is written as")
    assert (mesh.vertex_count, mesh.metadata) == (4, {"objects": ["a_v 1 2 3"]})


def test_numbers_without_names_become_names():
    mesh = through(tetrahedron(face_attributes={"material": [7, 3, 7, 7]}), "obj")
    assert [mesh.metadata["materials"][i] for i in mesh.face_attributes["material"]] == list("7377")


@pytest.mark.parametrize(
    ("extra", "loss"),
    [
        ("l 1 2\nl 2 3\np 1\n", r"lines \(2 'l'\), points \(1 'p'\)"),
        ("vt 0 0\n", "1 'vt' line that no face uses"),
        ("v 0 0 0 1 2\n", "no weight or colour"),
        ("#MRGB ff000000\n", "ZBrush"),
        ("\0" * 100, "zero bytes"),
    ],
)
def test_losses_are_named(extra, loss):
    assert obj(V + "f 1 2 3\n" + extra, loss).faces.tolist() == [[0, 1, 2]]
