"""Exact files beside xz: python benchmarks/exact.py [FOLDER...] [--only sizes speed large]

Every file is restored and compared. Ratios are ours over xz's, so below 1 is better.
"""

import argparse
import lzma
import sys
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
from measuring import exact, peak_bytes, restoration, table

import meshwood
from meshwood.batch.streams import opened
from meshwood.exact.size_estimate import estimated_size
from meshwood.rivals import SMALL_INPUT
from meshwood.store.contents import Stored
from meshwood.store.options import Options
from meshwood.store.storing import store

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))
from support import shapes

Row = list[Any]


def files(folders: list[Path], least: int = 0) -> Iterator[tuple[Path, bytes]]:
    for path in sorted(path for folder in folders for path in folder.rglob("*")):
        if path.is_file() and path.stat().st_size >= least:
            yield path, path.read_bytes()


def mean(values: Any) -> Any:
    return np.exp(np.log(values).mean(axis=0))


def stored(path: Path) -> Stored:
    """Store a file as the command does with --all."""
    with opened(str(path)) as file:
        return store(file, Options(all=True))


def sizes(folders: list[Path]) -> None:
    ratios: dict[str, list[float]] = {}
    reasons: Counter[tuple[str, bool]] = Counter()
    excess, estimates = [], []
    for path, data in files(folders):
        ours, theirs = stored(path), len(lzma.compress(data, preset=9))
        if meshwood.decompress_bytes(ours.data) != data:
            sys.exit(f"{path} does not come back")
        excess.append(len(ours.data) - theirs)
        large = len(data) >= 20_000
        reasons[ours.fallback or "none: it has a layout", large] += 1
        if large:
            ratios.setdefault(path.suffix.lower(), []).append(len(ours.data) / theirs)
        if len(data) > SMALL_INPUT:
            estimates.append(theirs / min(estimated_size(data), len(data)))
    ratios = dict(sorted(ratios.items())) | {"**all**": [r for rs in ratios.values() for r in rs]}
    rows = (
        [name, len(found), mean(found), min(found), max(found)] for name, found in ratios.items()
    )
    table("Size over xz -9, from 20 KB.", ("files", "count", "mean", "best", "worst"), rows)
    rows = (
        [why, reasons[why, False], reasons[why, True]] for why in sorted({w for w, _ in reasons})
    )
    table("Why files are under LZMA.", ("reason", "under 20 KB", "from 20 KB"), rows)
    print(f"\nAll {len(excess)} files come back; the worst has {max(excess):+} bytes over xz's.")
    print(f"xz's size is at least {min(estimates, default=1):.2f} of its estimate.")


def times(*calls: Callable[[], Any], rounds: int) -> np.ndarray:
    """The least elapsed time and processor time of each call. They take turns."""
    found = []
    for call in calls * rounds:
        start = time.perf_counter(), time.process_time()
        call()
        found.append((time.perf_counter() - start[0], time.process_time() - start[1]))
    return np.reshape(found, (rounds, len(calls), 2)).min(axis=0)


def speed(folders: list[Path]) -> None:
    spent = []

    def rows() -> Iterator[Row]:
        for path, data in files(folders, 1_000_000):
            ours, theirs = partial(meshwood.compress_bytes, data), partial(lzma.compress, data)
            restore = restoration(ours()), partial(lzma.decompress, theirs())
            (a, b), (c, d) = times(ours, theirs, rounds=2), times(*restore, rounds=9)
            spent.append([(a[0], *c), (b[0], *d)])
            yield [path.name, f"{len(data) / 1e6:.1f}", a[0] / b[0], *(c / d)]

    header = "file", "MB", "compress", "decompress", "its processor time"
    found = np.array([row[2:] for row in table("Elapsed time over xz -6's.", header, rows())])
    means = {"geometric mean": mean(found), "worst": found.max(axis=0)}
    for name, values in (means | {"all together": np.divide(*np.sum(spent, axis=0))}).items():
        print(f"| **{name}** | | {' | '.join(f'{x:.2f}' for x in values)} |")


def large(_: list[Path]) -> None:
    def rows() -> Iterator[Row]:
        for side in 707, 2236:
            mesh, file = shapes.bumpy_grid(side, side, turned=0.3), BytesIO()
            meshwood.write(mesh, file, format="stl")
            data, codes = file.getvalue(), []
            encode = times(lambda: codes.append(exact(data)()), rounds=1)  # noqa: B023
            decode = times(restoration(codes[0]), rounds=1)
            peaks = len(data) + peak_bytes(exact, data), peak_bytes(restoration, codes[0])
            each = (int(1e9 * t[0, 0] / mesh.face_count) for t in (encode, decode))
            yield [mesh.face_count, *each, *(peak / 1e9 for peak in peaks)]

    header = "triangles", "ns each to compress", "to decompress", "GB to compress", "to decompress"
    table("Binary STL. Memory includes the file.", header, rows())


def main() -> None:
    parts = {part.__name__: part for part in (sizes, speed, large)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path)
    parser.add_argument("--only", nargs="+", choices=list(parts), default=list(parts))
    args = parser.parse_args()
    warnings.simplefilter("ignore", meshwood.MeshwoodWarning)
    for name in args.only:
        if args.folders or name == "large":
            parts[name](args.folders)


if __name__ == "__main__":
    main()
