"""The reader and the writer of each family of formats."""

from meshwood.formats import lex
from meshwood.formats.common.source import Source
from meshwood.formats.names import family_of
from meshwood.formats.obj import reader as obj_reader
from meshwood.formats.obj import writer as obj_writer
from meshwood.formats.off import reader as off_reader
from meshwood.formats.off import writer as off_writer
from meshwood.formats.ply import reader as ply_reader
from meshwood.formats.ply import writer as ply_writer
from meshwood.formats.scenes import through_trimesh
from meshwood.formats.sniff import choose_family
from meshwood.formats.stl import reader as stl_reader
from meshwood.formats.stl import writer as stl_writer
from meshwood.mesh import Mesh

FAMILIES = {
    "obj": (obj_reader.read, obj_writer.encode),
    "off": (off_reader.read, off_writer.encode),
    "ply": (ply_reader.read, ply_writer.encode),
    "stl": (stl_reader.read, stl_writer.encode),
    "lex": (lex.read, lex.encode),
    **dict.fromkeys(["glb", "gltf", "3mf"], (through_trimesh.read, through_trimesh.encode)),
}


def read_source(source: Source, format: str | None) -> Mesh:
    """The mesh. What it cannot hold is left in `source.losses`, unannounced."""
    family = None if format is None else family_of(format)
    if not source.data:
        raise source.error("the file is empty")
    source.family = family or choose_family(source)
    reader, _ = FAMILIES[source.family]
    mesh = reader(source)
    source.check_size(mesh)
    return mesh
