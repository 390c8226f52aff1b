"""The cases are the source of the golden files, so they must reach all of the format."""

import csv

import numpy as np
from support.value_cases import CASES
from support.value_trips import round_trip, sections

from meshwood.codec.connectivity.section import encode_faces
from meshwood.codec.values import tables
from meshwood.codec.values.attributes.predicted_normals import PredictedNormals
from meshwood.codec.values.prediction import integers, rows
from meshwood.codec.values.section import METHOD_NAMES
from meshwood.codec.values.traversal.spatial import spatial_order
from meshwood.formats import read


def test_the_cases_reach_every_method_and_option(monkeypatch):
    seen = set()

    def watch(owner, name, features):
        original = getattr(owner, name)

        def watched(*arguments):
            result = original(*arguments)
            if arguments[0].decoding:
                seen.update(features(arguments, result))
            return result

        monkeypatch.setattr(owner, name, watched)

    def of_rows(arguments, _):
        (*_, unfoldings, _, motions), (planar, snap, equals) = arguments[2:]
        yield from (("planar", planar, len(unfoldings) == 0), ("snap", snap), ("equals", equals))
        yield from (("motion", mirrors, exact) for *_, mirrors, exact in motions[1:].tolist())

    watch(rows, "code_rows", of_rows)
    watch(tables, "code_repeats", lambda given, _: [("far", given[3])])
    watch(tables, "code_patches", lambda *_: ["patches"])
    watch(
        tables,
        "code_printing",
        lambda _, found: [found and ("printing", found.shortest, not found.digits)],
    )
    watch(tables, "code_grid", lambda _, grid: [("span", grid.span is None)])
    watch(integers, "code_lattice", lambda _, levels: [("levels", len(levels) > 0)])
    watch(integers, "_code_rest", lambda *_: ["rest"])
    smoothed = PredictedNormals._smoothed
    monkeypatch.setattr(
        PredictedNormals, "_smoothed", lambda *a: seen.add("smooth") or smoothed(*a)
    )
    for case in CASES.values():
        seen.update(("method", code.method) for _, _, code in sections(*case()))

    expected = {"patches", "rest", "smooth", ("planar", True, True), ("planar", False, True)}
    expected |= {("method", method) for method in METHOD_NAMES}
    expected |= {("snap", snap) for snap in rows.Snap}
    expected |= {("far", True), ("far", False)}
    expected |= {(name, on) for name in ("equals", "span", "levels") for on in (0, 1)}
    expected |= {("motion", mirrors, exact) for mirrors in (0, 1) for exact in (0, 1)}
    expected |= {("printing", 0, 0), ("printing", 1, 0), ("printing", 0, 1)}
    assert expected - seen == set()


def test_real_meshes_are_smaller_than_with_draco(shared):
    with (shared / "meshes" / "INDEX.tsv").open() as index:
        entries = list(csv.DictReader(index, delimiter="\t"))
    ratios = []
    for entry in entries:
        if entry["nontri"] == "0" and 1000 <= int(entry["vertices"]) < 40_000:
            mesh = read(shared / "meshes" / entry["file"])
            faces = encode_faces(mesh)
            points = mesh.vertices[faces.places.vertices]
            loose = points[faces.connectivity.corners.max() + 1 :]
            loose[:] = loose[spatial_order(loose)]
            for bits in 11, 14:
                code = round_trip(faces.connectivity, "positions", points, bits=bits)
                size = len(code.data) + len(faces.data)
                ratios.append(size / int(entry[f"draco10_{bits}bit_bytes"]))
    assert max(ratios) < 1
    assert np.exp(np.log(ratios).mean()) < 0.7
