"""Links, equal names, side files, kills and other systems: `--rm` loses nothing to any of them."""

import io
import json
import os
import re
import shutil
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import pytest
from support.scene_files import PIXEL, character

import meshwood
from meshwood.batch import collisions
from meshwood.cli import main, workers

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs links and fork")


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command line in an empty folder. Gives its status, and all that it printed."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        try:
            status = main([*line.split(" "), "-j1"])
        except SystemExit as stop:
            status = stop.code
        return status, "".join(capsys.readouterr())

    return run


def put(path, data):
    """Write some bytes, or a triangle with a comment."""
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    triangle = f"# {data}\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n".encode()
    Path(path).write_bytes(data if isinstance(data, bytes) else triangle)


def put_asset(path, buffer="a.bin", image="maps/skin.png", side=4, uri=None):
    asset = character(side)
    asset.tree["images"] = [{"uri": uri or image}]
    put(path, asset.gltf(buffer))
    put(Path(path).parent / buffer, bytes(asset.binary))
    put(Path(path).parent / image, PIXEL)


def tree(folder="."):
    files = (p for p in Path(folder).rglob("*") if p.is_file() and ".tmp" not in p.name)
    return {str(path.relative_to(folder)): path.read_bytes() for path in files}


def contents():
    """All that can still be had, from a file or from a `.mwd` file."""
    files = tree().items()
    return {meshwood.decompress_bytes(d) if name.endswith(".mwd") else d for name, d in files}


def test_two_sources_with_one_output_are_both_kept_however_often_it_runs(run):
    put("d1/a.obj", "first"), put("d2/a.obj", "second")
    before = tree()
    for _ in range(2):
        status, said = run("compress -r d1 d2 -o out --update --rm")
        assert status == 1 and "2 failed" in said and tree() == before


def test_outputs_that_are_one_through_a_linked_folder(run):
    put("s/x/a.obj", "first"), put("s/y/a.obj", "second"), os.makedirs("p/x")
    os.symlink("x", "p/y")
    before = tree()
    assert run("compress -r s -o p --force --rm")[0] == 1 and tree() == before


@pytest.mark.parametrize("stays", [True, False])
def test_an_output_that_is_a_link_never_overwrites_what_it_leads_to(run, stays):
    put("s/a.obj", "first")
    run(f"compress -r s -o p {'--keep' if stays else '--rm'}")
    os.symlink("a.obj.mwd", "p/b.obj.mwd"), put("s/b.obj", "second")
    before = contents()
    assert run("compress -r s -o p --update --rm")[0] == int(stays) and contents() == before


def test_restored_files_that_are_one_through_a_link(run):
    put("s/a.obj", "first"), put("s/b.obj", "second")
    run("compress -r s -o p --rm")
    put("s/a.obj", "old"), os.symlink("a.obj", "s/b.obj")
    before = tree()
    assert run("decompress -r p -o s --force --rm")[0] == 1 and tree() == before


def test_a_tree_with_links_is_found_to_be_restored_already(run):
    put("s/a.obj", "first"), os.symlink("a.obj", "s/b.obj")
    run("compress -r s -o p")
    assert run("decompress -r p -o s") == (0, "0 decompressed, 2 skipped\n")


def test_a_link_to_a_device_does_not_swallow_an_output(run):
    put("s/a.obj", "first"), os.mkdir("p"), os.symlink(os.devnull, "p/a.obj.mwd")
    assert run("compress -r s -o p")[0] == 1
    assert run("compress -r s -o p --force")[0] == run("verify -r p --source s")[0] == 0


def test_an_output_never_replaces_another_input(run):
    put("s/a.obj", "first"), put("s/b.obj", "second")
    put("s/a.obj.mwd", meshwood.compress_bytes(b"third", all=True))
    put(
        "s/a.obj.mwd.mwd",
        meshwood.compress_bytes(meshwood.compress_bytes(b"4", all=True), all=True),
    )
    status, said = run("decompress -r s --force --rm")
    assert status == 1 and "would replace the input s/a.obj.mwd" in said and b"third" in contents()


def test_a_source_that_another_links_to_is_not_deleted(run):
    put("s/a.obj", "first"), os.symlink("a.obj", "s/b.obj")
    assert run("compress -r s --rm")[0] == 1 and os.path.exists("s/b.obj")
    assert run("compress -r s")[0] == 0


@pytest.mark.parametrize("names", [("a.obj", "A.obj"), ("é/a.obj", "e\u0301/a.obj")])
@pytest.mark.parametrize("disk_tells_them_apart", [True, False])
def test_names_that_only_some_disks_tell_apart(run, monkeypatch, names, disk_tells_them_apart):
    for name in names:
        put(f"s/{name}", name)
    if len(tree()) < 2:
        pytest.skip("this disk cannot hold both sources")
    if not disk_tells_them_apart:
        real = os.path.exists
        monkeypatch.setattr(
            collisions.os.path, "exists", lambda p: re.search(r"meshwood-.*obj", str(p)) or real(p)
        )
    assert run("compress -r s -o p --force --rm")[0] == int(not disk_tells_them_apart)
    assert len(tree("p" if disk_tells_them_apart else "s")) == len(tree()) == 2


@pytest.mark.parametrize("inputs", ["d2/a.obj", "-r d2"])
def test_no_flag_is_advised_that_would_destroy_the_only_copy(run, inputs):
    put("d1/a.obj", "first"), put("d2/a.obj", "second")
    run("compress d1/a.obj -o out/ --rm")
    status, said = run(f"compress {inputs} -o out/")
    assert status == 1 and "only copy" in said and "--" not in said
    assert "--update" in run("compress -r d2 --bits 3")[1] + run("compress -r d2")[1]
    status, said = run(f"decompress {'-r out' if '-r' in inputs else 'out/a.obj.mwd'} -o d2/")
    assert status == 1 and "only copy" in said and "--" not in said


def test_an_absent_source_is_a_failure_whatever_lies_in_its_place(run):
    put("a.obj", "first"), put("b.obj", "second"), put("c.obj.mwd", b"junk")
    run("compress a.obj --rm")
    status, said = run("compress a.obj b.obj c.obj --rm")
    assert status == 1 and "2 failed: a.obj, c.obj" in said


def test_a_source_that_another_run_has_just_stored_and_deleted_is_skipped(run):
    class SecondComer(ThreadPoolExecutor):
        def submit(self, *call):
            meshwood.compress_files("a.obj", rm=True)
            return super().submit(*call)

    put("a.obj", "first")
    with SecondComer() as executor:
        assert meshwood.compress_files("a.obj", rm=True, executor=executor)[0].status == "skipped"


@pytest.mark.parametrize(
    "line", ["verify a.obj.mwd --source ", "verify a.obj.mwd ", "compress a.obj -o "]
)
def test_an_empty_path_is_refused(run, line):
    put("a.obj", "first"), run("compress a.obj")
    status, said = run(line)
    assert status == 2 and "empty" in said


def test_odd_names_come_back(run):
    for name in "...", "....obj", ".obj", "-", "._a", ".hidden", "a.mwd", "a.", " ":
        put(f"s/{name}", name)
    assert run("compress -r s -o p --all")[0] == run("verify -r p --source s")[0] == 0
    assert run("decompress -r p -o back")[0] == 0 and tree("back") == tree("s")
    os.chdir("p")
    assert main(["decompress", "--", "-.mwd"]) == 0 and Path("-").read_bytes().startswith(b"# -")


def test_a_stored_file_that_cannot_be_given_a_name_is_announced(run):
    for name in "p/.mwd", "p/renamed", "p/a.mwd":
        put(name, meshwood.compress_bytes(b"text", all=True))
    status, said = run("decompress -r p")
    assert status == 1 and "p/.mwd: its name has nothing" in said and "p/renamed: left out" in said


def test_a_gltf_is_kept_until_its_side_files_are_stored(run):
    put_asset("s/a.gltf"), put_asset("s/b.gltf", "b.bin"), put("p/a.bin.mwd", b"in the way")
    before = tree("s")
    status, said = run("compress -r s -o p --rm")
    assert status == 1 and "s/a.gltf: its side file s/a.bin failed" in said
    assert sorted(tree("s")) == ["a.bin", "a.gltf", "maps/skin.png"]
    os.remove("p/a.bin.mwd")
    assert run("compress -r s -o p --rm")[0] == 0 and not tree("s")
    assert run("decompress -r p -o s --rm")[0] == 0 and tree("s") == before and not tree("p")


@pytest.mark.parametrize("line", ["s/a.gltf -o one.mwd", "s/lacking.gltf", "s/in/outside.gltf"])
def test_a_gltf_whose_side_file_is_not_stored_is_not_deleted(run, line):
    put_asset("s/a.gltf"), put_asset("s/in/outside.gltf", image="../skin.png")
    put_asset("s/lacking.gltf", "lacking.bin"), os.remove("s/lacking.bin")
    status, said = run(f"compress {line} --rm")
    assert status == 1 and "is not stored" in said and os.path.exists(line.split()[0])


def test_a_side_file_in_another_folder_counts_if_the_run_stores_it(run):
    put_asset("s/models/a.gltf", image="../maps/skin.png")
    before = tree("s")
    assert run("compress -r s -o p --all --rm --strict")[0] == 0 and not tree("s")
    assert run("verify -r p --strict")[0] == run("decompress -r p -o s")[0] == 0
    assert tree("s") == before


@pytest.mark.parametrize("rm", ["--keep", "--rm"])
def test_a_side_file_that_is_named_too_still_goes_beside_its_gltf(run, rm):
    put_asset("s/a.gltf")
    before = tree("s").items()
    assert run(f"compress s/a.gltf s/a.bin s/maps/skin.png -o p {rm}")[0] == 0
    assert len(tree("s")) == (0 if rm == "--rm" else 3)
    assert run(f"decompress p/a.gltf.mwd p/maps/skin.png.mwd -o back {rm}")[0] == 0
    assert before <= tree("back").items()


@pytest.mark.parametrize("options", ["--keep", "--all"])
def test_a_side_file_that_is_reached_through_a_linked_folder(run, options):
    put_asset("s/a.gltf", uri="link/skin.png"), os.symlink("maps", "s/link")
    assert run(f"compress -r s -o p {options}")[0] == run("verify -r p --source s")[0] == 0
    assert run("decompress -r p -o back")[0] == 0 and tree("back")["link/skin.png"] == PIXEL


def test_a_unit_is_kept_if_a_linked_folder_would_hide_a_stored_side_file(run):
    put_asset("s/a.gltf"), os.mkdir("p"), os.mkdir("far"), os.symlink("../far", "p/maps")
    status, said = run("compress -r s -o p --rm")
    assert status == 1 and "leads out" in said and len(tree("s")) == 3


def test_a_uri_in_another_case_on_a_disk_that_ignores_case(run, monkeypatch):
    def ignoring_case(real):
        return lambda path, *given, **more: real(
            path.replace("SKIN", "skin") if isinstance(path, str) else path, *given, **more
        )

    put_asset("s/a.gltf", uri="maps/SKIN.png")
    for name in "os.stat", "os.lstat", "os.link", "os.mkdir", "builtins.open":
        module, function = name.split(".")
        monkeypatch.setattr(name, ignoring_case(getattr(sys.modules[module], function)))
    assert run("compress -r s -o p --all --rm")[0] == 0 and not tree("s")


@pytest.mark.parametrize("image, uri", [("-", "-"), ("b", "b/"), ("b.mwd", "./b.mwd")])
def test_odd_uris_come_back(run, image, uri):
    put_asset("a.gltf", image=image, uri=uri)
    before = tree()
    assert run("compress a.gltf -o p/")[0] == run("verify p/a.gltf.mwd a.gltf")[0] == 0
    assert run("decompress p/a.gltf.mwd -o back/")[0] == 0 and tree("back") == before


@pytest.mark.parametrize("uri", ["a%00/b.png", "\ud800/b.png"])
def test_a_uri_that_no_file_can_have_is_a_missing_file(run, uri):
    put_asset("s/a.gltf", uri=uri)
    for line in "compress -r s -o p", "verify -r p --source s", "decompress -r p -o back":
        status, said = run(line)
        assert status == 0 and "b.png" in said


def test_a_bad_gltf_that_is_stored_as_it_is_keeps_its_side_files(run):
    put_asset("s/a.gltf")
    asset = json.loads(Path("s/a.gltf").read_bytes())
    asset["buffers"].append({"uri": "data:;base64,A", "byteLength": 9})
    asset["bufferViews"][-1]["buffer"] = 1
    put("s/a.gltf", json.dumps(asset).encode())
    assert run("compress s/a.gltf -o p/")[0] == 1 and run("compress s/a.gltf -o p/ --all")[0] == 0
    assert run("decompress p/a.gltf.mwd -o back/")[0] == 0 and tree("back") == tree("s")


def test_side_files_are_not_restored_beside_a_device(run):
    put_asset("s/a.gltf"), run("compress s/a.gltf -o p/")
    os.mkdir("devices"), os.symlink(os.devnull, "devices/null")
    status, said = run("decompress p/a.gltf.mwd -o devices/null")
    assert status == 0 and "cannot carry" in said and os.listdir("devices") == ["null"]


def test_a_gltf_is_never_stored_beside_the_buffer_of_another(run):
    put_asset("d1/a.gltf"), put_asset("d2/b.gltf", side=3)
    assert run("compress -r d1 -o p --rm")[0] == 0
    assert run("compress -r d2 -o p")[0] == 1 and "b.gltf.mwd" not in tree("p")


def test_no_flag_is_advised_that_would_destroy_the_only_copy_of_a_side_file(run):
    put_asset("s/a.gltf"), run("compress -r s -o p --rm")
    put_asset("s/a.gltf"), put("s/maps/skin.png", b"another")
    status, said = run("compress s/a.gltf -o p/")
    assert status == 1 and "only copy" in said and "--" not in said


@pytest.mark.parametrize("name", ["a.gltf", "a.bin"])
def test_nothing_of_a_unit_is_deleted_if_a_link_in_it_cannot_be(run, name):
    put_asset("s/a.gltf"), os.rename(f"s/{name}", "s/real"), os.symlink("real", f"s/{name}")
    before = tree("s")
    assert run("compress -r s -o p --rm")[0] == 1 and tree("s") == before


def test_a_gltf_is_kept_if_its_buffer_changes_before_it_is_deleted(run):
    class Editor(ThreadPoolExecutor):
        def submit(self, *call):
            if os.path.exists("p/a.gltf.mwd"):
                put("s/a.bin", b"edited")
            return super().submit(*call)

    put_asset("s/a.gltf")
    with Editor() as executor:
        meshwood.compress_files("s", "p", rm=True, executor=executor)
    assert {"a.gltf", "a.bin"} <= tree("s").keys()


@pytest.mark.parametrize("image, uri", [("m/b.png", "m\\b.png"), ("b%20.png", "b%20.png")])
def test_a_unit_that_is_half_deleted_is_completed_however_its_uris_are_spelt(run, image, uri):
    put_asset("s/a.gltf", image=image, uri=uri), run("compress -r s -o p")
    os.remove(f"s/{image}"), os.remove("s/a.bin")
    status, said = run("compress s/a.gltf s/a.bin -o p --rm")
    assert status == 1 and "1 failed: s/a.bin" in said and not tree("s")
    run("decompress -r p -o s"), os.remove(f"p/{image}.mwd")
    assert run("decompress -r p -o s --rm")[0] == 0 and not tree("p")


DAMAGE = {
    "changed source": lambda: put("s/a.bin", Path("s/a.bin").read_bytes()[::-1]),
    "missing source": lambda: os.remove("s/maps/skin.png"),
    "missing output": lambda: os.remove("p/maps/skin.png.mwd"),
    "cut output": lambda: os.truncate("p/a.bin.mwd", 20),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_verify_and_decompress_look_at_the_side_files(run, damage):
    put_asset("s/a.gltf"), run("compress s/a.gltf -o p/")
    assert run("verify p/a.gltf.mwd s/a.gltf") == (0, "3 verified (3 identical)\n")
    DAMAGE[damage]()
    assert run("verify p/a.gltf.mwd s/a.gltf")[0] == run("verify -r p --source s")[0] == 1
    for line in "verify p/a.gltf.mwd", "verify -r p", "decompress -r p -o back --rm":
        assert run(line)[0] == int("output" in damage)
    assert os.path.exists("p/a.gltf.mwd") == ("output" in damage)


def test_a_gltf_that_was_stored_alone_still_verifies_with_a_warning(run):
    put_asset("s/a.gltf"), run("compress s/a.gltf -o one.mwd")
    for line in "verify one.mwd", "verify one.mwd s/a.gltf", "decompress one.mwd -f":
        status, said = run(line)
        assert status == 0 and "'a.bin' is not stored" in said and run(f"{line} --strict")[0] == 1


def test_a_gltf_restored_under_another_name_gets_its_side_files(run):
    put_asset("s/a.gltf"), run("compress s/a.gltf -o p/"), os.mkdir("back")
    assert run("decompress p/a.gltf.mwd -o back/b.gltf")[0] == 0
    assert set(tree("back").values()) == set(tree("s").values())
    assert "cannot carry 'a.bin'" in run("decompress p/a.gltf.mwd -c")[1]


@pytest.mark.parametrize("options", ["-k", "--bits 9", "--mesh-only", "--connectivity-only"])
def test_update_sees_a_changed_buffer(run, options):
    put_asset("s/a.gltf"), run(f"compress -r s -o p {options}")
    before, data = tree("p"), bytearray(Path("s/a.bin").read_bytes())
    data[data.index(PIXEL) + len(PIXEL) + 40] ^= 1
    put("s/a.bin", bytes(data))
    assert run("verify -r p --source s")[0] == run(f"compress -r s -o p {options}")[0] == 1
    assert run(f"compress -r s -o p {options} --update")[0] == 0 and tree("p") != before


def killed_at(step, line):
    """Run a command in a child that dies before its n-th change to the disk. Say whether it did."""
    if child := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 9
    steps = count()

    def dying(real):
        return lambda *given, **more: os._exit(9) if next(steps) == step else real(*given, **more)

    for name in "mkdir", "chmod", "link", "replace", "unlink":
        setattr(os, name, dying(getattr(os, name)))
    os.fsync = lambda _: None
    try:
        main([*line.split(), "-q", "-j1"])
    finally:
        os._exit(0)


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize(
    ("first", "line", "last"),
    [
        (None, "compress -r s -o p --rm", "decompress -r p -o s"),
        (None, "compress -r s --all --rm", "decompress -r s --rm"),
        ("compress -r s -o p --bits 5", "compress -r s -o p --update --rm", "decompress -r p -o s"),
        ("compress -r s -o p --rm", "decompress -r p -o s --rm", None),
    ],
)
def test_after_a_kill_at_any_step_and_a_second_run_all_is_there(run, first, line, last):
    put("start/s/deep/a.obj", "first")
    put_asset("start/s/a.gltf", side=3), put_asset("start/s/b.gltf", "b.bin", side=2)
    os.chdir("start")
    original, everything = tree("s"), contents()
    assert first is None or run(first)[0] == 0
    for step in count():
        os.chdir(shutil.copytree("../start", f"../{step}"))
        if not killed_at(step, line):
            break
        assert everything <= contents()
        status, said = run(line)
        assert status == 0 or "no file there" in said, (step, said)
        assert not [name for name in tree("s" if last else "p") if name in original or not last]
        assert last is None or run(last)[0] == 0
        assert tree("s") == original, step
    assert step > 20


def test_a_second_run_on_one_file_deletes_what_the_first_did_not_get_to(run):
    put("a.obj", "first"), run("compress a.obj")
    assert run("compress a.obj --rm")[0] == 0 and os.listdir() == ["a.obj.mwd"]
    run("decompress a.obj.mwd")
    assert run("decompress a.obj.mwd --rm")[0] == 0 and os.listdir() == ["a.obj"]


@pytest.mark.parametrize("rest, status", [(">&-", 0), ("2>&-", 0), ("-c >&-", 1)])
def test_a_closed_standard_stream(run, rest, status):
    put("a.obj", "first")
    line = ["sh", "-c", f'"$0" -m meshwood compress a.obj {rest}', sys.executable]
    done = subprocess.run(line, capture_output=True, check=False)
    assert done.returncode == status and b"Traceback" not in done.stderr


def test_a_junction_of_windows_is_a_link_to_a_folder(run, monkeypatch):
    @contextmanager
    def scandir(folder):
        junction = Mock(path="s/junction", is_dir=lambda **_: True)
        junction.name = "junction"
        junction.stat.return_value = SimpleNamespace(st_reparse_tag=0xA0000003)
        with real(folder) as entries:
            yield [junction if entry.name == "junction" else entry for entry in entries]

    put("s/a.obj", "first"), put("s/junction/b.obj", "second")
    real = os.scandir
    monkeypatch.setattr(os, "scandir", scandir)
    assert "link to a folder" in run("compress -r s --rm")[1] and os.path.exists("s/junction/b.obj")


def test_read_only_files_are_replaced_and_deleted_as_on_windows(run, monkeypatch):
    def refusing(real):
        def call(*paths):
            if os.path.exists(paths[-1]) and not os.stat(paths[-1]).st_mode & stat.S_IWUSR:
                raise PermissionError(13, "Access is denied")
            real(*paths)

        return call

    for name in "replace", "unlink":
        monkeypatch.setattr(os, name, refusing(getattr(os, name)))
    for text in "first", "second":
        put("a.obj", text), os.chmod("a.obj", 0o444)
        assert run("compress a.obj --update --rm")[0] == 0 and os.listdir() == ["a.obj.mwd"]
        assert stat.S_IMODE(os.stat("a.obj.mwd").st_mode) == 0o444


def test_macos_is_asked_to_empty_the_drives_cache(run, monkeypatch):
    import fcntl

    asked = []
    put("a.obj", "first"), run("compress a.obj")
    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", lambda _, job: asked.append((job, os.path.exists("a.obj"))))
    assert run("compress a.obj --update --rm")[0] == 0 and asked[:2] == [(51, True)] * 2


def test_windows_gets_wildcards_and_at_most_61_workers(run, monkeypatch):
    for number in range(70):
        put(f"[1]/{number}.obj", number)
    run("compress [1]/0.obj -o warm.mwd")
    pools = []

    def in_this_process(tasks, jobs, lost):
        pools.append(jobs)
        return (task.run() for task in tasks)

    monkeypatch.setattr(workers, "_in_processes", in_this_process)
    monkeypatch.setattr(sys, "platform", "win32")
    assert main(["compress", "[1]/*.obj", "-j", "100"]) == 0
    assert pools == [61] and len(tree("[1]")) == 140


def test_a_name_that_standard_output_cannot_encode(run, monkeypatch):
    put("模型.obj", "first")
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(output := io.BytesIO(), "cp1252"))
    assert main(["info", "模型.obj"]) == 0 and output.getvalue().startswith(b"\\u6a21\\u578b.obj")
