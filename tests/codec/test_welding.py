"""Vertices at one position are coded once, and come back as they were given."""

import numpy as np
import pytest
import trimesh
from support import shapes

from meshwood import Mesh, compress, compress_with_details, decompress
from meshwood.codec.container.sections import SAME_ARRAY, WELDED, unpack


def soup(mesh):
    return Mesh(mesh.vertices[mesh.corners], np.arange(len(mesh.corners)).reshape(-1, 3))


@pytest.mark.parametrize("keep_order", [True, False])
@pytest.mark.parametrize("seed", range(12))
def test_the_caller_gets_its_vertices(seed, keep_order):
    rng, base = np.random.default_rng(seed), shapes.bumpy_torus(200)
    if seed % 3 == 0:
        base = base.replace(faces=[rng.integers(30, size=rng.integers(6)) for _ in range(150)])
    mesh = shapes.torn(base, seed)
    packed = compress_with_details(mesh, keep_order=keep_order)
    back, order = decompress(packed.data), packed.vertex_order
    assert sorted(order) == list(range(mesh.vertex_count))
    assert back.vertices.tobytes() == mesh.vertices[order].tobytes()
    assert np.array_equal(order[back.corners], mesh.corners[packed.corner_order])
    for name, values in mesh.vertex_attributes.items():
        assert back.vertex_attributes[name].tobytes() == values[order].tobytes()
    sections = unpack(packed.data).sections
    assert sections[0].method >= WELDED and SAME_ARRAY in [s.method for s in sections]


def test_a_soup_costs_what_its_surface_does():
    mesh = shapes.bumpy_torus(2000)
    sizes = [len(compress(m, bits=14, keep_order=False)) for m in (mesh, soup(mesh))]
    assert sizes[1] < sizes[0] + 40


def test_asking_for_less_costs_at_most_a_hundredth_more():
    grid = np.argwhere(np.ones((40, 40, 1))) * [1.0, 3, 1]
    grid[:, 2] = np.random.default_rng(0).integers(4, size=1600)
    for mesh in Mesh(grid), Mesh(grid, shapes.grid(40, 40, 0)):
        exact = len(compress(mesh))
        for options in {"bits": 14}, {"keep_order": False}, {"bits": 14, "keep_order": False}:
            assert len(compress(mesh, check=True, **options)) <= 1.01 * exact


@pytest.mark.parametrize("fast", [False, True])
@pytest.mark.parametrize("bits", [11, 14, 20])
def test_rounding_costs_nothing_on_a_small_symmetric_mesh(bits, fast):
    ball = trimesh.creation.icosphere(3)
    mesh = Mesh(ball.vertices.astype("f4"), ball.faces)
    assert len(compress(mesh, bits=bits, fast=fast)) <= len(compress(mesh, fast=fast))
