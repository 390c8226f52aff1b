"""Positions that are rigid copies of earlier ones: mirror images, repeated parts, doubles. Frozen.

_motion            a rotation or reflection, and a shift
_pairing, _links   which row copies which
section            the motions, then the links
"""
