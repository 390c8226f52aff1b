"""From a mesh to a `.mwd` file."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from meshwood._progress import stage
from meshwood.arrays import Indices
from meshwood.codec.container.fields import POSITIONS, Field, Places, arrays_of
from meshwood.codec.container.precision import EXACT, Precision
from meshwood.codec.container.sections import Container, Kind, pack, unpack
from meshwood.codec.decompression import decode_mesh
from meshwood.codec.request import Request
from meshwood.codec.trials import encode_sections
from meshwood.codec.values._float_mode import DefaultFloats
from meshwood.codec.verification import compare
from meshwood.errors import MeshwoodError, MeshwoodWarning
from meshwood.limits import NO_LIMITS
from meshwood.mesh import Mesh

FACET_NORMALS_LEFT_OUT = (
    "the STL facet normals only restate the positions, which are being rounded, "
    "so they are left out; writing an STL file computes them anew"
)


@dataclass(frozen=True)
class Compressed:
    """A `.mwd` file, and how the mesh in it differs from the one that was given.

    Vertex `i` of the decompressed mesh is vertex `vertex_order[i]` of the given one, and likewise
    for faces and corners. `max_error` is the largest change of any coordinate.
    """

    data: bytes
    vertex_order: Indices
    face_order: Indices
    corner_order: Indices
    max_error: float


class EncodedMesh(NamedTuple):
    data: bytes
    places: Places | None  # of the decoded items in the given mesh, if they have moved
    max_error: float


def compress(
    mesh: Mesh,
    *,
    bits: int | None = None,
    tolerance: float | None = None,
    keep_order: bool = True,
    attribute_bits: Mapping[str, int] | None = None,
    attribute_tolerance: Mapping[str, float] | None = None,
    check: bool = False,
    fast: bool = False,
) -> bytes:
    """The `.mwd` file of a mesh. By default nothing is lost, neither a bit nor the order.

    bits: round positions to 2**bits - 1 steps along the longest side of the bounding box.
    tolerance: round positions by at most this much on each axis, on a grid that all meshes share.
    keep_order: if False, vertices and faces come back renumbered, and faces may start at another
        corner. `compress_with_details` gives the permutations.
    attribute_bits, attribute_tolerance: the same rounding for attributes, by name.
    check: decompress the result and compare it with `mesh` before returning it.
    fast: use the fast profile, which is a little larger, and which C and browsers decode too.
    """
    precisions = precisions_of(mesh, bits, tolerance, attribute_bits, attribute_tolerance)
    _announce(mesh, precisions)
    return encode_mesh(
        mesh, Request(precisions, keep_order, fast=fast, needs_places=check), check
    ).data


def compress_with_details(
    mesh: Mesh,
    *,
    bits: int | None = None,
    tolerance: float | None = None,
    keep_order: bool = True,
    attribute_bits: Mapping[str, int] | None = None,
    attribute_tolerance: Mapping[str, float] | None = None,
    check: bool = False,
    fast: bool = False,
) -> Compressed:
    """`compress`, with the permutations and the real error."""
    precisions = precisions_of(mesh, bits, tolerance, attribute_bits, attribute_tolerance)
    _announce(mesh, precisions)
    data, places, max_error = encode_mesh(
        mesh, Request(precisions, keep_order, True, fast=fast), check
    )
    places = places or Places.unmoved(mesh)
    return Compressed(data, places.vertices, places.faces, places.corners, max_error)


def precisions_of(
    mesh: Mesh,
    bits: int | None,
    tolerance: float | None,
    attribute_bits: Mapping[str, int] | None,
    attribute_tolerance: Mapping[str, float] | None,
) -> dict[Field, Precision]:
    """The precision of each array to store."""
    if not isinstance(mesh, Mesh):
        raise MeshwoodError(
            f"compress needs a Mesh, not a {type(mesh).__name__}: "
            "make one with Mesh(vertices, faces), read, from_trimesh or from_meshio"
        )
    of_positions = Precision.checked(bits, tolerance, str(POSITIONS))
    by_bits, by_tolerance = attribute_bits or {}, attribute_tolerance or {}
    names = [*mesh.vertex_attributes, *mesh.face_attributes, *mesh.corner_attributes]
    for name in (*by_bits, *by_tolerance):
        if name not in names:
            raise MeshwoodError(f"there is no attribute {name!r} to round; the mesh has {names}")
    precisions = {
        field: of_positions
        if field == POSITIONS
        else Precision.checked(by_bits.get(field.name), by_tolerance.get(field.name), str(field))
        for field, _ in arrays_of(mesh)
    }
    facet_normals = Field(Kind.FACE, "normal")
    if of_positions != EXACT and precisions.get(facet_normals) == EXACT and _restates_stl(mesh):
        del precisions[facet_normals]
    return precisions


def _announce(mesh: Mesh, precisions: Mapping[Field, Precision]) -> None:
    if any(field not in precisions for field, _ in arrays_of(mesh)):
        warnings.warn(FACET_NORMALS_LEFT_OUT, MeshwoodWarning, stacklevel=3)


def _restates_stl(mesh: Mesh) -> bool:
    """Whether an STL mesh's facet normals all point the way that its windings say."""
    mesh = mesh.replace()  # its indices may have been changed since they were checked
    normals = mesh.face_attributes["normal"]
    if mesh.format not in ("stl", "stl-ascii") or mesh.vertices is None:
        return False
    if mesh.face_size != 3 or normals.shape[1:] != (3,) or normals.dtype.kind != "f":
        return False
    a, b, c = (mesh.vertices[mesh.corners[i::3]].astype(np.float64) for i in range(3))
    with np.errstate(all="ignore"):
        computed = np.cross(b - a, c - a)
        area, length = np.linalg.norm(computed, axis=1), np.linalg.norm(normals, axis=1)
        # Exporters differ by some degrees, and 0.99 allows eight. Slivers have no normal to speak
        # of, so faces count by their area.
        astray = (computed * normals).sum(axis=1) < 0.99 * area * length
        return bool(area[astray].sum() <= 1e-4 * area.sum())


def encode_mesh(mesh: Mesh, request: Request, check: bool) -> EncodedMesh:
    # Its arrays may have been replaced since it was checked, and kernels trust them.
    mesh = mesh.replace()
    with DefaultFloats():
        with stage(0, 0.65 if check else 1):
            sections, places, largest = encode_sections(mesh, request)
        encoded = EncodedMesh(pack(Container(mesh.format, sections)), places, largest)
        if check:
            try:
                with stage(0.65, 0.95):
                    decoded = decode_mesh(unpack(encoded.data), NO_LIMITS)
                compare(decoded, mesh, encoded.places, request.precisions)
            except MeshwoodError as error:
                cause = f"the output failed its check, which is a bug: {error}"
                raise MeshwoodError(cause) from error
    return encoded
