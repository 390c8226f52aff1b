"""Files of many triangulations, read and written one at a time."""

from meshwood.formats.maps.files import read_maps, write_maps
from meshwood.formats.maps.names import MAP_ENDINGS, MAP_FORMATS, sniff

__all__ = ["MAP_ENDINGS", "MAP_FORMATS", "read_maps", "sniff", "write_maps"]
