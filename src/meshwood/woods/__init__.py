"""Orientations: Schnyder woods and their lattice."""
