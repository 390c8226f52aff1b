"""Fit default weights for positions, in 128ths: python scripts/fit_defaults.py MESH...

The table in prediction/weights.py is a fit of this kind, to the meshes in trained_on.txt. This one
comes close to it, except where two terms name the same row and so can trade their weights. That
table is part of format 1 and must never change: a new one needs a new method.
"""

import argparse
from pathlib import Path

import numpy as np

import meshwood
from meshwood.codec.connectivity.section import encode_faces
from meshwood.codec.container.precision import Precision
from meshwood.codec.values.domains import Domains
from meshwood.codec.values.prediction.rows import NO_UNFOLDINGS
from meshwood.codec.values.prediction.weights import DEFAULT_WEIGHTS
from meshwood.codec.values.rounding.grids import round_table
from meshwood.codec.values.search._fit import fit_weights

BITS, ROWS_A_MESH = 14, 6000
NAMED_ROWS, ALONG = 10, 15  # the first places of a stencil, and the first weights


def rows_and_stencils(mesh: meshwood.Mesh) -> tuple[np.ndarray, np.ndarray]:
    *_, connectivity, places = encode_faces(mesh)
    items = Domains(connectivity).items("positions")
    points = mesh.vertices[places.vertices[items.taken]]
    integers = round_table(points, Precision(BITS), centred=True).integers
    return np.pad(integers, ((0, 0), (0, 1))).astype(np.int32), items.setting.plan.stencils


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("meshes", nargs="+", type=Path)
    rng, start = np.random.default_rng(0), 0
    parts = []
    for path in parser.parse_args().meshes:
        rows, stencils = rows_and_stencils(meshwood.read(path))
        stencils[:, :NAMED_ROWS] += start
        parts.append((stencils, rows, start + rng.integers(1, len(rows), ROWS_A_MESH)))
        start += len(rows)
    stencils, rows, sample = map(np.concatenate, zip(*parts, strict=True))
    zero = np.zeros(4, np.int32), NO_UNFOLDINGS, np.zeros_like(DEFAULT_WEIGHTS)
    precisions, changes, _ = fit_weights(stencils, rows, sample.astype(np.int32), 100, *zero)
    for name, part, precision in zip(
        ("along", "across"), np.hsplit(changes, [ALONG]), precisions.T, strict=True
    ):
        print(name, *np.rint(128 * part / 2.0 ** precision[:, None]).astype(int).tolist(), sep="\n")


if __name__ == "__main__":
    main()
