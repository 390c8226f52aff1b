"""The files that web/bench.ts times: python benchmarks/web.py MESHES OUTPUT"""

import sys
import warnings
from pathlib import Path

from measuring import draco, rounded
from run import meshes_in

import meshwood


def main(folder: Path, output: Path) -> None:
    warnings.simplefilter("ignore", meshwood.MeshwoodWarning)
    output.mkdir(parents=True)
    for path, _, mesh in meshes_in(folder):
        (output / f"{path.name}.mwd").write_bytes(rounded(mesh, fast=True)())
        (output / f"{path.name}.drc").write_bytes(draco(mesh)())


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
