# A copy and its source are each other's counterpart.

cdef struct Link:
    int source  # -1 if the row is no copy
    int motion


cdef struct Pairing:
    int counterpart
    int via  # the motion from the counterpart to this row
    int used  # the last motion that took this row elsewhere
