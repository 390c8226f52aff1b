"""Fuzz exact files: layouts under their LZMA, and the taking apart of any bytes."""

import sys
from pathlib import Path

from harness import Target, main

import meshwood
from meshwood.codec.container.sections import Container, Kind, Section, pack, unpack
from meshwood.codec.printing.packed import pack_bytes, unpack_bytes

TESTS = Path(__file__).resolve().parent.parent / "tests"
sys.path.insert(0, str(TESTS))
from support.exact_cases import FILES  # noqa: E402

LIMITS = meshwood.Limits(vertices=20_000, faces=40_000, corners=120_000, bytes=4_000_000)
TOKENS = (
    b"v ",
    b"vt ",
    b"vn ",
    b"f ",
    b"/",
    b"//",
    b"-",
    b"e+",
    b"nan",
    b"#",
    b",",
    b"\r",
    b"\n",
    b"  ",
)


def layouts() -> Target:
    """An input is the number of a golden file, and the layout to put in it."""
    files = [unpack(path).sections for path in sorted((TESTS / "golden").glob("exact-*"))]
    files = [sections for sections in files if sections[-2].method == 1]

    def call(data: bytes) -> None:
        *mesh, _, source = files[int.from_bytes(data[:1]) % len(files)]
        layout = Section(Kind.LAYOUT, 1, pack_bytes(data[1:]))
        meshwood.decompress_bytes(pack(Container("obj", [*mesh, layout, source])), limits=LIMITS)

    found = (b"".join(unpack_bytes(sections[-2].data, "")) for sections in files)
    return Target(call, [bytes([number]) + layout for number, layout in enumerate(found)])


def files() -> Target:
    """Any bytes must come back, so here even a MeshwoodError is a finding."""

    def call(data: bytes) -> None:
        try:
            packed = meshwood.compress_bytes(data, all=True, limits=LIMITS)
            assert meshwood.decompress_bytes(packed, limits=LIMITS) == data
        except meshwood.MeshwoodError as error:
            raise AssertionError(error) from error

    return Target(call, list(FILES.values()), TOKENS)


if __name__ == "__main__":
    main({"layouts": layouts, "files": files})
