import pytest
from support import shapes
from support.checker import are_isomorphic

import meshwood
from meshwood import MeshwoodError, compress_maps, decompress_maps
from meshwood.codec import collection


@pytest.fixture(scope="module")
def maps():
    found = [*meshwood.triangulations(4), *meshwood.triangulations(8, genus=0)]
    found += [meshwood.random_triangulation(n, seed=n) for n in range(1, 60)]
    found.append(meshwood.Triangulation.from_faces(shapes.split(shapes.plate(2))))
    found.append(meshwood.Triangulation.from_twins([1, 0, 3, 2, 5, 4]))
    found[3].name = "the fourth"
    return found


@pytest.mark.parametrize("batch", [50, 10**6])
def test_maps_come_back_as_they_were(maps, batch, monkeypatch):
    monkeypatch.setattr(collection, "BATCH", batch)
    for back, tri in zip(decompress_maps(compress_maps(iter(maps))), maps, strict=True):
        assert (back.twin.tolist(), back.origin.tolist()) == (
            tri.twin.tolist(),
            tri.origin.tolist(),
        )
        assert (back.name, back.vertex_count) == (tri.name, tri.vertex_count)


def test_without_the_order_a_map_costs_less_than_its_bare_code(maps):
    data = compress_maps(maps, keep_order=False)
    for back, tri in zip(decompress_maps(data), maps, strict=True):
        assert are_isomorphic(back, tri)
    assert len(data) < sum(len(meshwood.encode(tri)) for tri in maps)


def test_no_maps():
    assert list(decompress_maps(compress_maps([]))) == []


def test_maps_and_meshes_are_told_apart(maps):
    with pytest.raises(MeshwoodError, match="use decompress_maps"):
        meshwood.decompress(compress_maps(maps[:2]))
    with pytest.raises(MeshwoodError, match="map 1 is a ndarray"):
        compress_maps([maps[0], shapes.K7])
    (tri,) = decompress_maps(meshwood.compress(meshwood.Mesh(None, shapes.K7)))
    assert (tri.faces == shapes.K7).all()
