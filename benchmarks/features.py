"""What each feature of the values saves and costs: python benchmarks/features.py FOLDER...

Each is switched off in turn, by giving its search the answer "none". Ratios are with the feature
over without it, on meshes of 1,000 vertices or more, without the order.
"""

import argparse
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
from measuring import decompression, seconds, table
from run import meshes_in

import meshwood
from meshwood.codec.values import section, tables
from meshwood.codec.values.attributes import normals
from meshwood.codec.values.copies import section as copies
from meshwood.codec.values.numbers.lattice import NO_LATTICE
from meshwood.codec.values.prediction import integers, rows
from meshwood.codec.values.search.choices import choose_options
from meshwood.codec.values.search.normals import choose_for_normals


def never_snap(table: Any, trial: Any, given: Any, findings: np.ndarray) -> Any:
    return choose_options(table, trial, given, findings * [0, 0, 0, 0, 1])


def no_guide(stencils: Any, form: Any, table: Any, _: Any, original: Any) -> Any:
    return choose_for_normals(stencils, form, table, None, original)


WITHOUT: dict[str, tuple[Any, str, Callable[..., Any]]] = {
    "copies": (copies, "search_copies", lambda *_: (copies.NO_LINKS, copies.IDENTITY[:0], 0)),
    "snapping": (rows, "choose_options", never_snap),
    "lattices": (integers, "find_lattices", lambda table, _: [NO_LATTICE] * table.shape[1]),
    "repeats": (section, "likely_repeats", lambda *_: [tables.Repeats.NONE]),
    "guides": (normals, "choose_for_normals", no_guide),
}


def ratios(feature: str, mesh: meshwood.Mesh, bits: int | None) -> list[float]:
    """Of the size, the time to compress, and the time to decompress."""
    with_it = partial(meshwood.compress, mesh, bits=bits, keep_order=False)

    def without() -> bytes:
        with patch.object(*WITHOUT[feature]):
            return with_it()

    codes = with_it(), without()
    encode = seconds(with_it, without, budget=0.15)
    decode = seconds(*map(decompression, codes), budget=0.05) if len(set(codes)) > 1 else (1, 1)
    return [len(codes[0]) / len(codes[1]), encode[0] / encode[1], decode[0] / decode[1]]


def summary(meshes: list[meshwood.Mesh]) -> Iterator[list[Any]]:
    for feature in WITHOUT:
        of_attributes = feature in ("repeats", "guides")
        chosen = [
            mesh
            for mesh in meshes
            if not of_attributes
            or any((mesh.vertex_attributes, mesh.face_attributes, mesh.corner_attributes))
        ]
        for bits in [None] if of_attributes else [None, 14]:
            found = np.log([ratios(feature, mesh, bits) for mesh in chosen])
            size, gains = found[:, 0], found[:, 0] < np.log(0.99)
            means = np.exp([size.mean(), size.min(), size.max(), *found[:, 1:].mean(axis=0)])
            idle = np.exp(found[size == 0, 1].mean())
            mode = f"{bits} bits" if bits else "exact"
            yield [f"{feature}, {mode}", f"{gains.sum()} of {len(chosen)}", *means, idle]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    warnings.simplefilter("ignore", meshwood.MeshwoodWarning)
    found = (whole for folder in parser.parse_args().folders for _, whole, _ in meshes_in(folder))
    header = "feature", "gains 1% on", "size", "best", "worst", "compress", "decompress", "if idle"
    title = "With each feature over without it. The last is the time to compress if it is not used."
    table(title, header, summary([mesh for mesh in found if mesh.vertex_count >= 1000]))


if __name__ == "__main__":
    main()
