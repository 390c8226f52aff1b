"""A damaged table of placements gives both decoders the same bytes, or a MeshwoodError."""

import random
from dataclasses import replace
from pathlib import Path

import pytest
from reference import decoder
from reference.stream import Invalid

from meshwood import LimitError, Limits, MeshwoodError, decompress_bytes
from meshwood.codec.container.sections import pack, unpack
from meshwood.codec.printing.packed import pack_bytes, unpack_bytes

GOLDEN = Path(__file__).resolve().parent.parent / "golden" / "scene-character.gltf.mwd"


def test_both_decoders_agree():
    container, rng, outcomes = unpack(GOLDEN), random.Random(0), set()
    *meshes, layout, source = container.sections
    content = b"".join(unpack_bytes(layout.data, ""))
    for _ in range(30):
        damaged = bytearray(content)
        damaged[rng.randrange(100)] = rng.choice([0, 1, 2, 3, 5, 12, 60, 200])
        sections = [*meshes, replace(layout, data=pack_bytes(bytes(damaged))), source]
        data = pack(replace(container, origin="glb", sections=sections))
        try:
            found = decompress_bytes(data)
        except MeshwoodError:
            with pytest.raises(Invalid):
                decoder.restore(data)
            outcomes.add("refused")
        else:
            assert decoder.restore(data) == found
            outcomes.add("placed")
    assert outcomes == {"refused", "placed"}


def test_the_limits_hold_for_all_meshes_together():
    container = unpack(GOLDEN)
    *meshes, layout, source = container.sections
    data = pack(replace(container, sections=[*meshes * 9, layout, source]))
    assert decompress_bytes(data) == decompress_bytes(GOLDEN, limits=Limits(faces=500))
    with pytest.raises(LimitError, match="faces"):
        decompress_bytes(data, limits=Limits(faces=500))
