"""The reader and the writer of each family of formats."""

from meshwood.formats import lex
from meshwood.formats.common.source import Source
from meshwood.formats.gltf import reader as gltf_reader
from meshwood.formats.gltf import writer as gltf_writer
from meshwood.formats.names import family_of
from meshwood.formats.obj import reader as obj_reader
from meshwood.formats.obj import writer as obj_writer
from meshwood.formats.off import reader as off_reader
from meshwood.formats.off import writer as off_writer
from meshwood.formats.ply import reader as ply_reader
from meshwood.formats.ply import writer as ply_writer
from meshwood.formats.sniff import choose_family
from meshwood.formats.stl import reader as stl_reader
from meshwood.formats.stl import writer as stl_writer
from meshwood.formats.threemf import reader as threemf_reader
from meshwood.formats.threemf import writer as threemf_writer
from meshwood.mesh import Mesh

FAMILIES = {
    "obj": (obj_reader.read, obj_writer.encode),
    "off": (off_reader.read, off_writer.encode),
    "ply": (ply_reader.read, ply_writer.encode),
    "stl": (stl_reader.read, stl_writer.encode),
    "lex": (lex.read, lex.encode),
    "glb": (gltf_reader.read, gltf_writer.encode),
    "gltf": (gltf_reader.read, gltf_writer.encode),
    "3mf": (threemf_reader.read, threemf_writer.encode),
}


def settle_family(source: Source, format: str | None) -> str:
    family = None if format is None else family_of(format)
    if not source.data:
        raise source.error("the file is empty")
    source.family = source.family or family or choose_family(source)
    return source.family


def read_source(source: Source, format: str | None) -> Mesh:
    """Read the mesh. What it cannot hold is left in `source.losses` for the caller to announce."""
    settle_family(source, format)
    reader, _ = FAMILIES[source.family]
    mesh = reader(source)
    source.check_size(mesh)
    return mesh
