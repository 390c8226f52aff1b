"""Generated meshes, for the tests, the benchmarks and the training of the word's model.

Functions return faces unless they say otherwise.
"""

import numpy as np

from meshwood.mesh import Mesh

K7 = np.array([[i, (i + a) % 7, (i + b) % 7] for i in range(7) for a, b in ((1, 3), (3, 2))])
TETRAHEDRON = np.array([[0, 1, 2], [0, 3, 1], [1, 3, 2], [0, 2, 3]])


def quad_grid(rows, columns, wrapped=2):
    """A disc, a cylinder or a torus, as 0, 1 or 2 directions are wrapped."""
    i, j = np.mgrid[: rows - (wrapped < 2), : columns - (wrapped < 1)].reshape(2, -1)
    steps = (0, 0), (1, 0), (1, 1), (0, 1)
    return np.stack([(i + a) % rows * columns + (j + b) % columns for a, b in steps], axis=1)


def split(quads, turned=None):
    """Two triangles for each quad, along the other diagonal where `turned`."""
    if turned is not None:
        quads = np.where(np.asarray(turned, bool)[:, None], np.roll(quads, 1, axis=1), quads)
    return quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)


def grid(rows, columns, wrapped=2):
    return split(quad_grid(rows, columns, wrapped))


def uv_sphere(rows, columns):
    j = np.arange(columns)
    k, last, pole = (j + 1) % columns, (rows - 1) * columns, np.full(columns, rows * columns)
    caps = np.stack([j, k, pole], axis=1), np.stack([last + k, last + j, pole + 1], axis=1)
    return np.concatenate([grid(rows, columns, 1), *caps])


def nested(n):
    """A torus with n - 7 separating triangles nested on one edge."""
    v = np.arange(7, n)
    a, b, before = np.zeros_like(v), np.ones_like(v), np.r_[3, v[:-1]]
    layers = np.stack([b, before, v, before, a, v], axis=1).reshape(-1, 3)
    return np.concatenate([K7[1:], layers, [[0, 1, n - 1]]])


def delaunay_torus(n, seed=0, jitter=None):
    """Points in the unit square and their periodic Delaunay faces, for n of 100 or more.

    The points are uniform, or with `jitter`, a hexagonal lattice shaken by so many spacings.
    """
    from scipy.spatial import Delaunay

    rng = np.random.default_rng(seed)
    if jitter is None:
        points = rng.random((n, 2))
    else:
        side = int(n**0.5) // 2 * 2
        i, j = np.mgrid[:side, :side].reshape(2, -1)
        points = np.stack([i, j + i % 2 / 2], axis=1) + rng.normal(0, jitter, (side**2, 2))
        points, n = points / side % 1, side**2
    shifts = np.array([(x, y) for x in (0, -1, 1) for y in (0, -1, 1)])
    copies = (shifts[:, None] + points).reshape(-1, 2)
    near = np.flatnonzero(np.abs(copies - 0.5).max(axis=1) < 0.5 + 6 / n**0.5)
    faces = near[Delaunay(copies[near]).simplices]
    home = faces[np.arange(len(faces)), (faces % n).argmin(axis=1)] < n
    return points, faces[home] % n


def random_sphere(n, seed=0):
    """Random points on the unit sphere, and the faces of their convex hull."""
    from scipy.spatial import ConvexHull

    points = np.random.default_rng(seed).normal(size=(n, 3))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    faces = ConvexHull(points).simplices
    return points, np.where(np.linalg.det(points[faces])[:, None] < 0, faces[:, ::-1], faces)


def subdivide(faces):
    """Four triangles for each one."""
    ends = np.sort(np.stack([faces, np.roll(faces, -1, axis=1)], axis=2), axis=2).astype(np.int64)
    edge = np.unique(ends[..., 0] << 32 | ends[..., 1], return_inverse=True)[1]
    six = np.concatenate([faces, edge.reshape(-1, 3) + faces.max() + 1], axis=1)
    return six[:, [0, 3, 5, 1, 4, 3, 2, 5, 4, 3, 4, 5]].reshape(-1, 3)


def voxel_quads(solid):
    """The boundary of the true cells of a 3D array."""
    solid = np.pad(solid, 1).astype(np.int8)
    quads = []
    for axis in range(3):
        along, u, v = np.roll(np.eye(3, dtype=int), -axis, axis=0)
        for sign, square in (-1, [0 * u, u, u + v, v]), (1, [0 * u, v, u + v, u]):
            cells = np.argwhere(np.diff(solid, axis=axis) == sign) + along
            quads.append(np.ravel_multi_index((cells[:, None] + square).T, solid.shape).T)
    return compact(np.concatenate(quads))


def plate(side, pitch=4):
    """Quads round a plate with side x side holes through it."""
    solid = np.ones((side * pitch + 1, side * pitch + 1, 1), bool)
    solid[pitch // 2 :: pitch, pitch // 2 :: pitch][:side, :side] = False
    return voxel_quads(solid)


def compact(faces):
    """Renumber, leaving out unused vertices."""
    return np.unique(faces, return_inverse=True)[1].reshape(faces.shape)


def far_faces(faces, count, seed=0):
    """Up to `count` faces of which no two touch."""
    taken, chosen = set(), []
    for f in np.random.default_rng(seed).permutation(len(faces)):
        if len(chosen) == count:
            break
        if taken.isdisjoint(face := faces[f].tolist()):
            taken.update(face)
            chosen.append(f)
    return chosen


def with_holes(faces, count, seed=0):
    return np.delete(faces, far_faces(faces, count, seed), axis=0)


def with_handles(faces, count, seed=0):
    """Join random pairs of faces by tubes, each with a ring of three new vertices."""
    chosen = far_faces(faces, 2 * count, seed)
    ring = faces.max() + 1 + np.arange(3 * count).reshape(-1, 3)
    parts = [np.delete(faces, chosen, axis=0)]
    for a, b in (faces[chosen[::2]], ring), (ring, faces[chosen[1::2]][:, ::-1]):
        quads = np.stack([a, np.roll(a, -1, axis=1), np.roll(b, -1, axis=1), b], axis=2)
        parts.append(split(quads.reshape(-1, 4)))
    return np.concatenate(parts)


def with_flips(faces, share, seed=0):
    chosen = np.random.default_rng(seed).random(len(faces)) < share
    return np.where(chosen[:, None], faces[:, ::-1], faces)


def pieces(parts):
    starts = np.cumsum([0] + [part.max() + 1 for part in parts])
    return np.concatenate([part + start for part, start in zip(parts, starts, strict=False)])


def book(pages):
    """Many faces on one edge."""
    return np.stack([np.zeros(pages, int), np.ones(pages, int), np.arange(pages) + 2], axis=1)


def shuffled(faces, seed=0):
    """The same faces with new vertex numbers, in a new order, from new first corners."""
    rng = np.random.default_rng(seed)
    faces = rng.permutation(faces.max() + 1)[rng.permutation(faces)]
    size = faces.shape[1]
    turns = (rng.integers(size, size=(len(faces), 1)) + np.arange(size)) % size
    return np.take_along_axis(faces, turns, axis=1)


def bumpy_torus(n, seed=0, jitter=0.2):
    """A Mesh like a scan: an uneven surface with float32 positions."""
    return on_bumpy_torus(*delaunay_torus(n, seed, jitter))


def bumpy_grid(rows, columns, turned=0):
    """A Mesh of the same surface on a grid, with a share of the diagonals `turned`."""
    points = np.mgrid[:rows, :columns].reshape(2, -1).T / (rows, columns)
    chosen = np.random.default_rng(0).random(rows * columns) < turned
    return on_bumpy_torus(points, split(quad_grid(rows, columns), chosen))


def on_bumpy_torus(points, faces):
    u, v = 2 * np.pi * points.T
    tube = 1 + 0.15 * np.sin(7 * u) * np.cos(5 * v) + 0.02 * np.sin(41 * u + 23 * v)
    ring = 2 + tube * np.cos(v)
    positions = np.stack([ring * np.cos(u), ring * np.sin(u), tube * np.sin(v)], axis=1)
    return Mesh(positions.astype(np.float32), faces)


def random_mess(rng):
    """A Mesh of a few faces of any size on a few vertices, or a surface with some damage."""
    if rng.random() < 0.5:
        n = int(rng.integers(1, 12))
        sizes = rng.choice([[3], [4], [3, 4], [0, 1, 2, 3, 3, 3, 4, 7]][rng.integers(4)], 30)
        faces = [rng.integers(n, size=size) for size in sizes[: rng.integers(30)]]
        return Mesh(None, faces, vertex_count=n + int(rng.integers(3)))
    quads = quad_grid(*rng.integers(3, 7, size=2), rng.integers(3))
    whole = rng.random(len(quads)) < rng.choice([0, 0, 0.5, 1])
    faces = [*quads[whole], *split(quads[~whole], rng.random((~whole).sum()) < 0.5)]
    for _ in range(rng.integers(6)):
        f, damage = rng.integers(len(faces)), rng.integers(4)
        if damage == 0:
            faces[f] = faces[f][::-1]
        elif damage == 1:
            faces.append(faces[f][:: rng.choice([-1, 1])])
        elif damage == 2 and len(faces) > 1:
            del faces[f]
        else:
            a, b = rng.integers(quads.max() + 1, size=2)
            faces = [np.where(face == a, b, face) for face in faces]
    return Mesh(None, faces)


def torn(mesh, seed=0):
    """With its vertices split along seams and at random corners, two in no face, and attributes."""
    rng, corners = np.random.default_rng(seed), mesh.corners
    face = np.repeat(np.arange(mesh.face_count), np.diff(mesh.offsets))
    side = face * 3 // mesh.face_count + 3 * (rng.random(len(corners)) < 0.1)
    kept, corners = np.unique(corners * 6 + side, return_inverse=True)
    kept = np.append(kept, [0, 6])
    points = mesh.vertices[kept // 6]
    uv = points[:, :2] + (kept % 6 % 2)[:, None]
    attributes = {"uv": uv, "again": uv.copy(), "height": points[:, 2] ** 2}
    attributes["normal"] = (points + 9) / np.linalg.norm(points + 9, axis=1, keepdims=True)
    attributes["normal"][kept % 6 == 2] *= -1
    faces = np.split(corners, mesh.offsets[1:-1])
    return type(mesh)(points, faces, vertex_attributes=attributes)


def mess_with_everything(rng):
    """A random mess with arrays of every kind, and often with several vertices at one position."""
    mesh = random_mess(rng)
    count, corners = mesh.vertex_count, mesh.corners

    def walk(rows, columns):
        steps = rng.integers(-3, 9, (rows, columns)).cumsum(axis=0)
        values = (steps / rng.choice([1, 7, 100])).astype(rng.choice(["i4", "f2", "f4", "f8"]))
        return values[rng.integers(rows // 2 + 1, size=rows)] if rng.random() < 0.4 else values

    def some(rows):
        return {name: walk(rows, rng.integers(1, 6)) for name in "ab"[: rng.integers(3)]}

    normals = walk(count, 3).astype("f4") + 0.25
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    return Mesh(
        walk(count, 3) if rng.random() < 0.9 else None,
        mesh.faces,
        vertex_count=count,
        vertex_attributes=some(count) | ({"normal": normals} if rng.random() < 0.3 else {}),
        face_attributes=some(mesh.face_count),
        corner_attributes=some(len(corners)) | {"uv": walk(count, 2)[corners]},
    )
