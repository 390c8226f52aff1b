"""The library agrees with tests/reference, a decoder written from the specification alone."""

import zlib

import numpy as np
import pytest
from reference import decoder
from reference.stream import Invalid
from support import shapes
from support.both_decoders import by_library, by_reference

import meshwood
from meshwood import Mesh, Triangulation
from meshwood.codec import collection

MESH, CODE, MAPS = "mesh.mwd", "bare.code", "maps.mwd"
LIMITS = meshwood.Limits(vertices=20_000, faces=70_000, corners=120_000, bytes=10**6)


def assert_agree(kind, data):
    assert by_reference(kind, data) == by_library(kind, data)


def assert_agree_on_damage(kind, damaged):
    """Both refuse the data, or both read the same."""
    outcomes = set()
    for data in damaged:
        try:
            expected = by_library(kind, data, LIMITS)
        except meshwood.LimitError:
            continue
        except meshwood.MeshwoodError:
            with pytest.raises(Invalid):
                by_reference(kind, data)
            outcomes.add("refused")
        else:
            assert by_reference(kind, data) == expected
            outcomes.add("read")
    assert outcomes == {"read", "refused"}


def damage(data, rng):
    place = rng.integers(len(data) + 1)
    rest = data[place + 1 :] if rng.random() < 0.5 else rng.bytes(rng.integers(4))
    return data[:place] + rng.bytes(1) + rest


def damage_section(data, rng):
    """The file with one section changed, under a checksum that fits."""
    sections = decoder.read_container(data)[1]
    chosen, data = rng.integers(len(sections)), data[:5] + b"\x00"
    for i, (kind, method, content) in enumerate(sections):
        content = damage(content, rng) if i == chosen else content
        last = (i == len(sections) - 1) << 7
        tag = [last | kind << 4 | method] if data[4] == 1 else [last | kind, method]
        data += bytes([*tag, 128 | len(content) & 127, len(content) >> 7]) + content
    return data + zlib.crc32(data).to_bytes(4, "little")


def mess_with_values(rng):
    mesh = shapes.random_mess(rng)
    mesh = Mesh(None, list(mesh.faces)[:8], vertex_count=mesh.vertex_count)

    def walk(rows, columns):
        steps = rng.integers(-3, 9, (rows, columns)).cumsum(axis=0)
        return (steps / rng.choice([1, 7, 100])).astype(rng.choice(["i4", "f2", ">f4", "f8"]))

    return mesh.replace(
        vertices=walk(mesh.vertex_count, 3),
        face_attributes={"a": walk(mesh.face_count, 3)},
        corner_attributes={"a": walk(mesh.vertex_count, 2)[mesh.corners]},
    )


@pytest.fixture(scope="module")
def maps():
    found = [meshwood.random_triangulation(n, seed=n) for n in range(1, 12)]
    found += [Triangulation.from_twins([1, 0, 3, 2, 5, 4]), *meshwood.triangulations(6, genus=0)]
    surfaces = shapes.uv_sphere(3, 15), shapes.with_handles(shapes.grid(7, 7), 3)
    found += [Triangulation.from_faces(faces) for faces in surfaces]
    found[3].name = "the fourth"
    return found


@pytest.mark.parametrize("method", ["optimal", "adaptive"])
def test_bare_codes(maps, method):
    for tri in maps:
        assert_agree(CODE, meshwood.encode(tri, method=method))


@pytest.mark.parametrize("keep_order", [False, True])
def test_collections(maps, keep_order, monkeypatch):
    monkeypatch.setattr(collection, "BATCH", 50)
    for some in maps, []:
        assert_agree(MAPS, meshwood.compress_maps(some, keep_order=keep_order))


def test_messy_meshes():
    rng = np.random.default_rng(0)
    for i in range(40):
        assert_agree(MESH, meshwood.compress(shapes.random_mess(rng), keep_order=i % 3 > 0))


@pytest.mark.parametrize(
    "faces",
    [
        shapes.with_flips(shapes.with_holes(shapes.grid(9, 9), 4), 0.2),
        shapes.uv_sphere(3, 30),
        shapes.book(20),
        shapes.voxel_quads(np.random.default_rng(0).random((4, 4, 4)) < 0.5),
    ],
    ids=["holes and flips", "hubs", "book", "voxels"],
)
def test_orders(faces):
    mixed = shapes.shuffled(faces)
    by_least, by_greatest = mixed[mixed.min(axis=1).argsort()], mixed[mixed.max(axis=1).argsort()]
    for order in faces, mixed, by_least, by_greatest:
        assert_agree(MESH, meshwood.compress(Mesh(None, order)))


def test_values_on_messy_meshes():
    rng = np.random.default_rng(0)
    for options in [{}, {"bits": 9}, {"tolerance": 0.1, "keep_order": False}] * 4:
        assert_agree(MESH, meshwood.compress(mess_with_values(rng), **options))


def test_counters_that_are_halved():
    faces = shapes.with_flips(shapes.grid(40, 40), 0.5)
    assert_agree(MESH, meshwood.compress(Mesh(None, faces), keep_order=False))


def test_origins_and_metadata():
    for i, origin in enumerate([*decoder.ORIGINS, "another"]):
        mesh = Mesh(None, shapes.K7, format=origin, metadata={"note": "é\ud800" * i})
        assert_agree(MESH, meshwood.compress(mesh))


def test_damaged_codes(maps):
    rng = np.random.default_rng(0)
    codes = [meshwood.encode(t, method=m) for t in maps[:12] for m in ("optimal", "adaptive")]
    assert_agree_on_damage(CODE, [damage(code, rng) for code in codes * 10])


def test_damaged_collections(maps):
    rng = np.random.default_rng(0)
    data = meshwood.compress_maps(maps[:4])
    assert_agree_on_damage(MAPS, [damage_section(data, rng) for _ in range(60)])


def test_damaged_meshes():
    rng = np.random.default_rng(0)
    files = [
        meshwood.compress(Mesh(None, list(shapes.random_mess(rng).faces)[:5])) for _ in range(30)
    ]
    assert_agree_on_damage(MESH, [damage_section(data, rng) for data in files * 5])


def test_damaged_values():
    rng = np.random.default_rng(0)
    files = [meshwood.compress(mess_with_values(rng), keep_order=False) for _ in range(6)]
    assert_agree_on_damage(MESH, [damage_section(data, rng) for data in files * 6])


def test_fast_meshes():
    rng = np.random.default_rng(0)
    for options in [{}, {"bits": 9, "keep_order": False}, {"tolerance": 0.1}] * 20:
        mesh = shapes.mess_with_everything(rng)
        assert_agree(MESH, meshwood.compress(mesh, fast=True, **options))


def test_damaged_fast_meshes():
    rng = np.random.default_rng(0)
    files = [meshwood.compress(mess_with_values(rng), fast=True) for _ in range(20)]
    assert_agree_on_damage(MESH, [damage_section(data, rng) for data in files * 20])
