"""Round trips of values, without the container."""

import numpy as np

from meshwood.codec.faces import encode_faces
from meshwood.codec.values import decode_values, encode_values
from meshwood.mesh import Mesh


def connect(faces, vertex_count=None):
    """The decoder's connectivity, and the mesh's number for each of its vertices."""
    encoded = encode_faces(Mesh(None, faces, vertex_count=vertex_count))
    return encoded.connectivity, encoded.vertex_order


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
    code = round_trip(conn, "positions", mesh.vertices[faces.vertex_order], **precision)
    yield "positions", (conn, "positions", None), code
    positions = np.array(code.restored)
    for domain in "vertex", "face", "corner":
        order = getattr(faces, f"{domain}_order")
        for name, values in getattr(mesh, f"{domain}_attributes").items():
            yield (
                name,
                (conn, domain, positions),
                round_trip(conn, domain, values[order], positions),
            )
