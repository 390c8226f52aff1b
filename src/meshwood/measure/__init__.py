"""How far a decoded mesh or scene is from its source.

Nothing here knows an encoder, so a bug in one cannot vouch for itself, and every encoder is free to
change. `tests/test_layout.py` keeps it so.

meshes        comparing two meshes, and failing where a promised bound is passed
scenes        the same for the geometry of two glTF assets
documents     and for all else in those, which must not differ
units         errors in texels, degrees and levels; and triangles that were spoilt
matching      which vertices and faces correspond, when the order was not kept
_refinement   the same, for vertices that only the faces tell apart
"""
