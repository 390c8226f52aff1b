"""The order of the rows, and each one's stencil: the earlier rows that predict it. Frozen.

_surface     the triangles without caps and centres, and the seams of corner values
_stencil     the places in a stencil
_traversal   the breadth-first search
plan         the rows of vertices, faces or wedges
splitting    which corners of a welded vertex were one vertex
spatial      an order for points that are in no face
"""
