"""Wavefront OBJ: `reader`, then `writer`."""
