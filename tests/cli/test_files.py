import json
import os
import re
import signal
import subprocess
import sys

import numpy as np
import pytest
from support import shapes
from support.checker import are_isomorphic, assert_identical

import meshwood
from meshwood.cli import main
from meshwood.formats.maps import read_maps, write_maps

COMMAND = [sys.executable, "-m", "meshwood"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals, pipes or terminals")


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command line in a folder that holds a.obj. Gives its status, output and messages."""
    monkeypatch.chdir(tmp_path)
    meshwood.write(shapes.bumpy_torus(400), "a.obj")

    def run(line):
        try:
            status = main(line.split())
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


def test_the_default_round_trip_restores_name_format_and_mesh(run):
    mesh = meshwood.read("a.obj")
    status, out, err = run("compress a.obj")
    assert (status, out, err.count("\n")) == (0, "", 1) and "bits a vertex" in err
    os.remove("a.obj")
    assert run("decompress a.obj.mwd -q") == (0, "", "")
    assert_identical(meshwood.read("a.obj"), mesh)
    os.rename("a.obj.mwd", "b.mwd")
    assert run("decompress b.mwd")[0] == run("decompress b.mwd -o c.ply")[0] == 0
    assert_identical(meshwood.read("b.obj"), mesh)
    assert (meshwood.read("c.ply").vertices == mesh.vertices).all()


def test_connectivity_alone(run):
    assert run("compress a.obj --connectivity-only --reorder -o c.mwd")[0] == 0
    assert run("decompress c.mwd")[0] == 0
    given, back = (meshwood.read(name).faces for name in ("a.obj", "c.lex"))
    assert are_isomorphic(*map(meshwood.Triangulation.from_faces, (given, back)))
    status, _, err = run("verify c.mwd a.obj")
    assert status == 0 and "leaves out the positions" in err


def test_the_real_error_is_reported(run):
    reported = float(run("compress a.obj --bits 9")[2].split("max error")[1])
    moved = meshwood.decompress("a.obj.mwd").vertices - meshwood.read("a.obj").vertices
    assert reported == pytest.approx(np.abs(moved).max(), rel=1e-5)


@pytest.mark.parametrize("options", ["", "--reorder", "--bits 9 --reorder", "--tolerance 0.001"])
def test_verify_tells_the_source_from_another(run, options):
    mesh = meshwood.read("a.obj")
    mesh.vertices[77, 1] += 0.1
    meshwood.write(mesh, "moved.obj")
    meshwood.write(mesh.replace(faces=mesh.faces[:, ::-1]), "turned.obj")
    run(f"compress a.obj {options}")
    for arguments in "a.obj.mwd", "a.obj.mwd a.obj", "a.obj a.obj.mwd", "a.obj.mwd --source a.obj":
        assert run(f"verify {arguments}")[0] == 0
    for other, cause in ("moved.obj", "in the positions"), ("turned.obj", "face"):
        status, _, err = run(f"verify a.obj.mwd {other}")
        assert status == 1 and cause in err


def test_info(run):
    run("compress a.obj --bits 12")
    plain, packed = map(json.loads, run("info --json a.obj a.obj.mwd")[1].splitlines())
    for report in plain, packed:
        assert (report["vertices"], report["faces"], report["genus"]) == (400, 800, 1)
        assert 8 * report["sections"][0]["bytes"] < report["bound_bits"]
    assert sum(s["bytes"] for s in packed["sections"]) == os.path.getsize("a.obj.mwd")
    text = run("info a.obj.mwd")[1]
    assert all(part in text for part in ("genus 1", "positions", "12 bits", "3.2451"))


@pytest.mark.parametrize(
    ("line", "status", "cause"),
    [
        ("compress missing.obj", 1, "missing.obj: No such file"),
        ("compress bad.obj", 1, "line 1"),
        ("compress a.obj -o bad.obj", 1, "--force"),
        ("compress a.obj -o a.obj --force", 1, "replace the input"),
        ("compress a.obj -o nowhere/a.mwd", 1, "nowhere/a.mwd"),
        ("compress .", 1, "pass -r"),
        ("compress good.mwd", 1, "already"),
        ("compress a.obj --attribute-bits uv=8", 1, "no attribute 'uv'"),
        ("compress a.obj --bits 0", 2, "from 1 to 32"),
        ("compress a.obj --bits 8 --tolerance 1", 2, "not allowed"),
        ("decompress a.obj", 1, "not a .mwd file"),
        ("decompress good.mwd -o x.abc", 1, "ending of x.abc"),
        ("decompress good.mwd --format abc", 1, "unknown format"),
        ("decompress good.mwd --limit faces=10", 1, "--limit faces=N"),
        ("info bad.obj", 1, "line 1"),
        ("verify a.obj", 1, "not a .mwd file"),
        ("", 2, "required"),
    ],
)
def test_a_failure_is_one_line_and_changes_nothing(run, tmp_path, line, status, cause):
    (tmp_path / "bad.obj").write_text("v 0 zero 0\n")
    run("compress a.obj -o good.mwd")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    found, out, err = run(line)
    assert (found, out, err.count("\n")) == (status, "", 1) and cause in err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_stored_names_never_choose_the_output(run, tmp_path):
    mesh = meshwood.Mesh(np.eye(3), [[0, 1, 2]], format="../../evil\x1b[2J")
    (tmp_path / "x.mwd").write_bytes(meshwood.compress(mesh))
    assert run("decompress x.mwd")[0] == 0
    assert sorted(os.listdir()) == ["a.obj", "x.mwd", "x.ply"]
    assert "\x1b" not in run("info x.mwd")[1]


@pytest.mark.parametrize("name", ["m.ec", "m.twins", "m.pc", "m.lex"])
@pytest.mark.parametrize("options", ["", "--reorder"])
def test_a_file_of_maps(run, name, options):
    maps = list(meshwood.triangulations(8, simple=True))
    write_maps(maps, name)
    assert run(f"compress {name} {options} -o back.mwd")[0] == run("decompress back.mwd")[0] == 0
    assert run(f"verify back.mwd {name}")[0] == run("decompress back.mwd -o other.ec")[0] == 0
    for restored in "back" + name[1:], "other.ec":
        assert all(are_isomorphic(*pair) for pair in zip(read_maps(restored), maps, strict=True))
    assert json.loads(run("info --json back.mwd")[1])["vertices"] == 80
    write_maps(maps[::-1], name)
    assert run(f"verify back.mwd {name}")[0] == 1


def test_a_lex_file_keeps_surfaces_that_cannot_be_oriented(run, shared, tmp_path):
    source = shared / "surfaces" / "lutz_n4-9.lex"
    assert run(f"compress {source} -o all.mwd")[0] == run("decompress all.mwd")[0] == 0
    assert "".join((tmp_path / "all.lex").read_text().split()) == "".join(
        source.read_text().split()
    )


def test_help_and_version(run):
    assert run("--version")[:2] == (0, f"meshwood {meshwood.__version__}\n")
    for command in "", "compress", "decompress", "info", "verify":
        assert "examples:" in run(f"{command} --help")[1]


def test_pipes(run, tmp_path):
    def piped(data, *arguments):
        return subprocess.run([*COMMAND, *arguments], input=data, capture_output=True, check=True)

    text = (tmp_path / "a.obj").read_bytes()
    packed = piped(text, "compress", "-")
    assert b"\r" not in packed.stderr
    assert piped(packed.stdout, "decompress", "-").stdout == text


@posix
def test_a_closed_pipe_is_silent(run):
    run("compress a.obj")
    reader, writer = os.pipe()
    os.close(reader)
    for arguments in ["decompress", "a.obj.mwd", "-o", "-"], ["info", "a.obj"]:
        ended = subprocess.run([*COMMAND, *arguments], stdout=writer, stderr=subprocess.PIPE)
        assert (ended.returncode, ended.stderr) == (141, b"")
    os.close(writer)


@posix
@pytest.mark.parametrize(("sent", "status"), [("SIGINT", 130), ("SIGTERM", 143)])
def test_an_interruption_leaves_nothing(run, sent, status):
    os.mkfifo("slow.obj")
    process = subprocess.Popen(
        [*COMMAND, "compress", "slow.obj"],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    with open("slow.obj", "wb"):
        process.send_signal(getattr(signal, sent))
    assert b"Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == status
    assert sorted(os.listdir()) == ["a.obj", "slow.obj"]


@posix
def test_a_full_disk_leaves_the_earlier_output(run, tmp_path):
    import resource

    (tmp_path / "a.obj.mwd").write_bytes(b"earlier")
    ended = subprocess.run(
        [*COMMAND, "compress", "a.obj", "--force"],
        capture_output=True,
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)),
    )
    assert ended.returncode == 1 and ended.stderr.count(b"\n") == 1
    assert (tmp_path / "a.obj.mwd").read_bytes() == b"earlier"
    assert sorted(os.listdir()) == ["a.obj", "a.obj.mwd"]


@posix
def test_a_terminal_gets_a_progress_bar_but_no_binary_data(run):
    screen, terminal = os.openpty()
    subprocess.run([*COMMAND, "compress", "a.obj"], stderr=terminal, check=True)
    assert re.search(rb"a.obj: +\d+%.*<.*B/s", os.read(screen, 4096))
    refused = subprocess.run(
        [*COMMAND, "compress", "a.obj", "-o", "-"], stdout=terminal, stderr=subprocess.PIPE
    )
    assert refused.returncode == 1 and b"terminal" in refused.stderr
    os.close(screen)
    os.close(terminal)
