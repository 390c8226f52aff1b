"""Time and memory of reading and writing mesh files, beside trimesh (process=False) in one run.

    python benchmarks/readers.py [--triangles N] [--repeats R] [--alone] [CASE ...]

The mesh is a bumpy torus. Times are the best processor time of R runs, from and to a file in the
page cache; trimesh reads the file that Meshwood wrote. Peak memory is that of a fresh process
that reads the file and writes it again, the interpreter included.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from meshwood.formats import read, write
from meshwood.formats.names import ending_of
from meshwood.mesh import Mesh

# The format of each case, and trimesh's name and options for it.
CASES = {
    "obj": ("obj", "obj", {}),
    "obj-17-digits": ("obj", "obj", {"digits": 17}),
    "obj-normals": ("obj", "obj", {"include_normals": True}),
    "off": ("off", "off", {}),
    "ply": ("ply", "ply", {}),
    "ply-ascii": ("ply-ascii", "ply", {"encoding": "ascii"}),
    "stl": ("stl", "stl", {}),
    "stl-ascii": ("stl-ascii", "stl_ascii", {}),
}
# Linux's own figure, since getrusage would count the peak of the parent too.
PEAK = """
import os, re, sys
from meshwood.formats import read, write
write(read(sys.argv[1]), os.devnull)
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


def torus(triangles, case):
    side = max(3, round((triangles / 2) ** 0.5))
    i, j = np.divmod(np.arange(side * side, dtype=np.int32), side)
    u, v = 2 * np.pi * i / side, 2 * np.pi * j / side
    normals = np.column_stack([np.cos(v) * np.cos(u), np.cos(v) * np.sin(u), np.sin(v)])
    points = normals * np.random.default_rng(0).uniform(0.99, 1.01, (side * side, 1))
    points += 3 * np.column_stack([np.cos(u), np.sin(u), 0 * u])
    a, b, c, d = (
        (i + x) % side * side + (j + y) % side for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))
    )
    if case in ("ply", "ply-ascii", "stl"):
        points = points.astype(np.float32)
    elif case != "obj-17-digits":
        points = points.round(6)
    attributes = {"normal": normals.round(6)} if case == "obj-normals" else {}
    faces = np.column_stack([a, b, c, a, c, d]).reshape(-1, 3)
    return Mesh(points, faces, vertex_attributes=attributes)


def best(call, repeats):
    times = []
    for _ in range(repeats):
        start = time.process_time()
        call()
        times.append(time.process_time() - start)
    return min(times)


def peak_megabytes(path):
    if sys.platform != "linux":
        return float("nan")
    command = [sys.executable, "-W", "ignore", "-c", PEAK, path]
    return int(subprocess.check_output(command)) / 1000


def trimesh_times(mesh, path, case, repeats):
    import trimesh

    _, name, options = CASES[case]
    theirs = trimesh.load(path, process=False)
    assert np.allclose(theirs.triangles, mesh.vertices[mesh.faces], rtol=0, atol=1e-6)
    reading = best(lambda: trimesh.load(path, process=False), repeats)

    def export():  # from a fresh object, so that it has no cached normals to write
        normals = mesh.vertex_attributes.get("normal")
        fresh = trimesh.Trimesh(mesh.vertices, mesh.faces, vertex_normals=normals, process=False)
        fresh.export(path.with_stem("theirs"), name, **options)

    return reading, best(export, repeats)


def measure(case, folder, options):
    format = CASES[case][0]
    mesh, path = torus(options.triangles, case), folder / f"ours{ending_of(format)}"
    writing = best(lambda: write(mesh, path, format=format), options.repeats)
    reading = best(lambda: read(path), options.repeats)
    row = f"{case:14} {path.stat().st_size / 1e6:8.1f} {peak_megabytes(path):8.0f}"
    row += f" {reading:8.3f} {writing:8.3f}"
    if not options.alone:
        their_reading, their_writing = trimesh_times(mesh, path, case, options.repeats)
        row += f" {reading / their_reading:13.2f} {writing / their_writing:14.2f}"
    return row


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--triangles", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--alone", action="store_true", help="leave trimesh out")
    options = parser.parse_args()
    if unknown := set(options.cases) - set(CASES):
        parser.error(f"unknown cases: {', '.join(unknown)}")
    ratios = "" if options.alone else "  read/trimesh  write/trimesh"
    print(f"{'':14}  file MB  peak MB   read s  write s{ratios}")
    for case in options.cases or CASES:
        with tempfile.TemporaryDirectory() as folder:
            print(measure(case, Path(folder), options), flush=True)


if __name__ == "__main__":
    main()
