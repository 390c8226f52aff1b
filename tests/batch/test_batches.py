import multiprocessing
import os
import subprocess
import sys
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from support import shapes
from support.checker import assert_identical

import meshwood
from meshwood import compress_files, decompress_files
from meshwood.cli import main
from meshwood.store import storing

NAMES = "a.obj", "a.ply", "deep/er/a.obj", "deep/b.OFF"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    os.makedirs("in/deep/er")
    for seed, name in enumerate(NAMES):
        meshwood.write(shapes.bumpy_torus(100, seed), f"in/{name}")
    Path("in/notes.txt").write_text("no mesh")


def statuses(outcomes):
    return {Path(outcome.source).as_posix(): outcome.status for outcome in outcomes}


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_one_bad_file_does_not_stop_the_command(jobs, capsys):
    Path("in/bad.obj").write_text("f 1 2 3\n")
    assert main(["compress", "-r", "in", "-o", "packed", "--jobs", jobs]) == 1
    cause, summary = capsys.readouterr().err.splitlines()
    assert cause.startswith(f"meshwood: {Path('in/bad.obj')}") and "line 1" in cause
    assert summary.startswith("4 compressed") and summary.endswith(
        f"1 failed: {Path('in/bad.obj')}"
    )
    assert (
        main(["verify", "-r", "packed"]) == main(["decompress", "-r", "packed", "-o", "out"]) == 0
    )
    for name in NAMES:
        assert_identical(meshwood.read(f"out/{name}"), meshwood.read(f"in/{name}"))


def test_a_second_run_skips_only_what_is_done():
    assert set(statuses(compress_files("in")).values()) == {"done"}
    os.remove("in/a.ply.mwd")
    os.utime("in/deep/er/a.obj", (time.time() + 9,) * 2)
    Path("in/a.obj").write_text("v 1 2 3\n")
    os.utime("in/a.obj", (0, 0))
    Path("in/deep/b.OFF.mwd").write_bytes(b"something else")
    assert statuses(compress_files("in")) == {
        "in/a.obj": "failed",
        "in/a.ply": "done",
        "in/deep/b.OFF": "failed",
        "in/deep/er/a.obj": "skipped",
    }
    (other,) = compress_files("in/a.ply", bits=8)
    assert "other options" in other.error
    assert set(statuses(compress_files("in", bits=8, force=True)).values()) == {"done"}
    assert set(statuses(decompress_files("in", "out")).values()) == {"done"}
    assert set(statuses(decompress_files("in", "out")).values()) == {"skipped"}


def test_two_inputs_never_share_an_output():
    outcomes = compress_files(["in/a.obj", "in/deep/er/a.obj", "in/a.obj"], "out", force=True)
    assert statuses(outcomes) == {"in/a.obj": "done", "in/deep/er/a.obj": "failed"}
    Path("out/a.mwd").write_bytes(Path("out/a.obj.mwd").read_bytes())
    assert [o.status for o in decompress_files("out", force=True)] == ["done", "failed"]


def test_each_file_gets_its_own_warnings():
    for number in range(8):
        meshwood.write(shapes.bumpy_torus(900), f"in/{number}.stl")
    filters = list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        outcomes = compress_files("in", executor=pool, bits=9, attribute_bits={"uv": 8})
    assert warnings.filters == filters and len(outcomes) == 12
    for outcome in outcomes:
        expected = [outcome.source] * outcome.source.endswith(".stl")
        assert [text.split(": ")[0] for text in outcome.warnings] == expected
        assert outcome.status == "done"


@pytest.mark.skipif(multiprocessing.get_start_method() != "fork", reason="workers need the patch")
def test_a_file_that_kills_its_worker_fails_alone(monkeypatch, capsys):
    real = storing.store
    monkeypatch.setattr(
        storing, "store", lambda f, *a: os._exit(9) if f.name.endswith("ply") else real(f, *a)
    )
    assert main(["compress", "-r", "in", "--jobs", "2"]) == 1
    assert capsys.readouterr().err.endswith("1 failed: in/a.ply\n")
    assert len(list(Path("in").rglob("*.mwd"))) == 3


@pytest.mark.skipif(sys.platform != "linux", reason="finds the busy worker in /proc")
def test_a_dask_worker_is_killed_midway_and_nothing_is_lost():
    distributed = pytest.importorskip("distributed")
    # Whichever worker takes this file waits in it, so the kill is sure to land in a task.
    os.mkfifo("held.obj")
    text = Path("in/a.obj").read_bytes()
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        import psutil

        workers = [psutil.Process(pid) for pid in client.run(os.getpid).values()]
        line = [
            "compress",
            "-r",
            "in",
            "held.obj",
            "-o",
            "out",
            "--scheduler",
            cluster.scheduler_address,
        ]
        command = subprocess.Popen([sys.executable, "-m", "meshwood", *line])
        with open("held.obj", "wb") as held:
            held.write(text)
            Path("in/whole").write_bytes(text)
            victim = worker_holding(workers, "held.obj")
            os.replace("in/whole", "held.obj")
            held.flush()
            victim.kill()
            assert command.wait(120) == 0
    assert meshwood.decompress_bytes("out/held.obj.mwd") == text
    for name in NAMES:
        assert_identical(meshwood.decompress(f"out/{name}.mwd"), meshwood.read(f"in/{name}"))


def worker_holding(workers, name):
    for _ in range(600):
        for worker in workers:
            if any(
                link.resolve().name == name for link in Path(f"/proc/{worker.pid}/fd").iterdir()
            ):
                return worker
        time.sleep(0.05)
    raise AssertionError(f"no worker opened {name}")
