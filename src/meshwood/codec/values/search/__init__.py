"""The encoder's choices. No decoder depends on them, so they may change in any release.

The frozen coders call these only while they write. benchmarks/features.py measures what they earn.

rounding       the grid for `bits` or a tolerance
recognition    the form that exact floats were made in
sources        which of those to code
repeats        whether rows repeat
normals        whether they are normals
lattices       whether a column lies on a coarser lattice
copies, _find_copies, _rigid   parts that are rigid copies
_fit, choices  the weights, and the options of the coder of rows
"""
