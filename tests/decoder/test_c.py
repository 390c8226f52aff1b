"""The decoder in C on its own, as its users compile it."""

import re
import subprocess
import zlib
from pathlib import Path

import numpy as np
import pytest
from reference import decoder
from support import exact_cases, scene_files, shapes

import meshwood

ROOT = Path(__file__).resolve().parents[2]
GOLDEN = sorted((ROOT / "tests" / "golden").glob("fast-*.mwd"))
STRICT = "-std=c99 -pedantic -Wall -Wextra -Werror".split()
BUILDS = {
    "vectors": ("cc -O2", ""),
    "plain": ("cc -O0 -DMWD_PLAIN", ""),
    "clang": ("clang -O3 -ffp-contract=fast -march=native", ""),
    "aarch64": ("aarch64-linux-gnu-gcc -O2 -static", "qemu-aarch64"),
    "32 bits": ("arm-linux-gnueabihf-gcc -O1 -static", "qemu-arm"),
}


def compiled(compiler, source, output):
    sources = ROOT / source, ROOT / "decoder" / "meshwood.c"
    command = [*compiler.split(), *STRICT, f"-I{ROOT / 'decoder'}", *sources, "-o", output]
    subprocess.run(command, check=True)
    return output


def dumped(mesh):
    offsets = np.cumsum([0, *map(len, mesh.faces)])
    numbers = [mesh.vertex_count, *(v for face in mesh.faces for v in face), *offsets]
    parts = [np.array(numbers, "<u4").tobytes()]
    for (_, name), values in mesh.arrays.items():
        parts += (name or "").encode(), values.astype(values.dtype.newbyteorder("<")).tobytes()
    return b"".join(parts)


@pytest.fixture(scope="module")
def expected():
    return b"".join(dumped(decoder.decompress(path.read_bytes())) for path in GOLDEN)


@pytest.mark.parametrize("build", BUILDS)
def test_every_build_gives_the_bits_of_the_reference(build, expected, program, tmp_path):
    compiler, emulator = BUILDS[build]
    for name in compiler.split()[0], *emulator.split():
        program(name)
    dump = compiled(compiler, "tests/decoder/dump.c", tmp_path / "dump")
    done = subprocess.run([*emulator.split(), dump, *GOLDEN], capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    assert len(GOLDEN) > 40 and done.stdout == expected


def test_it_has_no_global_state_and_no_dependency(program, tmp_path):
    source, unit = ROOT / "decoder" / "meshwood.c", tmp_path / "meshwood.o"
    subprocess.run(
        [program("cc"), "-O1", "-fno-stack-protector", "-c", source, "-o", unit], check=True
    )
    listing = subprocess.run([program("nm"), unit], capture_output=True, text=True).stdout
    symbols = re.findall(r"(\w) _?(\S+)$", listing, re.M)
    assert not [name for kind, name in symbols if kind in "bBdDC"]
    assert all(re.match("_*mem|GLOBAL_OFF|_*bzero", name) for kind, name in symbols if kind == "U")
    assert {name[:4] for kind, name in symbols if kind == "T"} == {"mwd_"}


@pytest.fixture(scope="module")
def to_obj(tmp_path_factory, program):
    folder = tmp_path_factory.mktemp("example")
    example = compiled(f"{program('cc')} -O0", "examples/mwd_to_obj.c", folder / "mwd_to_obj")

    def run(data):
        (folder / "in.mwd").write_bytes(data)
        return subprocess.run([example, folder / "in.mwd"], capture_output=True, text=True)

    return run


@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_the_example_prints_obj(to_obj, dtype):
    points = shapes.bumpy_grid(6, 7).vertices.astype(dtype)
    faces = [*map(list, shapes.quad_grid(6, 7, 0)), [0, 5, 9]]
    done = to_obj(meshwood.compress(meshwood.Mesh(points, faces), fast=True))
    lines = [line.split() for line in done.stdout.splitlines()]
    assert (np.array([x[1:] for x in lines if x[0] == "v"], dtype) == points).all()
    assert [[int(v) - 1 for v in x[1:]] for x in lines if x[0] == "f"] == faces


def test_the_example_prints_all_parts_of_an_exact_file(to_obj):
    done = to_obj((ROOT / "tests" / "golden" / "exact-fast-parts.stl.mwd").read_bytes())
    assert done.returncode == 0 and done.stdout.count("\nf ") == 2 * 26 * 26


def test_the_example_names_what_it_cannot_read(to_obj):
    mesh = shapes.bumpy_torus(42)
    fast = meshwood.compress(mesh, fast=True)
    newer = fast[:7] + b"\x11" + fast[8:-4]
    faults = {
        meshwood.compress(mesh): "compress it with --fast",
        meshwood.compress_bytes(exact_cases.FILES["tables.obj"]): "with --fast",
        meshwood.compress_bytes(scene_files.character(4).glb(), preset="web"): "a glTF scene",
        fast[:-9]: "cut short",
        fast[:4] + b"\3" + fast[5:]: "newer format",
        newer + zlib.crc32(newer).to_bytes(4, "little"): "newer format",
        b"v 0 0 0": "not a .mwd file",
    }
    for data, cause in faults.items():
        done = to_obj(data)
        assert (done.returncode, done.stdout) == (1, "") and cause in done.stderr
