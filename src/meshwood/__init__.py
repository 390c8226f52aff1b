"""Faithful mesh compression with a guaranteed worst case, built on Schnyder woods.

Imports run one way, down this list.

cli/         the commands
plugins      `register`, which teaches trimesh and meshio the ending `.mwd`
batch/       files on a disk, on any executor
store/       the bytes of a file to those of a `.mwd` file, and back
measure/     how far a decoded mesh or scene is from its source
draw/        pictures
scenes/      taking a glTF asset apart into meshes and the bytes between them
visible/     how fine a grid must be for what is seen
exact/       taking a file apart into a mesh and a layout that prints it
formats/     files of meshes and of maps
codec/       meshes and triangulations to bytes; what stored files depend on
bijection/   Algorithm PS, the closure and words; counting, listing, sampling
woods/       Schnyder woods and their lattice
maps/        half-edges, homology, isomorphism
rivals       every decision to code something in two ways, with its thresholds
mesh, limits, errors, arrays, extras    plain types and helpers
_lazy, _cached, _notebook, _progress, _intrinsics    small mechanisms
"""

from typing import TYPE_CHECKING

from meshwood._lazy import lazy_exports
from meshwood._notebook import painters as _painters

if TYPE_CHECKING:
    from meshwood.batch.running import compress_files, decompress_files
    from meshwood.batch.tasks import Outcome
    from meshwood.bijection import count, random_triangulation, triangulations
    from meshwood.codec.bare import Correspondence, decode, encode, encode_with_correspondence
    from meshwood.codec.collection import compress_maps
    from meshwood.errors import LimitError, MeshwoodError, MeshwoodWarning
    from meshwood.formats import from_meshio, from_trimesh, read, to_meshio, to_trimesh, write
    from meshwood.formats.compressed import decompress, decompress_maps
    from meshwood.limits import Limits
    from meshwood.maps import Triangulation, canonical_code
    from meshwood.mesh import Mesh, Polygons
    from meshwood.plugins import register
    from meshwood.store.arrays import Compressed, compress, compress_with_details
    from meshwood.store.in_memory import compress_bytes, decompress_bytes
    from meshwood.store.measured import measured_errors

__version__ = "1.2.0"

__all__ = [
    "Compressed",
    "Correspondence",
    "LimitError",
    "Limits",
    "Mesh",
    "MeshwoodError",
    "MeshwoodWarning",
    "Outcome",
    "Polygons",
    "Triangulation",
    "canonical_code",
    "compress",
    "compress_bytes",
    "compress_files",
    "compress_maps",
    "compress_with_details",
    "count",
    "decode",
    "decompress",
    "decompress_bytes",
    "decompress_files",
    "decompress_maps",
    "encode",
    "encode_with_correspondence",
    "from_meshio",
    "from_trimesh",
    "measured_errors",
    "random_triangulation",
    "read",
    "register",
    "to_meshio",
    "to_trimesh",
    "triangulations",
    "write",
]

_HOMES = {
    ".batch.running": "compress_files decompress_files",
    ".batch.tasks": "Outcome",
    ".bijection": "count random_triangulation triangulations",
    ".codec.bare": "Correspondence decode encode encode_with_correspondence",
    ".codec.collection": "compress_maps",
    ".errors": "LimitError MeshwoodError MeshwoodWarning",
    ".formats": "from_meshio from_trimesh read to_meshio to_trimesh write",
    ".formats.compressed": "decompress decompress_maps",
    ".limits": "Limits",
    ".maps": "Triangulation canonical_code",
    ".mesh": "Mesh Polygons",
    ".plugins": "register",
    ".store.arrays": "Compressed compress compress_with_details",
    ".store.in_memory": "compress_bytes decompress_bytes",
    ".store.measured": "measured_errors",
}

__getattr__, __dir__ = lazy_exports(
    __name__, {name: home for home, names in _HOMES.items() for name in names.split()}
)


def _paint(subject: object) -> str | None:
    from meshwood.draw.notebook import svg

    return svg(subject)


_painters.append(_paint)
