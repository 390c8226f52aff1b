"""One build writes files and what it decodes them to; another must decode the same.

PYTHONPATH=tests python -m support.cross_build JOB, where JOB is one of:

write FOLDER     encode some meshes, and record what this build decodes them to
read FOLDER      fail unless this build decodes those, and the golden files, as recorded
list-oldest      print the oldest versions that pyproject.toml allows, Python's first
require-oldest   fail unless exactly those are running
"""

import json
import platform
import re
import sys
import tomllib
from importlib.metadata import version
from pathlib import Path

import meshwood
from support import GOLDEN, SHARED, TESTS, shapes
from support.digests import digest
from support.edge_cases import EDGE_CASES
from support.value_cases import CASES


def codes():
    meshes = {"grid": shapes.bumpy_grid(50, 60, turned=0.3)}
    small = [path for path in sorted(SHARED.glob("meshes/*_*")) if path.stat().st_size < 400_000]
    meshes |= {path.name: meshwood.read(path) for path in small}
    for name, mesh in meshes.items():
        yield f"{name}.exact.mwd", meshwood.compress(mesh)
        plain = meshwood.Mesh(mesh.vertices, mesh.faces)
        yield f"{name}.rounded.mwd", meshwood.compress(plain, bits=14, keep_order=False)
        yield f"{name}.fast.mwd", meshwood.compress(mesh, fast=True)
    for name, make in (CASES | EDGE_CASES).items():
        mesh, options = make()
        yield f"case-{name}.mwd", meshwood.compress(mesh, **options)
        yield f"case-{name}-fast.mwd", meshwood.compress(mesh, fast=True, **options)
    yield "torus.code", meshwood.encode(meshwood.random_triangulation(5000, seed=0))


def write(folder):
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    expected = {}
    for name, data in codes():
        (folder / name).write_bytes(data)
        expected[name] = digest(name, data)
    (folder / "digests.json").write_text(json.dumps(expected))


def read(folder):
    for source in Path(folder), GOLDEN:
        expected = json.loads((source / "digests.json").read_text())
        for name, wanted in expected.items():
            if digest(name, (source / name).read_bytes()) != wanted:
                sys.exit(f"{name} decodes differently in this build")
        print(f"{len(expected)} files in {source.name} decode to the same bits")


def oldest_versions():
    project = tomllib.loads((TESTS.parent / "pyproject.toml").read_text("utf-8"))["project"]
    requirements = ["python" + project["requires-python"], *project["dependencies"]]
    return [re.match(r"([\w-]+)>=([\d.]+)", line).groups() for line in requirements]


def list_oldest():
    print(*map("==".join, oldest_versions()))


def require_oldest():
    for name, oldest in oldest_versions():
        running = platform.python_version() if name == "python" else version(name)
        if not re.fullmatch(re.escape(oldest) + r"(\.0)*", running):
            sys.exit(f"this is {name} {running}, but the oldest that is declared is {oldest}")
        print(name, running)


JOBS = {"write": write, "read": read, "list-oldest": list_oldest, "require-oldest": require_oldest}

if __name__ == "__main__":
    JOBS[sys.argv[1]](*sys.argv[2:])
