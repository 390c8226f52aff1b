"""What a person relies on before deleting an original."""

import hashlib
import json
import os
import shutil
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from support.exact_cases import FILES

import meshwood
from meshwood.batch import jobs, removal
from meshwood.cli import main
from meshwood.store import storing

COMMAND = [sys.executable, "-m", "meshwood"]
TREE = {
    "a.obj": FILES["places.obj"],
    "deep/lines.obj": FILES["odd.obj"],
    "deep/part.STL": FILES["binary.stl"],
    "really-stl.ply": FILES["text.stl"],
    "tori.twins": b"3 4 5 0 1 2\n",
}
OTHERS = {"a.mtl": b"newmtl m\n", "LICENSE": b"# CC0\n", "._a.obj": b"\0\5\x16\7", "none": b""}
pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs modes, links and FIFOs")


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command line beside the folder lib. Gives its status, and all that it printed."""
    monkeypatch.chdir(tmp_path)
    os.makedirs("lib/deep/empty/too")
    for name, data in (TREE | OTHERS).items():
        Path("lib", name).write_bytes(data)

    def run(line):
        return main(line.split()), "".join(capsys.readouterr())

    return run


def tree(folder):
    paths = Path(folder).rglob("*")
    return {str(p.relative_to(folder)): p.is_file() and p.read_bytes() for p in paths}


def test_a_whole_tree_comes_back_in_silence(run):
    Path("lib/bad.obj").write_text("v 1 x 2\n")
    Path("lib/old.mwd").write_bytes(meshwood.compress_bytes(FILES["hill.lex"]))
    assert run("compress -qr lib -o packed --all") == (0, "")
    assert run("decompress -qr packed -o restored") == (0, "")
    assert tree("restored") == tree("lib")
    assert run("verify -r packed lib") == (0, "11 verified (11 identical)\n")


def test_without_all_the_rest_is_counted_and_odd_entries_are_named(run):
    os.mkfifo("lib/pipe.obj")
    os.symlink("deep", "lib/link")
    status, said = run("compress -r lib -o packed")
    assert status == 0 and said.endswith(", 6 left out\n") and "5 compressed" in said
    assert "lib/pipe.obj: left out" in said and "lib/link: left out" in said
    assert run("compress -r lib -o packed --strict")[0] == 1


@pytest.mark.parametrize("output", ["", "-o lib/packed", "-o lib"])
def test_a_second_run_does_not_compress_the_first_ones_outputs(run, output):
    assert run(f"compress -r lib --all {output}")[0] == 0
    before = tree("lib")
    assert "0 compressed, 9 skipped" in run(f"compress -r lib --all {output}")[1]
    assert tree("lib") == before


@pytest.mark.parametrize("options", ["", "--bits 9", "--mesh-only"])
def test_update_replaces_only_what_is_stale(run, options):
    line = f"compress -r lib -o packed {options}"
    run(line)
    os.utime("lib/deep/part.STL", (2e9, 2e9))
    Path("lib/a.obj").write_bytes(TREE["a.obj"].replace(b"CC0", b"MIT"))
    os.utime("lib/a.obj", (0, 0))
    Path("packed/tori.twins.mwd").write_bytes(b"")
    status, said = run(line)
    assert (
        status == 1 and "made from another file" in said and "3 skipped, 4 left out, 2 fa" in said
    )
    status, said = run(f"{line} --update")
    assert status == 0 and "2 compressed" in said and "3 skipped" in said
    assert "5 skipped" in run(line)[1]


@pytest.mark.parametrize(
    "first", ["", "--connectivity-only", "--mesh-only", "--reorder", "--bits 9"]
)
@pytest.mark.parametrize("second", ["", "--connectivity-only", "--mesh-only", "--bits 8"])
def test_an_output_counts_only_for_its_own_options(run, first, second):
    run(f"compress lib/a.obj lib/deep/lines.obj -o packed {first}")
    status, said = run(f"compress lib/a.obj lib/deep/lines.obj -o packed {second}")
    assert (status, "other options" in said) == ((0, False) if first == second else (1, True))


def test_an_output_with_no_digest_is_judged_by_its_mesh(run):
    Path("lib/a.obj.mwd").write_bytes(meshwood.compress(meshwood.read("lib/a.obj")))
    assert "up to date" in run("compress lib/a.obj --mesh-only --update")[1]
    Path("lib/a.obj").write_bytes(FILES["signed.obj"])
    assert "->" in run("compress lib/a.obj --mesh-only --update")[1]


@pytest.mark.parametrize("options", ["", "--bits 9"])
def test_decompress_accepts_only_the_right_bytes_as_restored(run, options):
    run(f"compress -r lib -o packed {options}")
    run("decompress -r packed -o out")
    Path("out/a.obj").write_bytes(b"")
    status, said = run("decompress -r packed -o out")
    assert status == 1 and "out/a.obj exists, but differs" in said and "4 skipped" in said


def test_verifying_a_folder_names_what_is_missing_or_changed(run):
    run("compress -r lib -o packed --all")
    Path("lib/a.obj").write_bytes(TREE["a.obj"].replace(b"CC0", b"MIT"))
    Path("lib/new.png").write_bytes(b"new")
    os.remove("lib/tori.twins")
    os.remove("packed/deep/part.STL.mwd")
    for line in "verify -r packed --source lib", "verify -r packed lib":
        status, said = run(line)
        assert status == 1 and "4 failed" in said
        assert "lib/a.obj differs from the stored file at offset 11, though the mesh is" in said
        assert "lib/tori.twins is missing" in said
        assert "lib/new.png: is missing" in said and "part.STL: is missing" in said


def test_verify_and_info_say_what_a_file_holds(run):
    run("compress lib/deep/lines.obj -o exact.mwd")
    run("compress lib/deep/lines.obj -o lossy.mwd --tolerance 0.01 --reorder")
    assert "OK, identical to lib/deep/lines.obj" in run("verify exact.mwd lib/deep/lines.obj")[1]
    verdict = run("verify lossy.mwd lib/deep/lines.obj")[1].splitlines()[-1]
    assert "the same mesh" in verdict and "within 0.00" in verdict and "identical" not in verdict
    for said in verdict, run("verify lossy.mwd")[1], run("info lossy.mwd")[1]:
        assert "lines (1 'l')" in said and "the order" in said and "comments" in said
    report = json.loads(run("info --json exact.mwd")[1])
    assert report["source_sha256"] == hashlib.sha256(TREE["deep/lines.obj"]).hexdigest()
    assert (report["exact"], report["losses"], report["vertices"]) == (True, [], 81)


def test_strict_fails_at_a_loss_that_was_not_asked_for(run):
    assert run("compress lib/a.obj --bits 9 --strict")[0] == 0
    assert run("compress lib/deep/lines.obj --strict")[0] == 0
    assert run("compress lib/deep/lines.obj -o faces.mwd --connectivity-only --strict")[0] == 0
    for line in (
        "compress lib/deep/lines.obj --bits 9 -o x",
        "decompress lib/deep/lines.obj.mwd -o x",
    ):
        status, said = run(f"{line}.ply --strict")
        assert status == 1 and "lines" in said and not os.path.exists("x.ply")
    run("compress lib/deep/lines.obj --bits 9 -o x.mwd")
    assert (run("verify x.mwd")[0], run("verify x.mwd --strict")[0]) == (0, 1)


def test_mode_and_date_are_kept_both_ways(run):
    os.chmod("lib/a.obj", 0o600)
    os.utime("lib/a.obj", ns=(10**18, 10**18 + 7000))
    run("compress -k lib/a.obj -o a.mwd")
    run("decompress a.mwd")
    for status in map(os.stat, ("a.mwd", "a.obj", "lib/a.obj")):
        assert (stat.S_IMODE(status.st_mode), status.st_mtime_ns) == (0o600, 10**18 + 7000)


def test_rm_both_ways(run):
    before = tree("lib")
    run("compress lib/a.obj")
    assert run("compress -r lib --all --rm")[0] == 0
    assert all(name.endswith(".mwd") for name, data in tree("lib").items() if data is not False)
    assert run("decompress -r lib --rm")[0] == 0 and tree("lib") == before


@pytest.mark.parametrize(
    "options", ["--bits 9", "--mesh-only", "-o /dev/null", "-c", "-o no/a.mwd"]
)
def test_rm_needs_an_exact_file_on_disk(run, options):
    assert run(f"compress lib/a.obj --rm {options}")[0] == 1
    assert Path("lib/a.obj").read_bytes() == TREE["a.obj"]


def test_rm_syncs_the_output_and_its_folder_first(run, monkeypatch):
    synced, real = [], removal._sync

    def sync(path):
        assert os.path.exists("lib/a.obj")
        synced.append(os.path.realpath(path))
        real(path)

    monkeypatch.setattr(removal, "_sync", sync)
    assert run("compress lib/a.obj -o new/ --rm")[0] == 0 and not os.path.exists("lib/a.obj")
    assert synced[:3] == [os.path.realpath(path) for path in ("new/a.obj.mwd", "new", ".")]


def test_rm_spares_a_source_that_changes_meanwhile(run, monkeypatch):
    real = storing.store

    def pack_then_change(*arguments):
        packed = real(*arguments)
        Path("lib/a.obj").write_text("v 0 0 0\n")
        return packed

    monkeypatch.setattr(storing, "store", pack_then_change)
    status, said = run("compress lib/a.obj --rm")
    assert status == 1 and "changed meanwhile" in said and os.path.exists("lib/a.obj")


def test_standard_output_by_any_name_is_appended_to(run):
    run("compress lib/a.obj")
    Path("log").write_bytes(b"before\n")
    for where in ["-c"], ["-o", "/dev/stdout"], ["-o", "/dev/fd/1", "-f"]:
        with open("log", "ab") as log:
            subprocess.run(
                [*COMMAND, "decompress", "lib/a.obj.mwd", *where], stdout=log, check=True
            )
    assert Path("log").read_bytes() == b"before\n" + 3 * TREE["a.obj"]


def test_a_run_that_loses_a_race_has_not_failed(run, monkeypatch):
    run("compress -r lib -o packed")
    real = jobs._created

    def other_run_comes_first(task, target, *more, **flags):
        output = real(task, target, *more, **flags)
        shutil.copy(
            Path("packed" if target.endswith(".mwd") else "lib", *Path(target).parts[1:]), target
        )
        return output

    monkeypatch.setattr(jobs, "_created", other_run_comes_first)
    assert run("compress -r lib -o again -j1") == (0, "0 compressed, 5 skipped, 4 left out\n")
    assert run("decompress -r again -o out -j1") == (0, "0 decompressed, 5 skipped\n")


def test_a_link_before_two_dots_names_the_file_that_open_does(run):
    os.symlink("lib/deep", "link")
    Path("a.obj").write_text("v 2 2 2\n")
    outcomes = meshwood.compress_files(["link/../a.obj"], "out")
    assert meshwood.decompress_bytes(outcomes[0].target) == TREE["a.obj"]


def test_an_executor_that_remembers_calls_still_does_the_work(run):
    calls = []

    class Remembering(ThreadPoolExecutor):
        def submit(self, *call):
            calls.append(repr(call))
            return super().submit(*call)

    with Remembering() as executor:
        for _ in range(2):
            meshwood.compress_files("lib/a.obj", "out", executor=executor, force=True)
    assert len(set(calls)) == 2


def test_a_large_stl_is_refused_from_its_header(run):
    with open("huge.stl", "wb") as file:
        file.write(bytes(80) + (2 * 10**9).to_bytes(4, "little"))
        file.truncate(84 + 100 * 10**9)
    for command in "compress", "compress --bits 9", "info":
        status, said = run(f"{command} huge.stl --limit faces=1000")
        assert status == 1 and "2,000,000,000 faces" in said
    with pytest.raises(meshwood.LimitError, match="offset 80"):
        meshwood.read("huge.stl")
