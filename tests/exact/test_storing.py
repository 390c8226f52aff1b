"""Any file comes back byte for byte, and a mesh file takes less than under xz."""

import hashlib
import lzma
import random
import warnings

import numpy as np
import pytest
from support import exact_cases, shapes
from support.checker import assert_identical
from support.exact_cases import FILES

import meshwood
from meshwood import MeshwoodError, MeshwoodWarning, compress_bytes, decompress_bytes
from meshwood.codec.container.provenance import provenance_of
from meshwood.codec.container.sections import Kind, unpack
from meshwood.codec.printing.packed import unpack_bytes
from meshwood.exact import size_estimate, stl, storing

pytestmark = pytest.mark.filterwarnings("error::meshwood.MeshwoodWarning")


def layouts(packed):
    """Those that print a mesh, unpacked."""
    found = unpack(packed).of_kind(Kind.LAYOUT)
    return [b"".join(unpack_bytes(section.data, "")) for section in found if section.method]


def round_trip(data, **options):
    packed = compress_bytes(data, **options)
    assert decompress_bytes(packed) == data
    assert len(packed) <= len(lzma.compress(data, preset=1)) + 32
    return packed


@pytest.fixture
def without_lzma(monkeypatch):
    """LZMA only if no layout fits, and not because it is smaller."""
    real = size_estimate.packed_within
    monkeypatch.setattr(
        size_estimate, "packed_within", lambda d, n: real(d, n) if n == np.inf else None
    )


@pytest.mark.parametrize("name", FILES)
def test_each_way_of_writing_gets_a_short_layout(name, without_lzma):
    packed = compress_bytes(FILES[name])
    assert decompress_bytes(packed) == FILES[name]
    (layout,) = layouts(packed)
    assert len(layout) < len(FILES[name]) / 4
    assert provenance_of(unpack(packed)).digest == hashlib.sha256(FILES[name]).digest()


@pytest.mark.parametrize("name", exact_cases.SPELLINGS)
def test_a_spelling_prints_random_numbers_as_python_does(name, without_lzma):
    rng = np.random.default_rng(0)
    points = rng.normal(size=(1500, 3)) * 10.0 ** rng.integers(-7, 4, (1500, 3))
    points[::3] = points[::3].astype(np.float32)
    if name == "bare":
        points /= 1e5
    data = exact_cases.obj(exact_cases.SPELLINGS[name], points=points, faces=[])
    packed = compress_bytes(data)
    assert decompress_bytes(packed) == data
    # Of nineteen digits, those above 2**63 are written out.
    assert len(layouts(packed)[0]) < (800 if name == "numpy" else 400)


def edited(data, rng):
    data = bytearray(data)
    for _ in range(rng.randrange(1, 5)):
        at = rng.randrange(len(data))
        other = rng.randrange(len(data))
        new = [b"", b" ", b"\n", b"0", b"-", b"#", rng.randbytes(2), data[other : other + 40]]
        data[at : at + rng.choice([0, 1, 1, 30])] = rng.choice(new)
    return bytes(data)


@pytest.mark.parametrize("name", FILES)
def test_random_edits(name):
    rng = random.Random(name)
    for _ in range(8):
        round_trip(edited(FILES[name], rng), all=True)


@pytest.mark.parametrize("folder", ["files", "quirks", "faults"])
def test_shared_files_and_edits_of_them(shared, folder):
    rng = random.Random(0)
    paths = [path for path in sorted((shared / folder).iterdir()) if path.stat().st_size < 60_000]
    assert len(paths) > 30
    for path in paths:
        if data := path.read_bytes():
            round_trip(data, all=True)
            round_trip(edited(data, rng), all=True)


def test_real_files_take_a_third_of_xz(shared):
    paths = [p for p in sorted((shared / "meshes").glob("*_*")) if p.stat().st_size < 400_000]
    files = [path.read_bytes() for path in paths]
    ratios = [len(round_trip(data)) / len(lzma.compress(data)) for data in files]
    assert np.exp(np.log(ratios).mean()) < 0.38


@pytest.mark.parametrize("data", [b"", b"\0", b"G1 X2 Y3\n" * 9, b"v 1 x 2\n", b"\x89MWD"])
def test_what_is_no_mesh_needs_all(data):
    with pytest.raises(MeshwoodError):
        compress_bytes(data)
    packed = round_trip(data, all=True)
    with pytest.raises(MeshwoodError, match="no mesh"):
        meshwood.decompress(packed)


@pytest.mark.parametrize(
    "name", ["tables.obj", "colours.off", "text.stl", "binary.stl", "hill.lex"]
)
def test_the_mesh_in_an_exact_file_is_the_readers(name, tmp_path):
    warnings.simplefilter("ignore", MeshwoodWarning)
    (tmp_path / name).write_bytes(FILES[name])
    (tmp_path / "a.mwd").write_bytes(compress_bytes(FILES[name]))
    assert_identical(meshwood.decompress(tmp_path / "a.mwd"), meshwood.read(tmp_path / name))
    assert_identical(meshwood.read(tmp_path / "a.mwd"), meshwood.read(tmp_path / name))


def test_what_the_mesh_lacks_is_named_only_when_the_mesh_is_asked_for():
    packed = round_trip(FILES["odd.obj"])
    with pytest.warns(MeshwoodWarning, match="not carried: lines"):
        meshwood.decompress(packed)


def test_maps_come_back_as_bytes_and_as_maps():
    data = b"# two tori\n3 4 5 0 1 2\n3  4 5 0 1 2"
    packed = round_trip(data)
    assert [tri.genus for tri in meshwood.decompress_maps(packed)] == [1, 1]
    with pytest.raises(MeshwoodError, match="use decompress_maps"):
        meshwood.decompress(packed)


def test_a_lossy_option_stores_the_mesh():
    packed = compress_bytes(FILES["places.obj"], bits=8)
    error = meshwood.decompress(packed).vertices - exact_cases.POINTS
    assert 1e-3 < np.abs(error).max() < 0.05
    assert decompress_bytes(packed).count(b"\nf ") == len(exact_cases.FACES)
    with pytest.raises(MeshwoodError, match=r"not asked for.*lines"):
        compress_bytes(FILES["odd.obj"], mesh_only=True, strict=True)


def test_a_huge_stl_goes_in_parts(monkeypatch):
    monkeypatch.setattr(stl, "MOST_FACETS", 1500)
    mesh = shapes.bumpy_grid(40, 50)
    packed = round_trip(exact_cases.stl(mesh.vertices, mesh.faces))
    assert len(layouts(packed)) == 3
    with pytest.raises(meshwood.LimitError, match="faces"):
        decompress_bytes(packed, limits=meshwood.Limits(faces=3999))


def test_the_quick_order_on_any_faces(monkeypatch, without_lzma):
    monkeypatch.setattr(storing, "QUICK_FROM", 0)
    rng = np.random.default_rng(0)
    for _ in range(150):
        faces = [face for face in shapes.random_mess(rng).faces if len(face)]
        data = exact_cases.obj(str, points=np.zeros((60, 3), int), faces=[*faces, [0, 1, 2]])
        packed = compress_bytes(data)
        assert decompress_bytes(packed) == data
        assert unpack(packed).of_kind(Kind.ORDER)[0].method >= 2
