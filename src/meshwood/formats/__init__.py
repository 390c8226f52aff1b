"""Mesh files: one format a module, behind `read` and `write`."""

from meshwood.formats.files import read, write
from meshwood.formats.names import FORMATS, MESH_ENDINGS, ending_of

__all__ = ["FORMATS", "MESH_ENDINGS", "ending_of", "read", "write"]
