"""The encoder's choices. No decoder depends on them, so they may change in any release.

The frozen coders call these only while they write. benchmarks/features.py measures what they earn.

exact_values   whether an array may be shorter exact than rounded
recognition    the form that exact floats were made in
sources        whether to code a grid or that form
repeats        whether rows repeat
normals        whether they are normals
lattices       whether a column lies on a coarser lattice
copies, _find_copies, _rigid   parts that are rigid copies
_fit, choices  the weights, and the options of the coder of rows
"""
