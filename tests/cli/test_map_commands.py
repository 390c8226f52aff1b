import io
import sys

import numpy as np
import pytest
from support.small_maps import K7_FACES, TETRAHEDRON, k7, rooted_form

import meshwood
from meshwood.cli import main
from meshwood.formats.maps import read_maps


@pytest.fixture
def run(capsysbinary, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)

    def run(line, stdin=b""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        status = main(line.split())
        out, err = capsysbinary.readouterr()
        assert (status == 0) == (err == b"") and err.count(b"\n") <= 1
        return out if status == 0 else err.decode()

    return run


def test_count(run):
    assert run("count 8") == b"7719048\n"
    assert run("count 8 --genus 0") == b"399\n"
    assert run("count 7 --simple") == b"2\n"
    digits = run("count 10000").strip()
    assert len(digits) == 9768 and int(digits[-50:]) == meshwood.count(10000) % 10**50


def test_random_gives_the_librarys_draws(run):
    rng = np.random.default_rng(5)
    expected = [rooted_form(meshwood.random_triangulation(20, seed=rng).twin, 0) for _ in range(3)]
    run("random 20 --seed 5 --count 3 -o tori.ec")
    for source in "tori.ec", io.BytesIO(run("random 20 --seed 5 --count 3")):
        assert [rooted_form(tri.twin, 0) for tri in read_maps(source)] == expected


def test_list(run):
    assert run("list 4").count(b"\n") == 53
    assert run("list 8 --simple --format lex").count(b"=") == 10
    assert run("list 4 --genus 0 --format ascii").startswith(b"4 b")
    assert run("list 40 --count 3").count(b"\n") == 3


def test_higher_genus(run):
    assert run("list 1 --genus 2").count(b"\n") == 9
    assert run("list 10 --genus 3 --simple --format lex").count(b"=") == 39
    walk = run("random 20 --genus 3 --simple --flips 900 --count 4 --seed 1")
    maps = list(read_maps(io.BytesIO(walk)))
    assert {(t.genus, t.vertex_count, t.is_simple) for t in maps} == {(3, 20, True)}
    assert len(set(walk.splitlines())) == 4


def test_conjecture_prints_the_maps_without_a_witness(run, tmp_path, capsysbinary):
    pytest.importorskip("pysat")
    good = run("list 1 --genus 2")
    bad = b"3 4 6 0 1 7 2 5 9 8 12 15 10 18 21 11 22 19 13 17 24 14 16 27 20 28 29 23 25 26\n"
    for maps, status, out, err in [
        (good, 0, b"", b"9 searched: 9 with a witness, 0 without"),
        (good + bad + good, 1, b"# map 10 has no witness\n" + bad, b"18 with a witness, 1 without"),
        (good + b"1 0 5 4 3 2\n", 1, b"", b"map 10: the triangulation has a contractible loop"),
        (b"5 4 3 2 1 0\n", 1, b"", b"map 1: genus 0"),
    ]:
        (tmp_path / "in.twins").write_bytes(maps)
        assert main(["conjecture", "in.twins"]) == status
        said = capsysbinary.readouterr()
        assert said.out == out and err in said.err


def test_nothing_is_overwritten_without_force(run, tmp_path):
    (tmp_path / "x.twins").write_text("mine")
    assert "--force" in run("list 2 -o x.twins")
    assert (tmp_path / "x.twins").read_text() == "mine"
    run("list 2 -o x.twins --force")
    assert len(list(read_maps("x.twins"))) == 3


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("list 12 -o x.ec", f"{meshwood.count(12):,} rooted"),
        ("count 10 --genus 2", "genus 2 is not supported"),
        ("random 10 --genus 2 -o x.ec", "genus 2 is not supported"),
        ("list 6 --genus 2 -o x.ec", "too many"),
        ("random 9 --genus 2 --simple --flips 5 -o x.ec", "start at 10 vertices"),
        ("random 5 --simple -o x.pc", "7 to"),
        ("random 50 -o x.pc", "--simple"),
        ("random 50 -o x.obj", "the ending is none of"),
        ("random 50 --format obj", "unknown format"),
        ("draw missing.obj -o x.svg", "missing.obj"),
        ("draw - -o x.gif", "svg, png or pdf"),
    ],
)
def test_refusals_are_one_line_and_leave_no_file(run, tmp_path, line, message):
    assert message in run(line)
    assert not list(tmp_path.iterdir())


def test_draw_takes_meshes_maps_and_compressed_files(run, tmp_path):
    pytest.importorskip("matplotlib")
    pytest.importorskip("scipy")
    mesh = meshwood.Mesh(np.zeros((7, 3)), K7_FACES)
    meshwood.write(mesh, "k7.obj")
    meshwood.write(meshwood.Mesh(None, K7_FACES), "k7.lex")
    run("draw k7.obj -o k7.svg")
    picture = (tmp_path / "k7.svg").read_bytes()
    assert b"<svg" in picture
    assert run("draw k7.lex -o -") == run("draw - -o -", meshwood.compress(mesh)) == picture
    assert "--force" in run("draw k7.obj -o k7.svg")
    assert b"<svg" in run("draw - -o - --show tour", meshwood.compress_maps([k7()]))


def test_draw_asks_which_map(run):
    pytest.importorskip("matplotlib")
    pytest.importorskip("scipy")
    tori = run("list 2")
    assert "--map K" in run("draw - -o -", tori)
    assert "no map 4: it holds 3" in run("draw - -o - --map 4", tori)
    assert run("draw - -o - --map 3", tori) == run("draw - -o -", tori.splitlines()[2])
    meshwood.write(meshwood.Mesh(np.eye(4, 3), TETRAHEDRON[1:]), "open.off")
    assert "open.off: the surface is open" in run("draw open.off -o -")
