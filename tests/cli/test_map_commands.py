import io
import sys

import numpy as np
import pytest
from small_maps import K7_FACES, TETRAHEDRON, k7, rooted_form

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
