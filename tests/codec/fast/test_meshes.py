"""The fast profile takes every mesh that the default one does, and keeps the same promises."""

import math

import numpy as np
import pytest
from support import shapes
from support.checker import assert_identical, assert_permuted
from support.edge_cases import EDGE_CASES
from support.value_cases import CASES

import meshwood
from meshwood import Mesh
from meshwood.codec.container.sections import unpack

ALL_CASES = CASES | EDGE_CASES


def assert_exact(mesh):
    data = meshwood.compress(mesh, fast=True)
    assert unpack(data).is_fast
    assert_identical(meshwood.decompress(data), mesh)
    details = meshwood.compress_with_details(mesh, keep_order=False, fast=True)
    assert_permuted(meshwood.decompress(details.data), mesh, details)


def test_messy_meshes():
    rng = np.random.default_rng(0)
    for _ in range(400):
        assert_exact(shapes.mess_with_everything(rng))


@pytest.mark.parametrize("name", ALL_CASES)
def test_values(name):
    mesh, options = ALL_CASES[name]()
    assert_exact(mesh)
    meshwood.compress(mesh, check=True, fast=True, **options)


@pytest.mark.parametrize("dtype", "? u1 i1 >u2 i2 u4 i4 u8 i8 f2 f4 >f8 c8 c16".split())
def test_any_bits_of_any_type(dtype):
    rng, mesh = np.random.default_rng(0), shapes.bumpy_grid(6, 7)

    def noise(*shape):
        raw = rng.bytes(math.prod(shape) * np.dtype(dtype).itemsize)
        return np.frombuffer(raw, dtype).reshape(shape)

    assert_exact(
        mesh.replace(
            vertices=noise(42, 3) if np.dtype(dtype).kind in "iuf" else mesh.vertices,
            vertex_attributes={"a": noise(42), "b": noise(42, 3), "none": noise(42, 0)},
            face_attributes={"a": noise(84, 2, 5)},
            corner_attributes={"a": noise(252, 2)},
        )
    )


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize("size", [1e-40, 1e-9, 1, 1e9, 1e36])
@pytest.mark.parametrize("away", [0, 3, 1e4, 1e7])
def test_rounding_keeps_its_bound(dtype, size, away):
    mesh = shapes.bumpy_torus(60)
    with np.errstate(all="ignore"):
        points = ((mesh.vertices + away) * size).astype(dtype)
    points[7, 1] = np.nan if away == 3 else points[7, 1]
    finite, wide = np.isfinite(points), points.astype(float)
    if not finite.any():
        return assert_exact(Mesh(points, mesh.faces))
    side = (np.nanmax(wide, axis=0) - np.nanmin(wide, axis=0)).max()
    bounds = [({"bits": bits}, side / (2**bits - 1) / 2) for bits in (1, 8, 14, 24, 32)]
    for options, bound in [*bounds, ({"tolerance": size / 100}, size / 100)]:
        data = meshwood.compress(Mesh(points, mesh.faces), fast=True, **options)
        back = meshwood.decompress(data).vertices
        assert back[~finite].tobytes() == points[~finite].tobytes()
        assert np.abs(back[finite] - wide[finite]).max() <= bound * (1 + 1e-9)


def test_a_tolerance_has_one_grid_in_both_profiles():
    mesh = shapes.bumpy_torus(200)
    a, b = (meshwood.compress(mesh, tolerance=0.003, fast=fast) for fast in (False, True))
    assert_identical(meshwood.decompress(a), meshwood.decompress(b))


@pytest.mark.parametrize("genus", [0, 1])
@pytest.mark.parametrize("n", [8, 30, 300, 20_000])
def test_the_bound_holds(genus, n):
    for seed in range(1 + 200 // n):
        tri = meshwood.random_triangulation(n, genus=genus, seed=seed)
        simple = shapes.delaunay_torus(max(n, 30), seed)[1] if n < 1000 else shapes.nested(n)
        for faces in [tri.faces] * (genus == 0) + [simple]:
            mesh = Mesh(None, faces)
            code = unpack(meshwood.compress(mesh, keep_order=False, fast=True)).sections[0].data
            count = mesh.vertex_count
            assert 8 * len(code) <= 3.2452 * count + 6 * math.log2(count) + 64


def test_limits_are_named():
    data = meshwood.compress(shapes.bumpy_torus(100), fast=True)
    for name, claim in ("vertices", 100), ("faces", 200), ("corners", 600), ("bytes", 1200):
        meshwood.decompress(data, limits=meshwood.Limits(**{name: claim}))
        with pytest.raises(meshwood.LimitError, match=f"claims {claim:,} {name}"):
            meshwood.decompress(data, limits=meshwood.Limits(**{name: claim - 1}))


def test_shared_meshes(shared):
    for path in sorted((shared / "meshes").glob("*_*")):
        mesh = meshwood.read(path)
        assert_identical(meshwood.decompress(meshwood.compress(mesh, fast=True)), mesh)
        meshwood.compress(Mesh(mesh.vertices, mesh.faces), bits=14, fast=True, check=True)
