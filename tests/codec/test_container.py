import subprocess
import sys
import zlib

import numpy as np
import pytest
from support import shapes

from meshwood import LimitError, Limits, Mesh, MeshwoodError, compress, decompress
from meshwood.codec.container.sections import Container, Kind, Section, pack, seal, unpack
from meshwood.codec.entropy._stream import Stream


@pytest.fixture(scope="module")
def data():
    faces = shapes.with_holes(shapes.with_flips(shapes.grid(5, 5), 0.1), 2)
    points = np.random.default_rng(0).random((25, 3)).round(2)
    attributes = {"id": np.arange(len(faces))}
    return compress(Mesh(points, faces, face_attributes=attributes, metadata={"a": "b" * 50}))


def test_overhead_is_small():
    data = compress(Mesh(None, shapes.delaunay_torus(3000)[1]), keep_order=False)
    assert len(data) - len(unpack(data).sections[0].data) == 13


def test_every_truncation_flipped_bit_and_trailing_byte_is_refused(data):
    damaged = [data[:size] for size in range(len(data))]
    damaged += [data + bytes([byte]) for byte in range(256)] + [data + data]
    for bit in range(8 * len(data)):
        damaged.append((int.from_bytes(data) ^ 1 << bit).to_bytes(len(data)))
    for bad in damaged:
        with pytest.raises(MeshwoodError):
            decompress(bad)


def test_messages_name_the_cause(data):
    for bad, cause in [
        (b"ply\nformat", "not a .mwd file"),
        (data[:4] + b"\x03" + data[5:], "version 3, which is newer"),
        (data[:-9], "cut short"),
        (data + b"\0", f"trailing bytes from offset {len(data)}"),
        (data[:-1] + bytes([data[-1] ^ 1]), "checksum"),
    ]:
        with pytest.raises(MeshwoodError, match=cause):
            decompress(bad)


def test_damage_under_a_right_checksum_gives_a_mesh_or_an_error(data):
    refused = 0
    for place in range(5, len(data) - 4):
        for change in 1, 16, 255:
            body = bytearray(data[:-4])
            body[place] ^= change
            try:
                mesh = decompress(seal(bytes(body)), limits=Limits(10**4, 10**4, 10**5, 10**6))
            except MeshwoodError:
                refused += 1
            else:
                assert mesh.corners.max(initial=-1) < mesh.vertex_count
    assert refused > 50


def test_sections_must_be_in_place(data):
    faces, order, positions, attribute, _ = unpack(data).sections
    for sections, cause in [
        ([positions], "missing or out of order"),
        ([faces, positions, order], "missing or out of order"),
        ([faces, positions, positions], "missing or out of order"),
        ([faces, attribute, attribute], "'id' twice"),
        ([Section(Kind.CONNECTIVITY, 9, faces.data)], "unknown method 9"),
        ([faces, Section(Kind.METADATA, 0, b"[]")], "not a JSON object"),
        ([faces, Section(Kind.METADATA, 0, b"[" * 100_000)], "metadata is corrupt"),
    ]:
        with pytest.raises(MeshwoodError, match=cause):
            decompress(pack(Container(None, sections)))


@pytest.mark.parametrize("field", ["vertices", "faces", "corners", "bytes"])
def test_limits_can_be_lowered_and_raised(field):
    mesh = shapes.bumpy_torus(100)
    size = {"vertices": 100, "faces": 200, "corners": 600, "bytes": 1200}[field]
    with pytest.raises(LimitError, match=f"{size:,} {field}"):
        decompress(compress(mesh), limits=Limits(**{field: size - 1}))
    assert decompress(compress(mesh), limits=Limits(**{field: size})).face_count == 200


def test_metadata_is_not_inflated_past_the_limit(data):
    bomb = Section(Kind.METADATA, 1, zlib.compress(b" " * 10**7, 9, -15))
    with pytest.raises(LimitError, match="metadata"):
        decompress(
            pack(Container(None, [unpack(data).sections[0], bomb])), limits=Limits(bytes=1000)
        )


def claiming(*counts, adaptive=True):
    stream = Stream()
    for place, count in enumerate(counts):
        stream.count(count)
        if place == 0 and count:
            stream.raw(1, 0)
    return pack(Container(None, [Section(Kind.CONNECTIVITY, adaptive, stream.finish())]))


CAPPED = """
import resource, sys, meshwood, meshwood.codec.decompression
with open("/proc/self/statm") as status:
    used = int(status.read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + (200 << 20),) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
for claim in sys.argv[1:]:
    try:
        meshwood.decompress(bytes.fromhex(claim))
    except meshwood.MeshwoodError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory as Linux does")
def test_huge_claims_are_refused_before_allocating():
    claims = [
        (claiming(1, 10**9, 0, 0), "above the limit"),
        (claiming(1, 10, 10**9, 0), "above the limit"),
        (claiming(0, 10**9, 0), "above the limit"),
        (claiming(0, 0, 10**9), "above the limit"),
        (claiming(1, 10**7, 0, 0), "too short"),
        (claiming(1, 10**4, 0, 0, adaptive=False), "too short"),
        (claiming(0, 0, 10**8), "not enough memory"),
    ]
    command = [sys.executable, "-c", CAPPED, *(data.hex() for data, _ in claims)]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    for line, (_, cause) in zip(lines, claims, strict=True):
        assert cause in line
