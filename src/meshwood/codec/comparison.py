"""Whether a `.mwd` file gives back a mesh, as exactly as it says it does."""

from collections.abc import Mapping

import numpy as np

from meshwood.arrays import Array
from meshwood.codec.container import Container
from meshwood.codec.faces import encode_faces
from meshwood.codec.fields import Field, Places, arrays_of, stored_precisions
from meshwood.codec.precision import EXACT, Precision, largest_error
from meshwood.codec.reordering import new_order
from meshwood.errors import MeshwoodError
from meshwood.mesh import Mesh


def compare_with_source(container: Container, decoded: Mesh, source: Mesh) -> list[str]:
    """Raise MeshwoodError where `decoded` differs from `source`. Names what the file leaves out."""
    if container.keeps_order:
        places = Places.unmoved(source)
    else:
        places = new_order(source, encode_faces(source))
    precisions = stored_precisions(container)
    left_out = [str(field) for field, _ in arrays_of(source) if field not in precisions]
    if source.metadata and not decoded.metadata:
        left_out.append("the metadata")
        source = source.replace(metadata=None)
    compare(decoded, source, places, precisions)
    return left_out


def compare(
    decoded: Mesh, source: Mesh, places: Places, precisions: Mapping[Field, Precision]
) -> None:
    """Raise MeshwoodError unless `decoded` is `source` at `places`, with these arrays."""
    counts = [(mesh.vertex_count, mesh.face_count) for mesh in (decoded, source)]
    if counts[0] != counts[1]:
        raise MeshwoodError(
            "it has {:,} vertices and {:,} faces, but the source has {:,} and {:,}".format(
                *counts[0], *counts[1]
            )
        )
    wrong = np.flatnonzero(np.diff(decoded.offsets) != np.diff(source.offsets)[places.faces])
    if len(wrong) == 0:
        moved = places.vertices.take(decoded.corners) != source.corners.take(places.corners)
        wrong = np.searchsorted(decoded.offsets, np.flatnonzero(moved)[:1], "right") - 1
    if len(wrong):
        raise MeshwoodError(f"face {places.faces[wrong[0]]} of the source differs")

    given, restored = dict(arrays_of(source)), dict(arrays_of(decoded))
    for field in {**precisions, **restored}:
        if field not in given or field not in restored:
            raise MeshwoodError(f"only one of the file and the source has {field}")
        values = places.pick(field, given[field])
        _compare_array(field, restored[field], values, precisions.get(field, EXACT), places)
    if decoded.metadata != source.metadata:
        raise MeshwoodError("the metadata differs from the source's")


def _compare_array(
    field: Field, restored: Array, values: Array, precision: Precision, places: Places
) -> None:
    if (restored.dtype, restored.shape) != (values.dtype, values.shape):
        raise MeshwoodError(
            f"in {field}, the file has {restored.dtype} of shape {restored.shape}, "
            f"but the source has {values.dtype} of shape {values.shape}"
        )
    if precision != EXACT:
        error, bound = largest_error(values, restored), precision.bound(values)
        if error > bound * (1 + 1e-9):
            raise MeshwoodError(
                f"in {field}, a value is {error:.6g} from the source's, "
                f"where the file allows {bound:.6g}"
            )
    elif values.size:
        a, b = (np.ascontiguousarray(x).reshape(-1).view(np.uint8) for x in (restored, values))
        if not np.array_equal(a, b):
            row = int((a != b).argmax()) // (len(a) // len(values))
            row = places.pick(field, np.arange(len(values)))[row]
            raise MeshwoodError(f"in {field}, row {row} of the source differs")
