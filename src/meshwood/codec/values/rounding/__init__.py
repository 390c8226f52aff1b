"""Every rule by which values are rounded. No decoder depends on them.

The three containers share the rules, and differ in the grids that their formats can hold:

| container | the grid for a tolerance | the grid for `bits` |
|---|---|---|
| a mesh | through zero, with a step of 8 bits | from end to end of the bounding box |
| a fast mesh | the same | through zero, with a step of 21 bits |
| a scene | through zero, with a power of two | through zero, with a step of 5 bits |

The grid for a tolerance must stay as it is, so that new tiles meet those that are already stored.
Rounding to a grid keeps the order of the values in each column.

steps        the widest step that a precision allows, and shortening it
grids        values on a grid
directions   normals and tangents, which keep their length
weights      the weights of joints, which keep their sum
"""
