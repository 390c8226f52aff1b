"""The coder of rows: a weighted sum of neighbours predicts each, and the residual is coded. Frozen.

Floats choose the histograms, so every operation and its order is part of the format.

_lanes       four float32 at once
_linear      the terms of the sum, and the surface's plane
weights      their default weights; `_weights` codes the changes to them
_snap        predicting by a point that continues an edge
_residuals   one residual, under the histogram of its expected size
_model       expecting that size, from the residuals nearby
_row, _rows  one row, and all of them; `predictor` is what they are told
rows         a group of three columns, with its header
integers     any table of integers, as such groups
"""
