import math

import numpy as np
import pytest
from support import shapes
from support.checker import assert_identical

from meshwood import Mesh, compress, decompress


def bits_a_vertex(faces):
    mesh = Mesh(None, faces)
    data = compress(mesh)
    assert_identical(decompress(data), mesh)
    return 8 * (len(data) - len(compress(mesh, keep_order=False))) / mesh.vertex_count


def by_first_use(faces):
    _, first = np.unique(faces, return_index=True)
    return np.argsort(np.argsort(first))[faces]


def test_a_random_order_costs_little_more_than_its_entropy():
    faces, n = shapes.shuffled(shapes.grid(70, 70)), 4900
    vertices, rest = math.lgamma(n + 1), math.lgamma(2 * n + 1) + 2 * n * math.log(3)
    assert bits_a_vertex(faces) < 1.15 * (vertices + rest) / math.log(2) / n
    assert bits_a_vertex(by_first_use(faces)) < 1.15 * rest / math.log(2) / n


@pytest.mark.parametrize("anchor", [np.min, np.max])
def test_faces_sorted_by_a_vertex_are_cheap(anchor):
    faces = shapes.shuffled(shapes.grid(70, 70))
    assert bits_a_vertex(faces[np.argsort(anchor(faces, axis=1))]) < 0.55 * bits_a_vertex(faces)


def test_regular_orders_are_nearly_free():
    faces = shapes.grid(70, 70, 1)
    for order in faces, faces[::-1], np.r_[faces[::2], faces[1::2]], by_first_use(faces):
        assert bits_a_vertex(order) < 0.5
