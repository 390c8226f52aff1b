"""Fuzz the decoders: the container with its checksum made right, and bare codes."""

import sys
from pathlib import Path

from harness import Target, main

import meshwood
from meshwood.codec.container.provenance import holds_file
from meshwood.codec.container.sections import Container, Kind, Section, pack, seal, unpack

TESTS = Path(__file__).resolve().parent.parent / "tests"
sys.path.insert(0, str(TESTS))
from support.checker import assert_valid  # noqa: E402

LIMITS = meshwood.Limits(vertices=20_000, faces=40_000, corners=120_000, bytes=4_000_000)


def golden(pattern: str) -> list[bytes]:
    paths = sorted((TESTS / "golden").glob(pattern))
    return [path.read_bytes() for path in paths if not path.name.startswith("large-")]


def open_container(data: bytes) -> None:
    if holds_file(unpack(data)):
        assert len(meshwood.decompress_bytes(data, limits=LIMITS)) <= LIMITS.bytes
    elif unpack(data).sections[0].kind == Kind.MAPS:
        for tri in meshwood.decompress_maps(data, limits=LIMITS):
            assert_valid(tri)
    else:
        meshwood.decompress(data, limits=LIMITS)


def container() -> Target:
    return Target(open_container, golden("*.mwd"), repair=lambda data: seal(data[:-4]))


def sections() -> Target:
    """One section changes and the lengths stay right, so that its own decoder is reached.

    An input is the number of a golden file and of a section, a method, and the section's bytes.
    """
    files = [unpack(data).sections for data in golden("*.mwd")]

    def call(data: bytes) -> None:
        number, place, method = data[:3].ljust(3)
        found = list(files[number % len(files)])
        place %= len(found)
        found[place] = Section(found[place].kind, method % 16, data[3:])
        open_container(
            pack(Container(None, found if found[-1].kind == Kind.SOURCE else found[: place + 2]))
        )

    seeds = [
        bytes([number, place, section.method]) + section.data
        for number, found in enumerate(files)
        for place, section in enumerate(found)
    ]
    return Target(call, seeds)


def decode() -> Target:
    def call(code: bytes) -> None:
        tri = meshwood.decode(code, limits=LIMITS)
        assert_valid(tri)
        # Whatever surface the bytes gave is a test of the encoder too.
        again = meshwood.decode(meshwood.encode(tri))
        assert meshwood.canonical_code(again) == meshwood.canonical_code(tri)

    return Target(call, golden("*.code"))


if __name__ == "__main__":
    main({"container": container, "sections": sections, "decode": decode})
