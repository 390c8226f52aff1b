"""From a mesh to the sections of a `.mwd` file."""

from meshwood.codec.container.fields import arrays_of
from meshwood.codec.container.precision import EXACT
from meshwood.codec.container.sections import Container, pack
from meshwood.codec.request import Coded, Request
from meshwood.codec.trials import encode_sections
from meshwood.codec.values._float_mode import DefaultFloats
from meshwood.mesh import Mesh


def encode_mesh(mesh: Mesh, request: Request) -> Coded:
    # Its arrays may have been replaced since it was checked, and kernels trust them.
    with DefaultFloats():
        return encode_sections(mesh.replace(), request)


def exact_code(mesh: Mesh) -> bytes:
    """Return the `.mwd` file that holds every bit of a mesh, in its order."""
    request = Request({field: EXACT for field, _ in arrays_of(mesh)})
    return pack(Container(mesh.format, encode_mesh(mesh, request).sections))
