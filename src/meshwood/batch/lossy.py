"""The `.mwd` file of a mesh or of maps, without the file that they were read from."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from meshwood.batch.contents import Found, Maps, compare_maps, fingerprint
from meshwood.batch.packed import Packed, advice_on, refuse_losses
from meshwood.batch.settings import Settings
from meshwood.batch.streams import Input
from meshwood.codec.container.fields import arrays_of
from meshwood.codec.container.precision import EXACT
from meshwood.codec.container.provenance import Provenance
from meshwood.codec.container.sections import Container, pack, unpack
from meshwood.codec.lex_entries import has_entries
from meshwood.codec.request import Request
from meshwood.limits import NO_LIMITS
from meshwood.mesh import Mesh

if TYPE_CHECKING:
    from meshwood.maps.triangulation import Triangulation


def pack_contents(file: Input, found: Found, settings: Settings, one_of_many: bool) -> Packed:
    """The file must have a digest. Adds to the notes of `found`."""
    losses = [] if settings.connectivity_only else list(dict.fromkeys(found.losses))
    if isinstance(found.contents, Maps):
        packed = _pack_maps(found.contents, settings)
    else:
        assert isinstance(found.contents, Mesh)
        if one_of_many:
            settings = settings.for_attributes({f.name for f, _ in arrays_of(found.contents)})
        packed = _pack_mesh(found.contents, settings, losses, found.notes)
    facts = file.counted.count, file.counted.digest.digest(), False, settings.connectivity_only
    preset = settings.preset is not None
    source = Provenance(False, *facts, tuple(losses), preset=preset, fast=settings.fast)
    container = unpack(packed.data)
    data = pack(Container(container.origin, [*container.sections, source.section()]))
    return replace(packed, data=data)


def _pack_mesh(mesh: Mesh, settings: Settings, losses: list[str], notes: list[str]) -> Packed:
    """Adds to `losses` and `notes`."""
    from meshwood.codec.compression import FACET_NORMALS_LEFT_OUT, encode_mesh, precisions_of

    format = mesh.format
    if settings.connectivity_only and not has_entries(mesh):
        mesh = Mesh(None, mesh.faces, vertex_count=mesh.vertex_count, format="lex")
    by_name = settings.attribute_bits, settings.attribute_tolerance
    precisions = precisions_of(mesh, settings.bits, settings.tolerance, *by_name)
    if left_out := [field for field, _ in arrays_of(mesh) if field not in precisions]:
        losses += [f"not carried: {field}" for field in left_out]
        notes.append(FACET_NORMALS_LEFT_OUT)
    if settings.strict:
        refuse_losses(losses)
    floats = [f for f, array in arrays_of(mesh) if f in precisions and array.dtype.kind == "f"]
    preset = {f: found for f in floats if (found := settings.preset_for(f.name)) != EXACT}
    precisions |= preset
    request = Request(precisions, settings.keep_order, True, optional=preset, fast=settings.fast)
    data, _, error = encode_mesh(mesh, request, settings.check)
    if mesh.vertices is None or not (settings.bits or settings.tolerance):
        return Packed(data, format, mesh.vertex_count)
    advice = advice_on(unpack(data).sections, {f.name for f in floats if precisions[f] == EXACT})
    return Packed(data, format, mesh.vertex_count, error, advice=advice)


def _pack_maps(maps: Maps, settings: Settings) -> Packed:
    from meshwood.codec.collection import compress_maps, decode_maps

    vertices = 0
    prints: list[int] = []

    def noted() -> Iterator["Triangulation"]:
        nonlocal vertices
        for tri in maps.items:
            vertices += tri.vertex_count
            if settings.check:
                prints.append(fingerprint(tri, settings.keep_order))
            yield tri

    data = compress_maps(noted(), keep_order=settings.keep_order, format=maps.format)
    if settings.check:
        compare_maps(decode_maps(unpack(data), NO_LIMITS), prints, settings.keep_order)
    return Packed(data, maps.format, vertices)
