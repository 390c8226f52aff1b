"""From a `.mwd` file to the file that it restores: its name, its format, and its bytes."""

from pathlib import PurePath
from typing import IO

from meshwood._progress import stage
from meshwood.codec.container.provenance import holds_file, is_exact, provenance_of
from meshwood.codec.container.sections import (
    Container,
    Kind,
)
from meshwood.codec.lex_entries import has_entries, split_entries
from meshwood.codec.restoration import restored_blocks, restored_bytes
from meshwood.errors import MeshwoodError
from meshwood.formats.compressed import STORED, holds_maps, maps_in, mesh_in, stored_format
from meshwood.formats.maps.names import MAP_ENDINGS, MAP_FORMATS, by_ending
from meshwood.formats.names import (
    FORMATS,
    GLTF_FORMATS,
    ending_of,
    family_by_ending,
    family_of,
)
from meshwood.limits import Limits

# In place of a format: the bytes of the source, which an exact file holds.
ITSELF = ""


def restored_format(container: Container) -> str:
    """The format to write if none is asked for: the original one, if it can hold the contents."""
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
    """The file endings of a format of meshes or maps, the usual one first."""
    return [end for end, name in MAP_ENDINGS.items() if name == format] or [ending_of(format)]


def chosen_format(container: Container, asked: str | None) -> str:
    """To ask an exact file for its own format is to ask for its bytes."""
    if asked not in (None, *MAP_FORMATS):
        family_of(asked)
    if asked is None or (is_exact(container) and container.origin in (None, asked)):
        return restored_format(container)
    return asked


def format_by_name(name: str, container: Container, packed_name: str) -> str:
    """The format that an output's ending asks for. No ending leaves the original format."""
    source, own = provenance_of(container), restored_format(container)
    if source and source.exact:
        own_ending = PurePath(PurePath(packed_name).stem).suffix
        if container.origin is None or (source.odd_name and PurePath(name).suffix == own_ending):
            return ITSELF
        own = container.origin
    if (family := family_by_ending(name)) is not None:
        return chosen_format(
            container, own if own in FORMATS and family_of(own) == family else family
        )
    if (format := by_ending(name)) is not None or "." not in name:
        return chosen_format(container, format)
    endings = sorted({endings_of(format)[0] for format in (*FORMATS, *MAP_FORMATS)})
    raise MeshwoodError(f"the ending of {name} is none of {', '.join(endings)}; name a format")


def with_ending(stem: str, container: Container, format: str) -> str:
    """The name of a restored file. A `.mwd` file chooses at most among our own endings."""
    if format == ITSELF:
        source = provenance_of(container)
        if (source and source.odd_name) or container.origin not in (*FORMATS, *MAP_FORMATS):
            return stem
        format = str(container.origin)
    endings = endings_of(format)
    return stem + ("" if stem.lower().endswith((*endings,)) else endings[0])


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
