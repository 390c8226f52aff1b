"""Files of many triangulations, read and written one at a time.

names     the formats, their endings, and how their files start
source    a file that may arrive slowly
files     `read_maps` and `write_maps`, and the table of formats
planar_code, edge_code, ascii, lex, twins     one format each: `records`, `header`, `encode`
"""

from typing import TYPE_CHECKING

from meshwood._lazy import lazy_exports

if TYPE_CHECKING:
    from meshwood.formats.maps.files import read_maps, write_maps
    from meshwood.formats.maps.names import MAP_ENDINGS, MAP_FORMATS, sniff

__all__ = ["MAP_ENDINGS", "MAP_FORMATS", "read_maps", "sniff", "write_maps"]

__getattr__, __dir__ = lazy_exports(
    __name__,
    dict.fromkeys(["read_maps", "write_maps"], ".files")
    | dict.fromkeys(["MAP_ENDINGS", "MAP_FORMATS", "sniff"], ".names"),
)
