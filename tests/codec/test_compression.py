import csv
import ctypes
import io
import platform
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import shapes
from support.checker import assert_identical, assert_permuted, same_bits

import meshwood
from meshwood import Mesh, MeshwoodError, compress, compress_with_details, decompress
from meshwood.codec import encoding


def dressed(mesh, rng):
    """The mesh with random bits in arrays of several kinds."""

    def noise(rows, dtype, *shape):
        size = rows * int(np.prod(shape)) * np.dtype(dtype).itemsize
        return np.frombuffer(rng.bytes(size), dtype).reshape(rows, *shape)

    n, m, k = mesh.vertex_count, mesh.face_count, len(mesh.corners)
    return mesh.replace(
        vertices=noise(n, rng.choice(["<f4", "<f8", ">f8", "<f2", "<i2", "<u8"]), 3),
        vertex_attributes={"color": noise(n, "u1", 4), "": noise(n, "<i8")},
        face_attributes={"color": noise(m, "<f4", 2, 2), "größe\n\udcff": rng.random(m) < 0.5},
        corner_attributes={"uv": noise(k, "<c8")},
        metadata={"objects": ["007", "1e3", "名"], "scale": 0.1, "nested": {"a": [None, True]}},
        format=rng.choice(["obj", "my own"]).item(),
    )


def test_everything_comes_back():
    rng = np.random.default_rng(0)
    for _ in range(60):
        mesh = dressed(shapes.random_mess(rng), rng)
        assert_identical(decompress(compress(mesh, check=True)), mesh)
        details = compress_with_details(mesh, keep_order=False, check=True)
        assert_permuted(decompress(details.data), mesh, details)
        assert details.max_error == 0


@pytest.mark.parametrize("count", [0, 1, 500])
def test_point_clouds(count):
    points = np.random.default_rng(0).normal(size=(count, 3))
    mesh = Mesh(points, vertex_attributes={"id": np.arange(count)})
    assert_identical(decompress(compress(mesh)), mesh)
    details = compress_with_details(mesh, keep_order=False)
    assert_permuted(decompress(details.data), mesh, details)


def test_shared_meshes(shared):
    ratios = {"xz_of_file": [], "draco10_14bit": [], "draco10_11bit": []}
    with open(shared / "meshes" / "INDEX.tsv", encoding="utf-8") as index:
        for row in csv.DictReader(index, delimiter="\t"):
            mesh = meshwood.read(shared / "meshes" / row["file"])
            data = compress(mesh)
            assert_identical(decompress(data), mesh)
            if mesh.vertex_count >= 1000 and mesh.face_size == 3:
                bare = Mesh(mesh.vertices, mesh.faces)
                codes = data, *(compress(bare, bits=n, keep_order=False) for n in (14, 11))
                for (peer, found), code in zip(ratios.items(), codes, strict=True):
                    found.append(len(code) / int(row[f"{peer}_bytes"]))
    for found, mean, most in zip(ratios.values(), (0.55, 0.85, 0.85), (1, 1.05, 1.05), strict=True):
        assert np.exp(np.log(found).mean()) <= mean and max(found) <= most


@pytest.mark.parametrize("options", [{"bits": 1}, {"bits": 11}, {"bits": 20}, {"tolerance": 0.003}])
def test_rounding_is_bounded_reported_and_blind_to_order(options):
    mesh = shapes.bumpy_torus(900)
    given = mesh.vertices.astype(float)
    allowed = (
        options.get("tolerance") or np.ptp(given, axis=0).max() / (2 ** options["bits"] - 1) / 2
    )
    kept = compress_with_details(mesh, **options, check=True)
    back = decompress(kept.data)
    assert 0 < np.abs(back.vertices - given).max() == kept.max_error <= allowed
    assert (back.faces == mesh.faces).all() and (kept.vertex_order == np.arange(900)).all()
    moved = compress_with_details(mesh, **options, keep_order=False)
    assert same_bits(decompress(moved.data).vertices, back.vertices[moved.vertex_order])


def test_attributes_stay_exact_unless_they_have_a_precision():
    rng = np.random.default_rng(0)
    attributes = {name: rng.random((100, 2)) for name in "abc"}
    mesh = shapes.bumpy_torus(100).replace(vertex_attributes=attributes)
    data = compress(mesh, bits=8, attribute_bits={"a": 6}, attribute_tolerance={"b": 0.1})
    back = decompress(data).vertex_attributes
    assert 0 < np.abs(back["a"] - attributes["a"]).max() <= 0.5 / 63
    assert 0.05 < np.abs(back["b"] - attributes["b"]).max() <= 0.1
    assert same_bits(back["c"], attributes["c"])


def test_stl_normals_are_left_out_only_where_they_restate_rounded_positions():
    meshwood.write(shapes.bumpy_torus(100), file := io.BytesIO(), format="stl")
    mesh = meshwood.read(io.BytesIO(file.getvalue()))
    with pytest.warns(meshwood.MeshwoodWarning, match="facet normals"):
        assert not decompress(compress(mesh, bits=12, check=True)).face_attributes
    painted = mesh.replace(face_attributes={"normal": -mesh.face_attributes["normal"]})
    with warnings.catch_warnings(action="error"):
        assert "normal" in decompress(compress(mesh)).face_attributes
        assert "normal" in decompress(compress(painted, bits=12)).face_attributes


def test_any_array_layout_is_accepted_and_left_alone():
    mesh = shapes.bumpy_torus(100)
    vertices, faces = np.asfortranarray(mesh.vertices), mesh.faces.copy()
    vertices.flags.writeable = faces.flags.writeable = False
    expected = compress(mesh)
    assert compress(Mesh(vertices, faces)) == compress(Mesh(vertices, faces.tolist())) == expected
    assert compress(Mesh(vertices, faces.astype(">u2"))) == expected
    assert_identical(mesh, shapes.bumpy_torus(100))
    assert decompress(expected).vertices.flags.writeable


def test_data_comes_from_anywhere(tmp_path):
    data = compress(mesh := shapes.bumpy_torus(100))
    (path := tmp_path / "a.mwd").write_bytes(data)
    for source in bytearray(data), memoryview(data), path, str(path), io.BytesIO(data):
        assert_identical(decompress(source), mesh)
    with pytest.raises(MeshwoodError, match="not a NoneType"):
        decompress(None)


def test_read_and_write_know_the_ending(tmp_path):
    meshwood.write(mesh := shapes.bumpy_torus(100), path := tmp_path / "a.mwd")
    assert path.read_bytes() == compress(mesh)
    assert_identical(meshwood.read(path), mesh)
    path.write_bytes(b"v 0 0 0")
    with pytest.raises(MeshwoodError, match=r"a\.mwd: not a \.mwd file"):
        meshwood.read(path)


@pytest.mark.skipif(platform.machine() != "x86_64" or sys.platform != "linux", reason="sets MXCSR")
def test_the_floating_point_mode_of_the_caller_changes_nothing():
    mesh = shapes.bumpy_torus(400)
    tiny = mesh.replace(vertices=mesh.vertices * np.float32(1e-39))
    expected = compress(tiny), compress(mesh, bits=14)
    libm, usual = ctypes.CDLL(None), (ctypes.c_uint32 * 8)()
    libm.fegetenv(usual)
    odd = (ctypes.c_uint32 * 8)(*usual)
    odd[7] |= 0xC040  # flush subnormals, and round up
    libm.fesetenv(odd)
    try:
        codes = compress(tiny), compress(mesh, bits=14)
        backs = [decompress(data) for data in expected]
        flushed = not (tiny.vertices * np.float32(2)).view(np.int32).max()
    finally:
        libm.fesetenv(usual)
    assert flushed and codes == expected
    for back, data in zip(backs, expected, strict=True):
        assert_identical(back, decompress(data))


def test_threads_agree():
    meshes = [shapes.bumpy_torus(2000, seed) for seed in range(6)]
    with ThreadPoolExecutor(3) as pool:
        codes = list(pool.map(compress, meshes))
        backs = list(pool.map(decompress, codes))
    assert codes == list(map(compress, meshes))
    for back, mesh in zip(backs, meshes, strict=True):
        assert_identical(back, mesh)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bits": 8, "tolerance": 0.1}, "not both"),
        *(({"bits": bits}, "from 1 to 32") for bits in (0, 33, -1, 2.5, True, "8")),
        *(({"tolerance": t}, "above 0") for t in (0, -1, np.nan, np.inf, "1")),
        ({"attribute_bits": {"uv": 8}}, "no attribute 'uv'"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(MeshwoodError, match=message):
        compress(Mesh(np.eye(3), [[0, 1, 2]]), **options)


@pytest.mark.parametrize("metadata", [{"a": {1, 2}}, {"a": {1: 2}}, {"a": b""}, {"a": np.nan}])
def test_metadata_that_would_change_is_refused(metadata):
    with pytest.raises(MeshwoodError, match="metadata 'a'"):
        compress(Mesh(None, metadata=metadata))


def test_a_mesh_spoilt_after_its_check_is_refused():
    mesh = Mesh(np.eye(3), [[0, 1, 2]])
    mesh.faces[0, 2] = 9
    with pytest.raises(MeshwoodError, match="face 0 names vertex 9"):
        compress(mesh)


def test_the_check_catches_a_faulty_encoder(monkeypatch):
    real = encoding.encode_values

    def faulty(connectivity, domain, values, *others):
        return real(connectivity, domain, values + 1, *others)

    monkeypatch.setattr(encoding, "encode_values", faulty)
    for options in {}, {"bits": 10}:
        with pytest.raises(MeshwoodError, match=r"failed its check.*the positions"):
            compress(shapes.bumpy_torus(100), check=True, **options)


@pytest.mark.parametrize("tolerance", [True, 1e300, 10**400])
def test_a_tolerance_is_checked_even_where_nothing_is_rounded(tolerance):
    with pytest.raises(MeshwoodError, match="above 0 and below 1e300"):
        compress(Mesh(None, [[0, 1, 2]]), tolerance=tolerance)


def test_spoilt_indices_of_an_stl_mesh_are_named():
    mesh = Mesh(np.eye(3), [[0, 1, 2]], face_attributes={"normal": np.ones((1, 3))}, format="stl")
    mesh.faces[0, 2] = 9
    with pytest.raises(MeshwoodError, match="face 0 names vertex 9"):
        compress(mesh, bits=10)
