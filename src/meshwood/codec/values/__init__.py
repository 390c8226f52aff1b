"""Positions and attributes, predicted over the connectivity.

All but `rounding/` and `search/` is frozen.

An array becomes a table of integers, whose rows follow the surface. Each row is predicted from the
rows round it, and the residual is coded. docs/how-it-works.md has the ideas and a glossary, and
docs/format-values.md the bytes.

dtypes, header, _vectors   an array as a table; single numbers; small geometry
_float_mode, _fenv         the floating-point mode that all this runs in
numbers/      floats as integers, and the patches that make that exact
rounding/     the rules by which values are rounded, for meshes and scenes alike
traversal/    the order of the rows, and the neighbours that predict each
copies/       positions that are rigid copies of earlier ones
prediction/   the coder of rows
attributes/   repeats, and what the positions say about an attribute
domains       what all the arrays of one mesh share
tables        one table, through all of these
search/       the encoder's choices
section       one array, as one section
"""
