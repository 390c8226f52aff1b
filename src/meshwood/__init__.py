"""Faithful mesh compression with a guaranteed worst case, built on Schnyder woods."""

from typing import TYPE_CHECKING

from meshwood._lazy import lazy_exports

if TYPE_CHECKING:
    from meshwood.batch import Outcome, compress_files, decompress_files
    from meshwood.bijection import count, random_triangulation, triangulations
    from meshwood.codec.bare import Correspondence, decode, encode, encode_with_correspondence
    from meshwood.codec.collection import compress_maps, decompress_maps
    from meshwood.codec.compression import Compressed, compress, compress_with_details
    from meshwood.codec.decompression import decompress
    from meshwood.errors import LimitError, MeshwoodError, MeshwoodWarning
    from meshwood.formats import from_meshio, from_trimesh, read, to_meshio, to_trimesh, write
    from meshwood.limits import Limits
    from meshwood.maps import Triangulation, canonical_code
    from meshwood.mesh import Mesh, Polygons

__version__ = "1.0.0"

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
    "compress_files",
    "compress_maps",
    "compress_with_details",
    "count",
    "decode",
    "decompress",
    "decompress_files",
    "decompress_maps",
    "encode",
    "encode_with_correspondence",
    "from_meshio",
    "from_trimesh",
    "random_triangulation",
    "read",
    "to_meshio",
    "to_trimesh",
    "triangulations",
    "write",
]

_HOMES = {
    ".batch": "Outcome compress_files decompress_files",
    ".bijection": "count random_triangulation triangulations",
    ".codec.bare": "Correspondence decode encode encode_with_correspondence",
    ".codec.collection": "compress_maps decompress_maps",
    ".codec.compression": "Compressed compress compress_with_details",
    ".codec.decompression": "decompress",
    ".errors": "LimitError MeshwoodError MeshwoodWarning",
    ".formats": "from_meshio from_trimesh read to_meshio to_trimesh write",
    ".limits": "Limits",
    ".maps": "Triangulation canonical_code",
    ".mesh": "Mesh Polygons",
}

__getattr__, __dir__ = lazy_exports(
    __name__, {name: home for home, names in _HOMES.items() for name in names.split()}
)
