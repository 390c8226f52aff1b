import io
import os
import re
import warnings

import numpy as np
import pytest
from support.mesh_files import (
    FACES,
    OWN_FORMATS,
    POINTS,
    assert_same_mesh,
    assert_tetrahedron,
    dump,
    load,
    named_file,
    no_warnings,
    refused,
    stable,
    tetrahedron,
    through,
)

from meshwood.errors import LimitError, MeshwoodError, MeshwoodWarning
from meshwood.formats import read, write
from meshwood.formats.common import row_builder
from meshwood.formats.common.atomic import atomic_write
from meshwood.formats.names import ending_of
from meshwood.limits import Limits
from meshwood.mesh import Mesh

WITH_POSITIONS = [format for format in OWN_FORMATS if format != "lex"]
TEXT_FORMATS = ["obj", "off", "ply-ascii", "stl-ascii", "lex"]


def sample(format):
    return dump(tetrahedron(vertices=None) if format == "lex" else tetrahedron(), format)


def ending(format):
    return ending_of(format)[1:]


def triangles(mesh):
    fans = [(f[0], f[i], f[i + 1]) for f in mesh.faces.tolist() for i in range(1, len(f) - 1)]
    points = [[tuple(point) for point in mesh.vertices[list(fan)].tolist()] for fan in fans]
    return sorted(min(t[i:] + t[:i] for i in range(3)) for t in points)


def test_quirks_read_as_the_clean_file(shared):
    clean = triangles(read(shared / "quirks" / "clean.obj"))
    assert len(clean) == 14
    for path in (shared / "quirks").iterdir():
        with no_warnings():
            mesh = stable(read(path))
        assert (mesh.vertex_count, triangles(mesh)) == (7, clean), path
        assert_same_mesh(load(path.read_bytes(), "unknown"), mesh)


def test_real_meshes_are_whole_and_stable(shared):
    header, *rows = (shared / "meshes" / "INDEX.tsv").read_text().splitlines()
    for row in rows:
        facts = dict(zip(header.split("\t"), row.split("\t"), strict=True))
        mesh = stable(read(shared / "meshes" / facts["file"]))
        assert (mesh.vertex_count, mesh.face_count) == (int(facts["vertices"]), int(facts["faces"]))


RESAVED = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 BE": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "UTF-16 unmarked": lambda text: text.encode("utf-16-le"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "code page": lambda text: ("# Größe in µm\n" + text).encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "CRCRLF": lambda text: text.replace("\n", "\r\r\n"),
    "no last line end": str.rstrip,
    "blank lines": lambda text: "\n" + text.replace("\n", "\n \n"),
    "tabs": lambda text: text.replace(" ", "\t"),
    "indents": lambda text: "  " + text.replace(" ", "  ").replace("\n", " \n\t "),
    "no-break spaces": lambda text: text.replace(" ", "\xa0"),
    "upper case": str.upper,
    "lower case": str.lower,
    "comment lines": lambda text: text.replace("\n", "\n# v 1 2 3\n"),
    "trailing comments": lambda text: text.replace("\n", " # 1 2 3\n"),
    "decimal commas": lambda text: text.replace(".", ","),
    "end-of-file mark": lambda text: text + "\x1a",
    "C string": lambda text: text + "\0",
}


@pytest.mark.parametrize("change", RESAVED)
@pytest.mark.parametrize("format", TEXT_FORMATS)
def test_text_saved_another_way(format, change):
    data = RESAVED[change](sample(format).decode())
    for name in (ending(format), "unknown"):
        mesh = load(data, name)
        assert (mesh.format, mesh.faces.tolist()) == (format, FACES)
        assert format == "lex" or mesh.vertices.tolist() == POINTS


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_errors_count_lines(line_end):
    refused(line_end.join(["v 0 0 0", "", "v 0 x 0", "v 0 0 0"]), "obj", "line 3: .* found 'x'")


@pytest.mark.parametrize("format", [format for format in OWN_FORMATS if format != "obj"])
def test_every_cut_is_refused_or_loses_nothing(format):
    data = sample(format)
    for size in range(len(data)):
        try:
            with warnings.catch_warnings(action="ignore", category=MeshwoodWarning):
                mesh = read(named_file(data[:size], ending(format)))
        except MeshwoodError as error:
            assert size == 0 or re.match(r"sample\.\w+, (line|offset) \d+: ", str(error))
        else:
            assert mesh.faces.tolist() == FACES


@pytest.mark.parametrize("format", OWN_FORMATS)
def test_a_misleading_ending_is_announced(format):
    for other in {"obj", "off", "ply", "stl", "lex", "glb"} - {ending(format)}:
        assert load(sample(format), other, warns="despite its ending").format == format
        with pytest.raises(MeshwoodError):
            read(io.BytesIO(sample(format)), format=other)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"\x1f\x8b\x08\0\0", "compressed"),
        (b"version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
        (b"<!DOCTYPE html>\n<html>", "web page"),
        (b"some words\nand more\n", ""),
        (bytes(range(256)), ""),
    ],
)
def test_what_is_no_mesh(data, cause):
    for name in ("obj", "off", "ply", "stl", "lex", "unknown"):
        refused(data, name, cause)


@pytest.mark.parametrize("format", OWN_FORMATS)
@pytest.mark.parametrize("field", ["vertices", "faces", "corners", "bytes"])
def test_limits(format, field):
    if (format, field) != ("lex", "bytes"):  # lex has no values
        with pytest.raises(LimitError, match=field):
            load(sample(format), ending(format), limits=Limits(**{field: 3}))
    assert load(sample(format), ending(format), limits=Limits(4, 4, 12, 200)).face_count == 4


@pytest.mark.parametrize("format", ["obj", "off", "ply", "ply-ascii", "ply-big-endian"])
def test_any_face_list_comes_back(format, monkeypatch):
    monkeypatch.setattr(row_builder, "BLOCK", 7)
    rng = np.random.default_rng(0)
    for sizes in ([], [3] * 20, [4] * 14, rng.integers(0, 9, 30), [300, 3], [0, 0]):
        mesh = Mesh(rng.normal(size=(25, 3)), [rng.integers(20, size=k) for k in sizes])
        assert_same_mesh(through(mesh, format), mesh)


@pytest.mark.parametrize("format", OWN_FORMATS)
def test_the_empty_mesh(format):
    mesh = stable(through(Mesh(np.empty((0, 3))), format))
    assert (mesh.format, mesh.vertex_count, mesh.face_count) == (format, 0, 0)


@pytest.mark.parametrize("format", WITH_POSITIONS)
def test_awkward_arrays_are_written(format):
    points = np.array(POINTS, ">f8").repeat(2, axis=1)[:, ::2]
    points.flags.writeable = False
    assert_tetrahedron(through(Mesh(points, np.asfortranarray(FACES)), format))


@pytest.mark.parametrize("format", ["obj", "off", "stl", "stl-ascii", "lex"])
def test_what_is_left_behind_is_named(format):
    mesh = tetrahedron(
        vertices=None if format == "lex" else POINTS,
        vertex_attributes={"heat": np.ones(4)},
        corner_attributes={"color": np.ones((12, 3))},
        metadata={"author": "A"},
    )
    dump(mesh, format, "vertex attribute 'heat', corner attribute 'color', metadata 'author'")


def test_connectivity_alone():
    mesh = Mesh(None, FACES, vertex_count=6)
    assert_same_mesh(through(mesh, "ply"), mesh)
    for format in ("obj", "off", "stl"):
        with pytest.raises(MeshwoodError, match="no positions"):
            dump(mesh, format)


class Pipe(io.RawIOBase):
    """Cannot seek, and moves a few bytes at a time."""

    def __init__(self):
        self.held = bytearray()

    def write(self, data):
        self.held += data[:5]
        return len(data[:5])

    def readinto(self, buffer):
        size = min(5, len(buffer), len(self.held))
        buffer[:size], self.held = self.held[:size], self.held[size:]
        return size


@pytest.mark.parametrize("format", WITH_POSITIONS)
def test_pipes(format):
    write(tetrahedron(), pipe := Pipe(), format=format)
    assert_tetrahedron(read(pipe))


def test_files_opened_as_text(tmp_path):
    with open(tmp_path / "a.ply", "w") as file:
        write(tetrahedron(), file)
    with open(tmp_path / "a.ply") as file:
        assert_tetrahedron(read(file))
    assert_tetrahedron(read(io.StringIO(sample("obj").decode())))
    with pytest.raises(MeshwoodError, match="binary mode"):
        write(tetrahedron(), io.StringIO(), format="obj")
    with pytest.raises(MeshwoodError, match="BytesIO"):
        read(sample("obj"))


@pytest.mark.parametrize(
    ("own", "name", "given", "expected"),
    [
        ("ply-ascii", "a.PLY", None, "ply-ascii"),
        ("ply-ascii", "a.ply", "ply", "ply"),
        ("ply-ascii", "a.stl", None, "stl"),
        ("stl-ascii", "a", None, "stl-ascii"),
        (None, "a.dat", "off", "off"),
    ],
)
def test_choice_of_format(tmp_path, own, name, given, expected):
    write(tetrahedron(format=own), tmp_path / name, format=given)
    assert read(tmp_path / name).format == expected


def test_an_unknown_format_is_refused(tmp_path):
    for name, format in (("a.fbx", None), ("a.obj", "fbx")):
        with pytest.raises(MeshwoodError, match="obj, off, ply"):
            write(tetrahedron(format="obj"), tmp_path / name, format=format)
    assert not os.listdir(tmp_path)


def test_a_failed_write_leaves_the_earlier_file(tmp_path):
    (path := tmp_path / "a.obj").write_text("earlier")
    with pytest.raises(MeshwoodWarning), no_warnings():
        write(tetrahedron(metadata={"author": "A"}), path)
    with pytest.raises(FileExistsError), atomic_write(path, overwrite=False):
        pass
    assert (os.listdir(tmp_path), path.read_text()) == (["a.obj"], "earlier")


def test_a_file_that_appears_meanwhile_is_not_replaced(tmp_path):
    path = tmp_path / "a"
    with pytest.raises(FileExistsError), atomic_write(path, overwrite=False):
        path.write_text("another")
    assert (os.listdir(tmp_path), path.read_text()) == (["a"], "another")


def test_names_in_a_file_choose_no_output(tmp_path):
    (folder := tmp_path / "out").mkdir()
    write(load(b"mtllib ../m.mtl\no ../o\n" + sample("obj"), "obj"), folder / "a.obj")
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["a.obj", "out"]
