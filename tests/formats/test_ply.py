import struct

import numpy as np
import pytest
from support.mesh_files import (
    FACES,
    POINTS,
    assert_equal,
    assert_same_mesh,
    assert_tetrahedron,
    dump,
    load,
    refused,
    stable,
    tetrahedron,
    through,
)

from meshwood.errors import LimitError
from meshwood.formats import read, write
from meshwood.mesh import Mesh

CODES = {"char": "b", "uchar": "B", "uint8": "B", "short": "h", "ushort": "H", "int": "i"}
CODES |= {"uint32": "I", "int64": "q", "float": "f", "float32": "f", "double": "d"}
ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}
VERTEX = ("vertex", ["float x", "float y", "float z"], POINTS)
FACE = ("face", ["list uchar int vertex_indices"], [[face] for face in FACES])


@pytest.fixture(params=ORDERS)
def flavour(request):
    return request.param


def build(flavour, *elements, remarks=(), line_end="\n"):
    """A file from elements given as their name, properties and rows."""
    header, body = ["ply", f"format {flavour} 1.0", *remarks], b""
    for name, properties, rows in elements:
        header += [f"element {name} {len(rows)}", *(f"property {p}" for p in properties)]
        for row in rows:
            typed = []
            for declared, value in zip(properties, row, strict=True):
                words = declared.split()
                if words[0] == "list":
                    typed += [(words[1], len(value)), *((words[2], item) for item in value)]
                else:
                    typed.append((words[0], value))
            if flavour == "ascii":
                body += (" ".join(str(value) for _, value in typed) + line_end).encode()
            else:
                body += b"".join(struct.pack(ORDERS[flavour] + CODES[t], v) for t, v in typed)
    return line_end.join([*header, "end_header", ""]).encode() + body


def more(element, properties, values):
    name, first, rows = element
    return name, [*first, *properties], [[*a, *b] for a, b in zip(rows, values, strict=True)]


def ply(*args, warns=None, **options):
    return stable(load(build(*args, **options), "ply", warns))


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("first_byte", [10, 13, 32])
def test_data_may_start_with_a_line_end(flavour, line_end, first_byte):
    vertex = "vertex", ["uchar label", *VERTEX[1]], [[first_byte, *point] for point in POINTS]
    mesh = ply(flavour, vertex, FACE, line_end=line_end)
    assert_tetrahedron(mesh)
    assert_equal(mesh.vertex_attributes["label"], [first_byte] * 4, "u1")


@pytest.mark.parametrize(
    "declared",
    [
        "uint8 uint32 vertex_index",
        "int short VERTEX_INDICES",
        "ushort int64 v",
        "char float indices",
    ],
)
def test_declarations_of_a_face(flavour, declared):
    assert_tetrahedron(ply(flavour, ("face", [f"list {declared}"], FACE[2]), VERTEX))


def test_properties_keep_their_names_and_types(flavour):
    properties = ["short 1e5", "uchar red", "uchar green", "uchar blue", "list uchar double w"]
    properties += ["float texture_u", "float texture_v", "int64 id"]
    vertex = more(VERTEX, properties, [[-7, 1, 2, 3, [0.1, 2], 0.5, 1, 2**60 + 1]] * 4)
    face = more(FACE, ["float nx", "float ny", "float nz", "list uchar float texcoord"],
                [[0, 0, 1, [0, 1, 2, 3, 4, 5]]] * 4)  # fmt: skip
    mesh = ply(flavour, vertex, face)
    assert list(mesh.vertex_attributes) == ["1e5", "color", "w", "uv", "id"]
    expected = [
        (-7, "i2"),
        ([1, 2, 3], "u1"),
        ([0.1, 2], "f8"),
        ([0.5, 1], "f4"),
        (2**60 + 1, "i8"),
    ]
    for values, (row, dtype) in zip(mesh.vertex_attributes.values(), expected, strict=True):
        assert_equal(values, [row] * 4, dtype)
    assert_equal(mesh.face_attributes["normal"], [[0, 0, 1]] * 4, "f4")
    assert_equal(mesh.corner_attributes["uv"], [[0, 1], [2, 3], [4, 5]] * 4, "f4")
    assert b"property float texture_u\n" in dump(mesh)


def test_lists_on_mixed_faces(flavour):
    properties = [
        "uchar a",
        "list uchar int vertex_indices",
        "list int short tag",
        "list uchar float texcoord",
    ]
    rows = [[1, [0, 1, 2], [5, 6, 7], []], [2, [0, 1, 2, 3], [1, 2, 3, 4], [0.5] * 8]]
    mesh = ply(flavour, VERTEX, ("face", properties, rows))
    assert mesh.faces.tolist() == [[0, 1, 2], [0, 1, 2, 3]]
    assert_equal(mesh.face_attributes["a"], [1, 2], "u1")
    assert_equal(mesh.corner_attributes["tag"], [5, 6, 7, 1, 2, 3, 4], "i2")
    assert_equal(mesh.corner_attributes["uv"], [[np.nan] * 2] * 3 + [[0.5] * 2] * 4, "f4")
    assert b" short tag\n" in dump(mesh)


def test_triangle_strips(flavour):
    rows = [[[0, 1, 2, 3, -1, 3, 2, 1, -1]], [[0, 1]], [[0, 0, 1, 2]]]
    mesh = ply(flavour, VERTEX, ("tristrips", ["list int int vertex_indices"], rows))
    assert mesh.faces.tolist() == [[0, 1, 2], [2, 1, 3], [3, 2, 1], [1, 0, 2]]


def test_other_elements(flavour):
    camera = "camera", ["float focal", "int width"], [[0.5, 640]]
    edge = "edge", ["int vertex1", "int vertex2"], [[0, 1]]
    mesh = ply(flavour, camera, VERTEX, edge, FACE, warns="the element 'edge'")
    assert_tetrahedron(mesh)
    columns = [["focal", "float32", [0.5]], ["width", "int32", [640]]]
    assert mesh.metadata == {"elements": {"camera": columns}}


def test_only_blanks_part_names(flavour):
    mesh = ply(flavour, VERTEX, ("a\x1eb", ["float c\x1ed"], [[1]]))
    assert mesh.metadata == {"elements": {"a\x1eb": [["c\x1ed", "float32", [1]]]}}


def test_arrays_do_not_hold_on_to_the_file(flavour):
    mesh = ply(flavour, more(VERTEX, ["int a"], [[1]] * 4), FACE)
    for array in (mesh.vertices, mesh.faces, mesh.vertex_attributes["a"]):
        assert array.flags.writeable and array.flags.c_contiguous


def test_uneven_lists_are_padded(flavour):
    data = build(flavour, more(VERTEX, ["list uchar int views"], [[[1]], [[]], [[1, 2]], [[3]]]))
    mesh = load(data, "ply")
    assert_equal(mesh.vertex_attributes["views"], [[1, 0], [0, 0], [1, 2], [3, 0]], "i4")
    assert_equal(mesh.vertex_attributes["views_length"], [1, 0, 2, 1], "i4")
    assert dump(mesh) == data.replace(b".0 ", b" ")
    rows = [[0, 0, 0, []]] * 99 + [[0, 0, 0, [1] * 99]]
    ply(flavour, ("vertex", [*VERTEX[1], "list uchar int views"], rows), warns="property 'views'")


@pytest.mark.parametrize("elements", [[VERTEX], [VERTEX, FACE]])
def test_a_blank_line_before_binary_data(elements):
    data = build("binary_little_endian", *elements).replace(b"end_header", b"end_header\n")
    assert load(data, "ply").vertices.tolist() == POINTS


def test_comments_are_kept_but_for_signatures(flavour):
    remarks = ["comment VCGLIB generated", "comment no end_header # yet", "obj_info 1", "By hand"]
    mesh = ply(flavour, VERTEX, FACE, remarks=remarks)
    assert mesh.metadata == {"comments": ["no end_header # yet", "By hand"], "obj_info": ["1"]}


def test_text_records_need_not_keep_to_lines():
    head, mark, body = build("ascii", VERTEX, FACE).partition(b"end_header\n")
    for other in (body.replace(b"\n", b" "), body.replace(b" ", b"\n"), b"comment x\n" + body):
        assert_tetrahedron(load(head + mark + other, "ply"))


def test_flat_vertices(flavour):
    mesh = ply(flavour, ("vertex", ["short X", "short Y"], [[1, 2]]), warns="no z")
    assert_equal(mesh.vertices, [[1, 2, 0]], "i2")


def test_an_index_out_of_range_is_located(flavour):
    data = build(flavour, VERTEX, ("face", FACE[1], [[[0, 1, 2, 3]], [[0, 4, 1]]]))
    place = "line 15" if flavour == "ascii" else f"offset {len(data) - 13}"
    refused(data, "ply", f"{place}: index 4 in face 1 is out of range")


def test_counts_are_checked_before_allocating(flavour):
    data = build(flavour, VERTEX, FACE)
    refused(data.replace(b"face 4", b"face 199999999"), "ply", "cut short")
    refused(data.replace(b"end_", b"element e 999999999999999\nproperty int a\nend_"), "ply", "cut")
    with pytest.raises(LimitError):
        load(data.replace(b"vertex 4", b"vertex 4000000000"), "ply")


def test_a_count_that_is_too_low():
    text, binary = (build(f, VERTEX, FACE).replace(b"face 4", b"face 3") for f in [*ORDERS][:2])
    refused(text, "ply", "line 17: the data goes on")
    assert load(binary, "ply", warns="13 bytes after").face_count == 3


def test_binary_data_written_in_text_mode():
    data = build("binary_little_endian", more(VERTEX, ["int a"], [[10], [1], [2], [3]]))
    refused(data.replace(b"\n", b"\r\n"), "ply", "damaged by a change of line ends")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b"float y", b"long y", "line 5: 'long' is no PLY type"),
        (b"float y", b"float x", "line 5: .* declared twice"),
        (b"property float y", b"propetry float y", "line 5: expected"),
        (b"property float y", b"roperty float y", "line 5: expected"),
        (b"float y", b"float \0", "line 5: a zero byte"),
        (b"face 4", b"vertex 4", "line 7: the element 'vertex' is declared twice"),
        (b"vertex 4", b"vertex -4", "line 3: expected"),
        (b"ascii", b"binary", "line 2: the format"),
        (b"float y", b"uchar y", "line 10: expected a whole number"),
        (b"2.5 0.5", b"2.5", "line 11: expected a number"),
    ],
)
def test_faults(old, new, cause):
    refused(build("ascii", VERTEX, FACE).replace(old, new), "ply", cause)


@pytest.mark.parametrize("format", ["ply", "ply-ascii", "ply-big-endian"])
def test_any_attributes_and_metadata_come_back(format):
    rng = np.random.default_rng(0)

    def attributes(rows):
        found = {}
        for dtype in ("i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8"):
            found[dtype] = np.frombuffer(rng.bytes(rows * int(dtype[1])), dtype)
        return found | {name: rng.normal(size=(rows, 3)) for name in ("color", "uv", "größe")}

    for faces in (FACES, [[0, 1, 2], [0, 1, 2, 3]]):
        mesh = Mesh(
            np.arange(12, dtype=np.int16).reshape(4, 3),
            faces,
            vertex_attributes=attributes(4),
            face_attributes=attributes(len(faces)),
            corner_attributes=attributes(sum(map(len, faces))),
            metadata={"notes": ["a  b\n end_header é"] * 30, "elements": 3},
        )
        assert_same_mesh(through(mesh, format), mesh)


@pytest.mark.parametrize(
    ("name", "values", "loss", "written"),
    [
        ("a b", np.ones(4), "written as 'a_b'", ["a_b"]),
        ("x", np.ones(4), "written as 'x_'", ["x_"]),
        ("a", np.ones(4, bool), "as uint8", ["a"]),
        ("a", np.ones(4, np.int64), "as int32", ["a"]),
        ("a", np.ones((4, 2, 2)), "flat rows", ["a"]),
        ("a", np.ones(4, complex), "not carried", []),
    ],
)
def test_what_ply_cannot_hold(name, values, loss, written):
    mesh = through(tetrahedron(vertex_attributes={name: values}), "ply", warns=loss)
    assert list(mesh.vertex_attributes) == written


def test_mixed_faces_go_to_text_unless_they_came_as_binary(tmp_path):
    for own, expected in (("obj", "ply-ascii"), ("ply", "ply")):
        write(Mesh(POINTS, [[0, 1, 2], [0, 1, 2, 3]], format=own), tmp_path / "a.ply")
        assert read(tmp_path / "a.ply").format == expected
