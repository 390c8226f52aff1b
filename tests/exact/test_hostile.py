"""A damaged or hostile exact file gives a MeshwoodError, and prints no more than it may."""

import hashlib
import random
from dataclasses import replace
from pathlib import Path

import pytest
from reference import decoder
from reference.stream import Invalid

import meshwood
from meshwood import LimitError, Limits, MeshwoodError, decompress_bytes
from meshwood.codec.container.provenance import Provenance
from meshwood.codec.container.sections import Container, Kind, Section, pack, unpack
from meshwood.codec.container.varint import varint
from meshwood.codec.decompression import decode_mesh
from meshwood.codec.printing.packed import pack_bytes, unpack_bytes
from meshwood.codec.printing.section import printed_blocks

GOLDEN = Path(__file__).resolve().parent.parent / "golden"


def with_layout(name, layout, size=None, content=None):
    *mesh, _, source = unpack(GOLDEN / name).sections
    if size is not None:
        source = Provenance(True, size, hashlib.sha256(content or b"").digest()).section()
    return pack(Container("obj", [*mesh, Section(Kind.LAYOUT, 1, pack_bytes(layout)), source]))


def endless(text):
    """One literal, 2**55 times."""
    numbers = b"".join(map(varint, [len(text), 0, 0, 0, 0, 2**55]))
    return bytes([1, 0, 0, 1, 1, 0, len(numbers)]) + numbers + text


def test_a_layout_cannot_print_past_its_size_or_the_limit():
    with pytest.raises(MeshwoodError, match="lacks the digest"):
        decompress_bytes(with_layout("exact-places.obj.mwd", endless(b"spam" * 999), 10**6))
    with pytest.raises(MeshwoodError, match="more slots"):
        decompress_bytes(with_layout("exact-places.obj.mwd", endless(b""), 1000))
    with pytest.raises(LimitError, match="stored file claims"):
        decompress_bytes(with_layout("exact-places.obj.mwd", endless(b"spam"), 2**50))


def test_lzma_cannot_unpack_past_its_size_or_the_limit():
    packed = meshwood.compress_bytes(bytes(5_000_000), all=True)
    with pytest.raises(LimitError):
        decompress_bytes(packed, limits=Limits(bytes=4_999_999))
    short = Provenance(True, 10, hashlib.sha256(bytes(10)).digest()).section()
    with pytest.raises(MeshwoodError, match="lacks the digest"):
        decompress_bytes(pack(Container(None, [unpack(packed).sections[0], short])))
    with pytest.raises(MeshwoodError, match="far longer"):
        decompress_bytes(with_layout("exact-places.obj.mwd", bytes(5_000_000)))


@pytest.mark.parametrize("name", ["odd.obj", "relative.obj", "text.stl", "binary_big_endian.ply"])
def test_both_decoders_print_the_same_from_a_damaged_layout(name):
    name, rng, outcomes = f"exact-{name}.mwd", random.Random(0), set()
    container = unpack(GOLDEN / name)
    mesh = decode_mesh(container, Limits())
    layout = b"".join(unpack_bytes(container.sections[-2].data, ""))
    for _ in range(25):
        damaged = bytearray(layout)
        damaged[rng.randrange(min(len(layout), 150))] = rng.choice([0, 1, 2, 5, 7, 19, 60, 200])
        part = unpack(with_layout(name, bytes(damaged)))
        try:
            blocks = printed_blocks(
                replace(part, sections=part.sections[:-1]), mesh, 10**5, Limits()
            )
            printed = b"".join(blocks)
        except MeshwoodError:
            with pytest.raises(Invalid):
                decoder.restore(pack(part))
            outcomes.add("refused")
        else:
            assert (
                decoder.restore(with_layout(name, bytes(damaged), len(printed), printed)) == printed
            )
            outcomes.add("printed")
    assert outcomes == {"refused", "printed"}


def test_any_change_to_the_sections_is_refused():
    sections, rng = list(unpack(GOLDEN / "exact-tables.obj.mwd").sections), random.Random(0)
    wanted = decompress_bytes(pack(Container("obj", sections)))
    refused = 0
    for _ in range(300):
        changed, place = list(sections), rng.randrange(len(sections))
        data = bytearray(sections[place].data)
        data[rng.randrange(len(data))] ^= 1 << rng.randrange(8)
        changed[place : place + 1] = rng.choice(
            [[], [sections[place]] * 2, [replace(sections[place], data=bytes(data))]]
        )
        try:
            assert decompress_bytes(pack(Container("obj", changed))) == wanted
        except MeshwoodError:
            refused += 1
    assert refused > 280


def test_metadata_is_charged_for_its_objects():
    packed = meshwood.compress(meshwood.Mesh(None, [], metadata={"a": [[]] * 100_000}))
    with pytest.raises(LimitError, match="the metadata"):
        meshwood.decompress(packed, limits=Limits(bytes=1_000_000))
    assert len(meshwood.decompress(packed).metadata["a"]) == 100_000
