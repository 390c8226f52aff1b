"""One build writes files and what it decodes them to; another must decode the same.

PYTHONPATH=tests python -m support.cross_build write|read FOLDER
"""

import json
import sys
from pathlib import Path

import meshwood
from support import GOLDEN, SHARED, shapes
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


def main(job, folder):
    folder = Path(folder)
    if job == "write":
        folder.mkdir(exist_ok=True)
        expected = {}
        for name, data in codes():
            (folder / name).write_bytes(data)
            expected[name] = digest(name, data)
        (folder / "digests.json").write_text(json.dumps(expected))
        return
    for source in folder, GOLDEN:
        expected = json.loads((source / "digests.json").read_text())
        for name, wanted in expected.items():
            if digest(name, (source / name).read_bytes()) != wanted:
                sys.exit(f"{name} decodes differently in this build")
        print(f"{len(expected)} files in {source.name} decode to the same bits")


if __name__ == "__main__":
    main(*sys.argv[1:])
