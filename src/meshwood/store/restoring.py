"""From a `.mwd` file to the file that it restores: its format and its bytes."""

from typing import IO

from meshwood._progress import stage
from meshwood.codec.container.provenance import holds_file, is_exact
from meshwood.codec.container.sections import Container, Kind
from meshwood.codec.lex_entries import has_entries, split_entries
from meshwood.codec.restoration import restored_blocks, restored_bytes
from meshwood.formats.compressed import STORED, holds_maps, maps_in, mesh_in, stored_format
from meshwood.formats.maps.names import MAP_ENDINGS, MAP_FORMATS
from meshwood.formats.names import FORMATS, GLTF_FORMATS, MESH_ENDINGS, family_of
from meshwood.limits import Limits

# This stands in place of a format, and means the very bytes that an exact file holds.
ITSELF = ""


def restored_format(container: Container) -> str:
    """Return the default format to write: the original one, if it can hold the contents."""
    if is_exact(container):
        return ITSELF
    if holds_file(container):
        return "gltf" if container.origin == "gltf" else "glb"
    kinds = {section.kind for section in container.sections}
    if Kind.MAPS in kinds:
        return container.origin if container.origin in MAP_FORMATS else "twins"
    if Kind.POSITIONS not in kinds:
        return "lex"
    return container.origin if container.origin in FORMATS else "ply"


def endings_of(format: str) -> list[str]:
    """List the file endings of a format of meshes or maps, the usual one first."""
    family = format if format in MAP_FORMATS else family_of(format)
    return [end for end, name in (MAP_ENDINGS | MESH_ENDINGS).items() if name == family]


def chosen_format(container: Container, asked: str | None) -> str:
    """Return the format to write. An exact file gives its very bytes for its own format."""
    if asked is None or (is_exact(container) and container.origin in (None, asked)):
        return restored_format(container)
    return asked


def write_contents(container: Container, file: IO[bytes], format: str, limits: Limits) -> None:
    stored = stored_format(container) if holds_file(container) else None
    if format in (ITSELF, stored):
        for block in restored_blocks(container, limits):
            file.write(block)
        return
    if stored in GLTF_FORMATS and format in GLTF_FORMATS:
        file.write(_repackaged(restored_bytes(container, limits), stored, format, limits))
        return
    if holds_maps(container) or format in set(MAP_FORMATS) - {"lex"}:
        from meshwood.formats.maps import write_maps

        write_maps(maps_in(container, limits), file, format=format)
        return
    from meshwood.formats import write
    from meshwood.formats.lex import write_lex

    with stage(0, 0.7):
        mesh = mesh_in(container, limits)
    if format == "lex" and has_entries(mesh):
        for name, part in split_entries(mesh):
            write_lex(file, name or "", part.faces)  # type: ignore[arg-type]
    else:
        write(mesh, file, format=format)


def _repackaged(data: bytes, stored: str, format: str, limits: Limits) -> bytes:
    from meshwood.formats.common.source import Source
    from meshwood.formats.gltf.document import open_document
    from meshwood.formats.gltf.packaging import repackaged

    source = Source(STORED, data, limits, family=stored)
    data = repackaged(open_document(source), format)
    source.losses.announce(STORED)
    return data
