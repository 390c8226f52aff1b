"""Load what Meshwood converts with MeshLab, which is too heavy for CI: pip install pymeshlab."""

import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pymeshlab

from meshwood import Mesh, write

POINTS = np.array([[0, 0, 0], [3, 0, 0], [3, 1, 0], [0, 2, 0], [5, 0, 0.0]])
FACES = np.array([[0, 1, 2], [0, 2, 3], [1, 4, 2]])
COLOURS = np.column_stack([POINTS[:, :2] / 5, np.full(5, 0.2)])
SEAMS = POINTS[FACES.ravel(), :2] / 8 + np.arange(9)[:, None] // 3 / 16


def faults(path: Path) -> list[str]:
    meshes = pymeshlab.MeshSet()
    meshes.load_new_mesh(str(path))
    mesh = meshes.current_mesh()
    faces = mesh.face_matrix()
    checks = {"positions": np.array_equal(mesh.vertex_matrix()[faces], POINTS[FACES])}
    if path.suffix != ".stl":
        colours = mesh.vertex_color_matrix()[faces, :3] if mesh.has_vertex_color() else -1
        checks["colours"] = np.allclose(colours, COLOURS[FACES], atol=0.005)
    if path.suffix in (".obj", ".ply"):
        checks["uv"] = mesh.has_wedge_tex_coord() and np.allclose(
            mesh.wedge_tex_coord_matrix(), SEAMS
        )
    return [name for name, passed in checks.items() if not passed]


def main() -> None:
    attributes = {"color": COLOURS, "normal": np.tile([0, 0, 1.0], (5, 1))}
    mesh = Mesh(POINTS, FACES, vertex_attributes=attributes, corner_attributes={"uv": SEAMS})
    mesh = mesh.replace(metadata={"comments": ["Licence: CC0"]}, format="3mf")
    failed = False
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        for format in "obj", "off", "ply", "ply-ascii", "stl", "glb":
            write(mesh, path := Path(folder, f"a.{format[:3]}"), format=format)
            print(format, "wrong: " + ", ".join(found) if (found := faults(path)) else "right")
            failed |= bool(found)
    sys.exit(failed)


if __name__ == "__main__":
    main()
