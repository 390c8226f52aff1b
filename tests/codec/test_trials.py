"""Each rival changes one choice, so the number of codings adds up and does not multiply."""

from collections import Counter

import numpy as np
import pytest
from support import shapes

from meshwood import Mesh, compress, decompress
from meshwood.codec.container.fields import arrays_of
from meshwood.codec.container.precision import Precision
from meshwood.codec.container.sections import WELDED, unpack
from meshwood.codec.encoding import DefaultEncoder
from meshwood.codec.fast.encoding import FastEncoder
from meshwood.codec.request import Request
from meshwood.codec.trials import encode_sections
from meshwood.rivals import shortest


def within_a_rival(job):
    return shortest(None, [lambda _: job()], lambda code: code is None)


def mesh_with_every_trial():
    """Build a coarse grid with a seam, many vertices in no face, and two coarse attributes."""
    rng, faces = np.random.default_rng(0), shapes.grid(12, 12, 0)
    points = np.argwhere(np.ones((12, 12, 1))) * 1.0
    faces = np.concatenate([faces[:100], faces[100:] + 144 * (faces[100:] < 100)])
    points = np.concatenate([points, points[:100], rng.integers(12, size=(30, 3)) + 0.5])
    attributes = {name: rng.integers(9, size=(len(points), 2)) / 8 for name in "ab"}
    return Mesh(points, faces, vertex_attributes=attributes)


@pytest.mark.parametrize("profile", [DefaultEncoder, FastEncoder])
def test_trials_do_not_nest(profile, monkeypatch):
    mesh, codings, real = mesh_with_every_trial(), Counter(), profile.encode

    def counted(self, field, *others):
        codings[field.name] += 1
        return real(self, field, *others)

    monkeypatch.setattr(profile, "encode", counted)
    precisions = {field: Precision(bits=14) for field, _ in arrays_of(mesh)}
    apart = np.zeros(mesh.vertex_count)
    request = Request(precisions, keep_order=False, apart=apart, fast=profile is FastEncoder)
    encode_sections(mesh, request)
    # The first code, and one rival each for the loose order, the positions and the welding.
    assert codings[""] == 4
    # An attribute also has its own rival, and is spared where a rival has lost already.
    assert 2 <= codings["b"] <= codings["a"] <= 5

    codings.clear()
    within_a_rival(lambda: encode_sections(mesh, request))
    assert codings == {"": 1, "a": 1, "b": 1}


def test_the_likely_choices_are_made_without_trials():
    surface = shapes.bumpy_torus(900)
    faces = surface.faces.copy()
    faces[:200] = surface.vertex_count + np.arange(600).reshape(-1, 3)
    points = np.concatenate([surface.vertices, surface.vertices[surface.faces[:200].ravel()]])
    packed = within_a_rival(lambda: compress(Mesh(points, faces)))
    assert unpack(packed).sections[0].method >= WELDED

    walk = np.random.default_rng(0).normal(size=(2000, 3)).cumsum(axis=0).cumsum(axis=0)
    shuffled = Mesh(np.random.default_rng(0).permutation(walk))
    packed = within_a_rival(lambda: compress(shuffled, keep_order=False))
    assert len(packed) < 0.98 * len(compress(shuffled))


@pytest.mark.parametrize("fast", [False, True])
def test_a_rival_keeps_the_attributes_that_were_shorter_exact(fast):
    mesh = mesh_with_every_trial()
    packed = compress(mesh, bits=14, attribute_bits={"a": 14, "b": 14}, fast=fast, check=True)
    assert np.array_equal(decompress(packed).vertex_attributes["a"], mesh.vertex_attributes["a"])
    assert len(packed) <= len(compress(mesh, fast=fast))
