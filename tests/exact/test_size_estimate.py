"""Estimates of LZMA and deflate are near the real sizes, and spare the real run where it loses."""

import io
import lzma
import math
import random
import zlib

import numpy as np
import pytest
from support import shapes

import meshwood
from meshwood import Mesh
from meshwood.codec.printing.packed import unpack_bytes
from meshwood.exact import size_estimate
from meshwood.exact.size_estimate import estimated_size, packed_within


def written(mesh, format):
    meshwood.write(mesh, file := io.BytesIO(), format=format)
    return file.getvalue()


def words(kinds, count):
    rng = random.Random(0)
    return b" ".join(rng.choices([rng.randbytes(4).hex().encode() for _ in range(kinds)], k=count))


def tiled(format):
    tile = shapes.bumpy_torus(900)
    faces = [tile.faces + tile.vertex_count * i for i in range(12)]
    return written(Mesh(np.tile(tile.vertices, (12, 1)), np.concatenate(faces)), format)


FILES = {
    "numeric text": lambda: written(shapes.bumpy_torus(8000), "obj"),
    "few words": lambda: words(8, 80_000),
    "few words, repeated": lambda: words(4, 10_000) * 8,
    "blocks far apart": lambda: random.Random(0).randbytes(100_000) * 12,
    "tiles in OBJ": lambda: tiled("obj"),
    "tiles in STL": lambda: tiled("stl"),
    "a repeated cloud": lambda: written(
        Mesh(np.tile(np.random.default_rng(0).random((3000, 3)), (8, 1))), "ply"
    ),
    "a regular grid": lambda: written(Mesh(np.argwhere(np.ones((30, 30, 30))) * 0.1), "ply"),
}


@pytest.mark.filterwarnings("ignore:.*read as one")
@pytest.mark.parametrize("name", FILES)
def test_estimates_are_near_and_no_file_is_larger_than_under_xz(name):
    data = FILES[name]()
    real = len(lzma.compress(data))
    assert 0.6 < estimated_size(data) / real < (4 if "grid" in name else 1.67)
    assert 0.8 < estimated_size(data, fast=True) / len(zlib.compress(data, 9)) < 1.25
    assert b"".join(unpack_bytes(packed_within(data, real + 100), "")) == data
    if "words" not in name and "blocks" not in name:
        assert len(meshwood.compress_bytes(data)) < real + 100


@pytest.mark.parametrize("data", [b"", b"abc" * 1000], ids=len)
def test_a_small_input_is_really_compressed(data):
    packed = packed_within(data, math.inf)
    assert estimated_size(data) == len(packed)
    assert estimated_size(data, fast=True) == len(zlib.compress(data, 9))
    assert packed_within(data, len(packed)) == packed
    assert packed_within(data, len(packed) - 1) is None


def test_lzma_sees_only_a_sample_of_a_large_mesh_file(monkeypatch):
    data, sampled, real = written(shapes.bumpy_torus(40_000), "obj"), [], size_estimate.pack_bytes
    monkeypatch.setattr(size_estimate, "packer", lambda _: pytest.fail("LZMA ran on the file"))
    monkeypatch.setattr(size_estimate, "pack_bytes", lambda d: sampled.append(len(d)) or real(d))
    meshwood.compress_bytes(data)
    assert 0 < sum(sampled) < len(data) / 25


def test_lzma_stops_once_it_has_lost(monkeypatch):
    done = []
    monkeypatch.setattr(size_estimate, "report", done.append)
    assert packed_within(random.Random(0).randbytes(1_000_000), 700_000) is None
    assert 0.6 < max(done) < 0.85
