"""Scenes beside xz and Draco, and soups beside Draco: python benchmarks/scenes.py SCENES MESHES

SCENES has GLB files, and an INDEX.tsv with the column draco_xz_bytes_without_images.
"""

import argparse
import csv
import lzma
import sys
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from measuring import draco, rounded, seconds, table, triangles

import meshwood

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))
from support.scene_files import Scene, many_boxes

PRESETS = None, "small", "web"


def with_means(rows: list[list[Any]]) -> list[list[Any]]:
    ratios = np.array([row[1:] for row in rows])
    means = np.exp(np.log(ratios).mean(axis=0))
    return [*rows, ["**geometric mean**", *means], ["**worst**", *ratios.max(axis=0)]]


def scenes(folder: Path) -> Iterator[list[Any]]:
    with open(folder / "INDEX.tsv", encoding="utf-8") as index:
        rows = [row for row in csv.DictReader(index, delimiter="\t") if ".glb" in row["file"]]
    for row in rows:
        data = Scene((folder / row["file"]).read_bytes()).without_images()
        exact, *presets = (len(meshwood.compress_bytes(data, preset=p)) for p in PRESETS)
        theirs = len(lzma.compress(data, preset=9)), int(row["draco_xz_bytes_without_images"])
        yield [row["file"], exact / theirs[0], *(size / theirs[1] for size in presets)]


def soups(folder: Path) -> Iterator[list[Any]]:
    for path in sorted(path for path in folder.iterdir() if path.suffix != ".tsv"):
        mesh = meshwood.read(path)
        corners = triangles(mesh).ravel()
        soup = meshwood.Mesh(mesh.vertices[corners], np.arange(len(corners)).reshape(-1, 3))
        theirs = min(len(draco(soup, level=level)()) for level in (7, 10))
        yield [path.name, len(rounded(soup)()) / theirs]


def boxes() -> Iterator[list[Any]]:
    for count in 1000, 10_000:
        data = many_boxes(count).glb()
        calls = [partial(meshwood.compress_bytes, data, preset=p) for p in (None, "small")]
        *ours, theirs = seconds(*calls, partial(lzma.compress, data))
        yield [count, *(time / theirs for time in ours)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenes", type=Path)
    parser.add_argument("meshes", type=Path)
    args = parser.parse_args()
    warnings.simplefilter("ignore", meshwood.MeshwoodWarning)
    header = "scene", "exact, over xz -9", "small, over Draco", "web, over Draco"
    table("Size, with one pixel for each image.", header, with_means(list(scenes(args.scenes))))
    header = "soup", "at 14 bits, over Draco"
    table("Size as separate triangles.", header, with_means(list(soups(args.meshes))))
    table("Time to compress, over xz -6.", ("primitives", "exact", "the preset"), boxes())


if __name__ == "__main__":
    main()
