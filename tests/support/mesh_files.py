"""Helpers for the tests of mesh files."""

import io
import warnings
from contextlib import contextmanager

import numpy as np
import pytest

from meshwood.errors import MeshwoodError, MeshwoodWarning
from meshwood.formats import read, write
from meshwood.mesh import Mesh

POINTS = [[0.5, -2.75, 0.25], [-3.25, 2.5, 0.5], [-2.0, -3.5, 1.0], [3.75, 2.25, 1.5]]
FACES = [[0, 1, 2], [0, 2, 3], [0, 3, 1], [1, 3, 2]]
OWN_FORMATS = ["obj", "off", "ply", "ply-ascii", "ply-big-endian", "stl", "stl-ascii", "lex"]


def tetrahedron(**changes):
    return Mesh(POINTS, FACES).replace(**changes)


@contextmanager
def no_warnings():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        yield


def named_file(data, ending):
    file = io.BytesIO(data.encode() if isinstance(data, str) else data)
    file.name = f"sample.{ending}"
    return file


def load(data, ending, warns=None, **options):
    with pytest.warns(MeshwoodWarning, match=warns) if warns else no_warnings():
        return read(named_file(data, ending), **options)


def dump(mesh, format=None, warns=None):
    file = io.BytesIO()
    with pytest.warns(MeshwoodWarning, match=warns) if warns else no_warnings():
        write(mesh, file, format=format)
    return file.getvalue()


def through(mesh, format=None, warns=None):
    return load(dump(mesh, format, warns), "unknown")


def refused(data, ending, match, **options):
    with pytest.raises(MeshwoodError, match=rf"^sample\.{ending}\b.*{match}"):
        read(named_file(data, ending), **options)


def bits(array):
    return None if array is None else (array.dtype.name, array.shape, array.tobytes())


def assert_same_mesh(first, second):
    assert bits(first.vertices) == bits(second.vertices)
    assert first.vertex_count == second.vertex_count
    assert first.faces.tolist() == second.faces.tolist()
    for domain in ("vertex_attributes", "face_attributes", "corner_attributes"):
        ours, theirs = (
            {k: bits(v) for k, v in getattr(m, domain).items()} for m in (first, second)
        )
        assert ours == theirs
    assert first.metadata == second.metadata


def stable(mesh):
    """`mesh`, once it has come back the same from its own format."""
    again = through(mesh)
    assert again.format == mesh.format
    assert_same_mesh(again, mesh)
    return mesh


def assert_tetrahedron(mesh):
    assert mesh.vertices.tolist() == POINTS
    assert mesh.faces.tolist() == FACES


def assert_equal(array, expected, dtype):
    assert bits(array) == bits(np.array(expected, dtype))
