"""Round trips of values, without the container. Arrays are in the decoder's order."""

from typing import NamedTuple

import numpy as np

from meshwood.codec.connectivity.section import encode_faces
from meshwood.codec.container.precision import Precision
from meshwood.codec.values import section
from meshwood.codec.values.domains import Domains, Rows
from meshwood.codec.values.dtypes import layout_of
from meshwood.mesh import Mesh


class Code(NamedTuple):
    method: int
    data: bytes
    restored: np.ndarray


def domains_of(conn, positions):
    domains = Domains(conn)
    if positions is not None:
        layout = layout_of(positions, "positions")
        domains.positions = Rows(layout, layout.table(positions))
    return domains


def encode_values(conn, domain, values, *, name, positions=None, bits=None, tolerance=None):
    precision, order = Precision.checked(bits, tolerance, name), np.arange(len(values))
    code = section.encode_values(
        domains_of(conn, positions), domain, values, order, precision, name
    )
    return Code(code.method, code.data, code.restored.array())


def decode_values(conn, domain, method, data, *, budget, positions=None):
    return section.decode_values(domains_of(conn, positions), domain, method, data, budget).array()


def connect(faces, vertex_count=None):
    """The decoder's connectivity, and the mesh's number for each of its vertices."""
    encoded = encode_faces(Mesh(None, faces, vertex_count=vertex_count))
    return encoded.connectivity, encoded.places.vertices


def assert_same_bits(found, expected):
    assert (found.dtype.str, found.shape) == (expected.dtype.str, expected.shape)
    assert found.tobytes() == expected.tobytes()


def round_trip(conn, domain, values, positions=None, **precision):
    """Encode, and check that the decoder returns what was promised."""
    before = values.copy()
    code = encode_values(conn, domain, values, positions=positions, name="values", **precision)
    back = decode_values(
        conn, domain, code.method, code.data, positions=positions, budget=values.nbytes
    )
    assert_same_bits(values, before)
    assert_same_bits(back, code.restored)
    assert (back.dtype.str, back.shape) == (values.dtype.str, values.shape)
    if not precision:
        assert_same_bits(back, values)
    return code


def sections(mesh, precision):
    """Each array of a mesh: its name, the arguments that decode it, and its code."""
    faces = encode_faces(mesh)
    conn = faces.connectivity
    code = round_trip(conn, "positions", mesh.vertices[faces.places.vertices], **precision)
    yield "positions", (conn, "positions", None), code
    positions = np.array(code.restored)
    for domain, order in zip(
        ("vertex", "face", "corner"), vars(faces.places).values(), strict=True
    ):
        for name, values in getattr(mesh, f"{domain}_attributes").items():
            yield (
                name,
                (conn, domain, positions),
                round_trip(conn, domain, values[order], positions),
            )
