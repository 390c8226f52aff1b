# What a node of the closed surfaces stands for. Where an array holds vertices or corners, the two
# kinds that closing adds are negated: -HOLE and -CENTRE.

cdef enum:
    VERTEX = 0
    HOLE = 1  # the node that caps a hole
    CENTRE = 2  # the node in the middle of a face that is not a triangle
