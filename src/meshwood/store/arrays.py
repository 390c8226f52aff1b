"""`compress`: from a mesh in memory to a `.mwd` file, checked if that is asked for."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from meshwood._progress import stage
from meshwood.arrays import Indices
from meshwood.codec.compression import encode_mesh
from meshwood.codec.container.fields import POSITIONS, Field, Places, arrays_of
from meshwood.codec.container.precision import EXACT, Precision
from meshwood.codec.container.sections import Container, Kind, pack
from meshwood.codec.decompression import decode_mesh
from meshwood.codec.request import Coded, Request
from meshwood.codec.values._float_mode import DefaultFloats
from meshwood.errors import MeshwoodError, MeshwoodWarning
from meshwood.limits import NO_LIMITS
from meshwood.mesh import Mesh
from meshwood.store.contents import checking_own_output
from meshwood.store.options import Options

if TYPE_CHECKING:
    from meshwood.measure.units import Measures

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
    """Return the `.mwd` file of a mesh. By default nothing is lost, neither a bit nor the order.

    bits: round positions to 2**bits - 1 steps along the longest side of the bounding box.
    tolerance: round positions by at most this much on each axis, on a grid that all meshes share.
    keep_order: if False, vertices and faces come back renumbered, and faces may start at another
        corner. `compress_with_details` gives the permutations.
    attribute_bits, attribute_tolerance: the same rounding for attributes, by name.
    check: decompress the result and compare it with `mesh` before returning it.
    fast: use the fast profile, which is a little larger, and which C and browsers decode too.
    """
    precisions = _announced_precisions(mesh, bits, tolerance, attribute_bits, attribute_tolerance)
    request = Request(precisions, keep_order, fast=fast, needs_places=check)
    return pack(Container(mesh.format, _encode(mesh, request, check=check).sections))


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
    """Do what `compress` does, and also return the permutations and the real error."""
    precisions = _announced_precisions(mesh, bits, tolerance, attribute_bits, attribute_tolerance)
    request = Request(precisions, keep_order, measure=True, fast=fast)
    sections, places, max_error = _encode(mesh, request, check=check)
    data, places = pack(Container(mesh.format, sections)), places or Places.unmoved(mesh)
    return Compressed(data, places.vertices, places.faces, places.corners, max_error)


def precisions_of(mesh: Mesh, options: Options) -> dict[Field, Precision]:
    """Return the precision of each array that is to be stored."""
    names = [*mesh.vertex_attributes, *mesh.face_attributes, *mesh.corner_attributes]
    options.check_attributes(names, "the mesh")
    precisions = {
        field: options.precision_of(field.name, is_float=np.asarray(array).dtype.kind == "f")
        for field, array in arrays_of(mesh)
    }
    if POSITIONS in precisions:
        precisions[POSITIONS] = options.positions
    facet_normals = Field(Kind.FACE, "normal")
    is_unasked = facet_normals in precisions and options.attributes.get("normal", EXACT) == EXACT
    if options.positions != EXACT and is_unasked and _restates_stl(mesh):
        del precisions[facet_normals]
    return precisions


def _encode(mesh: Mesh, request: Request, *, check: bool) -> Coded:
    with stage(0, 0.65 if check else 1):
        coded = encode_mesh(mesh, request)
    if check:
        measure_output(mesh, request, coded)
    return coded


def measure_output(
    mesh: Mesh, request: Request, coded: Coded, *, count_spoilt: bool = False
) -> "Measures":
    """Decode a mesh's code, and measure it against the mesh."""
    from meshwood.measure.meshes import MeshComparison

    with checking_own_output(), DefaultFloats():
        with stage(0.65, 0.95):
            decoded = decode_mesh(Container(mesh.format, coded.sections), NO_LIMITS)
        comparison = MeshComparison(mesh, decoded, request.precisions)
        return comparison.in_order(coded.places, count_spoilt=count_spoilt)


def _announced_precisions(
    mesh: Mesh,
    bits: int | None,
    tolerance: float | None,
    attribute_bits: Mapping[str, int] | None,
    attribute_tolerance: Mapping[str, float] | None,
) -> dict[Field, Precision]:
    options = Options.of(
        bits=bits,
        tolerance=tolerance,
        attribute_bits=attribute_bits,
        attribute_tolerance=attribute_tolerance,
    )
    if not isinstance(mesh, Mesh):
        raise MeshwoodError(
            f"compress needs a Mesh, not a {type(mesh).__name__}: "
            "make one with Mesh(vertices, faces), read, from_trimesh or from_meshio"
        )
    precisions = precisions_of(mesh, options)
    if any(field not in precisions for field, _ in arrays_of(mesh)):
        warnings.warn(FACET_NORMALS_LEFT_OUT, MeshwoodWarning, stacklevel=3)
    return precisions


def _restates_stl(mesh: Mesh) -> bool:
    """Say whether an STL mesh's facet normals all point the way that its windings say."""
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
