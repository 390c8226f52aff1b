"""Small meshes that together reach every method and branch of the format of values.

Each value is an integer, or one correctly rounded operation on integers, so the meshes are the
same on every platform.
"""

from math import isqrt

import numpy as np

from meshwood.mesh import Mesh

ONE = 1 << 40  # of fixed-point numbers


def noise(shape, size, seed=0):
    """Integers in range(size), from a hash of their places."""
    x = np.arange(1, np.prod(shape) + 1, dtype=np.uint64) + np.uint64(seed << 32)
    for _ in range(2):
        x = (x ^ x >> np.uint64(31)) * np.uint64(0x9E3779B97F4A7C15)
    return ((x >> np.uint64(2)) % np.uint64(size)).astype(np.int64).reshape(shape)


def lattice(rows, columns):
    return np.divmod(np.arange(rows * columns, dtype=np.int64), columns)


def quads(rows, columns):
    first = (np.arange(rows - 1)[:, None] * columns + np.arange(columns - 1)).ravel()
    return first[:, None] + [0, columns, columns + 1, 1]


def triangles(rows, columns, mixed=False):
    cells = quads(rows, columns)
    if mixed:
        cells = np.where(noise((len(cells), 1), 2, 1), cells, np.roll(cells, 1, axis=1))
    return np.concatenate([cells[:, :3], cells[:, [0, 2, 3]]])


def hill(side=16, jitter=300, mixed=False):
    """A curved sheet: integer points about 1000 apart, and triangles."""
    i, j = lattice(side, side)
    x = 1000 * i + 7 * j * j + noise(i.shape, jitter + 1, 2)
    y = 1000 * j - 5 * i * j + noise(i.shape, jitter + 1, 3)
    z = (x * x + 2 * y * y - x * y) // (1500 * side) + noise(i.shape, 9, 4)
    return np.stack([x - 4000, y - 6000, z], axis=1), triangles(side, side, mixed)


def joined(parts):
    starts = np.cumsum([0] + [len(points) for points, _ in parts])
    faces = [faces + start for (_, faces), start in zip(parts, starts, strict=False)]
    return np.concatenate([points for points, _ in parts]), np.concatenate(faces)


def unit(vectors):
    """Vectors of Python integers, scaled to length ONE."""
    vectors = np.asarray(vectors).astype(object)
    lengths = [isqrt(int(square) * ONE * ONE) or 1 for square in (vectors * vectors).sum(axis=1)]
    return vectors * ONE * ONE // np.array(lengths, object)[:, None]


def decimals(fixed, places=6):
    return ((fixed * 10**places + ONE // 2) // ONE).astype(np.int64) / 10**places


def angle(u, v):
    """Between vectors of length ONE, by halving it five times."""
    cosine = sum(u * v) // ONE
    tangent = isqrt(ONE**2 * (ONE - cosine) // (ONE + cosine))
    for _ in range(4):
        tangent = tangent * ONE // (ONE + isqrt(ONE**2 + tangent**2))
    return 32 * (tangent - tangent**3 // (3 * ONE**2) + tangent**5 // (5 * ONE**4))


def crosses(u, v):
    return u[:, [1, 2, 0]] * v[:, [2, 0, 1]] - u[:, [2, 0, 1]] * v[:, [1, 2, 0]]


def vertex_normals(points, faces, weighting):
    points = points.astype(object)
    u = (points[np.roll(faces, -1, axis=1)] - points[faces]).reshape(-1, 3)
    v = (points[np.roll(faces, 1, axis=1)] - points[faces]).reshape(-1, 3)
    normals = crosses(u, v)
    if weighting == "sine":
        normals = normals * ONE**2 // ((u * u).sum(axis=1) * (v * v).sum(axis=1))[:, None]
    elif weighting != "area":
        normals = unit(normals)
    if weighting == "angle":
        normals *= np.array(list(map(angle, unit(u), unit(v))), object)[:, None]
    sums = np.zeros(points.shape, object)
    np.add.at(sums, faces.ravel(), normals)
    return decimals(unit(sums))


def smooth():
    points, faces = hill(24)
    points[[300, 301, 302, 324, 325, 326, 348, 349]] = points[325]
    return Mesh(points / 1000, faces), {"bits": 12}


def closed():
    """A torus whose rings are made of arcs of parabolas."""
    i, j = lattice(20, 12)

    def wave(step, steps):
        half = step % (steps // 2)
        return (
            np.where(step % steps < steps // 2, 1, -1)
            * 16000
            * half
            * (steps // 2 - half)
            // steps**2
        )

    radius = 3000 + wave(j, 12)
    points = np.stack([radius * wave(i, 20), radius * wave(i + 5, 20), 1000 * wave(j + 3, 12)], 1)
    cells = np.stack(
        [(i + a) % 20 * 12 + (j + b) % 12 for a, b in [(0, 0), (1, 0), (1, 1), (0, 1)]], 1
    )
    faces = np.concatenate([cells[:, :3], cells[:, [0, 2, 3]]])
    return Mesh(((points + noise(points.shape, 90000)) / 2**20).astype(np.float32), faces), {
        "bits": 9
    }


def tiled():
    points, faces = hill(10)
    vertices = ((points + 40_000_000) / 1000).astype(np.float32)
    vertices[7] = np.nan, np.inf, -np.inf
    return Mesh(vertices, faces), {"tolerance": 0.007}


def finely_rounded():
    points, faces = hill(8)
    return Mesh(points / 7, faces), {"bits": 32}


def rounded_integers():
    points, faces = hill(10)
    return Mesh((points + 32767 - points.max(axis=0)).astype(np.int16), faces), {"tolerance": 40}


def mirrored():
    i, j = lattice(19, 14)
    jitter = noise((10, 14, 3), 400)[abs(i - 9), j]
    points = np.stack([(i - 9) * 1000, j * 1000, (i - 9) ** 2 * 40 + j**3], axis=1)
    points += jitter * np.stack([np.sign(i - 9), np.ones_like(i), np.ones_like(i)], axis=1)
    return Mesh(points / 1000, triangles(19, 14, mixed=True)), {"bits": 14}


def moved():
    points, faces = hill(9)
    turn = np.array([[2, -1, 2], [2, 2, -1], [-1, 2, 2]])
    parts = [
        (3 * points, faces),
        (points @ turn + 50_000, faces),
        (-points @ turn.T, faces[:, ::-1]),
    ]
    parts.append((3 * points[:, [1, 2, 0]] + 71_001, faces))
    points, faces = joined(parts)
    return Mesh(points / 3000, faces), {"bits": 15}


def soup():
    points, faces = hill(7)
    return Mesh(points[faces.ravel()].astype(np.int32), np.arange(faces.size).reshape(-1, 3)), {}


def scan():
    i, j = lattice(22, 22)
    points = np.stack([997 * i + 90 * j, 1013 * j - 70 * i, 9 * i * j], axis=1)
    points += noise(points.shape, 20) + noise(points.shape, 150, 1) * [0, 0, 1]
    return Mesh(points / 1000, triangles(22, 22, mixed=True)), {"bits": 14}


def subdivided():
    points, faces = hill(4, jitter=600)
    points = 8 * (points + noise(points.shape, 900, 5))
    for _ in range(3):
        ends = np.sort(np.stack([faces, np.roll(faces, -1, axis=1)], axis=2).reshape(-1, 2))
        edges, middle = np.unique(ends, axis=0, return_inverse=True)
        middle = middle.reshape(-1, 3) + len(points)
        tips = np.stack([faces, middle, np.roll(middle, 1, axis=1)], axis=2).reshape(-1, 3)
        points = np.concatenate([points, points[edges].sum(axis=1) // 2])
        faces = np.concatenate([tips, middle])
    return Mesh(points / 1000, faces), {"bits": 13}


def folded():
    """A sheet of exact parallelograms, creased along some rows and columns."""
    i, j = lattice(30, 30)
    down, across = (np.cumsum(noise((10, 3), 3, s).repeat(3, axis=0), axis=0) for s in (1, 2))
    points = down[i] + across[j] + np.stack([i, j, 0 * i], axis=1)
    return Mesh(points.astype(np.int16), triangles(30, 30, mixed=True)), {}


def terrain():
    i, j = lattice(24, 24)
    points = np.stack([370 * i, 370 * j, 3 * i * j + noise(i.shape, 400)], axis=1)
    return Mesh(points / 1000, triangles(24, 24)), {"bits": 12}


def extruded():
    i, j = lattice(60, 5)
    outline = np.cumsum(noise((60, 2), 900) - [200, 450], axis=0)
    heights = np.cumsum(noise((5,), 9000, 1))[j] + (noise(i.shape, 9, 2) == 0) * 777
    return Mesh(np.column_stack([outline[i], heights]) / 1000, triangles(60, 5, mixed=True)), {}


def fixed_places():
    points, faces = hill(12)
    vertices = points / 10_000
    vertices[::9, 2] = 0.0
    vertices[::18, 2] = -0.0
    vertices[5] = 1 / 3, np.nan, 1e300
    vertices[[20, 40], 0] = np.inf
    return Mesh(vertices, faces), {}


def significant_digits():
    points, faces = hill(12)
    long = points * 1009 + noise(points.shape, 1009)
    long[::11] = 0
    vertices = np.array([float(f"{x}e-7") for x in long.ravel()]).reshape(-1, 3)
    vertices[3:90:13, 1] = [6.1232e-17, -6.1232e-17, 1.2246e-16, 6.1232e-17, 3e-30, 1e-9, -1e-9]
    return Mesh(np.vectorize(lambda x: float(f"{x:.5g}"))(vertices), faces), {}


def binary(dtype):
    def case():
        points, faces = hill(10)
        vertices = ((points * 2**30 + noise(points.shape, 2**30)) / (7 * 2**40)).astype(dtype)
        vertices[50:60, 0] = vertices[9, 0]
        vertices[60:64, 0] = np.nextafter(vertices[9, 0], 9)
        vertices[70] = 0, 2**-20, -0.5
        return Mesh(vertices, faces), {}

    return case


def printed(spell):
    def case():
        mesh, _ = binary(np.float32)()
        values = [float(spell(x)) for x in mesh.vertices.ravel()]
        return Mesh(np.reshape(values, (-1, 3)), mesh.faces), {}

    return case


def widened():
    points, faces = hill(8)
    return Mesh((points / 1000).astype(np.float32).astype(np.float64), faces), {}


def rounded_before():
    points, faces = hill(20)
    return Mesh((points // 20 * [3, 4, 5] / 701).astype(np.float32), faces), {}


def polygons():
    points, _ = hill(12)
    faces = [face for k, face in enumerate(quads(12, 12).tolist()) if k % 17 != 5 and k > 1]
    faces += [
        [0, 12, 13, 14, 2, 1],
        [3, 77],
        [90],
        [],
        [40, 41, 100],
        [5, 5, 6],
        [7, 120, 7, 60, 99],
    ]
    corners = sum(map(len, faces))
    points = np.concatenate([points, noise((9, 3), 9000)])
    corner_attributes = {"shade": (np.arange(corners) // 7).astype(np.uint8)}
    face_attributes = {"size": np.array([len(face) * 0.25 + k for k, face in enumerate(faces)])}
    attributes = {"face_attributes": face_attributes, "corner_attributes": corner_attributes}
    return Mesh(points / 1000, faces, **attributes), {"bits": 11}


def cloud():
    points, _ = hill(12)
    points[100] *= 9000
    directions = decimals(unit(points - [2000, 1000, 3000]))
    return Mesh(points / 1000, vertex_attributes={"normal": directions}), {}


def tiny():
    vertices = ((noise((3, 3), 2**62) - 2**61) / 2**60).astype(np.float32)
    attributes = {"constant": np.full((3, 2), 7, ">u2"), "nothing": np.empty((3, 0, 200))}
    attributes["stored"] = noise((3,), 256).astype(np.uint8)
    return Mesh(vertices, [[0, 1, 2]], vertex_attributes=attributes), {}


def empty():
    return Mesh(np.empty((0, 3), np.float32)), {"bits": 10}


def normals():
    points, faces = hill(9, jitter=500)
    points += noise(points.shape, 300, 7)
    weightings = "area", "even", "angle", "sine"
    at_vertices = {name: vertex_normals(points, faces, name) for name in weightings}
    at_vertices["rough"] = decimals(
        unit((at_vertices["area"] * 9000).astype(np.int64) + noise(points.shape, 200))
    )
    wide = points.astype(object)
    long = crosses(wide[faces[:, 1]] - wide[faces[:, 0]], wide[faces[:, 2]] - wide[faces[:, 0]])
    at_faces = {"normal": (unit(long).astype(np.int64) / ONE).astype(np.float32)}
    at_faces["long"] = -long.astype(np.int64) / 2**20
    return Mesh(points / 1024, faces, vertex_attributes=at_vertices, face_attributes=at_faces), {}


def facets():
    """A bent sheet with a crease, whose facets carry the mean normal of their corners."""
    i, j = lattice(14, 9)
    bend = np.cumsum(noise((14,), 200)) * np.arange(14) // 7
    sheet = np.stack([1000 * i, 900 * j, bend[i]], axis=1), triangles(14, 9, mixed=True)
    wall = np.stack([0 * i, 900 * j, -700 * i], axis=1), sheet[1][:, ::-1]
    points, faces = joined([sheet, wall])
    at_vertices = (vertex_normals(points, faces, "angle") * 10**6).round().astype(np.int64)
    attributes = {"normal": decimals(unit(at_vertices[faces].sum(axis=1)))}
    flat = crosses(*(points[faces[:, k]] - points[faces[:, 0]] for k in (1, 2)))
    attributes["tint"] = (unit(flat) * 40 // ONE).astype(np.int64) ** 3 % 997 / 8
    faces = np.where((faces >= 126) & (faces < 135), faces - 126, faces)
    return Mesh(points / 1000, faces, face_attributes=attributes), {}


def spikes():
    """Normals that the positions mostly predict, among faces with no area or far too much."""
    points, faces = hill(12)
    points[:40, 2] = noise((40,), 3)
    points[100:108] = points[100]
    points[[60, 130], 2] = 2**18, 2**31
    long = crosses(*((points[faces[:, k]] - points[faces[:, 0]]).astype(object) for k in (1, 2)))
    short = np.array([float(f"{x:.3e}") for x in (unit(long).astype(np.int64) / ONE).ravel()])
    long = np.where(abs(long).max(axis=1, keepdims=True) < 2**22, long, 0).astype(np.int64)
    attributes = {"normal": short.reshape(-1, 3), "long": (long / 7).astype(np.float32) * 7}
    return Mesh(points.astype(np.float64), faces, face_attributes=attributes), {}


def contours():
    """Each row of vertices lies in a plane of its own, across a curved sheet."""
    points, faces = hill(16, jitter=600)
    x, y = points[:, 0], np.cumsum(noise((16,), 900) + 500)[lattice(16, 16)[1]]
    points = np.stack([x, y, (x * x + y * y) // 70_000], axis=1)
    return Mesh(points.astype(np.int32), faces), {}


def line():
    """Long enough for a histogram to forget."""
    steps = np.arange(4600)
    return Mesh(np.stack([steps, 0 * steps, steps // 2000], axis=1).astype(np.int16)), {}


def corners():
    points, faces = hill(12)
    chart = (points[faces].sum(axis=1)[:, :1] // 9000).repeat(3, axis=0)
    attributes = {
        "uv": (points[faces.ravel(), :2] + 2500 * chart) / 20_000,
        "by vertex": points[faces.ravel(), 2].astype(np.int32),
        "by face": chart.astype(np.int8),
    }
    return Mesh(points / 1000, faces, corner_attributes=attributes), {"bits": 14}


def labels():
    points, faces = hill(28)
    size = len(points)
    palette = noise((300, 3), 2**24).astype(np.uint32)
    attributes = {
        "region": noise((99,), 2**15)[points[:, 0] // 2500 + 9 * (points[:, 1] // 4000)].astype(
            np.int16
        ),
        "palette": palette[noise((size,), 300, 1)],
        "kind": palette[noise((size,), 5, 2), 0],
        "flag": points[:, 2] > 9000,
        "color": (points // 150 % 256 * 10**6 + 127) // 255 / 10**6,
    }
    return Mesh(points / 1000, faces, vertex_attributes=attributes), {"bits": 8}


def wide():
    points, faces = hill(8)
    attributes = {
        "matrix": np.stack([points * 12, points[:, ::-1] * [1, 0, 3]], axis=1).astype(">i4"),
        "complex": (points[:, 0] / 64 + 1j * (points[:, 1] / 64)).astype(np.complex64),
        "long": points[:, :2] * 2**49 + noise((len(points), 2), 9),
        "unsigned": (points[:, 0] * 2**30 + 1).astype(np.uint64),
    }
    return Mesh(points.astype(">f4"), faces, vertex_attributes=attributes), {}


CASES = {
    case.__name__.replace("_", "-"): case
    for case in (
        *(smooth, closed, tiled, finely_rounded, rounded_integers),
        *(mirrored, moved, soup, scan, subdivided, folded, terrain, extruded),
        *(fixed_places, significant_digits, widened, rounded_before),
        *(
            polygons,
            cloud,
            tiny,
            empty,
            normals,
            facets,
            spikes,
            contours,
            line,
            corners,
            labels,
            wide,
        ),
    )
}
CASES |= {f"float{bits}": binary(f"f{bits // 8}") for bits in (16, 32, 64)}
CASES |= {
    "printed-digits": printed(lambda x: f"{float(x):.15g}"),
    "printed-places": printed(lambda x: f"{float(x):.10f}"),
    "printed-shortest": printed(str),
}
