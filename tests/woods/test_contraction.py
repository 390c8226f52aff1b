"""The steps of docs/bound.md: what contraction leaves, and what decontraction keeps."""

import math

import numpy as np
import pytest
from support import shapes
from support.checker import assert_corresponds
from support.small_maps import (
    K7_FACES,
    TETRAHEDRON,
    nested,
    shuffled,
    thin_torus,
    tori_up_to,
    with_layers,
)

import meshwood
from meshwood import Triangulation, decode, encode_with_correspondence, triangulations
from meshwood.bijection.starts import first_of
from meshwood.formats.maps import read_maps
from meshwood.maps import flip_walk
from meshwood.maps._homotopy import edge_labels
from meshwood.woods import Orientation, is_htc, minimal_wood, noncontractible_dual_cycle
from meshwood.woods._contraction import contract
from meshwood.woods._cover_contraction import contract_in_cover
from meshwood.woods.construction import opening_orientation

NONE = np.empty(0, np.int32)


def thin_surfaces(genus, rng, size):
    """With tubes along loops, the separating ones too, and then more or less mixed up."""
    for trial in range(30):
        tri = flip_walk(next(triangulations(1 + trial % 3, genus=genus)), 500, seed=rng)
        for h in rng.permutation(len(tri.twin)).tolist():
            if tri.origin[h] == tri.head[h] and tri.vertex_count < 4 * size:
                tri = with_layers(tri, h, size)
        assert tri.genus == genus
        yield shuffled(flip_walk(tri, size * (0, 1, 4, 20, 400)[trial % 5], seed=rng), rng)


def core_of(tri, in_cover):
    origin, twin = tri.origin.copy(), tri.twin.copy()
    if in_cover:
        _, alive = contract_in_cover(
            origin, twin, edge_labels(twin), np.zeros(tri.vertex_count, "u1")
        )
    else:
        _, alive = contract(origin, twin, tri.vertex_count, NONE)
    left = alive.repeat(3) == 1
    return Triangulation.from_twins((np.cumsum(left) - 1)[twin[left]])


def assert_within_the_bound(tri):
    code, correspondence = encode_with_correspondence(tri, method="optimal")
    assert_corresponds(decode(code), tri, correspondence)
    n, g = tri.vertex_count, tri.genus
    assert (
        8 * len(code) <= 3.2452 * n + (6 + 16 * g * (g > 1)) * math.log2(n + 2 * g * (g > 1)) + 64
    )


@pytest.mark.parametrize("genus", [1, 2, 3, 6])
def test_loops_and_parallel_edges_keep_the_bound(genus):
    for tri in thin_surfaces(genus, np.random.default_rng(genus), 300):
        assert core_of(tri, True).vertex_count <= max(25 * (genus - 1), 1)
        assert_within_the_bound(tri)


@pytest.mark.parametrize("genus", [1, 2, 3])
def test_decontraction_keeps_the_orientation_good(genus):
    for tri in thin_surfaces(genus, np.random.default_rng(genus), 15):
        found = Orientation(tri, opening_orientation(tri, None)[0])
        assert noncontractible_dual_cycle(found) is None
        assert genus > 1 or is_htc(found)


@pytest.mark.parametrize("genus", [2, 3, 10, 100, 1000])
def test_so_do_many_handles_on_few_vertices(genus):
    for n in 1, 2, 5, 30, 1000:
        assert_within_the_bound(flip_walk(first_of(n, genus, False), 20 * (n + genus), seed=n))


def test_thin_tori_get_htc_woods():
    for tri in *tori_up_to(5), thin_torus(500, 1), thin_torus(500, 2), thin_torus(1, 500):
        assert is_htc(minimal_wood(tri))


def test_a_thin_handle(shared):
    assert_within_the_bound(next(read_maps(shared / "faults" / "genus2_thin_handle.twins")))


@pytest.mark.parametrize("genus", [1, 2, 5])
def test_the_queue_leaves_nothing_that_a_new_start_would_contract(genus):
    rng = np.random.default_rng(genus)
    start = next(triangulations(400, genus=genus, simple=True))
    simple = [flip_walk(start, steps, simple=True, seed=rng) for steps in range(0, 60_000, 2000)]
    simple += [
        nested(K7_FACES, 99, True),
        Triangulation.from_faces(shapes.split(shapes.plate(genus))),
    ]
    for surfaces, in_cover in (simple, False), (thin_surfaces(genus, rng, 100), True):
        for tri in surfaces:
            core = core_of(tri, in_cover)
            assert core_of(core, in_cover).vertex_count == core.vertex_count


def test_a_sphere_ends_as_its_root_triangle():
    spheres = [meshwood.random_triangulation(300, genus=0, seed=seed) for seed in range(20)]
    for tri in (
        *spheres,
        nested(TETRAHEDRON, 99, True),
        Triangulation.from_faces(shapes.uv_sphere(60, 3)),
    ):
        _, alive = contract(
            tri.origin.copy(), tri.twin.copy(), tri.vertex_count, tri.faces[0].copy()
        )
        assert alive.sum() == 2
