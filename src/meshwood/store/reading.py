"""Reading a file as the kind of contents that it has. A new kind is added here."""

import warnings

from meshwood.codec.container.sections import MAGIC
from meshwood.errors import MeshwoodError, MeshwoodWarning
from meshwood.formats.common.source import Source
from meshwood.formats.compressed import lex_mesh
from meshwood.formats.families import read_source, settle_family
from meshwood.formats.maps.names import MAP_ENDINGS, MAP_FORMATS, sniff
from meshwood.formats.names import GLTF_FORMATS, MESH_ENDINGS, ending
from meshwood.formats.sniff import refuse_by_header
from meshwood.store.contents import Contents
from meshwood.store.earlier_readers import FLATTENED_EARLIER, placed_by_nodes_alone
from meshwood.store.maps import Maps
from meshwood.store.mesh_only import MeshOnly
from meshwood.store.options import Keeps, Options
from meshwood.store.streams import Input


def may_be_mesh(file: Input, options: Options) -> bool:
    """Say whether to read a file. Under `all` its ending decides, since notes may look like OBJ."""
    if options.all and file.is_path and not options.format:
        return ending(file.name) in {*MESH_ENDINGS, *MAP_ENDINGS}
    return True


def read_contents(file: Input, options: Options) -> Contents:
    """Read a scene, a mesh or maps. Raises MeshwoodError if the file is none of these."""
    if file.head.startswith(MAGIC):
        raise MeshwoodError("it is a .mwd file already")
    refuse_by_header(file.head, file.size, file.name, options.limits)
    format = options.format or sniff(file.head, file.name)
    if format in MAP_FORMATS and format != "lex":
        return Maps(file, options, format)
    source = _source_of(file, options)
    if format == "lex":
        return MeshOnly(file, options, source, lex_mesh(file.data, file.name, options.limits))
    if settle_family(source, format) in GLTF_FORMATS and options.keeps in (Keeps.FILE, Keeps.SCENE):
        from meshwood.store.scene import Scene

        return Scene(file, options, source)
    return MeshOnly(file, options, source, read_source(source, format))


def read_as_earlier_releases(file: Input, options: Options, format: str) -> Contents:
    """Flatten a glTF scene without its skins and instances, and warn of that."""
    source = _source_of(file, options)
    settle_family(source, format)
    mesh = placed_by_nodes_alone(source)
    warnings.warn(FLATTENED_EARLIER, MeshwoodWarning, 1)
    return MeshOnly(file, options, source, mesh)


def _source_of(file: Input, options: Options) -> Source:
    options.limits.check("bytes", file.size or 0, "the file")
    return Source(file.name, file.data, options.limits, is_path=file.is_path)
