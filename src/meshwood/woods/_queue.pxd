# The queue of vertices that both contractions work through.

cdef enum:
    # A light vertex has at most this degree. Walking round no other keeps the time linear.
    LIGHT = 24
    # The states of a vertex. One that just grew rests for a round, so that degrees stay level.
    IDLE = 0
    QUEUED = 1
    RESTING = 2
    PINNED = 3
