"""What attributes have that positions lack: they repeat, and they follow the positions. Frozen.

_repeats            rows that equal an earlier one, their original
_geometry           sums of normals, and where a row lies among its stencil
predicted_normals   the recipes for a guide, a likely normal for each row
normals             three columns as their difference from a guide, or as a unit vector
"""
