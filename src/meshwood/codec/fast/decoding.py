"""A mesh of the fast profile, from its sections or straight from the bytes of its file."""

from meshwood.codec.container.sections import ORIGINS, Container, Kind, Section, pack
from meshwood.codec.fast._decoder import decode_file, holds_mesh_alone
from meshwood.errors import MeshwoodError
from meshwood.limits import Limits
from meshwood.mesh import Mesh


def decode_fast(sections: list[Section], limits: Limits, origin: str | None) -> Mesh:
    """Without its metadata."""
    sections = [section for section in sections if section.kind <= Kind.CORNER]
    return decode_file(pack(Container(None, sections)), limits, origin)


def decode_directly(data: bytes, limits: Limits) -> Mesh | None:
    """For a small mesh, taking the file apart in Python would take longer than decoding it.

    None if the file has more than a fast mesh, or a fault, which `unpack` names more exactly.
    """
    try:
        return decode_file(data, limits, ORIGINS[data[5]]) if holds_mesh_alone(data) else None
    except (MeshwoodError, MemoryError):
        return None
