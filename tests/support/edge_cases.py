"""Meshes for the parts of the format that only long, crowded or extreme data reaches.

Each gives a mesh and the options of `compress`. They are the sources of golden files.
"""

import numpy as np

from meshwood import Mesh
from support import shapes
from support import value_cases as cases
from support.value_cases import hill, joined, lattice, noise, triangles

UNORDERED = {"keep_order": False}


def long_noise():
    """So many residuals of one size that their histogram decays, several times."""
    walk = np.cumsum(5 + (noise((11_000,), 12) == 0), dtype=np.int32)
    return Mesh(None, [], vertex_count=len(walk), vertex_attributes={"walk": walk}), UNORDERED


def colliding(keys, bits):
    """Pairs of `keys` whose hashes share `bits` leading bits, and pairs that share one less.

    A table of 2**bits places confuses the first kind alone; any other size acts otherwise.
    """
    keys = keys.astype(np.uint64)
    hashes = (keys ^ keys >> np.uint64(32)) * np.uint64(0x9E3779B97F4A7C15)
    order = np.argsort(hashes)
    shared = [64 - int(x).bit_length() for x in hashes[order][1:] ^ hashes[order][:-1]]
    places = [np.flatnonzero(np.equal(shared, n))[:40:10] for n in (bits, bits - 1)]
    assert all(len(found) == 4 for found in places)
    return order[np.concatenate(places)[:, None] + [0, 1]]


def many_patches():
    """Past 2**17 values, the table of patches stops growing."""
    side = 2048
    decimals = (noise((30_000,), 10**5) + 10**5) / 1000
    pairs = colliding(decimals.view(np.uint64), 18)
    patched = np.nextafter(decimals[np.tile(pairs, 3).ravel()], 0)
    # Constant columns make a large table that is quick to decode.
    table = np.full((side, 66), 1.5)
    table[:, 0] = np.arange(side) / 1000
    table[: len(patched), 1] = patched
    return Mesh(None, [], vertex_count=side, vertex_attributes={"table": table}), UNORDERED


def many_digits():
    """Past 2**19 values, the table of low digits stops growing."""
    side = 2048
    units = np.unique(noise((30_000,), 9 * 10**6) + 10**6)
    pairs = colliding(units, 20)
    small = (units * 10 + units % 7 + 1)[np.tile(pairs, 3).ravel()] / 10**8
    table = np.full((side, 258), 1.5)
    table[:, 0] = (10**7 + 3 * np.arange(side)) / 10**7
    table[:, 3] = np.tile([1.2345678e-3, 2.3456789e-3], side // 2)
    table[: len(small), 1] = small
    return Mesh(None, [], vertex_count=side, vertex_attributes={"table": table}), UNORDERED


def many_empty_faces():
    """A counter that fills up."""
    return Mesh(None, [[]] * 66_000 + [[0, 1, 2], []]), {}


def long_polygon():
    return Mesh(None, [np.roll(np.arange(40), 3), [1, 0, 40], np.arange(41, 2500)]), {}


def half_flipped():
    return Mesh(None, shapes.with_flips(shapes.quad_grid(24, 24), 0.45)), UNORDERED


def shared_hubs():
    """Two wheels with one hub and some shared spokes, and many tetrahedra."""
    rim = np.arange(1, 25)
    wheel = np.stack([0 * rim, rim, np.roll(rim, -1)], axis=1)
    other = np.where(wheel % 3 == 0, wheel, wheel + 24)
    faces = shapes.pieces([np.r_[wheel, other], *[shapes.TETRAHEDRON] * 300])
    return Mesh(None, faces), UNORDERED


def tangle():
    """Random faces on a few vertices, with seams everywhere."""
    faces = noise((150, 3), 16)
    marks = {"mark": noise((faces.size,), 3, 1).astype(np.uint8)}
    return Mesh(noise((16, 3), 900).astype(np.int32), faces, corner_attributes=marks), {}


def twin_cones():
    """Copies whose rings are longer than the 16 that are looked at, closed and open."""
    points, faces = hill(6)
    border = [*range(5), *range(5, 35, 6), *range(35, 30, -1), *range(30, 0, -6)]
    lid = np.stack([border, np.roll(border, -1), np.full(20, 36)], axis=1)
    points = np.r_[points, [[-1500, -3500, 9000]]]
    lids = [np.delete(lid, gap, axis=0) for gap in ([], [0], [5], [10], [15], [3, 4, 5, 6])]
    parts = [(points + 9000 * i, np.r_[faces, lid]) for i, lid in enumerate(lids * 2)]
    points, faces = joined(parts)
    return Mesh(points.astype(np.int32), faces), UNORDERED


def flat_lattice():
    """Rows that snap exactly, with a constant column."""
    i, j = lattice(26, 26)
    points = np.stack([1000 * i + 90 * j, 1013 * j - 70 * i, 0 * i], axis=1)
    return Mesh(points.astype(np.int32), triangles(26, 26, mixed=True)), UNORDERED


def terraces():
    """Rows that snap loosely, and are coded without a plane."""
    i, j = lattice(26, 26)
    points = np.stack([1000 * i + 90 * j, 1013 * j - 70 * i, 0 * i], axis=1)
    points[:, :2] += noise((len(i), 2), 5)
    points[:, 2] = noise(i.shape, 300, 1) * (noise(i.shape, 2, 2) == 0)
    return Mesh(points.astype(np.int32), triangles(26, 26, mixed=True)), UNORDERED


def huge_integers():
    """Residuals and predictions as large as 30 bits allow, and a factor above 2**31."""
    points, faces = hill(12)
    rough = noise(points.shape, 2) * (2**30 - 2**20) + noise(points.shape, 2**20, 1)
    attributes = {"steps": points[:, 0] << 40}
    return Mesh(rough, faces, vertex_attributes=attributes), UNORDERED


def outliers():
    """Values that no unit reaches, after zeros and after each other."""
    mesh, _ = cases.significant_digits()
    values = mesh.vertices.copy()
    values[:72, 2] = 0
    values[5:70:9, 2] = 1.25e40
    values[80::7, 0] = np.nan
    return mesh.replace(vertices=values), UNORDERED


def powers():
    """Numbers of one binary digit, which leave nothing to code below their exponent."""
    values = 2.0 ** -noise((30,), 200)
    return Mesh(None, [], vertex_count=30, vertex_attributes={"power": values}), UNORDERED


def printed_extremes():
    mesh, _ = cases.binary(np.float32)()
    values = mesh.vertices.copy()
    values[3], values[4] = (3e-12, 7e-20, 1e-30), (3e17, 7e20, 1e30)
    printed = [float(f"{float(x):.15g}") for x in values.ravel()]
    return mesh.replace(vertices=np.reshape(printed, (-1, 3))), UNORDERED


def rounded_normals():
    mesh, _ = cases.normals()
    bits = dict.fromkeys([*mesh.vertex_attributes, "normal"], 10)
    return mesh, UNORDERED | {"attribute_bits": bits}


def rounded_spikes():
    """A guide that lies far outside the grid."""
    points, faces = hill(12)
    points[77, 2] = 2**50
    long = cases.crosses(*(1.0 * points[faces[:, k]] - points[faces[:, 0]] for k in (1, 2)))
    long[abs(long).max(axis=1) > 2**30] = 0
    mesh = Mesh(points.astype(np.float64), faces, face_attributes={"long": long})
    return mesh, UNORDERED | {"attribute_tolerance": {"long": 0.3}}


def nearly_guided():
    """Float32 normals whose last digits differ from the guide's, and unit vectors with no guide."""
    points, faces = hill(12)
    points[:48, 2] = noise((48,), 2)
    long = cases.crosses(*((points[faces[:, k]] - points[faces[:, 0]]) for k in (1, 2)))
    exact = cases.unit(long).astype(np.int64)
    off = (noise(exact.shape, 2**16) - 2**15) * (noise((len(exact), 1), 3, 1) == 0)
    off[:60] = noise((60, 3), 2**30) * (exact[:60] == 0) * (noise((60, 1), 4) == 0)
    free = cases.unit(noise(points.shape, 2001) - 1000).astype(np.int64)
    free[::9] = cases.ONE, 0, 0
    return Mesh(
        points / 1024,
        faces,
        face_attributes={"normal": ((exact + off) / cases.ONE).astype(np.float32)},
        vertex_attributes={"direction": (free / cases.ONE).astype(np.float32)},
    ), UNORDERED


def slivers():
    """Smoothed normals, with a face of no area, and one whose angle overflows."""
    mesh, _ = cases.facets()
    extra = [[0, 0, 0]] * 4 + [[1e80, 0, 0], [-1e80, 1, 0]]
    faces = np.r_[mesh.faces, np.arange(6).reshape(2, 3) + mesh.vertex_count]
    normals = np.r_[mesh.face_attributes["normal"], [[0, 0, 1]] * 2]
    return Mesh(np.r_[mesh.vertices, extra], faces, face_attributes={"normal": normals}), UNORDERED


EDGE_CASES = {
    case.__name__.replace("_", "-"): case
    for case in (
        *(long_noise, many_patches, many_digits, many_empty_faces),
        *(long_polygon, half_flipped, shared_hubs, twin_cones),
        *(tangle, flat_lattice, terraces),
        *(huge_integers, outliers, powers, printed_extremes),
        *(rounded_normals, rounded_spikes, nearly_guided, slivers),
    )
}
