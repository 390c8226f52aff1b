import numpy as np
import pytest
from support.small_maps import (
    ByDefinition,
    double_torus,
    grid,
    has_schnyder_property,
    k7,
    thin_torus,
    tori_up_to,
)

from meshwood import MeshwoodError, random_triangulation
from meshwood.woods import Orientation, half_crossing_wood, is_htc, middle_cycles, minimal_wood


def assert_half_crossing(wood):
    tri = wood.map
    assert has_schnyder_property(tri, wood.along, wood.colours, range(tri.vertex_count))
    on_cycles = []
    for parent in wood.parents:
        far = parent
        for _ in range(tri.vertex_count.bit_length()):
            far = far[far]
        on_cycles += set(far.tolist())
    assert len(set(on_cycles)) < len(on_cycles) and is_htc(wood)


def test_every_3_orientation_leads_to_a_half_crossing_wood():
    changed = 0
    for tri in tori_up_to(4):
        for along in ByDefinition(tri).three_orientations:
            given = Orientation(tri, along)
            assert_half_crossing(wood := half_crossing_wood(given))
            turned = set(np.flatnonzero(given.along > wood.along).tolist())
            cycles = [set(cycle.tolist()) for cycle in middle_cycles(given)]
            assert turned == set().union(*(cycle for cycle in cycles if cycle <= turned))
            changed += bool(turned)
    assert changed > 500


def test_larger_tori():
    tori = [random_triangulation(n, seed=n) for n in range(5, 200, 3)]
    tori += [grid(9, 9), grid(3, 40, 1), grid(40, 4), thin_torus(50, 1), thin_torus(30, 2)]
    assert not all(minimal_wood(tri).is_half_crossing for tri in tori)
    for tri in tori:
        assert_half_crossing(half_crossing_wood(tri))
        assert_half_crossing(half_crossing_wood(minimal_wood(tri)))


def test_bad_input_is_named():
    with pytest.raises(MeshwoodError, match="genus 2 is not supported"):
        half_crossing_wood(double_torus())
    with pytest.raises(MeshwoodError, match="has outdegree"):
        half_crossing_wood(minimal_wood(k7()).reversed([0]))
