import io
import json

import pytest
from support.mesh_files import FACES, dump, load, named_file, refused, stable, tetrahedron, through

from meshwood.errors import LimitError, MeshwoodError
from meshwood.formats import lex
from meshwood.mesh import Mesh

MANY = (
    "## a ]] comment\nd2_#1=[[1,2,3],\n  [3,2,4]]\n\nü := [ [ 2, 1 ], [] ];\r\nnone=[]\n[[1,2,10]]"
)
ENTRIES = [("d2_#1", [[0, 1, 2], [2, 1, 3]]), ("ü", [[1, 0], []]), ("none", []), ("", [[0, 1, 9]])]


def entries(file):
    return [(name, faces.tolist()) for name, faces in lex.iter_lex(file)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_entries_wherever_the_chunks_end(encoding, monkeypatch):
    for size in range(8, 70):
        monkeypatch.setattr(lex, "_CHUNK", size)
        assert entries(io.BytesIO(MANY.encode(encoding))) == ENTRIES


def test_reading_is_streamed_and_errors_name_their_line():
    file = named_file("a=[[1,2,3]]\n" * 20_000 + "b=[[1,0,3]]\n", "lex")
    stream = lex.iter_lex(file)
    next(stream)
    assert file.tell() < 100_000
    with pytest.raises(MeshwoodError, match=r"sample\.lex, line 20001: .*starts at 1"):
        list(stream)


def test_real_files(shared):
    for path in (shared / "surfaces").glob("*.lex"):
        pairs = [entry.split("=") for entry in path.read_text().split("\n\n") if entry.strip()]
        expected = [
            (n.strip(), [[v - 1 for v in f] for f in json.loads(body)]) for n, body in pairs
        ]
        with path.open("rb") as file:
            assert entries(file) == expected


def test_writing_many():
    file = io.BytesIO()
    for name, faces in ENTRIES:
        lex.write_lex(file, name, Mesh(None, faces).faces)
    assert file.getvalue().startswith(b"d2_#1=[[1,2,3],[3,2,4]]\n")
    assert entries(io.BytesIO(file.getvalue())) == ENTRIES


def test_a_mesh_is_one_entry():
    assert stable(load("k=[[3,2,1]]", "lex")).metadata == {"objects": ["k"]}
    refused(MANY, "lex", "holds 4 maps")
    with pytest.raises(LimitError):
        load("k=[[1,2,2000000000]]", "lex")


def test_losses_are_named():
    assert through(tetrahedron(), "lex", warns="the positions").faces.tolist() == FACES
    dump(Mesh(None, FACES, vertex_count=6), "lex", warns="the last 2 vertices")
    named = Mesh(None, FACES, metadata={"objects": ["#a=b"]})
    assert through(named, "lex", warns="written as").metadata == {"objects": ["_a_b"]}
