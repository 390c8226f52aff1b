"""Write a tube round a trefoil knot, which is a torus: python examples/trefoil.py trefoil.obj

A GLB gets normals and colours too.
"""

import sys

import numpy as np

import meshwood


def trefoil(rings: int = 400, sides: int = 32, shaded: bool = False) -> meshwood.Mesh:
    t = np.linspace(0, 2 * np.pi, rings, endpoint=False)
    path = np.c_[np.sin(t) + 2 * np.sin(2 * t), np.cos(t) - 2 * np.cos(2 * t), -np.sin(3 * t)]
    ahead = np.roll(path, -1, axis=0) - np.roll(path, 1, axis=0)
    left = np.cross([0, 0, 1], ahead)
    up = np.cross(ahead, left)
    left, up = (axis / np.linalg.norm(axis, axis=1, keepdims=True) for axis in (left, up))
    angle = np.linspace(0, 2 * np.pi, sides, endpoint=False)[:, None]
    normals = np.cos(angle) * left[:, None] + np.sin(angle) * up[:, None]
    points = path[:, None] + 0.4 * normals
    colours = (0.3 + 0.28 * np.cos(t[:, None] + [0, 2.1, 4.2])).repeat(sides, axis=0)
    attributes = {"normal": normals.reshape(-1, 3), "color": colours} if shaded else {}

    a = np.arange(rings * sides).reshape(rings, sides)
    b, c, d = (np.roll(a, shift, axis=(0, 1)) for shift in ((0, -1), (-1, -1), (-1, 0)))
    faces = np.stack([a, b, c, a, c, d], axis=2).reshape(-1, 3)
    attributes = {name: values.astype(np.float32) for name, values in attributes.items()}
    vertices = points.reshape(-1, 3).round(6).astype(np.float32 if shaded else np.float64)
    return meshwood.Mesh(vertices, faces, vertex_attributes=attributes)


if __name__ == "__main__":
    target = sys.argv[1] if len(sys.argv) > 1 else "trefoil.obj"
    meshwood.write(trefoil(shaded=target.endswith(".glb")), target)
