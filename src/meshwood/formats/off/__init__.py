"""Geomview's OFF: `reader`, then `writer`."""
