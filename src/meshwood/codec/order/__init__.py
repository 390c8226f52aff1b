"""The numbers that vertices and faces had in the file. Frozen but for `search`.

A vertex's number is its label. It is predicted from its neighbours', and each face from the last.
docs/format-order.md has the bytes.

_rank_set       the numbers not yet used, and jumps among them
_vertex_order   the labels
_face_order     the sequence of the faces, and each one's first corner
_quick_faces    the same by a simpler model, for large exact files
search          the encoder's choice of how to find a face
section         all of that, as one section
"""
