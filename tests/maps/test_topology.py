import csv

import pytest
from support import shapes

import meshwood
from meshwood.maps.topology import topology


@pytest.mark.parametrize(
    ("faces", "expected"),
    [
        (shapes.K7, {"edges": 21, "genus": 1, "boundary_loops": 0, "consistently_wound": True}),
        (shapes.with_flips(shapes.K7, 0.5), {"genus": 1, "consistently_wound": False}),
        (shapes.plate(3), {"genus": 9, "triangles": 0}),
        (shapes.grid(4, 5, 1), {"genus": 0, "boundary_loops": 2, "boundary_edges": 10}),
        ([[i, (i + 1) % 5, (i + 2) % 5] for i in range(5)], {"orientable": False, "genus": None}),
        ([[0, 1, 2], [4, 5, 6, 7]], {"components": 2, "unused_vertices": 1, "boundary_loops": 2}),
        ([[0, 1, 2], [0, 3, 4]], {"components": 1, "manifold": False}),
        (shapes.book(3), {"manifold": False, "edges": 7}),
        ([[], [0, 1, 2]], {"manifold": False, "edges": 3}),
        ([], {"components": 0, "edges": 0}),
    ],
)
def test_small_cases(faces, expected):
    found = vars(topology(meshwood.Mesh(None, faces)))
    assert {key: found[key] for key in expected} == expected


def test_shared_meshes_match_their_index(shared):
    with open(shared / "meshes" / "INDEX.tsv", encoding="utf-8") as index:
        for row in csv.DictReader(index, delimiter="\t"):
            found = topology(meshwood.read(shared / "meshes" / row["file"]))
            assert found.manifold == (row["manifold"] == "yes")
            for key in "vertices", "faces", "components", "genus", "boundary_loops":
                assert str(getattr(found, key)) == row[key].replace("NA", "None"), row["file"]
