"""STL, ascii and binary: `reader`, then `writer`."""
