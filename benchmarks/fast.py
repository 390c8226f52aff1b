"""The fast profile beside Draco: python benchmarks/fast.py FOLDER... [--only PART ...]

All is at 14 bits without the order, on one thread. `front` needs meshoptimizer's shared library.
"""

import argparse
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from measuring import (
    Call,
    decompression,
    draco,
    draco_decoding,
    peak_bytes,
    rounded,
    seconds,
    table,
)
from run import Row, meshes_in, shapes, size_ratio, summarise, time_ratios

import meshwood
from meshwood import Mesh

DRACO_LEVELS = 0, 1, 3, 7, 10
fast = partial(rounded, fast=True)
fast_size = partial(size_ratio, bits=14, fast=True)
fast_times = partial(time_ratios, fast=True)


def meshes(
    args: argparse.Namespace, least: int, most: float = np.inf
) -> Iterator[tuple[str, Mesh]]:
    for folder in args.folders:
        for path, _, mesh in meshes_in(folder):
            if least <= mesh.vertex_count <= most:
                yield path.name, mesh


def sizes(args: argparse.Namespace) -> None:
    rows = ([name, mesh.vertex_count, fast_size(mesh)] for name, mesh in meshes(args, 1000))
    summarise("all", table("Size over Draco's best.", ("mesh", "vertices", "size"), rows))


def speed(args: argparse.Namespace) -> None:
    header = "mesh", "vertices", "compress", "decompress"
    for span in (5000,), (100, 400):
        rows = ([name, mesh.vertex_count, *fast_times(mesh)] for name, mesh in meshes(args, *span))
        summarise("all", table("Time over Draco level 10's.", header, rows))


def large(_: argparse.Namespace) -> None:
    cases = {"irregular": shapes.bumpy_torus(1_000_000), "grid": shapes.bumpy_grid(1000, 1000)}

    def rows() -> Iterator[Row]:
        for name, mesh in cases.items():
            peaks = (
                peak_bytes(decompression, fast(mesh)()),
                peak_bytes(draco_decoding, draco(mesh)()),
            )
            yield [name, fast_size(mesh), *fast_times(mesh), peaks[0] / peaks[1]]

    header = "mesh", "size", "compress", "decompress", "memory to decompress"
    table("Two million triangles, over Draco.", header, rows())


def front(args: argparse.Namespace) -> None:
    from chart import draw_front
    from meshoptimizer_peer import under_zstd

    found = []
    for _, mesh in meshes(args, 5000):
        codecs: dict[str, tuple[int, Call]] = {"meshoptimizer, zstd": under_zstd(mesh)}
        for name, job in ("Meshwood", rounded), ("Meshwood, fast", fast):
            codecs[name] = len(data := job(mesh)()), decompression(data)
        for level in DRACO_LEVELS:
            data = draco(mesh, level=level)()
            codecs[f"Draco {level}"] = len(data), draco_decoding(data)
        lengths, calls = zip(*codecs.values(), strict=True)
        both = np.c_[lengths, seconds(*calls, budget=1.5)]
        found.append(both / both[-1])
    points = dict(zip(codecs, np.exp(np.log(found).mean(axis=0)), strict=True))
    title = f"Over Draco level 10, as the geometric mean of {len(found)} meshes."
    table(title, ("codec", "size", "decompress"), ([name, *xy] for name, xy in points.items()))
    if args.chart:
        draw_front(points, len(found), args.chart)


def main() -> None:
    parts = {part.__name__: part for part in (sizes, speed, large, front)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--only", nargs="+", choices=list(parts), default=list(parts))
    parser.add_argument("--chart", type=Path, help="draw size against time in this file")
    args = parser.parse_args()
    warnings.simplefilter("ignore", meshwood.MeshwoodWarning)
    for name in args.only:
        parts[name](args)


if __name__ == "__main__":
    main()
