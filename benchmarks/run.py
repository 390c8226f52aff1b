"""Size, time and peak memory beside Draco: python benchmarks/run.py [FOLDER] [--only PART ...]

Ratios are ours over the peer's, so below 1 is better. All runs on one thread.
"""

import argparse
import lzma
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from measuring import (
    BLANK_POSITIONS,
    decompression,
    draco,
    draco_connectivity,
    draco_decoding,
    lossless,
    optimal,
    peak_bytes,
    print_row,
    rounded,
    seconds,
    table,
)

import meshwood
from meshwood import Mesh
from meshwood.formats.names import MESH_ENDINGS
from meshwood.woods import half_crossing_wood, minimal_wood

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT / "tests"))
from support import shapes  # noqa: E402
from support.small_maps import thin_torus  # noqa: E402

Row = list[Any]
TRAINED_ON = set((ROOT / "scripts" / "trained_on.txt").read_text(encoding="utf-8").split())


def connectivity_sizes(mesh: Mesh) -> tuple[int, int]:
    ours = meshwood.compress(
        Mesh(None, mesh.faces, vertex_count=mesh.vertex_count), keep_order=False
    )
    return len(ours), len(draco_connectivity(mesh)()) - BLANK_POSITIONS


def size_ratio(mesh: Mesh, bits: int, fast: bool = False) -> float:
    best = min(len(draco(mesh, bits, level)()) for level in (7, 10))
    return len(rounded(mesh, bits, fast)()) / best


def time_ratios(mesh: Mesh, fast: bool = False) -> Row:
    ours, theirs = rounded(mesh, fast=fast), draco(mesh)
    encode = seconds(ours, theirs)
    decode = seconds(decompression(ours()), draco_decoding(theirs()))
    return [encode[0] / encode[1], decode[0] / decode[1]]


def speed_ratios(mesh: Mesh) -> Row:
    return [*time_ratios(mesh), peak_bytes(rounded, mesh) / max(peak_bytes(draco, mesh), 1)]


def summarise(label: str, rows: Sequence[Sequence[Any]]) -> None:
    if rows:
        columns = np.array([row[2:] for row in rows], float)
        print_row(
            [
                f"**{label}: geometric mean**",
                f"{len(rows)} meshes",
                *np.exp(np.log(columns).mean(0)),
            ]
        )
        print_row([f"**{label}: best**", "", *columns.min(0)])
        print_row([f"**{label}: worst**", "", *columns.max(0)])


def meshes_in(folder: Path) -> Iterator[tuple[Path, Mesh, Mesh]]:
    """Each file, all that it holds, and its positions and faces alone."""
    for path in sorted(folder.rglob("*")):
        if path.suffix.lower() in MESH_ENDINGS:
            try:
                whole = meshwood.read(path)
            except meshwood.MeshwoodError as error:
                print(f"left out: {error}", file=sys.stderr)
                continue
            if whole.vertices is not None and whole.face_count:
                yield path, whole, Mesh(whole.vertices, whole.faces)


def sizes(args: argparse.Namespace) -> None:
    counted = set()

    def rows() -> Iterator[Row]:
        for path, whole, mesh in meshes_in(args.folder):
            name = path.name + " †" * (path.name in TRAINED_ON)
            if mesh.vertex_count >= 1000 and mesh.face_size == 3:
                counted.add(name)
            ours, theirs = connectivity_sizes(mesh)
            exact = len(meshwood.compress(whole)) / len(lzma.compress(path.read_bytes(), preset=9))
            ratios = ours / theirs, size_ratio(mesh, 11), size_ratio(mesh, 14), exact
            yield [name, mesh.vertex_count, *ratios]

    title = "Size over Draco's, and lossless over xz. Means are of triangles and 1,000 vertices up."
    header = "mesh († trained on)", "vertices", "connectivity", "11 bits", "14 bits", "lossless"
    found = [row for row in table(title, header, rows()) if row[0] in counted]
    summarise("all", found)
    summarise("not trained on", [row for row in found if "†" not in row[0]])
    if args.chart:
        from chart import draw_chart

        draw_chart([row[2:] for row in found if "†" not in row[0]], args.chart)


def speed(args: argparse.Namespace) -> None:
    rows = (
        [path.name + " †" * (path.name in TRAINED_ON), mesh.vertex_count, *speed_ratios(mesh)]
        for path, _, mesh in meshes_in(args.folder)
        if mesh.vertex_count >= 5000
    )
    header = "mesh", "vertices", "compress", "decompress", "peak memory"
    found = table("Time and memory over Draco level 10's, at 14 bits.", header, rows)
    summarise("all", found)
    summarise("not trained on", [row for row in found if "†" not in row[0]])


def small(args: argparse.Namespace) -> None:
    meshes = [mesh for _, _, mesh in meshes_in(args.folder) if 100 <= mesh.vertex_count <= 400]
    table("Time over Draco's, for 100 to 400 vertices.", ("", "", "compress", "decompress"), [])
    summarise("small", [["", "", *time_ratios(mesh)] for mesh in meshes])


def patterns(_: argparse.Namespace) -> None:
    scan, grid = shapes.delaunay_torus(10_000, 1, 0.25)[1], shapes.grid(100, 100)
    cases = {
        "grid, torus": grid,
        "grid, torus, large": shapes.grid(600, 400),
        "grid, disc": shapes.grid(100, 100, 0),
        "grid, disc, quads": shapes.quad_grid(100, 100, 0),
        "plate with 100 handles": shapes.split(shapes.plate(10)),
        "plate with 100 handles, quads": shapes.plate(10),
        "irregular, 100 holes": shapes.with_holes(scan, 100),
        "irregular, 100 handles": shapes.with_handles(scan, 100),
        "grid, 100 handles": shapes.with_handles(grid, 100),
        "100 pieces": shapes.pieces([shapes.random_sphere(20 + i, i)[1] for i in range(100)]),
        "irregular, a tenth flipped": shapes.with_flips(scan, 0.1),
    }
    found = ((name, *connectivity_sizes(Mesh(None, faces))) for name, faces in cases.items())
    header = "mesh", "bytes", "Draco's", "ratio"
    table("Connectivity of generated meshes.", header, ([*r, r[1] / r[2]] for r in found))


def weak(_: argparse.Namespace) -> None:
    mesh = shapes.bumpy_torus(50_000)
    soup = Mesh(mesh.vertices[mesh.corners], np.arange(len(mesh.corners)).reshape(-1, 3))
    cases = {
        "a mesh, at 14 bits": (rounded(mesh), draco(mesh)),
        "the same, lossless and in order": (lossless(mesh), draco(mesh)),
        "as separate triangles, which Draco welds": (rounded(soup), draco(soup)),
    }

    def rows() -> Iterator[Row]:
        for name, (ours, theirs) in cases.items():
            a, b = ours(), theirs()
            times = seconds(ours, theirs), seconds(decompression(a), draco_decoding(b))
            yield [name, len(a) / len(b), *(t[0] / t[1] for t in times)]

    title = "Where we lose: 100,000 triangles, over Draco level 10 at 14 bits."
    table(title, ("case", "size", "compress", "decompress"), rows())


def theorem(_: argparse.Namespace) -> None:
    families: dict[str, Callable[[int], Any]] = {
        "square grid": lambda n: shapes.grid(round(n**0.5), round(n**0.5)),
        "3 × k tube": lambda n: shapes.grid(3, n // 3),
        "periodic Delaunay": lambda n: shapes.delaunay_torus(n)[1],
        "nested on one edge": shapes.nested,
    }

    def scaling() -> Iterator[Row]:
        for name, make in families.items():
            small, large = (Mesh(None, make(n)) for n in (100_000, 1_000_000))
            codes = [optimal(mesh)() for mesh in (small, large)]
            encode = seconds(optimal(small), optimal(large))
            decode = seconds(*(partial(meshwood.decode, code) for code in codes))
            scale, n = small.vertex_count / large.vertex_count, large.vertex_count
            growth = (scale * times[1] / times[0] for times in (encode, decode))
            yield [name, f"{8 * len(codes[1]) / n:.4f}", *growth, peak_bytes(optimal, large) // n]

    title = "The optimal code at 1,000,000 vertices; time a vertex is over that at 100,000."
    table(title, ("torus", "bits a vertex", "encode", "decode", "peak bytes a vertex"), scaling())
    tori = [thin_torus(300_000 // around, around) for around in (500, 1, 2)]
    times = [
        seconds(*(partial(job, tri) for tri in tori), budget=3)
        for job in (partial(meshwood.encode, method="optimal"), minimal_wood, half_crossing_wood)
    ]
    rows = ([f"n × {k}", *(each[k] / each[0] for each in times)] for k in (1, 2))
    header = "torus", "encode", "minimal wood", "half-crossing wood"
    table(
        "With loops or parallel edges: time over a square grid's, at 300,000 vertices.",
        header,
        rows,
    )
    mesh = Mesh(None, shapes.delaunay_torus(300_000)[1])
    ours, theirs = optimal(mesh), draco_connectivity(mesh)
    encode = seconds(ours, theirs, budget=3)
    decode = seconds(partial(meshwood.decode, ours()), draco_decoding(theirs()))
    row = ["periodic Delaunay, 300,000 vertices", encode[0] / encode[1], decode[0] / decode[1]]
    table("Its time from faces, over Draco's connectivity.", ("torus", "encode", "decode"), [row])


def mess(_: argparse.Namespace) -> None:
    def holes(k: int) -> Any:
        side = 2 * round(k**0.5)
        quads = shapes.quad_grid(side, side)
        return shapes.split(quads[(quads[:, 0] % 2 == 1) | (quads[:, 0] // side % 2 == 1)])

    families: dict[str, Callable[[int], Any]] = {
        "100,000 pieces": lambda k: shapes.pieces([shapes.TETRAHEDRON] * k),
        "100,000 tori": lambda k: shapes.pieces([shapes.K7] * k),
        "100,000 holes": holes,
        "10,000 handles": lambda k: shapes.split(shapes.plate(round((k / 10) ** 0.5))),
        "100,000 faces on one edge": shapes.book,
        "a polygon of 100,000 corners": lambda k: [np.arange(k)],
    }

    def rows() -> Iterator[Row]:
        for name, make in families.items():
            small, large = Mesh(None, make(10_000)), Mesh(None, make(100_000))
            encode = seconds(lossless(small), lossless(large))
            decode = seconds(*(decompression(lossless(mesh)()) for mesh in (small, large)))
            scale = len(small.corners) / len(large.corners)
            memory = peak_bytes(lossless, large) // len(large.corners)
            yield [name, scale * encode[1] / encode[0], scale * decode[1] / decode[0], memory]

    title = "Mess, with its order. Time a corner is over that of a tenth of the mess."
    table(title, ("mesh", "compress", "decompress", "peak bytes a corner"), rows())


def large(_: argparse.Namespace) -> None:
    cases = {"irregular": shapes.bumpy_torus(1_000_000), "grid": shapes.bumpy_grid(1000, 1000)}
    rows = ([name, size_ratio(mesh, 14), *speed_ratios(mesh)] for name, mesh in cases.items())
    header = "mesh", "size", "compress", "decompress", "peak memory"
    table("Two million triangles at 14 bits, over Draco level 10.", header, rows)

    def scaling() -> Iterator[Row]:
        small, huge = (shapes.bumpy_grid(side, side, turned=0.3) for side in (707, 2236))
        for name, job in ("lossless", lossless), ("14 bits", rounded):
            codes = job(small)(), job(huge)()
            times = seconds(job(small), job(huge)), seconds(*map(decompression, codes))
            peaks = peak_bytes(job, huge) / 1e9, peak_bytes(decompression, codes[1]) / 1e9
            yield [name, *(t[1] / t[0] * small.face_count / huge.face_count for t in times), *peaks]

    title = "Ten million triangles. Time a triangle is over that of one million."
    table(
        title, ("mode", "compress", "decompress", "GB to compress", "GB to decompress"), scaling()
    )


def main() -> None:
    parts = {
        part.__name__: part for part in (sizes, speed, small, patterns, weak, theorem, mess, large)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "folder", nargs="?", type=Path, help="of meshes, for sizes, speed and small"
    )
    parser.add_argument("--only", nargs="+", choices=list(parts), default=list(parts))
    parser.add_argument("--chart", type=Path, help="draw the sizes in this file")
    args = parser.parse_args()
    if args.folder is not None and not args.folder.is_dir():
        parser.error(f"{args.folder} is not a folder")
    warnings.simplefilter("ignore", meshwood.MeshwoodWarning)
    for name in args.only:
        if args.folder is not None or name not in ("sizes", "speed", "small"):
            parts[name](args)


if __name__ == "__main__":
    main()
