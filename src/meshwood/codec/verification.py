"""Whether a `.mwd` file gives back a mesh, as exactly as it says it does."""

from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from meshwood.arrays import Array
from meshwood.codec.container.fields import Field, Places, arrays_of, stored_precisions
from meshwood.codec.container.metadata import plain_json
from meshwood.codec.container.precision import EXACT, Precision, largest_error
from meshwood.codec.container.sections import WELDED, Container
from meshwood.codec.fast.connectivity import encode_connectivity, sorted_loose
from meshwood.codec.reordering import with_loose_sorted
from meshwood.codec.welding import decoded_order, weld
from meshwood.errors import MeshwoodError
from meshwood.mesh import Mesh


def compare_with_source(
    container: Container, decoded: Mesh, source: Mesh
) -> tuple[dict[Field, float], list[str]]:
    """`compare`, as exactly as the file says. Also names what the file leaves out."""
    precisions = stored_precisions(container)
    left_out = [str(field) for field, _ in arrays_of(source) if field not in precisions]
    if lacking := [key for key in source.metadata if key not in decoded.metadata]:
        left_out.append(f"the metadata {lacking}" if decoded.metadata else "the metadata")
        kept = {key: value for key, value in source.metadata.items() if key in decoded.metadata}
        source = source.replace(metadata=kept)
    if container.keeps_order:
        return compare(decoded, source, None, precisions), left_out
    *likely, last = (_fast_orders if container.is_fast else _orders)(container, source)
    for places in likely:
        with suppress(MeshwoodError):
            return compare(decoded, source, places, precisions), left_out
    return compare(decoded, source, last, precisions), left_out


def _orders(container: Container, source: Mesh) -> list[Places]:
    """The encoder leaves loose vertices in their order if that is shorter."""
    welded = weld(source) if container.sections[0].method >= WELDED else None
    connectivity, places = decoded_order(source, welded)
    by_place = with_loose_sorted(source, connectivity, places)
    return [places] * (not np.array_equal(by_place.vertices, places.vertices)) + [by_place]


def _fast_orders(container: Container, source: Mesh) -> list[Places]:
    """Only its code says whether it is welded."""
    found = encode_connectivity(source, None)
    if found.code != container.sections[0].data and (welded := weld(source)):
        found = encode_connectivity(source, welded)
    orders = [found.places()]
    if len(found.loose):
        found.loose = sorted_loose(found)
        orders.append(found.places())
    return orders


def compare(
    decoded: Mesh, source: Mesh, places: Places | None, precisions: Mapping[Field, Precision]
) -> dict[Field, float]:
    """Raise MeshwoodError unless `decoded` is `source`, at `places` if any, with these arrays.

    Returns the largest error of each array that is rounded.
    """
    counts = [(mesh.vertex_count, mesh.face_count) for mesh in (decoded, source)]
    if counts[0] != counts[1]:
        raise MeshwoodError(
            "it has {:,} vertices and {:,} faces, but the source has {:,} and {:,}".format(
                *counts[0], *counts[1]
            )
        )
    _compare_faces(decoded, source, places)
    given, restored = dict(arrays_of(source)), dict(arrays_of(decoded))
    errors = {}
    for field in {**precisions, **restored}:
        if field not in given or field not in restored:
            raise MeshwoodError(f"only one of the file and the source has {field}")
        rows = places.of(field) if places else None
        precision = precisions.get(field, EXACT)
        error = _compare_array(field, restored[field], given[field], precision, rows)
        if precision != EXACT:
            errors[field] = error
    if plain_json(decoded.metadata) != plain_json(source.metadata):
        raise MeshwoodError("the metadata differs from the source's")
    return errors


def _compare_faces(decoded: Mesh, source: Mesh, places: Places | None) -> None:
    sizes = np.diff(source.offsets)
    wrong = np.flatnonzero(np.diff(decoded.offsets) != (sizes[places.faces] if places else sizes))
    if len(wrong) == 0:
        found, wanted = decoded.corners, source.corners
        if places:
            found, wanted = places.vertices.take(found), wanted.take(places.corners)
        wrong = np.searchsorted(decoded.offsets, np.flatnonzero(found != wanted)[:1], "right") - 1
    if len(wrong):
        face = places.faces[wrong[0]] if places else wrong[0]
        raise MeshwoodError(f"face {face} of the source differs")


def _compare_array(
    field: Field, restored: Array, values: Array, precision: Precision, rows: Array | None
) -> float:
    values = values if rows is None else values.take(rows, axis=0)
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
        return error
    if values.size:
        a, b = (np.ascontiguousarray(x).reshape(-1).view(np.uint8) for x in (restored, values))
        if not np.array_equal(a, b):
            row = int((a != b).argmax()) // (len(a) // len(values))
            row = row if rows is None else rows[row]
            raise MeshwoodError(f"in {field}, row {row} of the source differs")
    return 0.0
